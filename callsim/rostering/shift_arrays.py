"""From people and shifts to the arrays of the search, and the rules that contradict each other if there are any."""

import math
import warnings
from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from callsim.model.checks import Bools, Floats, InputError, InputWarning, Ints, folded
from callsim.model.clock import DAY, WEEK
from callsim.model.multiskill import AnyCenter, team_names
from callsim.rostering.contracts import Contract
from callsim.rostering.duties import SATURDAY, RosterDays, day_title, duties_of, weekday
from callsim.rostering.people import Person, Wish, WorkRules
from callsim.rostering.solver import any_line
from callsim.rostering.tables import NEVER, Runs, Tables
from callsim.staffing.choices import ShiftChoices

_MOST_KINDS = 61  # with the three counters below, the bits of a mask
_WEEKENDS, _LATE, _WEEKEND_DAYS = range(3)
_USUAL_HOURS = 40  # a week, by which a fair share is measured for somebody with no most hours
_RUNS = ("max_days_in_a_row", "min_days_in_a_row", "min_days_off")


class ShiftArrays:
    """The shifts as arrays, for each person. `places` are those among the `choices`, less any that cover nothing."""

    def __init__(self, work_rules: WorkRules, center: AnyCenter, choices: ShiftChoices) -> None:
        self.work_rules, self.calendar = work_rules, RosterDays.of(center.arrivals)
        each = [found for shifts in choices.by_group for found in duties_of(shifts, center.arrivals)]
        self.places = np.flatnonzero([found is not None for found in each])
        self.duties = [(self.calendar.days[found[0]], found[1]) for found in each if found]
        self.groups, self._costs = choices.groups[self.places], choices.costs[self.places]
        self.day, self.start, self.end, self.paid = np.array(
            [(day - self.calendar.days[0], duty.start, duty.end, round(duty.paid)) for day, duty in self.duties]
        ).T.copy()
        if (self.paid % 60).any():  # the search has a state for each amount that can be paid in a week
            raise InputError("a roster needs shifts whose paid times are whole minutes")
        self.contracts = [Contract(person, work_rules, self.calendar) for person in work_rules.people]
        self.team_names = team_names(center)
        self.teams = np.array([team_of(person.name, person.team, self.team_names) for person in work_rules.people])
        self.of_kind = cache(self._of_kind)
        self.kinds = list(dict.fromkeys(kind for contract in self.contracts for kind in contract.max_shifts))
        if len(self.kinds) > _MOST_KINDS:
            raise InputError(f"there are limits on {len(self.kinds)} kinds of shift; the limit is {_MOST_KINDS}")
        self.wages: Floats = np.array([self._wages(person) for person in work_rules.people])  # [person, shift]
        self.hourly = float(np.mean(self.wages / np.maximum(self.paid, 1) * 3600))
        self.least_paid = np.array([self._least_paid(person) for person in range(len(self.contracts))])

    def weight(self, wish: Wish) -> float:
        return self.hourly if wish.weight is None else wish.weight

    def first_lines(self) -> Ints:
        """A line for everyone. It raises if somebody's rules leave none."""
        tables = self.tables()
        lines = [any_line(tables, person) for person in range(len(self.contracts))]
        if stuck := [person for person, line in enumerate(lines) if line is None]:
            others = ", ".join(f'"{self.contracts[person].person.name}"' for person in stuck[1:])
            raise InputError(
                self._contradiction(stuck[0]) + (f"; nor is there one for {others:.200}" if others else "")
            )
        return np.array(lines)

    def warn_of_unused_dates(self) -> None:
        days = [day for person in self.work_rules.people for day in (*person.off, *person.leave)]
        days += [day for wish in self.work_rules.wishes for day in wish.days]  # type: ignore[union-attr]
        if not self.calendar.dated and not all(isinstance(day, str) for day in days):
            message = "the plan has no dates, so the dates of days off and of wishes have no effect"
            warnings.warn(message, InputWarning, stacklevel=2)

    def tables(self, counts: Ints | None = None) -> Tables:
        """Fair shares are those of the late and weekend work in the plan with those `counts`."""
        tables = self._tables(range(len(self.contracts)), ())
        if counts is None or not self.work_rules.fairness:
            return tables
        people = self.work_rules.people
        hours = np.array(
            [_USUAL_HOURS if person.max_hours is None else person.max_hours for person in people], dtype=float
        )
        for counter in (_LATE, _WEEKEND_DAYS):
            counted = (tables.counted >> np.uint64(counter) & np.uint64(1)).astype(bool)
            able = hours * np.isfinite(tables.costs[:, : len(counted)][:, counted]).any(axis=1)
            totals = np.bincount(self.groups, counts[self.places] * counted, self.teams.max() + 1)[self.teams]
            shares = totals * able / np.maximum(np.bincount(self.teams, able)[self.teams], 1e-9)
            tables.fair_share[:, counter], tables.fairness[:, counter] = np.ceil(shares), self.work_rules.fairness
        return tables

    def without_wishes(self, tables: Tables) -> Tables:
        wages = np.hstack([self.wages, np.zeros((len(self.wages), len(self.calendar.days)))])
        costs = np.where(np.isfinite(tables.costs), wages, np.inf)
        return replace(tables, costs=costs, same_start=0 * tables.same_start, fairness=0 * tables.fairness)

    def _of_kind(self, kind: str) -> Bools:
        found = np.array([duty.is_a(kind, self.work_rules.late) for _, duty in self.duties])
        if not found.any() and folded(kind) != "late":
            known = ", ".join(dict.fromkeys(f'"{duty.kinds[0]}"' for _, duty in self.duties))
            raise InputError(
                f'no shift is of the kind "{kind}"; give a length such as 4h, a start such as 09:00 or "from 12:00", '
                f'hours such as 09:00-17:00, "late", or one of {known:.300}'
            )
        return found

    def _wages(self, person: Person) -> Floats:
        return self._costs if person.hourly_cost is None else person.hourly_cost * self.paid / 3600

    def _least_paid(self, person: int) -> list[float]:
        duties = [self.duties[shift] for shift in np.flatnonzero(self.groups == self.teams[person]).tolist()]
        return [self.contracts[person].least_paid(week, duties) for week in self.calendar.weeks]

    def _costs_of(self, person: int, dropped: Collection[str]) -> Floats:
        contract, days = self.contracts[person], len(self.calendar.days)
        allowed = self.groups == self.teams[person]
        if contract.away and "off" not in dropped:
            allowed &= [not contract.is_away(day, duty) for day, duty in self.duties]
        if contract.person.available and "available" not in dropped:
            allowed &= [contract.is_available(day, duty) for day, duty in self.duties]
        for kind, count in contract.max_shifts.items():
            if not count and "max_shifts" not in dropped:
                allowed &= ~self.of_kind(kind)
        costs: Floats = np.r_[np.where(allowed, self.wages[person], np.inf), np.zeros(days)]
        for day, wish in contract.wishes:
            if not wish.fixed or _fixed(day, wish) not in dropped:
                meant = np.r_[
                    self.of_kind(wish.shift) if wish.shift else np.ones(len(allowed), bool), np.zeros(days, bool)
                ]
                that_day = np.r_[self.day, np.arange(days)] == day - self.calendar.days[0]
                costs[that_day & (meant != wish.on)] += self.weight(wish)
        return costs

    def _tables(self, people: Collection[int], dropped: Collection[str]) -> Tables:
        """For those people, and without the `dropped` rules."""
        calendar, contracts = self.calendar, [self.contracts[person] for person in people]
        days, weeks, rest = np.array(calendar.days), calendar.weeks, 0 if "rest" in dropped else self.work_rules.rest

        def rule(contract: Contract, name: str, otherwise: int | None) -> int | None:
            return otherwise if name in dropped or contract.rule(name) is None else int(contract.rule(name))

        week = (days - days[0] + weekday(calendar.days[0])) // 7
        weekend = np.where((days - 1) % 7 >= SATURDAY, week, -1)
        bits = [0 * self.day, self.end > self.work_rules.late, weekend[self.day] >= 0, *map(self.of_kind, self.kinds)]
        most_count = np.full((len(contracts), len(bits)), len(days))
        most_count[:, _WEEKENDS] = [rule(contract, "max_weekends", len(days)) for contract in contracts]
        if "max_shifts" not in dropped:
            most_count[:, _WEEKEND_DAYS + 1 :] = [
                [min(contract.max_shifts.get(kind, len(days)), len(days)) for kind in self.kinds]
                for contract in contracts
            ]

        least = self.least_paid[list(people)] * ("min_hours" not in dropped)
        most = np.array(
            [
                [math.inf if "max_hours" in dropped else contract.most_paid(one) for one in weeks]
                for contract in contracts
            ]
        )
        unit = max(int(np.gcd.reduce(self.paid)), 1)
        paid = self.paid // unit * bool(least.any() or np.isfinite(most).any())
        joined = "last" not in dropped
        return Tables(
            day=self.day,
            start=self.day * DAY + self.start,
            free=self.day * DAY + self.end + math.ceil(rest),
            clock=self.start,
            paid=paid,
            counted=(np.array(bits, dtype=np.uint64).T << np.arange(len(bits), dtype=np.uint64)).sum(axis=1),
            week=week,
            weekend=weekend,
            costs=np.array([self._costs_of(person, dropped) for person in people]),
            teams=self.teams[list(people)],
            runs=[
                Runs(
                    rule(contract, _RUNS[0], None),
                    rule(contract, _RUNS[1], 1) or 1,
                    rule(contract, _RUNS[2], 1) or 1,
                    joined * contract.run_before,
                )
                for contract in contracts
            ],
            first_free=np.array([_first_free(contract, rest) if joined else NEVER for contract in contracts]),
            same_start=np.array([contract.rule("same_start") or 0 for contract in contracts], dtype=float),
            least_paid=np.ceil(np.round(least / unit, 9)).astype(np.int64),
            most_paid=np.minimum(np.floor(np.round(most / unit, 9)), 7 * paid.max()).astype(np.int64),
            most_count=most_count,
            fair_share=np.zeros(most_count.shape),
            fairness=np.zeros(most_count.shape),
            cycle=WEEK if contracts[0].repeats and "repeats" not in dropped else 0,
        )

    def _contradiction(self, person: int) -> str:
        """Each rule in turn is dropped for good if the rest still leave no line, so all that remain are needed."""
        contract, dropped = self.contracts[person], set[str]()
        worker = contract.person
        rules = {
            "repeats": "a week that repeats",
            "last": "the last roster",
            **{name: f"{name.replace('_', '-')} {contract.rule(name)}" for name in (*_RUNS, "max_weekends")},
            "max_shifts": "max-shifts " + ", ".join(f"{kind}={count}" for kind, count in contract.max_shifts.items()),
            "rest": f"a rest of {self.work_rules.rest / 3600:g} h",
            "off": "the days off",
            "available": f'available "{worker.available}"',
            **{_fixed(day, wish): _fixed(day, wish) for day, wish in contract.wishes if wish.fixed},
            "max_hours": f"max-hours {worker.max_hours or 0:g}",
            "min_hours": f"min-hours {worker.min_hours:g}",
        }
        for name in rules:
            if any_line(self._tables([person], dropped | {name}), 0) is None:
                dropped.add(name)
        left = [text for name, text in rules.items() if name not in dropped]
        listed = left[0] if len(left) == 1 else f"{', '.join(left[:-1])} and {left[-1]} together"
        return f'with these shifts, no line of work for "{worker.name}" keeps {listed}'


def team_of(name: str, team: str | None, teams: list[str]) -> int:
    """With one queue, or one team, everybody takes its calls."""
    if len(teams) <= 1:
        return 0
    keys = list(map(folded, teams))
    if folded(team or "") not in keys:
        problem = f'is in the team "{team}"' if team else "has no team"
        raise InputError(f'"{name}" {problem}; the teams are {", ".join(teams):.300}')
    return keys.index(folded(team or ""))


def _fixed(day: int, wish: Wish) -> str:
    return f'the fixed "{wish}" on {day_title(day)}'


def _first_free(contract: Contract, rest: float) -> int:
    ends = [(day - contract.calendar.days[0]) * DAY + duty.end for day, duty in contract.before.items() if duty]
    return max(ends) + math.ceil(rest) if ends else NEVER
