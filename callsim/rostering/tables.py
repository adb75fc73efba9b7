"""A rostering problem as arrays: who may work what and at what cost, and the cover that is needed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from callsim.model.checks import Floats, Ints
from callsim.staffing.matrices import Sparse

NEVER = -(2**60)  # a time before any shift
_ROUNDING = 1e-9  # as in the kernel


class Runs(NamedTuple):
    """Limits on days in a row. A run that touches an end of the roster may be short, as it may go on beyond it."""

    most_on: int | None = None
    least_on: int = 1
    least_off: int = 1
    before: int = 0  # days worked up to the first day, or minus the days off; 0 if that is not known


@dataclass(frozen=True, eq=False)
class Tables:
    """A *line* has a shift for each day, and the day off on day `d` counts as shift `len(start) + d`.

    A *counter* counts the shifts that have its bit in `counted`, except that counter 0 counts the weekends worked.
    """

    day: Ints  # by shift
    start: Ints
    free: Ints  # the earliest that the next shift may start
    clock: Ints  # the start as a time of day
    paid: Ints  # in a unit as large as possible, since the search has a state for each amount
    counted: NDArray[np.uint64]
    week: Ints  # by day
    weekend: Ints  # by day: which one it belongs to, or -1
    costs: Floats  # [person, shift or day off]; infinite where it is not allowed
    teams: Ints  # by person
    runs: list[Runs]
    first_free: Ints
    same_start: Floats  # the cost of each change of start within a week
    least_paid: Ints  # [person, week]
    most_paid: Ints
    most_count: Ints  # [person, counter]
    fair_share: Floats
    fairness: Floats  # the cost of the square of a count's excess over its fair share
    cycle: int = 0  # the time after which the roster repeats, if it does

    @cached_property
    def days(self) -> Ints:
        """By shift or day off."""
        return np.concatenate([self.day, np.arange(len(self.week))])

    @cached_property
    def alike(self) -> Ints:
        """Equal for shifts that the rules cannot tell apart. It rises with the start, up to each day's day off."""
        facts = np.column_stack([self.start, self.free, self.paid, np.unique(self.counted, return_inverse=True)[1]])
        facts = np.vstack([facts, np.full((len(self.week), facts.shape[1]), -NEVER)])
        return np.unique(np.column_stack([self.days, facts]), axis=0, return_inverse=True)[1].ravel().astype(np.int64)

    @cached_property
    def most_choices(self) -> int:
        """That the rules can tell apart, on one day."""
        return int(np.bincount(self.days[np.unique(self.alike, return_index=True)[1]]).max())

    @cached_property
    def options(self) -> tuple[Ints, Ints]:
        """The shifts allowed to each person on each day in turn, and where each day's begin."""
        order, days = np.argsort(self.alike, kind="stable"), len(self.week)
        people, places = np.nonzero(np.isfinite(self.costs)[:, order])
        counts = np.bincount(people * days + self.days[order[places]], minlength=len(self.costs) * days)
        return order[places], np.r_[0, np.cumsum(counts)]

    @cached_property
    def gates(self) -> tuple[Ints, Ints, Ints]:
        """Shifts that rule out the same early starts on the next day share a *gate*, and gate 0 rules out none.

        Returns each shift's own gate, the last gate that lets it in, and the first start after each day.
        """
        gate, last = np.zeros(len(self.days), dtype=np.int64), np.full(len(self.days), -NEVER)
        opens = np.array([self.start[self.day > day].min(initial=-NEVER) for day in range(len(self.week))])
        for day in range(1, len(self.week)):
            today, yesterday = np.flatnonzero(self.day == day), np.flatnonzero(self.day == day - 1)
            starts = np.unique(self.start[today])
            ruled_out, places = np.unique(np.r_[0, np.searchsorted(starts, self.free[yesterday])], return_inverse=True)
            gate[yesterday] = places[1:]
            last[today] = np.searchsorted(ruled_out, np.searchsorted(starts, self.start[today]), side="right") - 1
        return gate, last, opens

    @cached_property
    def automata(self) -> tuple[Ints, Ints]:
        """[person, state, worked]: the next state, or -1 if that breaks a rule on runs. Also each first state."""
        each = {runs: _automaton(runs, len(self.week), bool(self.cycle)) for runs in set(self.runs)}
        table = np.full((len(self.runs), max(len(steps) for steps, _ in each.values()), 2), -1)
        for person, runs in enumerate(self.runs):
            table[person, : len(each[runs][0])] = each[runs][0]
        return table, np.array([each[runs][1] for runs in self.runs])

    def counts(self, lines: Ints) -> Ints:
        """The people on each shift or day off."""
        return np.bincount(lines.ravel(), minlength=len(self.days))


def _automaton(runs: Runs, days: int, cyclic: bool) -> tuple[Ints, int]:
    """A state is a run's length, negative for days off, and whether it may end short. Those of work get odd numbers."""
    most = runs.most_on
    if most is not None and cyclic:
        most = min(most, days)  # a longer run never ends
    elif most is not None and most >= days + max(runs.before, 0):
        most = None

    def state(length: int, excused: bool) -> tuple[int, bool]:
        if length < 0:
            return -runs.least_off if excused else max(length, -runs.least_off), False
        return min(length, runs.least_on) if most is None else length, excused and length < runs.least_on

    def after(length: int, excused: bool, works: bool) -> tuple[int, bool] | None:
        if length == 0:
            return state(1 if works else -1, True)
        if works and length > 0:
            return state(length + 1, excused) if most is None or length < most else None
        if works:
            return state(1, False) if -length >= runs.least_off else None
        return state(min(length, 0) - 1, False) if length < 0 or excused or length >= runs.least_on else None

    first = state(runs.before, False) if runs.before else (0, False)
    states, steps = [first], {}
    for known in states:
        steps[known] = [after(*known, works) for works in (False, True)]
        states += [new for new in steps[known] if new and new not in states]
    resting, working = [state for state in states if state[0] <= 0], [state for state in states if state[0] > 0]
    numbers = {state: 2 * k + odd for odd, some in enumerate([resting, working]) for k, state in enumerate(some)}
    table = np.full((max(numbers.values()) + 1, 2), -1)
    for known, following in steps.items():
        table[numbers[known]] = [numbers[new] if new else -1 for new in following]
    return table, numbers[first]


@dataclass(frozen=True, eq=False)
class Requirement:
    """Rows whose *heights*, `weights @ agents`, should reach their `need`.

    An *entry*, such as one team's period, has as agents the share `present` of its people, plus its one of the
    `offsets`, rounded down. A row that lacks `x` costs `under * x + curve * x**2`, and one with `x` to spare
    costs `over * x`.
    """

    cover: Sparse  # [entry, shift or day off]
    present: Floats
    weights: Sparse  # [row, entry]
    need: Floats
    under: Floats
    curve: Floats
    over: Floats
    offsets: Floats | float = 0

    def agents(self, scheduled: Ints) -> Floats:
        return np.asarray(np.floor(scheduled * self.present + self.offsets + _ROUNDING))

    def heights(self, scheduled: Ints) -> Floats:
        return np.asarray(self.weights @ self.agents(scheduled))

    def penalty(self, heights: Floats) -> float:
        lack, spare = np.maximum(self.need - heights, 0), np.maximum(heights - self.need, 0)
        return float((lack * (self.under + self.curve * lack) + spare * self.over).sum())
