"""Multi-skill results as plain records and as Rich tables."""

from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from callsim.model.clock import format_duration
from callsim.model.multiskill import MultiSkillCenter
from callsim.report.records import Record
from callsim.report.terminal import printable, table
from callsim.report.words import figure, money, share_interval
from callsim.simulation.multiskill_run import AgentMeasures, CallMeasures, MultiSkillRun
from callsim.staffing.multiskill import MultiSkillPlan

_OF_CALLS = ("offered", "answered", "abandonment", "blocking", "redials", "wait", "response_time")
_OF_AGENTS = ("served", "background", "occupancy")


def center_record(center: MultiSkillCenter) -> Record:
    names = center.group_names
    return {
        "kind": "multi-skill",
        "interval": center.arrivals.period,
        "periods": [
            {"start": start, "calls": float(calls)}
            for start, calls in zip(center.arrivals.labels, center.arrivals.calls, strict=True)
        ],
        "types": [
            {"name": kind.name, "calls": float(calls.sum()), "route": [names[g] for g in center.route_of(kind)]}
            for kind, calls in zip(center.types, center.mean_calls, strict=True)
        ],
        "groups": [
            {"name": group.name, "skills": [skill.call_type for skill in group.skills]} for group in center.groups
        ],
    }


def run_record(run: MultiSkillRun) -> Record:
    record, periods = center_record(run.center), range(run.center.periods)
    starts = [{"start": period["start"]} for period in record["periods"]]
    for at, period in enumerate(record["periods"]):
        period.update(_calls(run, at) | _agents(run, at), agents=int(run.staffing[:, at].sum()))
    for entry, kind, flows in zip(record["types"], run.types.values(), run.flows.mean, strict=True):
        entry.update(
            within=kind.within, total=_calls(kind.total), periods=[starts[at] | _calls(kind, at) for at in periods]
        )
        entry["served_by"] = {name: float(flows[run.center.group_names.index(name)]) for name in entry["route"]}
    for entry, group in zip(record["groups"], run.groups.values(), strict=True):
        entry["total"] = _agents(group.total)
        entry["periods"] = [starts[at] | {"agents": int(group.staffing[at])} | _agents(group, at) for at in periods]
    total = _calls(run.total) | _agents(run.total)
    return record | {"total": total, "abandons": run.abandons, "days": run.days, "seed": run.seed}


def plan_record(plan: MultiSkillPlan) -> Record:
    """Each type's `low` and `high` by period are the bounds that hold all at once."""
    record = run_record(plan.run)
    for entry, level in zip(record["types"], plan.service_level.values(), strict=True):
        for period, low, high in zip(entry["periods"], level.low.tolist(), level.high.tolist(), strict=True):
            period.update(low=low, high=high)
    for entry in record["groups"]:
        entry["cost"] = plan.costs[entry["name"]]
    return record | {
        "shifts": [
            {"group": group, "name": name, "count": int(count), "cost": float(count * cost)}
            for group, shifts in plan.shifts.items()
            for name, count, cost in zip(shifts.names, plan.shift_counts[group], shifts.costs, strict=True)
            if count
        ],
        "cost": plan.cost,
        "verified": plan.verified,
        "message": plan.message,
        "stopped_by": plan.stopped_by,
        "shrinkage": plan.shrinkage,
        "lower_bound": plan.lower_bound,
        "bound_assumption": plan.bound_assumption,
        "erlang_c": {"cost": plan.erlang_c.cost, "service_level": plan.erlang_c.run.total.service_level.mean},
    }


def _calls(measures: CallMeasures[Any], period: int | None = None) -> Record:
    level = measures.service_level if period is None else measures.service_level[period]
    return {"service_level": level.mean, "low": level.low, "high": level.high} | _means(measures, _OF_CALLS, period)


def _agents(measures: AgentMeasures[Any], period: int | None = None) -> Record:
    return _means(measures, _OF_AGENTS, period)


def _means(measures: object, names: tuple[str, ...], period: int | None) -> Record:
    means = {name: getattr(measures, name).mean for name in names}
    return {name: float(mean if period is None else mean[period]) for name, mean in means.items()}


