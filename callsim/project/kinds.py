"""The kinds of value that settings have. Each is read from the command's spelling, or from the library's own form."""

import datetime
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias, TypeVar, get_args

import numpy as np

from callsim.files import spellings
from callsim.files.channels import as_deadline
from callsim.files.people.people import parse_max_shifts
from callsim.files.readers.holidays import parse_date
from callsim.files.readers.shift_rules import parse_rules
from callsim.files.tables.cells import parse_number
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source, is_source
from callsim.files.tables.toml import suggest
from callsim.forecasting.calendar import MOST_AHEAD, is_country
from callsim.model import checks
from callsim.model.checks import InputError, folded
from callsim.model.clock import DAY, parse_clock, parse_duration, parse_span, parse_weekdays
from callsim.model.distributions import Distribution
from callsim.model.multiskill_target import AnyTarget, MultiSkillTarget
from callsim.model.shifts.rules import ShiftRule
from callsim.model.target import Target

T = TypeVar("T")
ByName: TypeAlias = T | Mapping[str | None, T]  # one value for all, or by name with None for the rest
Level: TypeAlias = tuple[float, float | None]  # a share, and its seconds unless a deadline gives them

NEXT = "next"  # the next open day
_LEAST_REST = 600  # seconds; a rest under this was meant as hours
_BETWEEN_LENGTHS = "\n"  # stands for the commas within one queue's lengths, while those between queues are parsed


@dataclass(frozen=True)
class Kind(Generic[T]):
    """`metavar` is empty for a flag. A `repeated` option is a list in a project file."""

    metavar: str
    parse: Callable[[Any], T]
    repeated: bool = False
    named: bool = False  # whether its entries may have names, as in sales=2min
    names_file: Callable[[str], object] = lambda text: False
    choices: tuple[str, ...] = ()


def entries(given: Any) -> list[Any]:
    """Those of a repeated option. A list of numbers is one entry."""
    several = isinstance(given, list | tuple) and not all(isinstance(entry, int | float | np.number) for entry in given)
    return list(given) if several else [given]


def _spelled(metavar: str, from_text: Callable[[str], T], from_value: Callable[[Any], T]) -> Kind[T]:
    return Kind(metavar, lambda given: from_text(given) if isinstance(given, str) else from_value(given))


def _text(metavar: str, parser: Callable[[str], T], example: str) -> Kind[T]:
    return Kind(metavar, lambda given: parser(checks.instance("it", given, str, f'"{example}"')))


def several(kind: Kind[T]) -> Kind[list[T]]:
    def parse(given: Any) -> list[T]:
        is_list = isinstance(given, Iterable) and not isinstance(given, str) and not is_source(given)
        return [kind.parse(entry) for entry in (given if is_list else [given])]

    return Kind(kind.metavar, parse, repeated=True, names_file=kind.names_file)


def choice(options: Any) -> Kind[Any]:
    """Of the texts in a Literal."""

    def parse(given: Any) -> Any:
        if not isinstance(given, str) or given not in get_args(options):
            raise InputError(f'"{given!s:.60}" is not one of its choices; {suggest(str(given), get_args(options))}')
        return given

    return Kind("CHOICE", parse, choices=get_args(options))


def table(*objects: type) -> Kind[Any]:
    """A file or a DataFrame, or else the `objects` that stand for its contents: one, a list or a mapping of them."""

    def parse(given: Any) -> Any:
        members = (
            given if isinstance(given, list | tuple) else given.values() if isinstance(given, Mapping) else [given]
        )
        if not (is_source(given) or all(isinstance(member, objects) for member in members)):
            raise InputError(f"it must be the name of a file, not {given!r:.60}")
        return given

    return Kind("FILE", parse, names_file=lambda text: True)


def by_name(kind: Kind[T], name: str = "QUEUE") -> Kind[ByName[T] | None]:
    """From `3min`, `sales=2min` or `3min,sales=2min`, from a mapping, or from several of those."""

    def parse(given: Any) -> ByName[T] | None:
        values: dict[str | None, T] = {}
        for entry in entries(given):
            if isinstance(entry, str):
                pairs = _named_values(entry, kind.parse)
            elif isinstance(entry, Mapping):
                pairs = [(str(key) if key else None, kind.parse(value)) for key, value in entry.items()]
            else:
                pairs = [(None, kind.parse(entry))]
            for key, value in pairs:  # the latest goes last, as it counts where two names mean the same
                values.pop(key, None)
                values[key] = value
        return values if any(values) else values.get(None)

    return Kind(f"[{name}=]{kind.metavar}", parse, repeated=True, named=True)


