"""The people, their wishes and the rules of their work, as a planner states them."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import TypeAlias

from callsim.model import checks
from callsim.model.checks import InputError, folded
from callsim.model.clock import DAY, WEEK, clock_figures, parse_span, parse_weekdays
from callsim.model.options import option
from callsim.rostering.duties import DutyGrid, Span, by_times, weekday

Day: TypeAlias = datetime.date | str  # a date, or weekdays such as "Sat,Sun"

MAX_PEOPLE = 2000
MAX_COST = 1e9
WEEK_HOURS = 168
_TIME = r"\d\d?(?:[:h.]\d\d){0,2}\s*(?:[ap]\.?\s?m\b\.?)?"
_HOURS = re.compile(rf"({_TIME}\s*(?:[-\u2013\u2014]|to)\s*{_TIME})")


@dataclass(frozen=True, eq=False, kw_only=True)
class Pattern:
    """Limits on a line of work. A person's own replace those that are set for everyone.

    `max_weekends` and `max_shifts`, which goes by kind of shift, are for the whole roster. `same_start` is what it is
    worth to avoid one change of start within a week.
    """

    max_days_in_a_row: int | None = None
    min_days_in_a_row: int | None = None
    min_days_off: int | None = None
    max_weekends: int | None = None
    max_shifts: Mapping[str, int] = field(default_factory=dict)
    same_start: float | None = None

    def _check_pattern(self, whose: str = "") -> None:
        for name, least in (
            ("max_days_in_a_row", 1),
            ("min_days_in_a_row", 1),
            ("min_days_off", 1),
            ("max_weekends", 0),
        ):
            if (value := getattr(self, name)) is not None:
                title = f"{whose}{name.replace('_', '-')}" if whose else option(name).removesuffix("=...")
                object.__setattr__(self, name, checks.integer(title, value, least=least, most=366))
        for kind, count in checks.instance("max_shifts", self.max_shifts, Mapping, '{"late": 4}').items():
            checks.integer(f'{whose}the most shifts of "{checks.instance("a kind", kind, str, "late")}"', count)
        if self.same_start is not None:
            checks.number(f"{whose}the worth of the same start", self.same_start, most=MAX_COST)


@dataclass(frozen=True, eq=False)
class Person(Pattern):
    """Hours are paid hours in a week. An `hourly_cost` replaces the shifts' own costs.

    `available` reads like `Mon-Fri 09:00-15:00; Sat`. Days `off` and days of `leave` are not worked, and each day of
    leave also takes a fifth off that week's `min_hours`.
    """

    name: str
    team: str | None = None
    _: KW_ONLY
    min_hours: float = 0
    max_hours: float | None = None
    hourly_cost: float | None = None
    available: str | None = None
    off: Sequence[Day] = ()
    leave: Sequence[Day] = ()

    def __post_init__(self) -> None:
        if not checks.instance("a person's name", self.name, str, '"Ada"').strip():
            raise InputError("a person's name is empty")
        whose = f'"{self.name}": '
        self._check_pattern(whose)
        checks.number(f"{whose}min-hours", self.min_hours, most=WEEK_HOURS)
        if self.max_hours is not None and checks.number(f"{whose}max-hours", self.max_hours) < self.min_hours:
            raise InputError(f"{whose}min-hours, {self.min_hours:g}, is above max-hours, {self.max_hours:g}")
        if self.hourly_cost is not None:
            checks.number(f"{whose}hourly-cost", self.hourly_cost, above=0, most=MAX_COST)
        if self.available is not None:
            available_spans(checks.instance(f"{whose}available", self.available, str, '"Mon-Fri 09:00-15:00"'))
        for name in ("off", "leave"):
            object.__setattr__(self, name, _days(getattr(self, name)))


@dataclass(frozen=True, eq=False)
class Wish:
    """To work on each of those days, or with `on=False` not to; with a `shift`, to work a shift of that kind or not to.

    The `weight` is what it is worth to grant it on one day, by default an hour's pay. `math.inf` makes it a hard rule.
    """

    name: str
    days: Sequence[Day] | Day = "Mon-Sun"
    shift: str | None = None
    _: KW_ONLY
    on: bool = True
    weight: float | None = None

    def __post_init__(self) -> None:
        checks.instance("a wish's name", self.name, str, '"Ada"')
        object.__setattr__(self, "days", _days(self.days))
        if self.shift is not None:
            checks.instance("a wish's shift", self.shift, str, '"late"')
        if self.weight is not None and not self.fixed:
            checks.number(f'the weight of a wish of "{self.name}"', self.weight, most=MAX_COST)

    @property
    def fixed(self) -> bool:
        return self.weight == math.inf

    def __str__(self) -> str:
        return f"{'to work' if self.on else 'not to work'}{f' {self.shift}' if self.shift else ''}"


@dataclass(frozen=True, eq=False)
class WorkRules(Pattern):
    """The people and the rules of their work, as `Staff` describes them."""

    people: Sequence[Person]
    _: KW_ONLY
    rest: float = 0
    wishes: Sequence[Wish] = ()
    fairness: float = 0
    late: float = 18 * 3600
    last: DutyGrid | None = None

    def __post_init__(self) -> None:
        for name, kind, example in (("people", Person, '[Person("Ada")]'), ("wishes", Wish, '[Wish("Ada", "Mon")]')):
            given = checks.instance(name, getattr(self, name), Iterable, example)
            object.__setattr__(self, name, tuple(checks.instance(name, member, kind, example) for member in given))
        checks.integer("the number of people", len(self.people), least=1, most=MAX_PEOPLE)
        names = set()
        for person in self.people:
            if folded(person.name) in names:
                raise InputError(f'two people are named "{person.name}"; give each a name of their own')
            names.add(folded(person.name))
        for wish in self.wishes:
            if folded(wish.name) not in names:
                raise InputError(f'there is a wish of "{wish.name}", who is not one of the people')
        self._check_pattern()
        checks.number("the rest between shifts", self.rest, most=WEEK)
        checks.number("the worth of fairness", self.fairness, most=MAX_COST)
        checks.number("the time at which work is late", self.late, most=2 * DAY)
        if self.last is not None:
            checks.instance("last", self.last, DutyGrid, 'read_roster("roster.csv")')

    @property
    def named_kinds(self) -> tuple[str, ...]:
        """The kinds of shift that hard rules go by, and that a shift's times do not show."""
        kinds = [kind for pattern in (self, *self.people) for kind in pattern.max_shifts]
        kinds += [wish.shift for wish in self.wishes if wish.shift and wish.fixed]
        return tuple(kind for kind in dict.fromkeys(kinds) if not by_times(kind) and folded(kind) != "late")


