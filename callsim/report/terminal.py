"""A run or a plan in the terminal."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from callsim.model.multiskill import AnyCenter
from callsim.report import grids, words
from callsim.report.channels.words import describe_channels
from callsim.report.rostering.sections import terminal_grids
from callsim.report.rostering.words import describe_breaches, describe_roster
from callsim.report.tables import printable, table
from callsim.report.views import Result, views_of
from callsim.report.words import money
from callsim.rostering.breaches import Breach

_ACROSS = 9  # queues or teams that fit side by side


def show_result(result: Result, breaches: Sequence[Breach] | None = None) -> RenderableType:
    views = views_of(result)
    center, plan = views.center, views.plan
    parts: list[RenderableType] = [Text(words.describe_center(center))]
    if plan:
        parts.append(Text(printable(words.describe_target(views) + words.describe_limits(plan))))
        if plan.roster:
            parts += [table(*grid) for grid in terminal_grids(plan.roster)]
        elif words.has_shifts(plan):
            parts.append(table(*grids.shifts(plan)))
    if views.queues:
        for title, side_by_side in grids.side_by_side(views, _ACROSS).items():
            parts += [Text(title, style="bold"), *(table(*grid) for grid in side_by_side)]
        parts += [table(*grids.queues(views)), table(*grids.teams(views))]
    else:
        parts.append(table(*(grids.days(views) if words.spans_days(center) else grids.periods(views.whole))))
    parts += [Text(printable(sentence)) for sentence in describe_channels(views)]
    if plan is None:
        rules = [Text(printable(line), "bold red" if breaches else "") for line in describe_breaches(breaches)]
        return Group(*parts, Text(words.describe_basis(views)), *rules)
    if plan.curve:
        parts += [Text("Cost against service", style="bold"), table(*grids.curve(plan))]
    return Group(
        *parts,
        Text(f"Cost: {money(plan.cost)}{'' if words.has_shifts(plan) else ' agent-periods'}", style="bold"),
        *(Text(printable(sentence)) for sentence in (describe_roster(plan.roster) if plan.roster else ())),
        Text(words.describe_bound(plan)),
        *(Text(printable(sentence)) for sentence in words.describe_days(views)),
        Text(words.against_erlang(plan, views)),
        Text(printable(plan.message), style="bold green" if plan.verified else "bold red"),
        Text(f"Seed: {plan.seed}"),
    )


def show_routing(center: AnyCenter) -> RenderableType:
    return Group(Text(words.describe_center(center)), *(table(*grid) for grid in grids.routing(center)))
