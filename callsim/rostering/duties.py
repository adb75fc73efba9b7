"""Days, the hours that a person works on one of them, and a grid of people by days."""

import datetime
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError, InputWarning, Ints, folded
from callsim.model.clock import (
    DAY,
    WEEK,
    WEEKDAYS,
    format_clock,
    format_duration,
    parse_clock,
    parse_duration,
    parse_span,
)
from callsim.model.options import option
from callsim.model.shifts import Shifts
from callsim.model.tours import horizon, never_closes

Span: TypeAlias = tuple[int, int]

FIRST_DATE = 1000  # days are the ordinals of dates; those below this have none, and day 1 is a Monday
SATURDAY = 5
_SIDE = re.compile(r"(before|from|after) (.*)")


@dataclass(frozen=True)
class Duty:
    """One day's work. Times are seconds after that day's midnight, and `paid` is in seconds."""

    start: int
    end: int
    breaks: tuple[Span, ...]
    paid: float
    name: str = ""  # of its shift
    kinds: tuple[str, ...] = ()  # that its times do not show

    @property
    def stretches(self) -> list[Span]:
        """Of work, between the breaks."""
        edges = [self.start, *(edge for pause in self.breaks for edge in pause), self.end]
        return list(zip(edges[::2], edges[1::2], strict=True))

    @property
    def hours(self) -> str:
        return format_span((self.start, self.end))

    def is_a(self, kind: str, late: float) -> bool:
        """A kind is a shift's name, that of its row or rule, "late", or one of the times that `by_times` takes."""
        if folded(kind) in map(folded, (self.name, *self.kinds)):
            return True
        if folded(kind) == "late":
            return self.end > late
        test, time = by_times(kind) or ("", 0)
        return {
            "length": time in (self.end - self.start, self.paid),
            "hours": time == (self.start, self.end),
            "start": time == self.start,
            "before": isinstance(time, int) and self.start < time,
            "from": isinstance(time, int) and self.start >= time,
            "after": isinstance(time, int) and self.start > time,
        }.get(test, False)


@lru_cache(maxsize=1000)
def by_times(kind: str) -> tuple[str, float | Span] | None:
    """What `8h`, `09:00`, `09:00-17:00`, `before 09:00`, `from 12:00` or `after 12:00` asks. None for a name."""
    text = folded(kind)
    side = _SIDE.fullmatch(text)
    for test, parse in (("hours", parse_span), ("start", parse_clock), ("length", parse_duration)):
        try:
            return (side[1], parse_clock(side[2])) if side else (test, parse(text))
        except InputError:
            continue
    return None


def format_span(span: Span) -> str:
    return "-".join(map(format_clock, span))


def weekday(day: int) -> int:
    return (day - 1) % 7


def day_title(day: int) -> str:
    """`Mon 2026-03-16`; with no date `Mon`, or `Mon of week 2`."""
    if day >= FIRST_DATE:
        return f"{WEEKDAYS[weekday(day)]} {datetime.date.fromordinal(day)}"
    return WEEKDAYS[weekday(day)] + (f" of week {(day + 6) // 7}" if day > 7 else "")


