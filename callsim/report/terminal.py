"""Results as Rich tables. Cells and titles are Text, so that a user's names are never read as markup."""

import math
from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callsim.model.multiskill import AnyCenter
from callsim.report import grids, words
from callsim.report.channels.words import describe_channels
from callsim.report.narrow import UnbrokenTable
from callsim.report.records import Record
from callsim.report.views import Result, views_of
from callsim.report.words import figure, money

_ACROSS = 9  # queues or teams that fit side by side
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian, Indic scripts and emoji


def printable(text: str) -> str:
    """Without the control characters by which a file could drive the terminal."""
    return "".join(character if character.isprintable() or character in _JOINERS else " " for character in text)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], last_is_total: bool = False) -> Table:
    result = UnbrokenTable()
    for index, column in enumerate(columns):
        title = Text("\n".join(map(printable, column.split("\n"))))
        result.add_column(title, justify="right" if index else "left", overflow="fold")
    rows = list(rows)
    for index, row in enumerate(rows, start=1):
        result.add_row(*(Text(printable(cell)) for cell in row), style="bold" * (last_is_total and index == len(rows)))
    return result


def show_result(result: Result) -> RenderableType:
    views = views_of(result)
    center, plan = views.center, views.plan
    parts: list[RenderableType] = [Text(words.describe_center(center))]
    if plan:
        parts.append(Text(printable(words.describe_target(views) + words.describe_limits(plan))))
        if words.has_shifts(plan):
            parts.append(table(*grids.shifts(plan)))
    if views.queues:
        for title, side_by_side in grids.side_by_side(views, _ACROSS).items():
            parts += [Text(title, style="bold"), *(table(*grid) for grid in side_by_side)]
        parts += [table(*grids.queues(views)), table(*grids.teams(views))]
    else:
        parts.append(table(*(grids.days(views) if words.spans_days(center) else grids.periods(views.whole))))
    parts += [Text(printable(sentence)) for sentence in describe_channels(views)]
    if plan is None:
        return Group(*parts, Text(words.describe_basis(views)))
    if plan.curve:
        parts += [Text("Cost against service", style="bold"), table(*grids.curve(plan))]
    return Group(
        *parts,
        Text(f"Cost: {money(plan.cost)}{'' if words.has_shifts(plan) else ' agent-periods'}", style="bold"),
        Text(words.describe_bound(plan)),
        *(Text(printable(sentence)) for sentence in words.describe_days(views)),
        Text(words.against_erlang(plan, views)),
        Text(printable(plan.message), style="bold green" if plan.verified else "bold red"),
        Text(f"Seed: {plan.seed}"),
    )


def show_routing(center: AnyCenter) -> RenderableType:
    return Group(Text(words.describe_center(center)), *(table(*grid) for grid in grids.routing(center)))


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
        + ["unstable" if not row.get("stable", True) else "needed" * (row["agents"] == math.ceil(record["agents"]))]
        for row in record["table"]
    ]
    agents, scheduled = (_rounded_up(record[key]) for key in ("agents", "scheduled"))
    summary = Text(
        f"{record['model']}: {agents} agents{f', {scheduled} scheduled' * (scheduled != agents)}.", style="bold"
    )
    return Group(summary, table([*(shown[key][0] for key in keys), ""], rows))


def _rounded_up(agents: float) -> str:
    return f"{agents:,}" if isinstance(agents, int) else f"{math.ceil(round(10 * agents, 9)) / 10:,.1f}"
