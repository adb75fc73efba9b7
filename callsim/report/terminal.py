"""Results as Rich tables. Cells are Text, so that a user's names are never read as markup."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callsim.model.center import Center
from callsim.model.clock import format_clock, format_duration
from callsim.model.distributions import Distribution
from callsim.model.target import Target
from callsim.report.records import Record
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Measures, Run
from callsim.staffing.result import Plan


def printable(text: str) -> str:
    """Without the control characters by which a file could drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], last_is_total: bool = False) -> Table:
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        result.add_column(column, justify="right" if index else "left", overflow="fold")
    rows = list(rows)
    for index, row in enumerate(rows, start=1):
        result.add_row(*(Text(printable(cell)) for cell in row), style="bold" * (last_is_total and index == len(rows)))
    return result


def figure(value: float | None, form: str) -> str:
    return format(value, form) if value is not None and math.isfinite(value) else "-"


def money(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.4g}"


def describe_center(center: Center) -> str:
    arrivals = center.arrivals
    end = arrivals.start + arrivals.period * arrivals.periods
    facts = [
        f"{arrivals.mean_calls.sum():,.0f} calls a day in {arrivals.periods} periods"
        f" of {format_duration(arrivals.period)} from {format_clock(arrivals.start)} to {format_clock(end)}",
        f"handle time {_times(center, center.services)}",
        f"patience {_times(center, center.patiences)}" if center.patiences else "nobody hangs up while waiting",
    ]
    for factor, between in ((arrivals.busyness, "days"), (arrivals.period_busyness, "periods")):
        if factor:
            facts.append(f"volume varies by {factor.sd / factor.mean:.1%} between {between}")
    if center.balk:
        facts.append(f"{center.balk:.0%} of callers will not queue")
    if center.lines:
        facts.append(f"{center.lines} lines")
    return "; ".join(facts) + "."


def describe_target(target: Target) -> str:
    level = "their own level" if isinstance(target.level, Sequence) else f"{100 * (target.level or 0):g}%"
    shares = [f"{level} in each period"] * bool(target.level)
    shares += [f"{100 * (target.overall or 0):g}% over the day"] * bool(target.overall)
    caps = [(target.max_abandonment, "abandonment"), (target.max_occupancy, "occupancy")]
    limits = "".join(f", {name} at most {100 * cap:g}%" for cap, name in caps if cap)
    return f"Target: {' and '.join(shares) or 'none'} answered within {format_duration(target.within)}{limits}."


def show_run(center: Center, run: Run) -> RenderableType:
    def row(start: str, agents: str, measures: Measures[float] | Run, at: int | tuple[()]) -> list[str]:
        counts = (measures.offered, measures.abandoned, *[measures.blocked] * bool(center.lines))
        return [
            start,
            agents,
            *(f"{count[at].mean:,.1f}" for count in counts),
            *_level(measures.service_level[at]),
            figure(measures.wait[at].mean, ".1f"),
            figure(measures.occupancy[at].mean, ".1%"),
        ]

    rows = [row(start, str(run.staffing[at]), run, at) for at, start in enumerate(center.arrivals.labels)]
    columns = [
        "Start",
        "Agents",
        "Offered",
        "Aban-\ndoned",
        *["Blocked"] * bool(center.lines),
        "Service\nlevel",
    ]
    return Group(
        Text(describe_center(center)),
        table(
            [*columns, "95%\ninterval", "Wait\n(s)", "Occu-\npancy"],
            [*rows, row("Day", "", run.total, ())],
            True,
        ),
        Text(f"On time means within {format_duration(run.within)}. {run.days:,} days, seed {run.seed}."),
    )


def show_plan(center: Center, plan: Plan, with_shifts: bool) -> RenderableType:
    parts: list[RenderableType] = [Text(describe_center(center)), Text(describe_target(plan.target))]
    if with_shifts:
        chosen = zip(plan.shifts.names, plan.shift_counts, plan.shifts.costs, strict=True)
        rows = [[name, str(count), money(count * cost)] for name, count, cost in chosen if count]
        total = ["Total", str(plan.shift_counts.sum()), money(plan.cost)]
        parts.append(table(["Shift", "Agents", "Cost"], [*rows, total], True))
    unit = "" if with_shifts else " agent-periods"
    bound = f"{money(plan.lower_bound)}, if {plan.bound_assumption}" if plan.lower_bound else "none found"
    return Group(
        *parts,
        _periods(center, plan),
        Text(f"Cost: {money(plan.cost)}{unit}", style="bold"),
        Text(f"Lower bound: {bound}."),
        Text(_against_erlang(center, plan)),
        Text(plan.message, style="bold green" if plan.verified else "bold red"),
        Text(f"Seed: {plan.seed}"),
    )


