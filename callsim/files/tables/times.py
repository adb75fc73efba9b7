"""Columns of dates and times. The order of a date's parts is settled for a whole column at once."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.files.tables import evidence, names
from callsim.files.tables.bulk import plain_stamps
from callsim.files.tables.cells import days_counted, parse_number
from callsim.files.tables.reading import Reading
from callsim.files.tables.stamps import ORDERS, Stamp, has_order, split_stamp, to_date
from callsim.files.tables.table import Table
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import DAY, WEEKDAYS, find_weekday
from callsim.model.options import reading_option

UNDATED = 0
EPOCH = datetime.date(1970, 1, 1).toordinal()
LAST_WEEKDAY = 7  # days are ordinals, and 1 to 7, which fell on Monday to Sunday, stand for bare weekdays

_NUMBERED = 10_000  # the ordinal of day 0, where days are only numbered
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True, eq=False)
class Days:
    """Ordinals of dates, NaN where there is none to read. `doubt` is another way to read the same cells."""

    ordinals: Floats
    doubt: str | None = None
    likely: bool = False  # whether only this way makes them a run of days

    @property
    def have_weekdays(self) -> bool:
        return bool(((self.ordinals > 0) & (self.ordinals // _NUMBERED != 1)).all())

    def confirm(self, table: Table) -> None:
        """To be called where the weekday or the sequence of the dates matters."""
        if self.doubt and not self.likely:
            raise InputError(f"{table.name}: {self.doubt}")
        if self.doubt:
            table.account.warn(
                f"the dates are read {table.account.form['dates']}, as they then follow on; {self.doubt}"
            )


@dataclass(frozen=True, eq=False)
class Times:
    days: Days
    clocks: Floats  # NaN where a cell has none
    length: int | None  # of the ranges, if all the cells are ranges of one length
    offsets: Floats | None = None  # from UTC, if they were moved to the user's time zone

    def take(self, entries: Bools | Ints) -> "Times":
        days = replace(self.days, ordinals=self.days.ordinals[entries])
        return Times(days, self.clocks[entries], self.length, None if self.offsets is None else self.offsets[entries])


def kept_days(days: Ints, weekdays: Sequence[int], reading: Reading) -> list[tuple[str, Bools]]:
    """Each reason for leaving days out, with the days that it spares."""
    skipped = [datetime.date.fromisoformat(str(date)).toordinal() for date in reading.skip_dates]
    return [
        ("another weekday", np.isin((days - 1) % 7, weekdays or range(7))),
        ("a skipped date", ~np.isin(days, skipped)),
    ]


def format_day(ordinal: float) -> str:
    if ordinal <= LAST_WEEKDAY:
        return WEEKDAYS[int(ordinal) - 1]
    return f"day {ordinal - _NUMBERED:.0f}" if ordinal < 2 * _NUMBERED else str(datetime.date.fromordinal(int(ordinal)))


def day_above(table: Table) -> float:
    """The one date that the rows above the header give as `Date: 3/16/2026`, if they do."""
    for row in table.above:
        label, _, value = " ".join(row).strip().partition(":")
        dates = {
            to_date(value.strip(), order) for order in [table.reading.dates or "dmy", table.reading.dates or "mdy"]
        }
        if names.match("date", label) and len(found := [date for date in dates if date]) == 1:
            return found[0].toordinal()
    return UNDATED


def read_times(table: Table, column: int, *, lenient: bool = False, few: float | None = None) -> Times:
    """With `lenient`, cells that cannot be read give NaN in place of an error, if they are `few`: a quarter."""
    texts, codes, clocks, lengths = _stamps(table, column, lenient, len(table) / 4 if few is None else few)
    days = parse_days(table, texts, None if lenient else lambda code: (int(np.argmax(codes == code)), column))
    ordinals = days.ordinals[codes]
    if not np.isnan(clocks).all():  # spreadsheets write midnight as the date alone
        clocks = np.where(np.isnan(clocks) & (codes > 0), 0, clocks)
    # 11:00-11:29 is half an hour, and an offset such as -04:00 is not a range.
    lengths = lengths[~np.isnan(clocks)]
    minutes = np.unique(np.ceil(lengths / 60) + (np.ceil(lengths / 60) % 5 == 4))
    ranged = len(minutes) == 1 and 0 < minutes[0] <= 240 and (len(table) > 1 or not codes.any())
    return Times(Days(ordinals, days.doubt, days.likely), clocks, int(minutes[0] * 60) if ranged else None)


def _stamps(table: Table, column: int, lenient: bool, few: float) -> tuple[list[str], Ints, Floats, Floats]:
    """The different dates as written, and each row's date, clock and length."""
    cells, cell_of = table.distinct(column)
    dates, date_of, clock_of = plain_stamps(cells)
    codes, clocks, lengths = date_of[cell_of], clock_of[cell_of], np.zeros(len(table))
    if not (others := np.isnan(clocks)).any():
        return dates, codes, clocks, lengths
    split, places = _numeric_reader(table, column) or split_stamp, {"": 0}

    def parse(text: str) -> tuple[int, float, float]:
        date, clock, length = split(text) if text or not lenient else Stamp("", None)
        if date not in places:
            places[date] = len(dates)
            dates.append(date)
        return places[date], np.nan if clock is None else clock, length or 0

    rest = table.only(others).array(column, parse, otherwise=(0, np.nan, 0) if lenient else None, few=few)
    codes[others], clocks[others], lengths[others] = rest.T
    return dates, codes, clocks, lengths


