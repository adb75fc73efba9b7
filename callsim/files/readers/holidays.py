"""Holidays, from a country's code or from the user's own dates."""

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.layouts.selection import says_no, says_yes
from callsim.files.tables import names
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source, is_source
from callsim.files.tables.stamps import names_a_day
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import LAST_WEEKDAY, read_days
from callsim.forecasting.calendar import Holidays, as_date, country_holidays
from callsim.model.checks import InputError, Ints

_ROLES = ("date", "name", "start", "end")
_CLOSED = re.compile("(?:is)?closed|cerrado|fechado|geschlossen|ferme")
_OPEN = re.compile("(?:is)?open|abierto|aberto|geoffnet|offen|ouvert")
_NAME = re.compile("(?:holiday|event)(?:name)?|name|description|nombre|nome?|festivo|feriado|feiertag|(?:jour)?ferie")
_FLAG = re.compile("(?:is)?(?:public|bank)?holiday|festivo|feriado|feiertag|ferie")
_END = re.compile("^(?:end|last|to$|todate|until|through|hasta|ate$|bis|fin|fim)|end$")
_LONGEST = 366  # days


def parse_date(date: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(
            str(date).strip()[:10] if isinstance(date, datetime.date) else str(date).strip()
        )
    except ValueError:
        raise InputError(f'"{date!s:.40}" is not a date such as 2026-03-16') from None


def read_holidays(sources: Any, reading: Reading | None = None) -> Holidays:
    """From countries' codes, files and dates. A later one counts where two differ. Only `reading.dates` applies.

    A file has a column of dates, and perhaps `end`, `name` and `closed`.
    """
    sources = [sources] if is_source(sources) else list(sources or ())
    each = [Holidays({date: str(date) for date in sources if isinstance(date, datetime.date)}.get)]
    for source in filter(is_source, sources):
        is_code = isinstance(source, str | PathLike) and not (Path(source).is_file() or Path(source).suffix)
        date_order = Reading(dates=reading.dates if reading else None)
        each.append(country_holidays(Path(source).name) if is_code else _from_file(source, date_order))
    closed = {date: state for holidays in each for date, state in holidays.closed.items()}
    return Holidays(
        partial(_latest_name, each), closed, tuple(code for holidays in each for code in holidays.countries)
    )


def _latest_name(each: list[Holidays], date: datetime.date) -> str | None:
    return next(filter(None, (holidays.name_of(date) for holidays in reversed(each))), None)


def _from_file(source: Source, reading: Reading) -> Holidays:
    table = _only_holidays(_table(source, reading))
    first, last = _date_columns(table)
    states, column = _states(table), _name_column(table)
    labels = [""] * len(table) if column is None else table.texts(column)
    starts = _days(table, first)
    ends = starts.copy()
    if last is not None and (given := table.where(last, bool)).any():
        ends[given] = _days(table.only(given), last)
        if (wrong := (ends < starts) | (ends - starts >= _LONGEST)).any():
            raise table.error(int(wrong.argmax()), last, "a holiday must end on or after its start, and within a year")
    named, closed = {}, dict[datetime.date, bool]()
    for row, (label, state) in enumerate(zip(labels, states, strict=True)):
        for date in map(as_date, range(starts[row], ends[row] + 1)):
            named[date] = label or str(date)
            if state is not None and closed.setdefault(date, state) != state:
                raise table.error(row, first, f"{date} is both open and closed; give it one row")
    _point_out_unused(table)
    return Holidays(named.get, closed)


def _table(source: Source, reading: Reading) -> Table:
    """A holiday must not be taken for the titles, as it would be where there are none, or beside its weekday."""
    bare = read_table(source, _ROLES, replace(reading, header_row=0))
    cells = np.array([bare.where(column, _is_date) for column in range(len(bare.header))])
    dated = cells[cells.sum(axis=1).argmax()]  # the date of an export, above the list, may be in another column
    if dated.mean() < 0.5:  # only the titles can show the separator
        return read_table(source, _ROLES, reading)
    if dated[0]:
        return bare
    with suppress(InputError):
        if not any(map(_is_date, (table := read_table(source, _ROLES, reading)).header)):
            return table
    return read_table(source, _ROLES, replace(reading, header_row=int(bare.numbers[dated.argmax() - 1])))


def _is_date(text: str) -> bool:
    return names_a_day(text) and any(map(str.isdigit, text))


def _only_holidays(table: Table) -> Table:
    """A calendar of every day has a yes or a no under "Holiday"."""
    for column in _unused(table):
        if _FLAG.fullmatch(names.squash(table.header[column])) and all(map(_is_answer, table.sample(column))):
            table.use("holiday", column)
            return table.without(table.where(column, lambda text: not text or says_no(text)), "no holiday")
    return table


def _date_columns(table: Table) -> tuple[int, int | None]:
    """Those of each holiday's first day and, if it may last longer, of its last."""
    dated = [column for column in range(len(table.header)) if _holds_dates(table, column)]
    last = next((column for column in dated[1:] if _END.search(names.squash(table.header[column]))), None)
    first = table.find("date", lambda column: column in dated)
    if first is None or (dated and first not in dated):
        first = dated[0] if dated else 0
    return table.use("date", first), None if last is None else table.use("end", last)


def _holds_dates(table: Table, column: int) -> bool:
    return table.holds(column) == "stamp" or (table.holds(column) == "day" and any(map(_is_date, table.sample(column))))


def _days(table: Table, column: int) -> Ints:
    days = read_days(table, column)
    days.confirm(table)
    if (undated := days.ordinals <= LAST_WEEKDAY).any():
        raise table.error(int(undated.argmax()), column, "it is not a date such as 2026-03-16")
    return days.ordinals.astype(np.int64)


def _unused(table: Table) -> list[int]:
    return [
        k for k, title in enumerate(table.header) if title not in table.account.columns.values() and table.sample(k)
    ]


def _states(table: Table) -> list[bool | None]:
    """Whether the centre closes, from yes and no under "closed" or "open", or from those two words under any title."""
    for column in _unused(table):
        title = _state(table.header[column])
        if title is not None or all(_state(text) is not None for text in table.sample(column)):
            return table.parse(table.use("closed", column), partial(_parse_closed, yes=title is not False))
    return [None] * len(table)


def _state(text: str) -> bool | None:
    key = names.squash(text)
    return True if _CLOSED.fullmatch(key) else False if _OPEN.fullmatch(key) else None


def _parse_closed(text: str, yes: bool) -> bool | None:
    if not text or _state(text) is not None:
        return _state(text)
    if not _is_answer(text):
        raise InputError(f'"{text:.40}" is neither yes nor no')
    return yes != says_no(text)


def _is_answer(text: str) -> bool:
    return says_yes(text) or says_no(text) or text.lower() == "x"


def _name_column(table: Table) -> int | None:
    """A name tells the forecast which past day was the same holiday, so a column such as "Type" must not stand in."""
    titled = [column for column in _unused(table) if _NAME.fullmatch(names.squash(table.header[column]))]
    untitled = _unused(table) if table.account.form.get("header row") == "none" else []
    worded = [column for column in titled or untitled if table.holds(column) == "words"]
    worded = [column for column in worded if not all(map(_is_answer, table.sample(column)))]
    return table.use("name", worded[0]) if worded else None


def _point_out_unused(table: Table) -> None:
    for column in _unused(table):
        if _holds_dates(table, column) or all(map(_is_answer, table.sample(column))):
            table.account.warn(
                f'the column "{table.header[column]}" is not read; the titles are date, end, name, closed'
            )
