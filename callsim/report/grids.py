"""Results as rows of text, which the terminal and the pages both show."""

import math
from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from callsim.model.checks import Bools
from callsim.model.clock import format_duration
from callsim.model.multiskill import AnyCenter, as_multiskill
from callsim.report import words
from callsim.report.tables import figure
from callsim.report.views import View, Views, shifts_by_team, views_of
from callsim.report.words import money, share_interval
from callsim.staffing.result import AnyPlan


class Grid(NamedTuple):
    columns: list[str]  # with a line feed where a narrow table may break one
    rows: list[list[str]]
    last_is_total: bool = True

    @staticmethod
    def of(columns: dict[str, list[str]]) -> "Grid":
        return Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def periods(view: View) -> Grid:
    """A row for each period, with the columns that this view has."""
    measures, total, erlang = view.measures, view.measures.total, view.erlang_c
    columns = {"Start": [*words.names_of(view.center), words.horizon_name(view.center).title()]}

    def add(title: str, values: Iterable[Any], form: str, last: float | None = None) -> None:
        columns[title] = [*(figure(value, form) for value in values), "" if last is None else figure(last, form)]

    def measure(title: str, name: str, form: str) -> None:
        if hasattr(measures, name):
            add(title, getattr(measures, name).mean, form, getattr(total, name).mean)

    if erlang and view.calls is not None:
        add("Calls", view.calls, ",.0f", view.calls.sum())
    if view.scheduled is not None and (view.scheduled != view.staffing).any():
        add("Sched-\nuled", view.scheduled, "d")
    if view.staffing is not None:
        add("Agents", view.staffing, "d")
    if not erlang:
        measure("Offered", "offered", ",.1f")
        measure("Aban-\ndoned", "abandoned", ",.1f")
        if _blocks_calls(view.center):
            measure("Blocked", "blocked", ",.1f")
    if view.level:
        measure("Service\nlevel", "service_level", ".1%")
        ends = zip(
            [*view.level.low, total.service_level.low], [*view.level.high, total.service_level.high], strict=True
        )
        columns["95%\ninterval"] = [share_interval(*pair) for pair in ends]
    if view.windows and view.target:
        span, levels = view.target.span(view.center.arrivals.period), view.judged.mean
        by_window = [figure(levels[k // span], ".1%") * (k % span == 0) for k in range(view.center.periods)]
        columns[f"Level in\n{format_duration(span * view.center.arrivals.period)}"] = [*by_window, ""]
    if not erlang or view.staffing is None or (view.target and view.target.strictest_wait):
        measure("Wait\n(s)", "wait", ".1f")
    measure("Occu-\npancy", "occupancy", ".0%" if erlang else ".1%")
    if erlang and erlang.staffing is not None:
        add("Erlang C\nagents", erlang.staffing, "d")
    if erlang and erlang.level:
        add("Erlang C\nlevel", erlang.level.mean, ".1%", erlang.measures.total.service_level.mean)
    return Grid.of(columns)


def days(views: Views) -> Grid:
    """A row for each day, where one for each period would be too many."""
    run, whole, period = views.run, views.whole, views.center.arrivals.period
    assert whole.calls is not None and whole.staffing is not None
    rows = []
    for day, at in _days(views.center).items():
        lost = run.abandoned.mean[at].sum() / (run.offered.mean[at].sum() or math.nan)
        worst = np.fmin.reduce([view.measures.service_level.mean[at] for view in views.judged], axis=None)
        shares = (
            (run.total.service_level.mean, worst, run.total.abandonment.mean)
            if at.all()
            else (_level(whole, at), worst, lost)
        )
        hours, peak = whole.staffing[at].sum() * period / 3600, whole.staffing[at].max()
        rows.append(
            [day, f"{whole.calls[at].sum():,.0f}", f"{hours:,.0f}", str(peak), *(figure(s, ".1%") for s in shares)]
        )
    return Grid(
        ["Day", "Calls", "Agent\nhours", "Peak\nagents", "Service\nlevel", "Worst\nperiod", "Aban-\ndoned"], rows
    )


def side_by_side(views: Views, across: int) -> dict[str, list[Grid]]:
    """The teams' agents and the queues' service, by period or by day, in grids of at most `across` members."""
    center = views.center
    by_day = words.spans_days(center)
    times = (
        _days(center) if by_day else dict(zip(words.names_of(center), np.eye(center.periods, dtype=bool), strict=True))
    )
    if not by_day and as_multiskill(center).deferred.any():
        times = dict(compress(times.items(), as_multiskill(center).is_open))
    hours = center.arrivals.period / 3600 if by_day else 1

    def grids(members: list[View], cell: Callable[[Any, Bools], str]) -> list[Grid]:
        members = [*members, views.whole]
        return [
            Grid(
                ["Day" if by_day else "Start", *(view.name or "All" for view in some)],
                [[name, *(cell(view, at) for view in some)] for name, at in times.items()],
                by_day,
            )
            for some in (members[first : first + across] for first in range(0, len(members), across))
        ]

    return {
        "Agent hours" if by_day else "Agents on the phones": grids(
            views.teams, lambda view, at: f"{view.staffing[at].sum() * hours:,.0f}"
        ),
        "Service level": grids(views.queues, lambda view, at: figure(_level(view, at), ".1%")),
    }


def queues(views: Views) -> Grid:
    shares = {"Aban-\ndoned": "abandonment"} | ({"Blocked": "blocking"} if _blocks_calls(views.center) else {})
    rows = []
    for view in (*views.queues, views.whole):
        total, level = view.measures.total, view.measures.total.service_level
        worst = np.fmin.reduce(view.judged.mean) if view.name else views.worst_level
        row = [
            view.name or ("All" if as_multiskill(views.center).together.all() else "All calls"),
            f"{total.offered.mean:,.1f}",
            str(view.deadline or ("" if view.within is None else format_duration(view.within))),
        ]
        row += [figure(level.mean, ".1%"), share_interval(level.low, level.high), figure(worst, ".1%")]
        rows.append(
            [
                *row,
                *(figure(getattr(total, name).mean, ".1%") for name in shares.values()),
                figure(total.wait.mean, ".1f"),
            ]
        )
    return Grid(
        ["Queue", "Offered", "Within", "Service\nlevel", "95%\ninterval", "At its\nworst", *shares, "Wait\n(s)"], rows
    )


def teams(views: Views) -> Grid:
    members, hours = [*views.teams, views.whole], views.center.arrivals.period / 3600
    columns = {
        "Team": [view.name or "All" for view in members],
        "Agent\nhours": [f"{view.measures.staffing.sum() * hours:,.0f}" for view in members],
        "Calls": [f"{view.measures.total.served.mean:,.1f}" for view in members],
    }
    if views.whole.measures.total.background.mean:
        columns["Background\njobs"] = [f"{view.measures.total.background.mean:,.1f}" for view in members]
    columns["Occu-\npancy"] = [figure(view.measures.total.occupancy.mean, ".1%") for view in members]
    if views.plan:
        costs = [float(shifts.costs @ counts) for shifts, counts in shifts_by_team(views.plan).values()]
        columns["Cost"] = [money(cost) for cost in (*costs, views.plan.cost)]
    return Grid.of(columns)


def routing(center: AnyCenter) -> list[Grid]:
    general = as_multiskill(center)
    names = general.group_names
    routes = [
        [kind.name, f"{calls.sum():,.1f}", ", ".join(names[group] for group in general.route_of(kind))]
        for kind, calls in zip(general.types, general.mean_calls, strict=True)
    ]
    skills = [[group.name, words.describe_skills(group, general)] for group in general.groups]
    return [Grid(["Queue", "Calls", "Teams that a call tries"], routes, False), Grid(["Team", "Takes"], skills, False)]


def shifts(plan: AnyPlan) -> Grid:
    by_team = shifts_by_team(plan)
    rows = [
        [team, name, str(count), money(count * cost)]
        for team, (shifts, counts) in by_team.items()
        for name, count, cost in zip(shifts.names, counts, shifts.costs, strict=True)
        if count
    ]
    total = [str(words.headcount(plan)), money(plan.cost)]
    if "" in by_team:
        return Grid(["Shift", "Agents", "Cost"], [*(row[1:] for row in rows), ["Total", *total]])
    return Grid(["Team", "Shift", "Agents", "Cost"], [*rows, ["Total", "", *total]])


def curve(plan: AnyPlan) -> Grid:
    points = plan.curve
    assert points is not None
    columns = {"Cost": list(map(money, points.cost))}
    if words.has_shifts(plan):
        columns["People"] = [f"{count:,}" for count in points.people]
    columns["Service\nlevel"] = [figure(level, ".1%") for level in points.service_level]
    columns["At its\nworst"] = [figure(level, ".1%") for level in points.worst]
    columns["Wait\n(s)"] = [figure(wait, ".1f") for wait in points.wait]
    return Grid.of(columns)._replace(last_is_total=False)


def outcome(views: Views) -> list[str]:
    """Under the titles in OUTCOME."""
    total = views.run.total
    return [
        figure(total.service_level.mean, ".1%"),
        figure(views.worst_level, ".1%"),
        figure(total.abandonment.mean, ".1%"),
        figure(total.wait.mean, ".1f"),
        figure(total.occupancy.mean, ".0%"),
    ]


OUTCOME = ["Service level", "At its worst", "Abandoned", "Wait (s)", "Occupancy"]


def against_erlang(plan: AnyPlan) -> Grid:
    hours = plan.run.center.arrivals.period / 3600
    rows = [
        [name, money(schedule.cost), f"{schedule.scheduled.sum() * hours:,.0f}", *outcome(views_of(schedule.run))]
        for name, schedule in (("This plan", plan), ("Erlang C", plan.erlang_c))
    ]
    return Grid(["", "Cost", "Agent hours", *OUTCOME], rows, False)


def _days(center: AnyCenter) -> dict[str, Bools]:
    """The periods of each day, and then of them all."""
    names = np.array(center.arrivals.day_names)
    return {str(day): names == day for day in dict.fromkeys(names)} | {words.horizon_name(center).title(): names != ""}


def _level(view: View, at: Bools) -> float:
    measures = view.measures
    on_time, level = measures.on_time.mean[at], measures.service_level.mean[at]
    counted = np.divide(on_time, level, out=measures.offered.mean[at], where=level > 0)
    return float(on_time.sum() / (counted.sum() or math.nan))


def _blocks_calls(center: AnyCenter) -> bool:
    general = as_multiskill(center)
    return bool(general.lines) or any(kind.lines or kind.max_queue is not None for kind in general.types)
