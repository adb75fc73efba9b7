"""Columns of numbers and of durations. The decimal mark and the unit are settled for a whole column at once."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.cells import (
    BLANKS,
    days_counted,
    decimal_mark,
    is_error,
    parse_count,
    parse_number,
    reads_either_way,
)
from callsim.files.tables.table import Table
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, parse_duration
from callsim.model.options import reading_option

_SECONDS = {"s": 1, "min": 60, "h": 3600, "ms": 0.001, "days": DAY, "mm:ss": 1, "hh:mm": 3600}
_UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "ms": "milliseconds"}
_USUAL = (15, 3600)  # seconds, between which a typical handle time needs no question
_USUAL_MARK = {"comma": ".", "semicolon": ","}
_CURRENCY = re.compile(r"^(?:R?\$|[€£¥]|EUR|USD|GBP|CHF|BRL)\s*|\s*(?:[$€£¥]|EUR|USD|GBP|CHF|BRL)$")
_HAS_UNIT = re.compile(r"[a-df-z:]|sec|seg|sek", re.IGNORECASE)


def number_parser(table: Table, column: int) -> Callable[[str], float]:
    return partial(parse_number, decimal=column_decimal(table, column))


def count_parser(table: Table, column: int) -> Callable[[str], int]:
    return partial(parse_count, decimal=column_decimal(table, column))


def money_parser(table: Table, column: int) -> Callable[[str], float]:
    mark = column_decimal(table, column)
    return lambda text: parse_number(_CURRENCY.sub("", text), mark)


def column_decimal(table: Table, column: int) -> str:
    texts = [_CURRENCY.sub("", text) for text in table.distinct(column)[0] if "." in text or "," in text]
    mark = table.reading.decimal or _proven(texts)
    if mark is None and (unclear := [text for text in texts if reads_either_way(text)]):
        mark = _likely_mark(table, column, unclear)
    if mark:
        table.account.form["decimal mark"] = "point" if mark == "." else "comma"
    return mark or "."


def _proven(texts: list[str]) -> str | None:
    marks = [mark for text in texts if (mark := decimal_mark(text))]
    return max(".,", key=marks.count) if marks else None


def _likely_mark(table: Table, column: int, unclear: list[str]) -> str:
    """For a column in which every number with a mark has exactly three digits after it."""
    seen = unclear[0][-4]
    other = "." if seen == "," else ","
    plain = max((float(text) for text in table.distinct(column)[0] if text.isdecimal()), default=0)
    # 980 beside 1.240 suggests thousands, but 1980 would then have had a mark too.
    thousands = 2 * max(float(text.replace(",", ".")) for text in unclear) < plain < 1000
    usual = _USUAL_MARK.get(table.account.form.get("separator", ""))
    if plain >= 1000 or (seen == usual and not thousands):
        return seen
    if seen != usual and (thousands or usual == "."):
        return other
    for neighbour in range(min(len(table.header), 50)):
        if names.known(table.header[neighbour], ("calls", "answered", "aht", "talk", "wrap", "cost")) and (
            mark := _proven(table.distinct(neighbour)[0])
        ):
            return mark
    row = int(np.argmax(table.where(column, lambda text: unclear[0] in text)))
    raise table.error(
        row,
        column,
        f'"{unclear[0]}" could be {unclear[0].replace(seen, "")} or a little over {unclear[0][:-4]}; '
        f"pass {reading_option('decimal', ',')} or {reading_option('decimal', '.')}",
    )


def read_durations(
    table: Table,
    role: str,
    column: int,
    advice: str = "",
    *,
    blanks: tuple[str, ...] = BLANKS,
    otherwise: float | None = None,
    few: float | None = None,
    assumed: str = "s",
) -> Floats:
    """Seconds, with NaN for an empty cell. A bare number is in the unit of the option or the title, or is `assumed`."""
    fit = names.match(role, table.header[column])
    stated = table.reading.aht_unit or (fit.unit if fit else names.unit_in(table.header[column]))
    unit, mark = stated or assumed, column_decimal(table, column)
    texts = table.distinct(column)[0]

    def parse(text: str) -> float:
        if text.lower() in blanks or is_error(text):
            return np.nan
        date, _, time = text.partition(" ")
        if time and (days := days_counted(date)) is not None:
            # A single call does not last a day, so there the date is only how a program wrote a bare time.
            text, carried = time, days * DAY * (role.startswith("total") or unit == "mm:ss")
        else:
            carried = 0
        if not _HAS_UNIT.search(text):
            return parse_number(text, mark) * _SECONDS[unit]
        seconds = parse_duration(text.replace(",", ".")) + carried
        if text.count(":") == 1 and unit in ("hh:mm", "h"):
            return seconds * 60
        # A spreadsheet takes a typed 3:05 for hours and minutes, and shows 3:05:00.
        return seconds / 60 if text.count(":") == 2 and unit == "mm:ss" else seconds

    colons = max(text.count(":") for text in texts)
    written = _UNIT_NAMES.get(unit, unit)
    if colons and unit in ("s", "min"):
        written = "mm:ss" if colons == 1 else "h:mm:ss"
    table.account.units[role] = written if stated or colons else f"{written} (assumed)"
    return table.array(column, parse, advice, otherwise, few)


def duration_column(table: Table, role: str) -> int | None:
    """As `Table.find`, but columns that give the same times in different units need no choice."""
    if len(columns := table.candidates(role)) > 1:
        first, *others = (
            read_durations(table.unrecorded(), role, column, otherwise=np.nan, few=len(table)) for column in columns
        )
        if all(np.allclose(first, other, rtol=0, atol=1, equal_nan=True) for other in others):
            return table.use(role, columns[0])
    return table.find(role)


def in_milliseconds(table: Table, role: str, typical: float) -> bool:
    """Whether bare numbers, known to be the times of single calls, make sense only so. If they do, the user is told."""
    if table.account.units[role] != "seconds (assumed)" or not 1000 * _USUAL[0] <= typical <= 1000 * _USUAL[1]:
        return False
    table.account.warn(
        f"times with no unit are taken for milliseconds, as a typical call would last {typical / 3600:,.0f} hours in "
        f"seconds; if they are not, pass {reading_option('aht_unit')}"
    )
    return True


def check_handle_times(table: Table, column: int, typical: float) -> None:
    """Stops where a handle time with no stated unit makes no sense in the unit that was assumed."""
    title = table.header[column]
    if table.reading.aht_unit or _USUAL[0] <= typical <= _USUAL[1] or not typical > 0:
        return
    texts = table.distinct(column)[0]
    colons = [text for text in texts if ":" in text]
    if not colons and (names.unit_in(title) or any(map(_HAS_UNIT.search, texts))) and typical < 4 * 3600:
        return
    if typical < _USUAL[0]:
        remedy = "hh:mm" if colons else "days" if typical < 0.05 else "min"
    elif colons and all(text.endswith(":00") for text in colons):
        remedy = "mm:ss"
    elif typical <= 7200:
        return
    else:
        remedy = "ms"
    total = f", or {reading_option('columns', {'total-handle': title})} if it is a total" if remedy == "ms" else ""
    raise InputError(
        f'{table.name}, column "{title}": a typical handle time of {typical:,.4g} seconds is unlikely; '
        f"pass {reading_option('aht_unit', remedy)}{total}, or {reading_option('aht_unit', 's')} if it is right"
    )
