"""Chooses the blending rule: how many agents each team keeps idle for calls while work with a deadline waits.

With too few, calls find everyone on that work and the peak needs more agents. With too many, the work gets none of the
idle time. In between the cost has one minimum, so a pattern search over rough plans finds it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY
from callsim.model.multiskill import AnyCenter, MultiSkillCenter, as_multiskill
from callsim.model.multiskill_target import AnyTarget
from callsim.model.tours import horizon
from callsim.staffing import effort
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.deadlines.one_day import busiest_day
from callsim.staffing.evaluators.evaluator import Evaluator, SampledOracle
from callsim.staffing.feasibility import best_levels
from callsim.staffing.methods.problem import Problem
from callsim.staffing.methods.trust_region import trust_region
from callsim.staffing.monitor import Monitor, Reason, Stop
from callsim.staffing.programs.program import ROUGH_GAP

Reserves: TypeAlias = tuple[int, ...]  # of the blended teams that were given none

# Idle agents number about the root of the load at a usual target (Halfin and Whitt 1981), so reserves go by that.
_FIRST, _STRIDE, _MOST = 0.9, 0.25, 4
_SINGLY = 3  # up to so many teams, each is also moved by itself
_STEPS = 6  # of each rough plan; neighbouring reserves differ by a percent or more
_NOISE = 0.015  # of the cost of one day's rough plan; a smaller saving on it says nothing of the other days
_LEVEL_MOVES = 1  # in a row that leave the cost as it is, as whole shifts often do, before a direction is given up
_TRIAL_TIME = 0.03  # of what is left of the progress bar


class ReserveChoice(NamedTuple):
    """The reserves that the search chose, and how it ended."""

    center: AnyCenter  # with a reserve for each blended team
    counts: Ints | None = None  # of the rough plan for it
    stopped_by: Reason | None = None


def with_reserves(
    center: AnyCenter,
    target: AnyTarget,
    choices: ShiftChoices,
    monitor: Monitor,
    evaluator_of: Callable[[AnyCenter, AnyTarget], Evaluator],
) -> ReserveChoice:
    """Reserves that were given are kept. Those for several days are chosen on the busiest."""
    if not _undecided(general := as_multiskill(center)):
        return ReserveChoice(center)
    several_days = horizon(general.arrivals) > DAY
    day, target, choices = busiest_day(general, target, choices) if several_days else (general, target, choices)
    monitor = monitor.next_search(choices, stage="reserves")
    search = _ReserveSearch(day, choices, monitor, lambda center: evaluator_of(center, target), several_days)
    stopped_by: Reason | None = None
    try:
        search.run()
    except Stop as stop:
        stopped_by = stop.reason
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    groups = zip(general.groups, search.center_with(search.best).groups, strict=True)
    chosen = replace(general, groups=[replace(group, reserve=tried.reserve) for group, tried in groups])
    return ReserveChoice(chosen, None if several_days else search.plans.get(search.best), stopped_by)


def _undecided(center: MultiSkillCenter) -> list[int]:
    return [group for group in np.flatnonzero(center.blended).tolist() if center.groups[group].reserve is None]


class _ReserveSearch:
    def __init__(
        self,
        center: MultiSkillCenter,
        choices: ShiftChoices,
        monitor: Monitor,
        evaluator_of: Callable[[AnyCenter], Evaluator],
        stands_for_more: bool,
    ) -> None:
        self._stands_for_more = stands_for_more  # so what suits this day alone is not worth finding
        self._center, self._choices, self._monitor, self._evaluator_of = center, choices, monitor, evaluator_of
        self._teams, live = _undecided(center), ~center.deferred
        # A chat can also go to an agent who has some already, and so needs far fewer idle ones.
        loads = center.loads / np.array([[kind.concurrency**2] for kind in center.types])
        peaks = (center.skill_table[live].T @ loads[live]).max(axis=1)
        roots = np.sqrt(np.maximum(peaks[self._teams], 1))
        self._strides, self._most = np.maximum(np.rint(_STRIDE * roots), 1), np.ceil(_MOST * roots)
        self.best: Reserves = tuple(np.rint(_FIRST * roots).astype(int).tolist())
        self.plans: dict[Reserves, Ints | None] = {}  # None where no plan was found

    def center_with(self, reserves: Reserves) -> MultiSkillCenter:
        chosen = dict(zip(self._teams, reserves, strict=True))
        groups = [
            replace(group, reserve=chosen.get(place, group.reserve)) for place, group in enumerate(self._center.groups)
        ]
        return replace(self._center, groups=groups)

    def run(self) -> None:
        singly = list(-np.diag(self._strides)) if 1 < len(self._teams) <= _SINGLY and not self._stands_for_more else []
        for move in (self._strides, *singly):
            before = self.best
            self._follow(move)
            if self.best == before:
                self._follow(-move)

    def _follow(self, move: Ints) -> None:
        """While there is no plan at all, it goes on to the end."""
        here, level_moves = self.best, 0
        while level_moves <= _LEVEL_MOVES:
            least = self._cost(self.best)
            there = tuple(np.clip(here + move, 0, self._most).astype(int).tolist())
            if there == here or self._cost(there) > least:
                return
            if self._cost(there) < least * (1 - self._stands_for_more * _NOISE):
                self.best, level_moves = there, 0
            elif least < math.inf:
                level_moves += 1
            here = there

    def _cost(self, reserves: Reserves) -> float:
        if reserves not in self.plans:
            self.plans[reserves] = self._rough_plan(self._evaluator_of(self.center_with(reserves)))
        counts = self.plans[reserves]
        return math.inf if counts is None else self._choices.cost(counts)

    def _rough_plan(self, evaluator: Evaluator) -> Ints | None:
        """Every reserve meets the same days, and starts from the best plan so far."""
        choices, days = self._choices, effort.pilot_days(evaluator)
        oracle = SampledOracle(evaluator, days, max(days // len(choices.by_group), 2))
        self._monitor.begin(days, _TRIAL_TIME)
        try:
            required = np.minimum(evaluator.required, best_levels(choices, oracle))
        except InputError:  # another reserve may do; if none does, the search itself says why
            return None
        problem, start = Problem(choices, oracle, required, ROUGH_GAP, self._monitor), self.plans.get(self.best)
        start = problem.cover(evaluator.first_guess(), ROUGH_GAP) if start is None else start
        if not self._stands_for_more:
            return trust_region(problem, start, _STEPS).counts
        return trust_region(problem, start, _STEPS // 2, oracle.evidence(choices.staffing(start)).stderrs).counts
