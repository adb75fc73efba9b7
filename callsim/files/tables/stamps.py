"""Dates and times as they are written in cells."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from callsim.files.tables.cells import days_counted
from callsim.model.checks import InputError
from callsim.model.clock import DAY, clock_figures, find_month, find_weekday, parse_clock, plain_letters

ORDERS = ("dmy", "mdy", "ymd")

_MERIDIEM = r"[ap]\.?\s?m\b\.?"
_TIME = rf"\d\d?(?:(?::\d\d){{1,2}}(?:[.,]\d+)?(?:\s*{_MERIDIEM})?|\s?h\s?\d\d|\s*{_MERIDIEM}|\s?(?:h|uhr)\b)"
_STAMP = re.compile(
    rf"(?:(?P<date>.*?)(?:[\s,_]+|(?<=\d)t))??(?P<start>{_TIME})"
    rf"(?:\s*(?:[-\u2013\u2014~]|to|bis|as?|à|às)\s*(?P<end>{_TIME}))?"
    r"(?:\s*(?:(?![ap]m)[a-z]{1,5})?(?:[-+]\d\d?(?::?\d\d)?)?)(?:\s*\(.*\)|\[.*\])?"
)
_DOTTED = re.compile(r"(?<![\d./-])(\d\d?)\.(\d\d)(?=\s*(?:$|[ap]\.?m|uhr|[-\u2013]\s*\d\d?\.\d\d(?![\d.])))")


class Stamp(NamedTuple):
    date: str  # as written, perhaps empty
    clock: float | None  # seconds after midnight on the wall clock
    length: float | None = None  # if it is a range


def split_stamp(text: str) -> Stamp:
    """A time, a range of times or a date, alone or together. An offset from UTC is ignored."""
    found = _STAMP.fullmatch(_DOTTED.sub(r"\1:\2", " ".join(clock_figures(text[:80]).split()).rstrip(" -")))
    if found is None:
        if names_a_day(text):
            return Stamp(text, None)
        raise InputError(f'"{text:.40}" is not a time of day such as 07:30' if text else "the cell is empty")
    start, date = _seconds(found["start"]), found["date"] or ""
    date = date if days_counted(date) is None else ""
    if not found["end"]:
        return Stamp(date, start)
    end = _seconds(found["end"])
    if re.search(_MERIDIEM, found["end"]) and not re.search(_MERIDIEM, found["start"]):  # 11:30-12:00 PM
        start = half_before(start, end)
    return Stamp(date, start, (end - start) % DAY)


def title_clock(text: str) -> float | None:
    """The time of day that a title or a label gives, if it gives one."""
    try:
        return split_stamp(text).clock
    except InputError:
        return None


def span_of(text: str) -> tuple[int, int] | None:
    """The start and end of a range of times, such as `9:00 AM - 3:00 PM`. The end may be on the next day."""
    try:
        _, start, length = split_stamp(text)
    except InputError:
        return None
    return None if start is None or not length else (round(start) % DAY, round(start) % DAY + round(length))


def has_meridiem(text: str) -> bool:
    return bool(re.search(_MERIDIEM, text.lower()))


def half_before(start: Any, end: Any) -> Any:
    """A start with no AM or PM, in the half of the day that puts it closest before its end."""
    return (end - 1 - (end - 1 - start) % (DAY / 2)) % DAY


@lru_cache(maxsize=100_000)
def _seconds(text: str) -> float:
    fraction = re.search(r"[.,](\d+)", text)
    whole = re.sub(r"[.,]\d+", "", re.sub(r"\s?(?:h|uhr)$", ":00", re.sub(r"\s?h\s?(?=\d)", ":", text)))
    if late := re.fullmatch(r"(2[4-9]|3\d|4[0-7])(:[\d:]+)", whole):  # 30:00 is six in the next morning
        return DAY + _seconds(f"{int(late[1]) - 24}{late[2]}")
    return parse_clock(whole) + (float(f"0.{fraction[1]}") if fraction else 0)


def names_a_day(text: str) -> bool:
    """Whether it is a date or a weekday, and not perhaps a mere number."""
    if len(text) > 60 or re.fullmatch(r"[\d\s]*[.,]?\d*", text):
        return False
    date = re.sub(r"[ T]00:00(:00)?$", "", text)
    return find_weekday(date) is not None or any(to_date(date, order) for order in ORDERS)


def day_columns(titles: Sequence[str]) -> list[int]:
    """The titles that name days. Bare numbers do if they follow a label, and are dates at most a week apart."""
    if named := [column for column, title in enumerate(titles) if names_a_day(title)]:
        return named
    serials = {
        column: int(title)
        for column, title in enumerate(titles)
        if len(title) == 5 and title.isdecimal() and serial_date(int(title))
    }
    in_a_run = len(serials) > 1 and all(0 < later - day <= 7 for day, later in pairwise(serials.values()))
    return list(serials) if in_a_run and not re.search(r"\d", titles[0]) else []


def has_order(text: str) -> bool:
    """Whether it takes an order of day, month and year to read it."""
    return len({to_date(text, order) for order in ORDERS}) > 1


@lru_cache(maxsize=100_000)
def to_date(text: str, order: str) -> datetime.date | None:
    """None if it is no date in that order. A four-digit year at the front, or a month's name, needs no order."""
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|del|of)\b", " ", plain_letters(text[:60]))
    if not re.fullmatch(r"[\w\s./,-]+", plain, re.ASCII):
        return None
    parts, words = re.findall(r"\d+", plain), re.findall(r"[a-z]+", plain.replace("-feira", ""))
    # "mar" is both March and Tuesday, so the month is the last word, and only where the numbers lack one.
    month = find_month(words.pop()) if words and len(parts) < 3 else None
    if any(find_weekday(word) is None for word in words):
        return None
    if month and len(parts) == 2:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        return _date(year, str(month), day)
    if len(parts) == 1 and not re.search("[a-z]", plain):
        if len(parts[0]) == 5:
            return serial_date(int(parts[0]))
        parts = _split_compact(parts[0], order)
    if len(parts) != 3:
        return None
    named = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    return _date(named["y"], named["m"], named["d"])


def serial_date(days: int) -> datetime.date | None:
    """A spreadsheet's count of days, from 1954 to 2118."""
    return datetime.date(1899, 12, 30) + datetime.timedelta(days) if 20_000 <= days < 80_000 else None


def _split_compact(digits: str, order: str) -> list[str]:
    if len(digits) not in (6, 8):
        return []
    first = len(digits) - 4 if order == "ymd" else 2
    return [digits[:first], digits[first : first + 2], digits[first + 2 :]]


def _date(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    full = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    try:
        return datetime.date(full, int(month), int(day)) if 1901 <= full <= 2200 else None
    except ValueError:
        return None