def falls_on(days: Sequence[Day] | Day, day: int) -> bool:
    return any(
        weekday(day) in _weekdays(given) if isinstance(given, str) else given.toordinal() == day
        for given in _listed(days)
    )


_weekdays = lru_cache(maxsize=1000)(parse_weekdays)


def _listed(days: Sequence[Day] | Day) -> Sequence[Day]:
    return [days] if isinstance(days, str) or not isinstance(days, Iterable) else days


def _days(given: Sequence[Day] | Day) -> tuple[Day, ...]:
    """Dates may be given as text."""
    days: list[Day] = []
    for day in _listed(given):
        if isinstance(day, str) and re.search(r"\d", day):
            try:
                days.append(datetime.date.fromisoformat(day))
            except ValueError:
                raise InputError(f'"{day:.40}" is not a date such as 2026-03-16') from None
        elif isinstance(day, str):
            days += [day] if _weekdays(day) else []
        else:
            days.append(checks.instance("a day", day, datetime.date, '"2026-03-16" or "Mon"'))
    return tuple(days)


@lru_cache(maxsize=MAX_PEOPLE)
def available_spans(text: str) -> list[Span]:
    """In seconds from a Monday's midnight, and from the week before to the week after, joined where they touch."""
    spans = []
    try:
        for part in filter(str.strip, re.split(r"[;|\n]", clock_figures(text))):
            days, pieces = tuple(range(7)), _HOURS.split(part)
            for named, hours in zip(pieces[::2], [*pieces[1::2], None], strict=True):
                if named := re.sub(r"\band\b", ",", named).strip(" ,:&+/"):
                    days = parse_weekdays(named)
                if named or hours:
                    start, end = parse_span(hours) if hours else (0, DAY)
                    spans += [(day * DAY + start, day * DAY + end) for day in days]
    except InputError as error:
        raise InputError(f'"{text:.60}" is not an availability such as "Mon-Fri 09:00-15:00; Sat": {error}') from None
    joined: list[Span] = []
    for start, end in sorted((start + week, end + week) for start, end in spans for week in (-WEEK, 0, WEEK)):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(joined.pop()[1], end)
        joined.append((start, end))
    return joined
