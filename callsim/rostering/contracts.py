"""What the rules come to for one person on certain days. The search and the check of a grid both start from this."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any

from callsim.model.checks import InputError, folded
from callsim.model.clock import DAY
from callsim.rostering.duties import FIRST_DATE, Duty, RosterDays, day_title, weekday
from callsim.rostering.people import Person, Wish, WorkRules, available_spans, falls_on

_WORKING_WEEK = 5  # days
_LONGEST_GAP = 7  # days between the last roster and this one, which are taken to be off


@dataclass(frozen=True, eq=False)
class Contract:
    person: Person
    work_rules: WorkRules
    calendar: RosterDays

    def rule(self, name: str) -> Any:
        personal = getattr(self.person, name)
        return getattr(self.work_rules, name) if personal is None else personal

    @property
    def repeats(self) -> bool:
        """Whether the rules must hold from the roster's end into its start."""
        return self.calendar.repeats and self.work_rules.last is None

    @cached_property
    def max_shifts(self) -> dict[str, int]:
        limits = [*self.work_rules.max_shifts.items(), *self.person.max_shifts.items()]
        return dict({folded(kind): (kind, count) for kind, count in limits}.values())

    @cached_property
    def wishes(self) -> list[tuple[int, Wish]]:
        """With each day that they are for. A wish for weekdays passes over those that are closed or already off."""
        personal = [wish for wish in self.work_rules.wishes if folded(wish.name) == folded(self.person.name)]
        return [
            (day, wish)
            for wish in personal
            for day, is_open in zip(self.calendar.days, self.calendar.open, strict=True)
            if falls_on(wish.days if is_open and day not in self.away else _dates(wish), day)
        ]

    @cached_property
    def away(self) -> set[int]:
        """Days off and on leave, with the one after the roster, into which a night shift runs."""
        days = range(self.calendar.days.start, self.calendar.days.stop + 1)
        return {day for day in days if falls_on([*self.person.off, *self.person.leave], day)}

    def is_away(self, day: int, duty: Duty) -> bool:
        return day in self.away or (duty.end > DAY and day + 1 in self.away)

    def is_available(self, day: int, duty: Duty) -> bool:
        if self.person.available is None:
            return True
        start, end = (weekday(day) * DAY + time for time in (duty.start, duty.end))
        return any(first <= start and end <= last for first, last in available_spans(self.person.available))

    def grants(self, wish: Wish, duty: Duty | None) -> bool:
        return wish.on == (duty is not None and (wish.shift is None or duty.is_a(wish.shift, self.work_rules.late)))

    @cached_property
    def before(self) -> dict[int, Duty | None]:
        """What the last roster says of each day up to this one's first."""
        last, first = self.work_rules.last, self.calendar.days[0]
        name = next(
            (known for known in (last.duties if last else ()) if folded(known) == folded(self.person.name)), None
        )
        if last is None or name is None:
            return {}
        moved = 0
        if min(first, last.days[0]) < FIRST_DATE:  # without dates, it ends in the week before
            moved = first - 1 - weekday(first - max(last.days)) - max(last.days)
        known = [day + moved for day in last.days if day + moved < first]
        if not known or first - max(known) > _LONGEST_GAP:
            raise InputError(
                f"the last roster runs from {day_title(min(last.days))} to {day_title(max(last.days))}, "
                f"and so does not lead up to {day_title(first)}"
            )
        worked = last.worked(name)
        return {day: worked.get(day - moved) for day in range(min(known), first)}

    @property
    def run_before(self) -> int:
        """Days worked in a row up to the first day, or minus the days off. It is 0 if nothing is known."""
        days = [duty is not None for duty in reversed(self.before.values())]
        length = len(list(takewhile(lambda worked: worked == days[0], days)))
        return length if days and days[0] else -length

    def paid_before(self, week: range) -> float:
        """In the part of that week which the last roster has."""
        days = range(week[0] - weekday(week[0]), week[0])
        return sum(duty.paid for day in days if (duty := self.before.get(day)))

    def most_paid(self, week: range) -> float:
        """In seconds."""
        most = self.person.max_hours
        return math.inf if most is None else max(most * 3600 - self.paid_before(week), 0)

    def least_paid(self, week: range, duties: Iterable[tuple[int, Duty]]) -> float:
        """In seconds. In a week with days off or holidays, it is no more than the longest of the `duties` come to."""
        calendar, least = self.calendar, self.person.min_hours * 3600
        if len(week) < _WORKING_WEEK or not least:
            return 0
        opened = [[day for day in part if calendar.open[day - calendar.days[0]]] for part in calendar.weeks]
        days = opened[calendar.weeks.index(week)]
        least *= 1 - sum(falls_on(self.person.leave, day) for day in days) / _WORKING_WEEK
        holidays = calendar.dated and len(days) < max(_WORKING_WEEK, *map(len, opened))
        if holidays or len(week) < 7 or self.away & set(days):
            longest = dict.fromkeys(days, 0.0)
            for day, duty in duties:
                if day in longest and self.may_work(day, duty):
                    longest[day] = max(longest[day], duty.paid)
            least = min(least - self.paid_before(week), sum(longest.values()))
        return max(least, 0)

    def may_work(self, day: int, duty: Duty) -> bool:
        """By the rules about single days."""
        barred = any(duty.is_a(kind, self.work_rules.late) for kind, count in self.max_shifts.items() if not count)
        return self.is_available(day, duty) and not self.is_away(day, duty) and not barred


def _dates(wish: Wish) -> list[Any]:
    return [day for day in wish.days if not isinstance(day, str)]  # type: ignore[union-attr]
