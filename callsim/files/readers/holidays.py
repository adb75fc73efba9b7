"""Holidays, from a country's code or from the user's own dates."""

import datetime
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import cast

from callsim.files.readers.settings import Date, HolidaySource
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.stamps import names_a_day
from callsim.files.tables.table import Table, folded, read_table
from callsim.files.tables.times import LAST_WEEKDAY, read_days
from callsim.forecasting.calendar import Holidays, as_date, country_holidays, is_country
from callsim.model.checks import InputError

_CLOSED = {"closed": True, "yes": True, "y": True, "true": True, "1": True, "x": True, "": None}
_CLOSED |= dict.fromkeys(["open", "no", "n", "false", "0"], False)


def parse_date(date: Date) -> datetime.date:
    try:
        return datetime.date.fromisoformat(
            str(date).strip()[:10] if isinstance(date, datetime.date) else str(date).strip()
        )
    except ValueError:
        raise InputError(f'"{date!s:.40}" is not a date such as 2026-03-16') from None


def read_holidays(source: HolidaySource | None, reading: Reading | None = None) -> Holidays:
    """A file has a column of dates, and perhaps `name` and `closed`. Of the `reading`, the order of dates applies."""
    if source is None:
        return Holidays()
    if isinstance(source, str | PathLike) and not Path(source).is_file():
        if is_country(str(source)) or not Path(source).suffix:
            return country_holidays(str(source))
    elif isinstance(source, Iterable) and not isinstance(source, str) and not hasattr(source, "columns"):
        return Holidays({parse_date(date): str(date) for date in source}.get)
    return _from_file(cast(Source, source), Reading(dates=reading.dates if reading else None))


def _from_file(source: Source, reading: Reading) -> Holidays:
    table = _table(source, reading)
    column = table.find("date") or 0
    days = read_days(table, column)
    days.confirm(table)
    if (undated := days.ordinals <= LAST_WEEKDAY).any():
        raise table.error(int(undated.argmax()), column, "it is not a date such as 2026-03-16")
    dates, titles = list(map(as_date, days.ordinals)), list(map(folded, table.header))
    names = table.texts(titles.index("name")) if "name" in titles else [""] * len(dates)
    closed = table.parse(titles.index("closed"), _parse_closed) if "closed" in titles else [None] * len(dates)
    return Holidays(
        {date: name or str(date) for date, name in zip(dates, names, strict=True)}.get,
        {date: state for date, state in zip(dates, closed, strict=True) if state is not None},
    )


def _table(source: Source, reading: Reading) -> Table:
    """A bare list of dates has no titles, and its first date must not be taken for one."""
    table = read_table(source, ("date", "name"), Reading(dates=reading.dates, header_row=0))
    first = [table.texts(column)[0] for column in range(len(table.header))]
    return table if names_a_day(first[0]) else read_table(source, ("date", "name"), reading)


def _parse_closed(text: str) -> bool | None:
    if folded(text) not in _CLOSED:
        raise InputError(f'"{text}" is neither yes nor no')
    return _CLOSED[folded(text)]
