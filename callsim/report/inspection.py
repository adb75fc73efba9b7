"""What `inspect` and `fit` print."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callsim.files.readers.fitting import Fit
from callsim.files.tables.reading import Account
from callsim.model.clock import format_clock, format_duration
from callsim.report.accounts import format_rows
from callsim.report.tables import figure, printable, table
from callsim.report.words import describe_law


def show_account(account: Account) -> RenderableType:
    form = ", ".join(value if name == "type" else f"{name} {value}" for name, value in account.form.items())
    parts: list[RenderableType] = [_line(f"{account.file}: {form}.", "bold")]
    if account.columns:
        used = [[role, title, account.units.get(role, "")] for role, title in account.columns.items()]
        parts.append(_left(table(["Used as", "Column", "Unit"], used)))
    if unused := account.unused_columns:
        parts.append(_line(f"Columns not used: {', '.join(unused):.500}."))
    if account.rows:
        parts.append(_line(f"Rows used: {account.rows_used:,} of {account.rows:,}."))
    if account.set_aside:
        aside = [[reason, f"{len(rows):,}", format_rows(rows)] for reason, rows in account.set_aside.items()]
        parts.append(_left(table(["Set aside", "Count", "Rows"], aside)))
    return Group(*parts, *(_line(f"Note: {note}.") for note in account.notes))


def show_fit(fit: Fit) -> RenderableType:
    periods = len(next(iter(fit.profiles.values())).calls)
    hours = f"{format_clock(fit.start)} to {format_clock(fit.start + periods * fit.period)}"
    rows = [
        [
            name,
            str(profile.days),
            f"{profile.calls.sum():,.0f}",
            format_clock(fit.start + int(profile.calls.argmax()) * fit.period),
            *(
                figure(None if agents is None else agents.max(), ".1f")
                for agents in (profile.agents, profile.agents_seen)
            ),
        ]
        for name, profile in fit.profiles.items()
    ]
    facts = [
        f"Periods: {periods} of {format_duration(fit.period)}, from {hours}.",
        f"Busyness: volume varies by {fit.busyness_cv:.1%} between days, "
        f"and by {fit.period_busyness_cv:.1%} more between periods.",
        f"Handle time: {describe_law(fit.service) if fit.service else 'not in the file'}.",
        f"Patience: {describe_law(fit.patience) if fit.patience else 'not seen'}. Balking: {fit.balk:.1%}.",
    ]
    tried = [
        [name, describe_law(candidate.law), f"{candidate.bic - candidates[0].bic:,.0f}", f"{candidate.gap:.1%}"]
        for name, candidates in fit.candidates.items()
        for candidate in candidates
    ]
    return Group(
        table(["Day", "Days", "Calls", "Busiest\nperiod", "Most agents\ntaking calls", "Most agents\nseen"], rows),
        *map(_line, facts),
        *[table(["Fitted to", "Candidate", "BIC above\nthe best", "Largest\nmisfit"], tried)] * bool(tried),
    )


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _left(grid: Table) -> Table:
    for column in grid.columns:
        column.justify = "right" if str(column.header) == "Count" else "left"
    return grid