def show_erlang(record: Record) -> RenderableType:
    """From the record that `--json` prints."""
    shown = {
        "agents": ("Agents", "d"),
        "scheduled": ("Scheduled", "d"),
        "blocking": ("Blocked", ".2%"),
        "service_level": ("Service\nlevel", ".1%"),
        "delayed": ("Have to\nwait", ".1%"),
        "wait": ("Mean\nwait (s)", ".1f"),
        "abandonment": ("Abandon", ".1%"),
        "occupancy": ("Occupancy", ".1%"),
    }
    keys = [key for key in shown if key in record["table"][0]]
    rows = [
        [figure(row[key], shown[key][1]) for key in keys]
        + ["unstable" if not row.get("stable", True) else "needed" * (row["agents"] == record["agents"])]
        for row in record["table"]
    ]
    extra = f", {record['scheduled']:,} scheduled" * (record["scheduled"] != record["agents"])
    summary = Text(f"{record['model']}: {record['agents']:,} agents{extra}.", style="bold")
    return Group(summary, table([*(shown[key][0] for key in keys), ""], rows))


def _periods(center: Center, plan: Plan) -> Table:
    run, erlang = plan.run, plan.erlang_c
    shrinks = bool((plan.scheduled != plan.staffing).any())
    rows = [
        [
            start,
            f"{center.arrivals.calls[at]:,.0f}",
            *[str(plan.scheduled[at])] * shrinks,
            str(plan.staffing[at]),
            *_level(plan.service_level[at]),
            figure(run.occupancy.mean[at], ".0%"),
            str(erlang.staffing[at]),
            figure(erlang.run.service_level.mean[at], ".1%"),
        ]
        for at, start in enumerate(center.arrivals.labels)
    ]
    day = [
        "Day",
        f"{center.arrivals.calls.sum():,.0f}",
        *[""] * shrinks,
        "",
        *_level(run.total.service_level),
    ]
    day += [figure(run.total.occupancy.mean, ".0%"), "", figure(erlang.run.total.service_level.mean, ".1%")]
    columns = [
        "Start",
        "Calls",
        *["Sched-\nuled"] * shrinks,
        "Agents",
        "Service\nlevel",
        "95%\ninterval",
        "Occu-\npancy",
    ]
    return table([*columns, "Erlang C\nagents", "Erlang C\nlevel"], [*rows, day], True)


def _against_erlang(center: Center, plan: Plan) -> str:
    erlang = plan.erlang_c
    levels = erlang.run.service_level
    if not (plan.cost and np.isfinite(levels.mean).any()):
        return f"Erlang C would cost {money(erlang.cost)}."
    change = erlang.cost / plan.cost - 1
    price = f"{abs(change):.1%} {'more' if change > 0 else 'less'}" if change else "the same"
    missed = int((levels.high < plan.target.levels(center.periods)).sum())
    return (
        f"Erlang C would cost {money(erlang.cost)} ({price}) and deliver {erlang.run.total.service_level.mean:.1%} "
        f"over the day, {np.nanmin(levels.mean):.1%} in its worst period"
        + (f", missing the target in {missed} of {center.periods} periods." if missed else ".")
    )


def _level(level: Estimate[float]) -> list[str]:
    return [
        figure(level.mean, ".1%"),
        f"{100 * level.low:.1f}-{level.high:.1%}" if math.isfinite(level.low) else "-",
    ]


def _times(center: Center, times: Sequence[Distribution]) -> str:
    used = [time for time, calls in zip(times, center.arrivals.calls, strict=True) if calls] or list(times)
    low, high = (format_duration(pick(time.mean for time in used)) for pick in (min, max))
    return f"{low if low == high else f'{low} to {high}'} ({type(used[0]).__name__.lower()})"
