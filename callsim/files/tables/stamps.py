"""Dates and times as they are written in cells."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from callsim.model.checks import InputError
from callsim.model.clock import DAY, find_weekday, parse_clock, plain_letters

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    "january enero janeiro januar janvier janner",
    "february febrero fevereiro februar fevrier",
    "march marzo marco marz mars mrz maerz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juni juin",
    "july julio julho juli juillet",
    "august agosto aout",
    "september septiembre setembro septembre",
    "october octubre outubro oktober octobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro dezember decembre",
)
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
    found = _STAMP.fullmatch(_DOTTED.sub(r"\1:\2", " ".join(text[:80].lower().split())))
    if found is None:
        if names_a_day(text):
            return Stamp(text, None)
        raise InputError(f'"{text:.40}" is not a time of day such as 07:30' if text else "the cell is empty")
    start = _seconds(found["start"])
    if not found["end"]:
        return Stamp(found["date"] or "", start)
    end = _seconds(found["end"])
    if re.search(_MERIDIEM, found["end"]) and not re.search(_MERIDIEM, found["start"]):  # 11:30-12:00 PM
        start = min(start % (DAY / 2), start % (DAY / 2) + DAY / 2, key=lambda clock: (end - clock - 1) % DAY)
    return Stamp(found["date"] or "", start, (end - start) % DAY)


@lru_cache(maxsize=100_000)
def _seconds(text: str) -> float:
    fraction = re.search(r"[.,](\d+)", text)
    whole = re.sub(r"[.,]\d+", "", re.sub(r"\s?(?:h|uhr)$", ":00", re.sub(r"\s?h\s?(?=\d)", ":", text)))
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
    month = _month(words.pop()) if words and len(parts) < 3 else None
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


def _month(word: str) -> int | None:
    fits = [k for k, names in enumerate(_MONTHS, start=1) if any(name.startswith(word) for name in names.split())]
    return fits[0] if len(fits) == 1 and len(word) > 2 else None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    full = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    try:
        return datetime.date(full, int(month), int(day)) if 1901 <= full <= 2200 else None
    except ValueError:
        return None
