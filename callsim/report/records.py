"""Results as plain data, for JSON and CSV. The keys are a public format: add to them, and never rename one."""

import json
import math
from dataclasses import asdict, fields
from typing import Any, TypeAlias

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.clock import day_names, format_clock, period_names
from callsim.model.distributions import Distribution
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Measures, Run
from callsim.staffing.result import Plan, Schedule

Record: TypeAlias = dict[str, Any]
FORMAT = 1


def to_json(record: Record) -> str:
    """Strict JSON: what is undefined or infinite becomes null."""
    return json.dumps(_finite({"format": FORMAT, **record}), indent=2, allow_nan=False) + "\n"


def center_record(center: Center) -> Record:
    arrivals = center.arrivals
    return {
        "interval": arrivals.period,
        "busyness_cv": _cv(arrivals.busyness),
        "period_busyness_cv": _cv(arrivals.period_busyness),
        "always_open": center.always_open,
        "periods": period_records(arrivals.start, arrivals.period, arrivals.calls, center.aht),
    }


def period_records(start: float, period: float, calls: Floats, aht: Floats | None) -> list[Record]:
    """`day` is there only in a horizon of several days."""
    return [
        {
            **({"day": day} if day else {}),
            "start": format_clock(start + k * period),
            "calls": float(calls[k]),
            "aht": None if aht is None else float(aht[k]) if calls[k] else 0.0,
        }
        for k, day in enumerate(day_names(start, period, len(calls)))
    ]


def stretches(worked: Ints) -> list[list[int]]:
    """Each run of ones as its first period and the period after its last."""
    return np.flatnonzero(np.diff(worked, prepend=0, append=0)).reshape(-1, 2).tolist()


def run_record(run: Run) -> Record:
    record = center_record(run.center)
    for index, period in enumerate(record["periods"]):
        period.update(agents=int(run.staffing[index]), **_measures(run, run.service_level, index))
    total = _measures(run.total, run.total.service_level, ())
    return {
        "seed": run.seed,
        "days": run.days,
        "within": run.within,
        "abandons": run.abandons,
        "total": total,
        **record,
    }


def plan_record(plan: Plan) -> Record:
    record, erlang = run_record(plan.run), plan.erlang_c
    scheduled = plan.scheduled
    for index, period in enumerate(record["periods"]):
        period.update(
            _measures(plan.run, plan.service_level, index),
            scheduled=int(scheduled[index]),
            erlang_c_agents=int(erlang.staffing[index]),
            erlang_c_service_level=_finite(float(erlang.run.service_level.mean[index])),
        )
    if windows := plan.run.windows:
        starts = record["periods"][:: plan.target.span(plan.run.center.arrivals.period)]
        record["windows"] = [
            {
                **{key: period[key] for key in ("day", "start") if key in period},
                **_measures(windows, windows.service_level, k),
            }
            for k, period in enumerate(starts)
        ]
    return {
        "cost": plan.cost,
        "verified": plan.verified,
        "message": plan.message,
        "stopped_by": plan.stopped_by,
        "lower_bound": plan.lower_bound,
        "bound_assumption": plan.bound_assumption,
        "method": plan.method,
        "shrinkage": plan.shrinkage,
        "target": asdict(plan.target),
        "shifts": _shifts(plan),
        "erlang_c": {
            "cost": erlang.cost,
            "service_level": erlang.run.total.service_level.mean,
            "shifts": _shifts(erlang),
        },
        **record,
        "seed": plan.seed,
    }


def _measures(measures: Measures[Any], level: Estimate[Any], index: int | tuple[()]) -> Record:
    record: Record = {"service_level": level[index].mean, "low": level[index].low, "high": level[index].high}
    for name in (measure.name for measure in fields(Measures) if measure.name != "service_level"):
        estimate = getattr(measures, name)[index]
        record.update({name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high})
    return _finite(record)  # type: ignore[no-any-return]


def _shifts(schedule: Schedule) -> list[Record]:
    arrivals, shifts = schedule.run.center.arrivals, schedule.shifts
    names, records = period_names(arrivals.start, arrivals.period, arrivals.periods), []
    for shift in np.flatnonzero(schedule.shift_counts):
        count, cost, worked = (
            int(schedule.shift_counts[shift]),
            float(shifts.costs[shift]),
            stretches(shifts.cover[:, shift]),
        )
        hours = " ".join(
            f"{names[first]}-{format_clock(arrivals.start + last * arrivals.period)}" for first, last in worked
        )
        records.append(
            {
                "name": shifts.names[shift],
                "count": count,
                "cost_each": cost,
                "cost": count * cost,
                "hours": hours,
                "periods": worked,
            }
        )
    return records


def _cv(factor: Distribution | None) -> float:
    return round(factor.sd / factor.mean, 12) if factor else 0.0


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
