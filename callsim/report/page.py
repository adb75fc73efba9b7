"""The HTML report: one file, with no script and nothing to fetch."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from callsim.model.forecast_arrivals import has_errors
from callsim.model.multiskill import as_multiskill
from callsim.report import grids, words
from callsim.report.channels.words import channel_assumptions, describe_channels
from callsim.report.markup import svg, template
from callsim.report.rostering.sections import page_section
from callsim.report.rostering.words import describe_breaches
from callsim.report.tables import figure
from callsim.report.views import Result, View, Views, views_of
from callsim.report.words import money
from callsim.rostering.breaches import Breach
from callsim.simulation.views import AnyRun

_MOST_CHARTS = 24  # for queues, and as many for teams; each takes a fifth of a second, and the rest keep their tables


def report_html(
    result: Result, cases: Mapping[str, AnyRun], sources: Sequence[str] = (), breaches: Sequence[Breach] | None = None
) -> str:
    """`cases` are those of `what_if`, and `sources` sentences on where the input came from."""
    from callsim.report import charts

    views = views_of(result)
    plan, whole, center = views.plan, views.whole, as_multiskill(views.center)
    gantt = plan if plan and words.has_shifts(plan) and words.headcount(plan) else None

    def members(kind: str, each: list[View], facts: list[str], draw: Callable[[Any, View], None]) -> list[Any]:
        return [
            {
                "name": view.name,
                "facts": fact,
                "chart": place < _MOST_CHARTS and svg(partial(draw, view=view), 2.3, f"{kind}{place}"),  # type: ignore[call-arg]
                "periods": grids.periods(view),
            }
            for place, (view, fact) in enumerate(zip(each, facts, strict=False))
        ]

    of_queues = [_sentence("; ".join(words.queue_facts(kind))) for kind in center.types]
    of_teams = [f"Takes {words.describe_skills(group, center)}." for group in center.groups]
    outcomes = [[name, *grids.outcome(views_of(case))] for name, case in cases.items()]
    return template("page.html").render(
        _summary(views),
        staffing_chart=svg(lambda axes: charts.draw_staffing(axes, whole), 2.9, "staffing"),
        service_chart=svg(lambda axes: charts.draw_service(axes, whole), 2.6, "service"),
        queues=members("queue", views.queues, of_queues, charts.draw_service),
        teams=members("team", views.teams, of_teams, charts.draw_staffing),
        routes=views.queues and grids.routing(center)[0],
        shifts_chart=gantt and svg(lambda axes: charts.draw_shifts(axes, gantt), charts.shifts_height(gantt), "shifts"),
        shifts=gantt and grids.shifts(gantt),
        curve=plan and plan.curve and grids.curve(plan),
        curve_chart=plan and plan.curve and svg(lambda axes: charts.draw_curve(axes, plan), 2.8, "curve"),
        roster=plan and plan.roster and page_section(plan.roster),
        rules=describe_breaches(breaches),
        erlang=plan and grids.against_erlang(plan),
        against_erlang=plan and words.against_erlang(plan, views),
        days=words.describe_days(views),
        what_if=grids.Grid(["", *grids.OUTCOME], outcomes, False),
        what_if_days=f"{cases['As planned'].days:,} {words.horizon_name(center)}s",
        periods=grids.periods(whole),
        assumptions=[*_assumptions(views), *sources],
        version=sys.modules["callsim"].__version__,
    )


def summary_html(result: Result) -> str:
    """A fragment for a notebook. It simulates nothing, and so appears at once."""
    views = views_of(result)
    return template("notebook.html").render(
        _summary(views),
        periods=grids.days(views) if words.spans_days(views.center) else grids.periods(views.whole),
        shifts=views.plan and words.has_shifts(views.plan) and grids.shifts(views.plan),
    )


def _summary(views: Views) -> dict[str, Any]:
    total, plan = views.run.total, views.plan
    figures = {
        f"Service level over the {words.horizon_name(views.center)}": figure(total.service_level.mean, ".1%"),
        "At its worst": figure(views.worst_level, ".1%"),
        "Abandoned": figure(total.abandonment.mean, ".1%"),
        "Occupancy": figure(total.occupancy.mean, ".0%"),
    }
    if plan and plan.daily:
        figures["Days met"] = figure(plan.daily.met.mean, ".0%")
    if plan is None or any(view.target and view.target.strictest_wait for view in views.judged):
        figures["Mean wait"] = figure(total.wait.mean, ".1f") + " s"
    if plan and plan.roster:
        figures = {"Cost": money(plan.cost), "People": f"{len(plan.roster.duties):,}", **figures}
    elif plan and words.has_shifts(plan):
        figures = {"Cost": money(plan.cost), "Agents": f"{words.headcount(plan):,}", **figures}
    elif plan:
        figures = {"Agent-periods": money(plan.cost), **figures}
    return {
        "title": "Staffing plan" if plan else "Simulation",
        "aim": words.describe_target(views) + words.describe_limits(plan) if plan else words.describe_basis(views),
        "plan": plan,
        "channels": describe_channels(views),
        "figures": figures,
        "queue_totals": views.queues and grids.queues(views),
        "team_totals": views.teams and grids.teams(views),
        "seed": views.run.seed,
    }


def _assumptions(views: Views) -> list[str]:
    center, plan = as_multiskill(views.center), views.plan
    lines = [_sentence(fact) for fact in words.center_facts(views.center)]
    each = [kind.arrivals for kind in center.types]
    if has_errors(each[0]):
        lines.append("Each simulated day misses the forecast much as one of the past days did.")
    elif not (center.busyness or any(queue.busyness or queue.period_busyness for queue in each)):
        lines.append("The forecast is right on average every day; only chance varies the calls.")
    if views.queues:
        lines.append("Calls arrive at random, and each queue is answered in order. The agents of a team are all alike.")
    else:
        lines.append("Calls arrive at random and are answered in order by agents who are all alike.")
    if not any(kind.redial for kind in center.types):
        lines.append("Nobody calls back.")
    if not center.preemptive:
        lines.append("An agent finishes the call in hand at the end of a shift.")
    if not center.always_open:
        lines.append("The centre opens with no queue, and the last agents clear the queue at closing.")
    lines += [*channel_assumptions(center), words.describe_basis(views)]
    if plan:
        lines.append(words.describe_shrinkage(plan))
        lines.append(words.describe_bound(plan))
    return lines


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}."
