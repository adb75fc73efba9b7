"""Results as Rich tables. Cells and titles are Text, so that a user's names are never read as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callsim.report import grids, words
from callsim.report.records import Record
from callsim.report.words import figure, money
from callsim.simulation.run import Run
from callsim.staffing.result import Plan


def printable(text: str) -> str:
    """Without the control characters by which a file could drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], last_is_total: bool = False) -> Table:
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        title = Text("\n".join(map(printable, column.split("\n"))))
        result.add_column(title, justify="right" if index else "left", overflow="fold")
    rows = list(rows)
    for index, row in enumerate(rows, start=1):
        result.add_row(*(Text(printable(cell)) for cell in row), style="bold" * (last_is_total and index == len(rows)))
    return result


def show_run(run: Run) -> RenderableType:
    return Group(
        Text(words.describe_center(run.center)),
        table(*(grids.days(run) if words.spans_days(run.center) else grids.run_periods(run))),
        Text(words.describe_basis(run)),
    )


def show_plan(plan: Plan) -> RenderableType:
    center, with_shifts = plan.run.center, words.has_shifts(plan)
    return Group(
        Text(words.describe_center(center)),
        Text(words.describe_target(plan.target, center)),
        *[table(*grids.shifts(plan))] * with_shifts,
        table(*(grids.days(plan.run) if words.spans_days(center) else grids.plan_periods(plan))),
        Text(f"Cost: {money(plan.cost)}{'' if with_shifts else ' agent-periods'}", style="bold"),
        Text(words.describe_bound(plan)),
        Text(words.against_erlang(plan)),
        Text(printable(plan.message), style="bold green" if plan.verified else "bold red"),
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
