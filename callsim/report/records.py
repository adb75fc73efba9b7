"""Results as plain data, for JSON and CSV. The keys are a public format: add to them, and never rename one."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, Ints
from callsim.model.clock import format_clock
from callsim.model.distributions import Distribution
from callsim.model.forecast_arrivals import as_busyness, basis_of
from callsim.model.multiskill import AnyCenter, as_multiskill, team_names
from callsim.model.target import Target
from callsim.report.channels.records import left_over_record, queue_record
from callsim.report.plain_data import Record, finite
from callsim.report.rostering.tables import roster_record
from callsim.report.views import Result, View, Views, shifts_by_team, views_of
from callsim.simulation.daily import Daily
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import MultiSkillRun
from callsim.staffing.messages import rests_on
from callsim.staffing.result import AnyPlan, AnySchedule

# Queues and teams are many, so their rows hold only these means.
OF_QUEUES = ("offered", "answered", "abandonment", "blocking", "redials", "wait", "response_time")
OF_TEAMS = ("served", "background", "occupancy")


def center_record(center: AnyCenter) -> Record:
    arrivals = center.arrivals
    daily, by_period = busyness_of(center)
    record = {
        "interval": arrivals.period,
        "busyness_cv": _cv(daily),
        "period_busyness_cv": _cv(by_period),
        "always_open": center.always_open,
        "absence": center.absence,
        "periods": period_records(arrivals, center.aht),
    }
    if basis := basis_of(arrivals):
        record["errors"] = asdict(basis)
    center, names = as_multiskill(center), team_names(center)
    if not names:
        return record | queue_record(center, 0)
    types = [
        {"name": kind.name, "calls": float(calls.sum()), "route": [names[group] for group in center.route_of(kind)]}
        | queue_record(center, place)
        for place, (kind, calls) in enumerate(zip(center.types, center.mean_calls, strict=True))
    ]
    groups: list[Record] = [
        {"name": group.name, "skills": [skill.call_type for skill in group.skills]} for group in center.groups
    ]
    for name, reserve in center.reserves.items():
        groups[names.index(name)]["reserve"] = reserve
    return {"kind": "multi-skill", **record, "types": types, "groups": groups}


def busyness_of(center: AnyCenter) -> tuple[Distribution | None, Distribution | None]:
    """The factors on the whole centre's days and periods, or gamma ones as large as its errors."""
    if team_names(center):
        return as_multiskill(center).busyness, None
    arrivals = as_busyness(center.arrivals)
    return arrivals.busyness, arrivals.period_busyness


def period_records(arrivals: Arrivals, aht: Floats | None) -> list[Record]:
    """`day` is there only in a horizon of several days, and `date` only in one that was forecast for dates."""
    calls, dates = arrivals.calls.tolist(), arrivals.dates
    return [
        {
            **({"day": day} if day else {}),
            **({"date": dates[k].isoformat()} if dates else {}),
            "start": start,
            "calls": calls[k],
            "aht": None if aht is None else float(aht[k]) if calls[k] else 0.0,
        }
        for k, (day, start) in enumerate(zip(arrivals.day_names, arrivals.labels, strict=True))
    ]


def stretches(worked: Ints) -> list[list[int]]:
    """Each run of ones as its first period and the period after its last."""
    return np.flatnonzero(np.diff(worked, prepend=0, append=0)).reshape(-1, 2).tolist()


def result_record(result: Result) -> Record:
    views = views_of(result)
    run, whole, record = views.run, views.whole, center_record(views.center)
    starts = [{key: period[key] for key in ("day", "date", "start") if key in period} for period in record["periods"]]
    rows = _rows({"agents": whole.staffing} | _measures(run, whole.level) | _planned(whole))
    record["periods"] = [period | row for period, row in zip(record["periods"], rows, strict=True)]
    basis = {"seed": run.seed, "days": run.days, "within": whole.within, "abandons": run.abandons}
    record = basis | {"total": finite(_measures(run.total))} | record | _windows(whole, starts) | left_over_record(run)
    if isinstance(run, MultiSkillRun):
        _add_queues_and_teams(record, views, run, starts)
    return record if views.plan is None else _plan_record(views.plan) | record