def _named_values(text: str, parser: Callable[[str], T]) -> list[tuple[str | None, T]]:
    pairs: list[tuple[str | None, T]] = []
    pending = ""  # the start of a name that has a comma in it
    for piece in text.split(",") if "=" in text else [text]:
        name, equals, value = (pending + piece).rpartition("=")
        try:
            pairs.append((name.strip() if equals else None, parser(value)))
            pending = ""
        except InputError:
            if equals or text.endswith(piece):
                raise
            pending += piece + ","
    return pairs


def pairs(metavar: str, example: str) -> Kind[dict[str, Any]]:
    """From `a=b`, from a mapping, or from several of those."""

    def parse(given: Any) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for entry in entries(given):
            if not isinstance(entry, Mapping) and "=" not in checks.instance("it", entry, str, example):
                raise InputError(f'"{entry}" needs an equals sign, as in {example}')
            both = entry.items() if isinstance(entry, Mapping) else [entry.split("=", 1)]
            values |= {str(key).strip().lower(): str(value).strip() for key, value in both}
        return values

    return Kind(metavar, parse, repeated=True, named=True)


def _seconds(given: Any) -> float:
    return checks.number("it", given.total_seconds() if isinstance(given, datetime.timedelta) else given)


def _whole(text: str) -> int:
    if not re.fullmatch(r"\s*[-+]?\d{1,60}\s*", text):
        raise InputError(f'"{text:.40}" is not a whole number')
    return _count(int(text))


def _count(given: Any) -> int:
    checks.integer("it", given)
    return int(given)  # a seed has more digits than the check's float


def _flag(given: Any) -> bool:
    if not isinstance(given, int | np.bool_) or given not in (0, 1):
        raise InputError(f"it must be true or false, not {given!r:.60}")
    return bool(given)


def _clock(given: Any) -> int:
    spelled = isinstance(given, str | datetime.time)
    return parse_clock(str(given)) if spelled else checks.integer("it", given, most=2 * DAY)


def _span(given: Any) -> tuple[int, int]:
    first, last = map(_clock, checks.each("it", checks.instance("it", given, Iterable, '"07:00-21:00"'), 2, "ends"))
    return first, last


def _rest(given: Any) -> float:
    seconds = WAIT.parse(given)
    if not isinstance(given, datetime.timedelta) and (0 < seconds < _LEAST_REST or str(given).count(":") == 1):
        raise InputError(f'"{given}" is {seconds:g} seconds; write hours as in 11h')
    return seconds


def _dates(given: Any) -> tuple[int, int] | str:
    """The ordinals of the first and the last, or NEXT."""
    if isinstance(given, str) and given == NEXT:
        return NEXT
    ends = given.split("..") if isinstance(given, str) else given if isinstance(given, tuple | list) else [given]
    if not 0 < len(ends) <= 2:
        raise InputError(f'"{given!s:.60}" has more than a first and a last date')
    first, last = parse_date(ends[0]), parse_date(ends[-1])
    if not 0 <= (last - first).days <= MOST_AHEAD:
        raise InputError(f"{last} must be within 18 months after {first}")
    return first.toordinal(), last.toordinal()


def _holidays(given: Any) -> Source | datetime.date:
    if isinstance(given, str) and re.match(r"\s*\d{4}-", given) and not os.path.splitext(given)[1]:
        return parse_date(given)
    return given if is_source(given) else parse_date(given)


def _level(text: str) -> Level:
    if "/" not in text:
        with suppress(InputError):
            return spellings.parse_share(text), None
    return spellings.parse_target(text)


def is_target(given: Any) -> bool:
    members = given.values() if isinstance(given, Mapping) else [given]
    return isinstance(given, MultiSkillTarget) or any(isinstance(member, Target) for member in members)


def _target(given: Any) -> tuple[AnyTarget | None, ByName[Level] | None]:
    """The library's own, and the levels that are spelled, which change it."""
    objects = [None, *filter(is_target, entries(given))]
    spelled = [entry for entry in entries(given) if not is_target(entry)]
    return objects[-1], LEVELS.parse(spelled) if spelled else None


def _lengths(given: Any) -> float | list[float] | Distribution:
    """One handle time, or one for each number of chats held."""
    if isinstance(given, Distribution):
        return given
    several = np.iterable(given) and not isinstance(given, str | Mapping)
    pieces = given.split(_BETWEEN_LENGTHS) if isinstance(given, str) else given if several else [given]
    if not (lengths := list(map(DURATION.parse, pieces))):
        raise InputError("it is empty")
    return lengths if len(lengths) > 1 else lengths[0]


