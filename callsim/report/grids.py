"""Results as rows of text, which the terminal and the pages both show."""

import math
from typing import Any, NamedTuple

import numpy as np

from callsim.model.clock import day_names
from callsim.report import words
from callsim.report.words import figure, money, share_interval
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Measures, Run
from callsim.staffing.result import Plan


class Grid(NamedTuple):
    columns: list[str]  # with a line feed where a narrow table may break one
    rows: list[list[str]]
    last_is_total: bool = True


def run_periods(run: Run) -> Grid:
    lines = bool(run.center.lines)

    def row(start: str, agents: str, measures: Measures[Any], at: int | tuple[()]) -> list[str]:
        counts = (measures.offered, measures.abandoned, *[measures.blocked] * lines)
        return [
            start,
            agents,
            *(f"{count[at].mean:,.1f}" for count in counts),
            *_level(measures.service_level[at]),
            figure(measures.wait[at].mean, ".1f"),
            figure(measures.occupancy[at].mean, ".1%"),
        ]

    rows = [row(start, str(run.staffing[at]), run, at) for at, start in enumerate(words.names_of(run.center))]
    columns = ["Start", "Agents", "Offered", "Aban-\ndoned", *["Blocked"] * lines, "Service\nlevel", "95%\ninterval"]
    return Grid(
        [*columns, "Wait\n(s)", "Occu-\npancy"], [*rows, row(words.whole(run.center).title(), "", run.total, ())]
    )


def plan_periods(plan: Plan) -> Grid:
    run, erlang, scheduled = plan.run, plan.erlang_c, plan.scheduled
    calls, shrinks = run.center.arrivals.calls, bool((scheduled != plan.staffing).any())
    rows = [
        [
            start,
            f"{calls[at]:,.0f}",
            *[str(scheduled[at])] * shrinks,
            str(plan.staffing[at]),
            *_level(plan.service_level[at]),
            figure(run.occupancy.mean[at], ".0%"),
            str(erlang.staffing[at]),
            figure(erlang.run.service_level.mean[at], ".1%"),
        ]
        for at, start in enumerate(words.names_of(run.center))
    ]
    total = [
        words.whole(run.center).title(),
        f"{calls.sum():,.0f}",
        *[""] * shrinks,
        "",
        *_level(run.total.service_level),
    ]
    total += [figure(run.total.occupancy.mean, ".0%"), "", figure(erlang.run.total.service_level.mean, ".1%")]
    columns = [
        "Start",
        "Calls",
        *["Sched-\nuled"] * shrinks,
        "Agents",
        "Service\nlevel",
        "95%\ninterval",
        "Occu-\npancy",
    ]
    return Grid([*columns, "Erlang C\nagents", "Erlang C\nlevel"], [*rows, total])


def days(run: Run) -> Grid:
    """A row for each day, where one for each period would be too many."""
    arrivals, level = run.center.arrivals, run.service_level.mean
    names = np.array(day_names(arrivals.start, arrivals.period, arrivals.periods))
    parts = {str(day): names == day for day in names} | {words.whole(run.center).title(): names != ""}
    counted = np.divide(run.on_time.mean, level, out=run.offered.mean.copy(), where=level > 0)
    rows = []
    for day, at in parts.items():
        served = run.on_time.mean[at].sum() / (counted[at].sum() or math.nan)
        lost = run.abandoned.mean[at].sum() / (run.offered.mean[at].sum() or math.nan)
        if at.all():
            served, lost = run.total.service_level.mean, run.total.abandonment.mean
        rows.append(
            [
                day,
                f"{arrivals.calls[at].sum():,.0f}",
                f"{run.staffing[at].sum() * arrivals.period / 3600:,.0f}",
                str(run.staffing[at].max()),
                figure(served, ".1%"),
                figure(np.fmin.reduce(level[at]), ".1%"),
                figure(lost, ".1%"),
            ]
        )
    return Grid(
        ["Day", "Calls", "Agent\nhours", "Peak\nagents", "Service\nlevel", "Worst\nperiod", "Aban-\ndoned"], rows
    )


def shifts(plan: Plan) -> Grid:
    chosen = zip(plan.shifts.names, plan.shift_counts, plan.shifts.costs, strict=True)
    rows = [[name, str(count), money(count * cost)] for name, count, cost in chosen if count]
    return Grid(["Shift", "Agents", "Cost"], [*rows, ["Total", str(plan.shift_counts.sum()), money(plan.cost)]])


def outcome(run: Run) -> list[str]:
    """Under the titles in OUTCOME."""
    total = run.total
    return [
        figure(total.service_level.mean, ".1%"),
        figure(np.fmin.reduce(words.judged_levels(run)), ".1%"),
        figure(total.abandonment.mean, ".1%"),
        figure(total.wait.mean, ".1f"),
        figure(total.occupancy.mean, ".0%"),
    ]


OUTCOME = ["Service level", "At its worst", "Abandoned", "Wait (s)", "Occupancy"]


def against_erlang(plan: Plan) -> Grid:
    hours = plan.run.center.arrivals.period / 3600
    rows = [
        [name, money(schedule.cost), f"{schedule.scheduled.sum() * hours:,.0f}", *outcome(schedule.run)]
        for name, schedule in (("This plan", plan), ("Erlang C", plan.erlang_c))
    ]
    return Grid(["", "Cost", "Agent hours", *OUTCOME], rows, False)


def _level(level: Estimate[float]) -> list[str]:
    return [figure(level.mean, ".1%"), share_interval(level.low, level.high)]