def read_clock(text: str) -> int:
    if (clock := split_stamp(text).clock) is None:
        raise InputError(f'"{text:.40}" is not a time of day such as 07:30')
    return round(clock)


def read_days(table: Table, column: int, *, lenient: bool = False) -> Days:
    """A column of dates or weekdays, in which a time of day is ignored."""
    texts, codes = table.distinct(column)
    if all(text.isdecimal() and len(text) < 5 for text in texts):
        return numbered_days(table, column, np.array([float(text) for text in texts])[codes])
    dates = [re.sub(r"[ T]+\d\d?:\d\d.*|(?<=^\d{5})[.,]\d+$|(?<=^\d{6})[.,]0+$", "", text) for text in texts]
    days = parse_days(table, dates, None if lenient else lambda code: (int(np.argmax(codes == code)), column))
    return Days(days.ordinals[codes], days.doubt, days.likely)


def numbered_days(table: Table, column: int, numbers: Floats) -> Days:
    return Days(_NUMBERED + numbers, f'the days in "{table.header[column]}" are only numbered; give dates or weekdays')


def parse_days(table: Table, texts: Sequence[str], place: Callable[[int], tuple[int, int]] | None) -> Days:
    """An empty text is UNDATED. One that is no date is an error at `place`, or NaN if there is none."""
    orders = [table.reading.dates] if table.reading.dates else list(ORDERS)
    readings = {order: np.array([_ordinal(text, order) for text in texts]) for order in orders}
    fewest = min(np.isnan(days).sum() for days in readings.values())
    possible = [order for order in orders if np.isnan(readings[order]).sum() == fewest]
    # A short year comes first only in dates with no separators, and points are not used with the month first.
    if len(possible) > 1 and not any(text.isdecimal() for text in texts):
        dotted = "dmy" in possible and any(re.search(r"\d\.\d", text) for text in texts)
        possible = ["dmy"] if dotted else [order for order in possible if order != "ymd"]
    possible.sort(key=lambda order: _longest_gap(readings[order]))
    first = readings[possible[0]]
    days = first + _later_origin(table) * np.array([len(text) == 5 and text.isdecimal() for text in texts])
    if fewest and place:
        wrong = int(np.argmax(np.isnan(days)))
        advice = (
            f" when read {_ORDER_NAMES[possible[0]]}; see {reading_option('dates')}" if has_order(texts[wrong]) else ""
        )
        raise table.error(*place(wrong), f'"{texts[wrong]:.40}" is not a date{advice or " such as 2026-03-16"}')
    if any(map(has_order, texts)):
        table.account.form["dates"] = _ORDER_NAMES[possible[0]]
    rivals = [order for order in possible[1:] if not np.array_equal(readings[order], first, equal_nan=True)]
    if not rivals:
        return Days(days)
    other = readings[rivals[0]]
    at = int(np.nanargmax(np.abs(other - days)))
    doubt = (
        f'"{texts[at]}" could be {format_day(days[at])} or {format_day(other[at])}; '
        f"pass {reading_option('dates', possible[0])} or {reading_option('dates', rivals[0])}"
    )
    table.account.form["dates"] += " (a guess)"
    return Days(days, doubt, len(np.unique(days[days > 0])) > 2 and _longest_gap(days) <= 7 < _longest_gap(other))


def _ordinal(text: str, order: str) -> float:
    if not text or days_counted(text) is not None:
        return UNDATED
    if date := to_date(text, order):
        return date.toordinal()
    return np.nan if (weekday := find_weekday(text)) is None else weekday + 1


def _longest_gap(days: Floats) -> float:
    return float(np.diff(np.unique(days[days > 0])).max(initial=0))


def _numeric_reader(table: Table, column: int) -> Callable[[str], Stamp] | None:
    """For a column of bare numbers, which all together show what they count."""
    title, texts = table.header[column], [text for text in table.distinct(column)[0] if text[:1].isdigit()]
    if (kind := evidence.numbered_time(texts, title)) is None:
        return None
    table.account.form["times"] = kind
    if kind == "hours" and not evidence.says_hours(title):
        table.account.warn(f'the numbers in "{title}" are taken for hours of the day')

    def dated(days: float, origin: int) -> Stamp:
        day, clock = divmod(round(days * DAY, 3 if origin == EPOCH else 0), DAY)
        return Stamp(datetime.date.fromordinal(origin + int(day)).isoformat(), clock)

    origin = datetime.date(1899, 12, 30).toordinal() + _later_origin(table)
    converters: dict[evidence.NumberedTime, Callable[[float], Stamp]] = {
        "milliseconds since 1970, UTC": lambda number: dated(number / 1000 / DAY, EPOCH),
        "seconds since 1970, UTC": lambda number: dated(number / DAY, EPOCH),
        "spreadsheet dates": lambda number: dated(number, origin),
        "fractions of a day": lambda number: Stamp("", round(number * DAY)),
        "hours": lambda number: Stamp("", number * 3600),
        "hhmm": lambda number: Stamp("", number // 100 * 3600 + number % 100 * 60),
    }
    return lambda text: (
        converters[kind](parse_number(text.replace(",", "."))) if text[:1].isdigit() else split_stamp(text)
    )


def _later_origin(table: Table) -> int:
    """The days by which a workbook's count of days begins after the usual one."""
    return 1462 if table.account.form.get("date system") == "1904" else 0