def with_lengths_grouped(given: Any, concurrencies: Mapping[str | None, int]) -> list[Any]:
    """In `chat=6min,8min,4min` a queue of two chats takes two lengths, which leaves the third for the rest."""

    def grouped(text: str) -> str:
        if "=" not in text:
            return text.replace(",", _BETWEEN_LENGTHS)
        result, wanted = "", 0
        for piece in text.split(","):
            if wanted > 0 and _is_duration(piece):
                result, wanted = result + _BETWEEN_LENGTHS + piece, wanted - 1
                continue
            result += "," + piece
            wanted = chats.get(folded(piece.rpartition("=")[0]) or None, chats.get(None, 1)) - 1
        return result[1:]

    chats = {queue and folded(queue.split(",")[-1]): count for queue, count in concurrencies.items()}
    return [grouped(entry) if isinstance(entry, str) else entry for entry in entries(given)]


def _is_duration(text: str) -> bool:
    with suppress(InputError):
        parse_duration(text)
        return True
    return False


def _rule(given: Any) -> str | ShiftRule:
    """Text stays text, as a rule that names no days takes those of the tours."""
    if not isinstance(given, ShiftRule):
        parse_rules(checks.instance("it", given, str, '"8h every 30min, 20/h"'))
    return given  # type: ignore[no-any-return]


def _max_shifts(given: Any) -> dict[str, int]:
    limits = [entry if isinstance(entry, Mapping) else parse_max_shifts(str(entry)) for entry in entries(given)]
    return {kind: count for limit in limits for kind, count in limit.items()}


def _numbers(kind: Kind[Any]) -> Kind[Any]:
    """One, or the library's lists and mappings of them, which the plan checks."""
    return replace(
        kind, parse=lambda given: given if np.iterable(given) and not is_source(given) else kind.parse(given)
    )


FLAG = Kind("", _flag)
NAME = _spelled("NAME", str, lambda given: str(checks.integer("it", given)))
DAYS = replace(NAME, metavar="DAYS")
NUMBER = _spelled("NUMBER", parse_number, lambda given: checks.number("it", given))
COST = replace(NUMBER, metavar="COST")
COUNT = _spelled("N", _whole, _count)
SHARE = _spelled("SHARE", spellings.parse_share, lambda given: checks.number("it", given, most=1))
VARIATION = _spelled("SHARE", spellings.parse_share, NUMBER.parse)  # an sd over a mean, which may pass 100%
WAIT = _spelled("TIME", parse_duration, _seconds)
DURATION = _spelled(
    "TIME", spellings.parse_positive_duration, lambda given: checks.number("it", _seconds(given), above=0)
)
REST = Kind("TIME", _rest)
CLOCK = Kind("HH:MM", _clock)
HOURS = _spelled("FROM-TO", parse_span, _span)
WEEKDAYS = _text("DAYS", lambda text: text if parse_weekdays(text) else "", "Mon-Fri")
DATE = Kind("YYYY-MM-DD", parse_date)
DATES = Kind("DATE[..DATE]", _dates)
TABLE: Kind[Source] = table()
HOLIDAYS = several(
    Kind("COUNTRY|FILE", _holidays, names_file=lambda text: not is_country(text) and _holidays(text) == text)
)
READING = Kind("", lambda given: checks.instance("it", given, Reading, 'Reading(sheet="Calls")'))
DECIMAL = replace(
    _text("CHOICE", lambda text: {"point": ".", "comma": ","}.get(text, text), "comma"), choices=("point", "comma")
)
LEVELS = by_name(_text("80/20", _level, "80/20"))
TARGET = Kind(LEVELS.metavar, _target, repeated=True, named=True)
LENGTHS = by_name(Kind("TIME", _lengths))
PATIENCE = by_name(Kind("TIME", lambda given: given if isinstance(given, Distribution) else DURATION.parse(given)))
DEADLINES = by_name(Kind("TIME", as_deadline))
SHRINKAGE = by_name(_numbers(SHARE), "WHEN")
RULES = several(Kind("RULE", _rule))
MAX_SHIFTS = Kind("KIND=N", _max_shifts, repeated=True, named=True)
COUNTS = _numbers(COUNT)
AGENTS: Kind[Any] = Kind(
    "N,N,...|FILE",
    lambda given: (isinstance(given, str) and spellings.parse_agents(given)) or given,
    names_file=lambda text: spellings.parse_agents(text) is None,
)