def _add_queues_and_teams(record: Record, views: Views, run: MultiSkillRun, starts: list[Record]) -> None:
    def by_period(columns: Record) -> list[Record]:
        return [start | row for start, row in zip(starts, _rows(columns), strict=True)]

    for entry, queue, flows in zip(record["types"], views.queues, run.flows.mean, strict=True):
        measures = queue.measures
        entry.update(within=queue.within, total=_measures(measures.total, means=OF_QUEUES), **_windows(queue, starts))
        entry["periods"] = by_period(_measures(measures, queue.level, OF_QUEUES))
        entry.update(_daily(queue.daily) | left_over_record(measures))
        entry["served_by"] = {name: float(flows[run.center.group_names.index(name)]) for name in entry["route"]}
    for entry, team in zip(record["groups"], views.teams, strict=True):
        entry["total"] = _measures(team.measures.total, means=OF_TEAMS)
        entry["periods"] = by_period(
            {"agents": team.staffing} | _measures(team.measures, means=OF_TEAMS) | _planned(team)
        )
        if views.plan:
            shifts, counts = shifts_by_team(views.plan)[team.name]
            entry["cost"] = float(shifts.costs @ counts)


def _plan_record(plan: AnyPlan) -> Record:
    names = ["cost", "verified", "message", "stopped_by", "method", "people", "limits"]
    names += ["lower_bound", "bound_assumption", "bound_refuted"]
    erlang = plan.erlang_c
    return {
        **{name: getattr(plan, name) for name in names},
        "shrinkage": float(np.mean(plan.shrinkage)),
        **({"shrinkage_by_period": np.asarray(plan.shrinkage).tolist()} if np.ndim(plan.shrinkage) else {}),
        **({"target_needs": asdict(plan.target_needs)} if plan.target_needs else {}),
        **({"curve": _rows(vars(plan.curve))} if plan.curve else {}),
        "rests_on": rests_on(as_multiskill(plan.run.center)),
        **_daily(plan.daily),
        "target": _target(plan),
        "shifts": _shifts(plan),
        **(roster_record(plan.roster, plan.run.center.arrivals) if plan.roster else {}),
        "erlang_c": {
            "cost": erlang.cost,
            "service_level": erlang.run.total.service_level.mean,
            "shifts": _shifts(erlang),
        },
    }


def _daily(daily: Daily | None) -> Record:
    if daily is None:
        return {}
    met = {"days_met": daily.met.mean, "days_met_low": daily.met.low, "days_met_high": daily.met.high}
    return dict(finite(met | {"bad_day_service_level": daily.bad_day}))


def _target(plan: AnyPlan) -> Record:
    target, center = plan.target, as_multiskill(plan.run.center)
    if isinstance(target, Target):
        return asdict(target)
    types = dict(zip(center.type_names, map(asdict, target.of_types(center)), strict=True))
    return {"types": types, "level": target.level, "overall": target.overall, "on_days": target.on_days}


def _measures(measures: Any, level: Estimate[Any] | None = None, means: tuple[str, ...] | None = None) -> Record:
    """The service level, if there is one, and then every measure with its interval, or only those `means`."""
    level = level or getattr(measures, "service_level", None)
    record = {"service_level": level.mean, "low": level.low, "high": level.high} if level else {}
    if means is not None:
        return record | {name: getattr(measures, name).mean for name in means}
    for name in (measure.name for measure in fields(getattr(measures, "total", measures))):
        if name != "service_level":
            estimate = getattr(measures, name)
            record |= {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return record


def _planned(view: View) -> Record:
    if view.erlang_c is None:
        return {}
    level = {"erlang_c_service_level": view.erlang_c.level.mean} if view.erlang_c.level else {}
    return {"scheduled": view.scheduled, "erlang_c_agents": view.erlang_c.staffing, **level}


def _windows(view: View, starts: list[Record]) -> Record:
    if not (view.windows and view.target):
        return {}
    firsts = starts[:: view.target.span(view.center.arrivals.period)]
    return {"windows": [start | row for start, row in zip(firsts, _rows(_measures(view.windows)), strict=True)]}


def _rows(columns: Record) -> list[Record]:
    """From an array for each key."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [finite(dict(zip(columns, row, strict=True))) for row in rows]


def _shifts(schedule: AnySchedule) -> list[Record]:
    arrivals = schedule.run.center.arrivals
    names, records = arrivals.period_names, []
    for team, (shifts, counts) in shifts_by_team(schedule).items():
        for shift in np.flatnonzero(counts):
            count, cost, worked = (
                int(counts[shift]),
                float(shifts.costs[shift]),
                stretches(shifts.sparse_cover[:, [shift]].toarray()[:, 0]),
            )
            hours = " ".join(
                f"{names[first]}-{format_clock(arrivals.start + end * arrivals.period)}" for first, end in worked
            )
            record = {"name": shifts.names[shift], "count": count, "cost_each": cost, "cost": count * cost}
            records.append(({"group": team} if team else {}) | record | {"hours": hours, "periods": worked})
    return records


def _cv(factor: Distribution | None) -> float:
    return round(factor.sd / factor.mean, 12) if factor else 0.0
