"""Results as plain data, for JSON and CSV. The keys are a public format: add to them, and never rename one."""

import json
import math
from dataclasses import asdict, fields
from typing import Any, TypeAlias

from callsim.model.center import Center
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
        "periods": [
            {"start": start, "calls": calls, "aht": aht if calls else 0.0}
            for start, calls, aht in zip(arrivals.labels, arrivals.calls.tolist(), center.aht.tolist(), strict=True)
        ],
    }


def run_record(center: Center, run: Run) -> Record:
    record = center_record(center)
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


def plan_record(center: Center, plan: Plan) -> Record:
    record, erlang = run_record(center, plan.run), plan.erlang_c
    for index, period in enumerate(record["periods"]):
        period.update(
            _measures(plan.run, plan.service_level, index),
            scheduled=int(plan.scheduled[index]),
            erlang_c_agents=int(erlang.staffing[index]),
            erlang_c_service_level=float(erlang.run.service_level.mean[index]),
        )
    return {
        "cost": plan.cost,
        "verified": plan.verified,
        "message": plan.message,
        "stopped_by": plan.stopped_by,
        "lower_bound": plan.lower_bound,
        "bound_assumption": plan.bound_assumption,
        "method": plan.method,
        "target": asdict(plan.target),
        "shifts": _shifts(plan),
        "erlang_c": {
            "cost": erlang.cost,
            "service_level": erlang.run.total.service_level.mean,
            "shifts": _shifts(erlang),
        },
        **record,
    }


def _measures(measures: Measures[Any], level: Estimate[Any], index: int | tuple[()]) -> Record:
    record: Record = {"service_level": level[index].mean, "low": level[index].low, "high": level[index].high}
    for name in (measure.name for measure in fields(Measures) if measure.name != "service_level"):
        estimate = getattr(measures, name)[index]
        record.update({name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high})
    return _finite(record)  # type: ignore[no-any-return]


def _shifts(schedule: Schedule) -> list[Record]:
    rows = zip(schedule.shifts.names, schedule.shift_counts.tolist(), schedule.shifts.costs.tolist(), strict=True)
    return [{"name": name, "count": count, "cost_each": cost} for name, count, cost in rows if count]


def _cv(factor: Distribution | None) -> float:
    return round(factor.sd / factor.mean, 12) if factor else 0.0


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
