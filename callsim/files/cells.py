"""Turns the text of one cell or option into a value."""

import datetime
import re

from callsim.model.checks import InputError
from callsim.model.clock import DAY, parse_clock

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_STAMP = re.compile(r"(?:(\d{4}-\d\d-\d\d)[T ]\s*)?(.*?)(?:Z|(?<=\d)[+-]\d\d:?\d\d)?")


def parse_number(text: str) -> float:
    if len(text) > 40 or not _NUMBER.fullmatch(text.strip()):
        raise InputError(f'"{text:.40}" is not a number' if text else "the cell is empty")
    if float(text) < 0:
        raise InputError(f'"{text}" is negative')
    return float(text)


def parse_count(text: str) -> int:
    value = parse_number(text)
    if not value.is_integer() or value > 1e9:
        raise InputError(f'"{text}" is not a whole number of agents')
    return int(value)


def parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f'"{text:.40}" is not a date such as 2026-03-16') from None


def parse_stamp(text: str) -> tuple[datetime.date | None, int]:
    """The date, if there is one, and the seconds after midnight on the wall clock. An offset is ignored."""
    found = _STAMP.fullmatch(text[:60])
    date, clock = found.groups() if found and found[1] else (None, text[:60])
    return (parse_date(date) if date else None), parse_clock(clock) % DAY
