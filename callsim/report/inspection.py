"""What `inspect` and `fit` print."""

from dataclasses import asdict

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callsim.files.readers.fit import Fit
from callsim.files.readers.forecast import Forecast
from callsim.files.readers.shifts import Shift
from callsim.files.tables import toml
from callsim.files.tables.reading import ReadingRecord
from callsim.files.tables.times import Times, format_day
from callsim.model.checks import Ints
from callsim.model.clock import format_clock, format_duration
from callsim.model.options import option
from callsim.report.accounts import account_record, format_rows
from callsim.report.plain_data import Record
from callsim.report.records import period_records
from callsim.report.tables import figure, printable, table
from callsim.report.words import describe_law

_MOST_ROWS = 100


def show_account(account: ReadingRecord) -> RenderableType:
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
        *([table(["Fitted to", "Candidate", "BIC above\nthe best", "Largest\nmisfit"], tried)] if tried else []),
    )


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _left(grid: Table) -> Table:
    for column in grid.columns:
        column.justify = "right" if str(column.header) == "Count" else "left"
    return grid


def fit_record(result: Fit) -> Record:
    """`periods` is the mean day."""
    mean = result.forecast(quietly=True)
    model = {
        "interval": result.period,
        **{
            name: getattr(result, name) for name in ("busyness_cv", "period_busyness_cv", "service", "patience", "balk")
        },
        "weekdays": {name: asdict(profile) for name, profile in result.profiles.items()},
        "candidates": {
            name: [{**toml.distribution_table(each.law), "bic": each.bic, "gap": each.gap} for each in candidates]
            for name, candidates in result.candidates.items()
        },
    }
    periods = period_records(mean.arrivals(0), mean.aht)
    return {
        **account_record(result.account),
        "service": None,
        "patience": None,
        **toml.plain(model),
        "periods": periods,
    }


def mean_day_record(forecast: Forecast) -> Record:
    return {
        "days": len(forecast.history),
        "interval": forecast.period,
        "busyness_cv": forecast.busyness_cv,
        "period_busyness_cv": forecast.period_busyness_cv,
        "periods": period_records(forecast.arrivals(0), forecast.aht),
    }


def staffing_record(times: Times, agents: Ints) -> Record:
    """`day` is there only if the file has several."""
    several = len(set(times.days.ordinals.tolist())) > 1
    rows = [
        ({"day": format_day(day)} if several else {}) | {"start": format_clock(start), "agents": count}
        for day, start, count in zip(times.days.ordinals.tolist(), times.clocks.tolist(), agents.tolist(), strict=True)
        if start >= 0
    ]
    return {"kind": "staffing", "staffing": rows}


def shift_record(shift: Shift) -> Record:
    hours = " ".join(f"{format_clock(start)}-{format_clock(end)}" for start, end in shift.stretches)
    return {"name": shift.name, "hours": hours, "cost": shift.cost, "min": shift.least, "max": shift.most}


def show_contents(record: Record) -> list[RenderableType]:
    rows = record.get("periods") or record.get("shifts") or record.get("staffing")
    if not rows:
        return []
    cells = [
        [cell if isinstance(cell, str) else figure(cell, ",.6g") for cell in row.values()] for row in rows[:_MOST_ROWS]
    ]
    parts: list[RenderableType] = [table([{"aht": "AHT (s)"}.get(key, key.title()) for key in rows[0]], cells)]
    if len(rows) > _MOST_ROWS:
        parts.append(Text(f"And {len(rows) - _MOST_ROWS:,} more, which {option('json')} lists."))
    if "days" in record:
        calls = sum(row["calls"] for row in rows)
        summary = f"{calls:,.0f} calls in {len(rows):,} periods of {format_duration(record['interval'])}"
        variation = (
            f", the mean of {record['days']:,} days. Volume varies by {record['busyness_cv']:.1%} between days, "
            f"and by {record['period_busyness_cv']:.1%} more between periods"
        )
        parts.append(Text(summary + variation * (record["days"] > 1) + "."))
    return parts