@dataclass(frozen=True)
class RosterDays:
    """The days of a centre's horizon. Weeks run from Monday to Sunday."""

    days: range
    open: tuple[bool, ...]  # whether each has calls
    repeats: bool  # as a week with no dates does

    @classmethod
    def of(cls, arrivals: Arrivals) -> Self:
        dates = arrivals.dates
        if dates is None and horizon(arrivals) <= DAY:
            raise InputError(f"a roster needs certain days; pass {option('week', True)} or {option('for_dates')}")
        first = dates[0].toordinal() if dates else 1 + int(arrivals.start // DAY) % 7
        later = ((arrivals.start % DAY + arrivals.period * np.arange(arrivals.periods)) // DAY).astype(np.int64)
        calls = np.bincount(later, arrivals.calls)
        repeats = dates is None and horizon(arrivals) == WEEK and len(calls) == 7
        return cls(range(first, first + len(calls)), tuple((calls > 0).tolist()), repeats)

    @property
    def dated(self) -> bool:
        return self.days[0] >= FIRST_DATE

    @property
    def weeks(self) -> list[range]:
        """The part of each that is in the horizon."""
        mondays = range(self.days[0] - weekday(self.days[0]), self.days.stop, 7)
        return [range(max(monday, self.days[0]), min(monday + 7, self.days.stop)) for monday in mondays]


def _wraps(arrivals: Arrivals) -> bool:
    """Whether work that runs past the horizon's end goes on at its start."""
    return horizon(arrivals) > DAY or never_closes(arrivals)


def duties_of(shifts: Shifts, arrivals: Arrivals) -> list[tuple[int, Duty] | None]:
    """Each shift's day, counted from 0, and its hours. None for one that covers nothing."""
    wraps, found = _wraps(arrivals), list[tuple[int, Duty] | None]()
    for shift, name in enumerate(shifts.names):
        periods = shifts.periods_of(shift)
        if not len(periods):
            found.append(None)
            continue
        if wraps:  # it begins after its longest gap
            first = periods[np.argmax(np.diff(periods, prepend=periods[-1] - arrivals.periods))]
            periods = np.sort((periods - first) % arrivals.periods) + first
        times = np.rint(arrivals.start % DAY + arrivals.period * np.array([periods, periods + 1])).astype(np.int64)
        day = int(times[0, 0] // DAY)
        starts, ends = (times - day * DAY).tolist()
        if ends[-1] - starts[0] > DAY:
            raise InputError(
                f'the shift "{name}" runs over several days, but a roster chooses each day\'s work; '
                f"give shifts of one day, and let {option('max_days_in_a_row')} and the other rules shape the week"
            )
        breaks = tuple((end, start) for end, start in zip(ends, starts[1:], strict=False) if end < start)
        paid = len(periods) * arrivals.period if shifts.paid is None else float(shifts.paid[shift])
        found.append((day, Duty(starts[0], ends[-1], breaks, paid, name, (shifts.kinds[shift],))))
    return found


@dataclass(frozen=True, eq=False, repr=False)
class DutyGrid:
    """`duties[name]` has a `Duty`, or None, for each of the `days`: ordinals of dates, or 1 to 7 for bare weekdays."""

    days: Sequence[int]
    duties: dict[str, list[Duty | None]]
    teams: dict[str, str] = field(default_factory=dict)  # by name

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({len(self.duties)} people, {day_title(self.days[0])} to {day_title(self.days[-1])})"
        )

    def worked(self, name: str) -> dict[int, Duty]:
        """By day."""
        return {day: duty for day, duty in zip(self.days, self.duties.get(name, ()), strict=False) if duty}

    def on(self, calendar: RosterDays) -> "DutyGrid | None":
        """With the calendar's days in place of its own. None if it lacks an open day.

        Where either has no dates, a grid of up to a week goes by its weekdays.
        """
        places = {day: place for place, day in enumerate(self.days)}
        by_weekday = {weekday(day): place for day, place in places.items()}
        if not (calendar.dated and self.days[0] >= FIRST_DATE) and len(by_weekday) == len(places):
            places = {day: by_weekday[weekday(day)] for day in calendar.days if weekday(day) in by_weekday}
        if any(is_open and day not in places for day, is_open in zip(calendar.days, calendar.open, strict=True)):
            return None
        duties = {
            name: [line[places[day]] if day in places else None for day in calendar.days]
            for name, line in self.duties.items()
        }
        return DutyGrid(calendar.days, duties, self.teams)

    def checked_on(self, calendar: RosterDays) -> "DutyGrid":
        if (grid := self.on(calendar)) is None:
            spans = (f"{day_title(min(days))} to {day_title(max(days))}" for days in (self.days, calendar.days))
            raise InputError("the roster has the days {}, but needs each open day of {}".format(*spans))
        return grid

    def warn_of_part_periods(self, arrivals: Arrivals) -> None:
        edges = np.array([span for line in self.duties.values() for duty in line if duty for span in duty.stretches])
        if (np.round((edges - arrivals.start) / arrivals.period, 6) % 1).any():
            warnings.warn(
                f"some people start, end or pause inside a {format_duration(arrivals.period)} period and do not count "
                f"for it; a shorter {option('interval')} would use them",
                InputWarning,
                stacklevel=2,
            )

    def scheduled(self, arrivals: Arrivals, names: Sequence[str]) -> Ints:
        """Those people, in each period that they work the whole of. The horizon must begin on the first day."""
        people, wraps = np.zeros(arrivals.periods, dtype=np.int64), _wraps(arrivals)
        for name in names:
            for day, duty in self.worked(name).items():
                for span in duty.stretches:
                    start, end = ((day - self.days[0]) * DAY + np.array(span) - arrivals.start % DAY) / arrivals.period
                    periods = np.arange(math.ceil(round(start, 6)), math.floor(round(end, 6)))
                    people[periods % len(people) if wraps else periods[(periods >= 0) & (periods < len(people))]] += 1
        return people
