"""`callsim inspect`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group, RenderableType
from rich.text import Text

from callsim.cli import options as o
from callsim.cli.center import Volumes
from callsim.cli.console import show, show_tables
from callsim.cli.reading import ReadingOptions
from callsim.files import load_fit
from callsim.files.layouts.kinds import kind_of, roster_columns, shift_columns
from callsim.files.layouts.rosters import count_people
from callsim.files.layouts.shift_matrix import is_matrix
from callsim.files.layouts.timing import timed_rows
from callsim.files.readers import log, shifts, staffing, volumes
from callsim.files.readers.center import by_queue, forecast_for
from callsim.files.readers.fitting import fit_table
from callsim.files.readers.forecast import Forecast, forecast_from
from callsim.files.readers.multiskill import is_multiskill, read_multiskill
from callsim.files.readers.settings import Settings
from callsim.files.tables.reading import Account
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import Times, format_day
from callsim.files.tables.toml import is_toml
from callsim.model.checks import InputError, Ints
from callsim.model.clock import format_clock, format_duration
from callsim.report.accounts import account_record
from callsim.report.inspection import show_account
from callsim.report.plain_data import Record
from callsim.report.records import center_record, period_records
from callsim.report.saving.saved_plan import is_saved_plan, load_plan
from callsim.report.tables import figure
from callsim.report.tables import table as terminal_table
from callsim.report.terminal import show_routing

_MOST_ROWS = 100
_ROLES = (*volumes.ROLES, *log.ROLES, *shifts.ROLES, *staffing.ROLES)


@o.grouped
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A forecast, call log, shift, staffing or roster file.")],
    *,
    options: Volumes,
    reading: ReadingOptions,
    as_json: o.Json = False,
) -> None:
    settings = options.settings()
    if is_multiskill(file):
        center = read_multiskill(file).center
        show(center_record(center), as_json, lambda: show_routing(center))
        return
    if is_saved_plan(file):
        account = Account(file.name, {"type": "saved plan"})
        record = center_record(load_plan(file).center) | {"kind": "plan"}
    elif is_toml(file):
        forecast = forecast_for(load_fit(file), reading.main(), settings)
        account, record = forecast.account, {"kind": "center", **_forecast_record(forecast)}
    else:
        table = read_table(file, _ROLES, reading.main())
        account = table.account
        try:
            record = _understand(table, settings)
        except InputError:
            if not as_json:  # how far it got helps to find the option
                show_tables(show_account(account))
            raise
    show({**account_record(account), **record}, as_json, lambda: Group(show_account(account), *_tables(record)))


def _understand(table: Table, settings: Settings) -> Record:
    [aht] = by_queue("aht", settings.lone_aht, None)
    kind = kind_of(table)
    if kind == "log":
        fitted = fit_table(table, settings.interval, settings.hours, settings.weekdays, aht)
        return {"kind": "log", **_forecast_record(fitted.forecast(week=settings.week, quietly=True))}
    if kind == "roster":
        return _staffing_record(*count_people(table, roster_columns(table)))
    if kind == "staffing":
        table, _, times, _ = timed_rows(table)
        return _staffing_record(times, staffing.read_agents(table))
    counted = table.candidates("calls") or table.candidates("answered")
    if not counted and len(shift_columns(table)) < 2 and is_matrix(table):
        table.account.form["layout"] = "a matrix of shifts, to be matched with a forecast's periods"
        return {"kind": "shift matrix"}
    if kind == "shifts":
        return {"kind": "shifts", "shifts": [_shift_record(shift) for shift in shifts.read_shift_rows(table)]}
    forecast = forecast_from(table, aht=aht, profile=settings.profile, **settings.periods)
    return {"kind": "forecast", **_forecast_record(forecast)}


def _forecast_record(forecast: Forecast) -> Record:
    return {
        "days": len(forecast.history),
        "interval": forecast.period,
        "busyness_cv": forecast.busyness_cv,
        "period_busyness_cv": forecast.period_busyness_cv,
        "periods": period_records(forecast.arrivals(0), forecast.aht),
    }


def _staffing_record(times: Times, agents: Ints) -> Record:
    """`day` is there only if the file has several."""
    several = len(set(times.days.ordinals.tolist())) > 1
    rows = [
        ({"day": format_day(day)} if several else {}) | {"start": format_clock(start), "agents": count}
        for day, start, count in zip(times.days.ordinals.tolist(), times.clocks.tolist(), agents.tolist(), strict=True)
        if start >= 0
    ]
    return {"kind": "staffing", "staffing": rows}


def _shift_record(shift: shifts.Shift) -> Record:
    hours = " ".join(f"{format_clock(start)}-{format_clock(end)}" for start, end in shift.stretches)
    return {"name": shift.name, "hours": hours, "cost": shift.cost, "min": shift.least, "max": shift.most}


def _tables(record: Record) -> list[RenderableType]:
    rows = record.get("periods") or record.get("shifts") or record.get("staffing")
    if not rows:
        return []
    cells = [
        [cell if isinstance(cell, str) else figure(cell, ",.6g") for cell in row.values()] for row in rows[:_MOST_ROWS]
    ]
    parts: list[RenderableType] = [terminal_table([{"aht": "AHT (s)"}.get(key, key.title()) for key in rows[0]], cells)]
    if len(rows) > _MOST_ROWS:
        parts.append(Text(f"And {len(rows) - _MOST_ROWS:,} more, which --json lists."))
    if "days" in record:
        calls = sum(row["calls"] for row in rows)
        summary = f"{calls:,.0f} calls in {len(rows):,} periods of {format_duration(record['interval'])}"
        variation = (
            f", the mean of {record['days']:,} days. Volume varies by {record['busyness_cv']:.1%} between days, "
            f"and by {record['period_busyness_cv']:.1%} more between periods"
        )
        parts.append(Text(summary + variation * (record["days"] > 1) + "."))
    return parts
