"""Shares, targets and lists as they are typed in an option or a project file."""

import re
from collections.abc import Callable
from typing import TypeVar

from callsim.files.tables.cells import parse_count, parse_number
from callsim.model.checks import InputError
from callsim.model.clock import parse_duration

T = TypeVar("T")


def parse_share(text: str) -> float:
    """`30%` and `0.3` are the same. So is `30`, as no share is above 1."""
    value = parse_number(text.strip().removesuffix("%"))
    if value > 100:
        raise InputError(f'"{text}" is above 100%')
    return value / 100 if "%" in text or value > 1 else value


def parse_target(text: str) -> tuple[float, float]:
    """The share and the seconds of `80/20`."""
    share, slash, within = text.partition("/")
    if not slash:
        raise InputError(f'"{text}" is not a target such as 80/20, which means 80% within 20 seconds')
    return parse_share(share), parse_duration(within)


def parse_positive_duration(text: str) -> float:
    if (seconds := parse_duration(text)) == 0:
        raise InputError("it must be longer than 0")
    return seconds


def parse_list(text: str, parser: Callable[[str], T]) -> list[T]:
    """Entries with commas between them."""
    entries = [entry.strip() for entry in text.split(",")]
    if not all(entries):
        raise InputError(f'"{text:.60}" has an empty entry')
    return [parser(entry) for entry in entries]


def parse_agents(text: str) -> list[int] | None:
    """The numbers in `4,6,8`, or None if the text is the name of a file."""
    if not re.fullmatch(r"[-\d., ]+", text):
        return None
    return [parse_count(part) for part in text.replace(",", " ").split()]
