"""The course of a planning job: search on few days, search on more, verify, repair, bound."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from callsim.model.checks import MAX_DAYS, Floats, Ints
from callsim.staffing import start, verify
from callsim.staffing.analytic_center import analytic_center
from callsim.staffing.cuts import Region
from callsim.staffing.feasibility import best_levels
from callsim.staffing.kelley import kelley
from callsim.staffing.monitor import Monitor
from callsim.staffing.problem import Outcome, Problem
from callsim.staffing.roster import Roster
from callsim.staffing.sampled import SampledOracle, Simulator
from callsim.staffing.trust_region import trust_region

Method: TypeAlias = Literal["trust-region", "kelley", "analytic-center"]

# Effort is counted in simulated calls and never in seconds, so that a seed gives one plan on every machine.
_PILOT_CALLS = 1e7
_ATTEMPT_CALLS = 7e8
_SEARCH_SHARE = 1 / 10  # of an attempt's days
_PRECISION = 0.001
_FEW_SHIFTS = 24  # up to which Kelley's method can close the gap that the default search leaves


@dataclass(frozen=True)
class Settings:
    method: Method
    days: int | None
    verify: bool
    precision: float | None
    gap: float


class Search:
    """Its attributes hold what is known so far, so that a job can be ended at any moment."""

    def __init__(self, roster: Roster, simulator: Simulator, monitor: Monitor, settings: Settings) -> None:
        self.roster, self.simulator, self.monitor, self.settings = roster, simulator, monitor, settings
        self.constraints = simulator.constraints
        days = min(int(np.clip(_PILOT_CALLS / simulator.engine.effort, 40, 2000)), settings.days or MAX_DAYS)
        self.pilot = self.oracle = SampledOracle(simulator, days, days)
        self.verdicts: list[verify.Verdict] = []
        self.bound = 0.0
        self._ceiling = np.ones(len(self.constraints))
        self._luck = np.zeros(len(self.constraints))  # by how much the search's days flatter each level
        self._luck_days = 0.0  # on how many days that figure rests

    @property
    def verdict(self) -> verify.Verdict | None:
        """The cheapest that passed."""
        passed = [verdict for verdict in self.verdicts if verdict.passed]
        return min(passed, key=lambda verdict: self.roster.cost(verdict.counts), default=None)

    def cover(self, staffing: Ints) -> Ints:
        problem = self._problem(self.constraints.required)
        counts = problem.program(Region(staffing)).cheapest(0).counts
        return self.roster.rough_cover(staffing) if counts is None else counts

    def run(self) -> None:
        center, target, settings = self.constraints.center, self.constraints.target, self.settings
        self._ceiling = best_levels(self.roster, self.pilot)
        counts = self.cover(start.first_guess(center, target))
        self.monitor.begin(self.pilot.days, 0.1)
        if settings.method == "trust-region":
            counts = _found(trust_region(self._problem(self.constraints.required), counts, steps=2), counts)

        attempt_days = self._attempt_days(counts)
        days = settings.days or max(int(attempt_days * _SEARCH_SHARE), self.pilot.days)
        if days > self.pilot.days:
            self.oracle = SampledOracle(self.simulator, days, settings.days or max(days // 4, self.pilot.days))
            self._ceiling = best_levels(self.roster, self.oracle)
        self.monitor.begin(days, 0.2 if settings.verify else 0.9)
        counts = self._first_search(counts)
        if settings.verify:
            self._verify_and_repair(counts, attempt_days)
        self._find_bound(counts)

    def _problem(self, required: Floats) -> Problem:
        return Problem(self.roster, self.oracle, np.minimum(required, self._ceiling), self.settings.gap, self.monitor)

    def _attempt_days(self, counts: Ints) -> int:
        """Enough for bounds as close as the precision asks, or as many as the default effort buys."""
        run, precision = self.pilot.run(self.roster.staffing(counts)), self.settings.precision
        required = self.constraints.required
        close = np.minimum(precision or _PRECISION, (1 - required) / 20)
        tail = verify.tail_of(1, verify.STAGES, self.constraints)
        # The spread of a level at its target, which this staffing may be far above.
        nearness = np.sqrt((1 - required) / np.clip(1 - self.constraints.levels(run), 1e-3, 1 - required))
        spread = self.constraints.stderrs(run) * math.sqrt(run.days) * np.minimum(nearness, 3)
        days = np.maximum(-2 * math.log(tail) * 0.8 * (spread / close) ** 2, -math.log(tail) / close).max(initial=0)
        affordable = MAX_DAYS if precision else _ATTEMPT_CALLS / self.simulator.engine.effort
        return math.ceil(max(min(days, affordable), verify.MIN_DAYS) / verify.STAGES) * verify.STAGES

    def _first_search(self, counts: Ints) -> Ints:
        problem, method = self._problem(self.constraints.required), self.settings.method
        if method == "trust-region":
            return self._improve(problem, counts, steps=3 if self.settings.verify else 20)
        slack = 3 * self.constraints.stderrs(self.pilot.run(self.roster.staffing(counts)))
        required = problem.required - (self.pilot is not self.oracle) * slack
        floor = start.period_floors(self.constraints.center, self.constraints.target, self.pilot, required)
        if (self.constraints.served_by.sum(axis=1) > 1).any():  # floors say nothing of a whole-day target
            self.oracle.read(self.roster.staffing(counts))
        if method == "kelley":
            outcome = kelley(problem, floor)
        else:
            outcome = analytic_center(problem, floor, self._enough(problem, counts))
        if not self.settings.verify:
            self.bound = outcome.bound
        return self._improve(problem, counts) if outcome.counts is None else outcome.counts

    def _enough(self, problem: Problem, counts: Ints) -> Ints:
        for _ in range(30):
            if not problem.shortfalls(counts).any():
                break
            staffing = self.roster.staffing(counts)
            counts = self.cover(staffing + 1 + np.sqrt(staffing).astype(np.int64) // 2)
        return counts

    def _improve(self, problem: Problem, counts: Ints, steps: int = 6) -> Ints:
        outcome = trust_region(problem, counts, steps)
        if outcome.counts is not None and len(self.roster.shifts) <= _FEW_SHIFTS:
            outcome = kelley(problem, self.roster.min_agents, outcome.counts, 2 * steps, tight_bound=False)
        return _found(outcome, counts if self.monitor.latest is None else self.monitor.latest)

    def _verify_and_repair(self, counts: Ints, days: int) -> None:
        self._luck_days = self.oracle.days
        for attempt in range(len(verify.ATTEMPTS)):
            staffing = self.roster.staffing(counts)
            self.monitor.begin(days, 0.3 if attempt == 0 else 0.7)
            # A first attempt that fails goes on for a while, to learn how lucky the search's days were.
            verdict = verify.verify(
                self.simulator, self.monitor, counts, staffing, attempt, days, days // 2 * (not attempt)
            )
            self.verdicts.append(verdict)
            self._learn(verdict)
            if attempt + 1 == len(verify.ATTEMPTS) or (verdict.passed and self.settings.method != "trust-region"):
                return
            self.monitor.begin(self.oracle.days, 0.2)
            problem = self._problem(self.constraints.required + self._luck + self._margin(verdict, attempt + 1, days))
            counts = self._improve(problem, counts)
            if self.verdict and not problem.worthwhile(self.roster.cost(counts), self.verdict.counts):
                return

    def _learn(self, verdict: verify.Verdict) -> None:
        run = verdict.run
        luck = self.oracle.levels(run.staffing) - self.constraints.levels(run)
        # Earlier figures were taken at other staffings, so they count for less.
        self._luck_days = self._luck_days / 2 + run.days
        self._luck += (luck - self._luck) * run.days / self._luck_days

    def _margin(self, verdict: verify.Verdict, attempt: int, days: int) -> Floats:
        """How far above the target a level must lie for the next attempt to be likely to pass."""
        constraints, run = self.constraints, verdict.run
        stderr = constraints.stderrs(run) * math.sqrt(run.days / days)
        seen = constraints.observations(run) * days / run.days
        bound = verify.reach(stderr, seen, days - 1, verify.tail_of(attempt, verify.STAGES, constraints))
        failures = sum(not earlier.passed for earlier in self.verdicts[1:])
        doubt = 1.3 * 1.5**failures * stderr * math.sqrt(1 + days / self._luck_days)
        return np.asarray(np.minimum(bound + doubt, (1 - constraints.required) * 0.8))

    def _find_bound(self, counts: Ints) -> None:
        """Tangents bound the cost of meeting the bare target, with the benefit of any doubt about the levels."""
        counts = self.verdict.counts if self.verdict else counts
        reading = self.oracle.read(self.roster.staffing(counts))
        required = self.constraints.required
        if self.settings.verify:
            stderr = self.constraints.stderrs(self.oracle.run(reading.staffing))
            required = required + self._luck - 2 * stderr * math.sqrt(self.oracle.days / self._luck_days)
        # These steps are no candidates for the plan, so they go to a monitor of their own.
        problem = replace(self._problem(required), monitor=self.monitor.aside())
        steps = 6 if len(self.roster.shifts) <= _FEW_SHIFTS else 2
        self.bound = max(self.bound, kelley(problem, self.roster.min_agents, counts, steps).bound)


def _found(outcome: Outcome, otherwise: Ints) -> Ints:
    return otherwise if outcome.counts is None else outcome.counts