def show_center(record: Record) -> RenderableType:
    routes = [[kind["name"], f"{kind['calls']:,.1f}", ", ".join(kind["route"])] for kind in record["types"]]
    skills = [[group["name"], ", ".join(group["skills"])] for group in record["groups"]]
    return Group(_heading(record), table(["Type", "Calls", "Route"], routes), table(["Group", "Skills"], skills))


def show_run(record: Record) -> RenderableType:
    return Group(_heading(record), *_results(record), Text(f"From {record['days']:,} days. Seed: {record['seed']}"))


def show_plan(record: Record, with_shifts: bool) -> RenderableType:
    shifts = [[s["group"], s["name"], f"{s['count']:,}", money(s["cost"])] for s in record["shifts"]]
    erlang = record["erlang_c"]
    bound = f"Lower bound: {money(record['lower_bound'])}, if {record['bound_assumption']}."
    return Group(
        _heading(record),
        *[table(["Group", "Shift", "Agents", "Cost"], shifts)] * with_shifts,
        *_results(record),
        Text(
            f"Cost: {money(record['cost'])}{'' if with_shifts else ' agent-periods, weighted by group'}", style="bold"
        ),
        *[Text(bound)] * bool(record["lower_bound"]),
        Text(
            f"Erlang C for each type by itself would cost {money(erlang['cost'])}, "
            f"for a service level of {figure(erlang['service_level'], '.1%')}."
        ),
        Text(printable(record["message"]), style="bold green" if record["verified"] else "bold red"),
        Text(f"Seed: {record['seed']}"),
    )


def _heading(record: Record) -> Text:
    periods = record["periods"]
    return Text(
        f"{len(record['types'])} call types, {len(record['groups'])} groups, {len(periods)} periods of "
        f"{format_duration(record['interval'])} from {periods[0]['start']}, "
        f"{sum(period['calls'] for period in periods):,.0f} calls a day."
    )


def _results(record: Record) -> list[RenderableType]:
    return [
        Text("Agents on the phones", style="bold"),
        *_by_period(record, record["groups"], "agents", "d"),
        Text("Service level", style="bold"),
        *_by_period(record, record["types"], "service_level", ".1%"),
        Text("The whole day", style="bold"),
        _types(record),
        _groups(record),
    ]


def _by_period(record: Record, members: list[Record], key: str, form: str, across: int = 9) -> list[RenderableType]:
    """As many tables as it takes to fit the members side by side."""
    columns = [*members, {"name": "All", "periods": record["periods"]}]
    return [
        table(
            ["Start", *(printable(column["name"]) for column in some)],
            [
                [period["start"], *(figure(column["periods"][at][key], form) for column in some)]
                for at, period in enumerate(record["periods"])
            ],
        )
        for some in (columns[first : first + across] for first in range(0, len(columns), across))
    ]


def _types(record: Record) -> RenderableType:
    def row(name: str, within: str, total: Record) -> list[str]:
        interval = share_interval(total["low"], total["high"])
        shares = [figure(total[key], ".1%") for key in ("abandonment", "blocking")]
        level = figure(total["service_level"], ".1%")
        return [name, f"{total['offered']:,.1f}", within, level, interval, *shares, figure(total["wait"], ".1f")]

    rows = [row(kind["name"], format_duration(kind["within"]), kind["total"]) for kind in record["types"]]
    columns = ["Type", "Offered", "Within", "Service\nlevel", "95%\ninterval", "Abandon", "Blocked", "Mean\nwait (s)"]
    return table(columns, [*rows, row("All", "", record["total"])], last_is_total=True)


def _groups(record: Record) -> RenderableType:
    shown = {"served": ("Calls", ",.1f"), "background": ("Background\njobs", ",.1f"), "occupancy": ("Occupancy", ".1%")}
    if not record["total"]["background"]:
        del shown["background"]
    members = [*record["groups"], {"name": "All", "total": record["total"]}]
    rows = [[own["name"], *(figure(own["total"][key], form) for key, (_, form) in shown.items())] for own in members]
    return table(["Group", *(title for title, _ in shown.values())], rows, last_is_total=True)
