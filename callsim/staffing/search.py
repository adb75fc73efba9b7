"""The course of a planning job: search on few days, search on more, verify, repair, bound."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from callsim.model.checks import MAX_DAYS, Floats, Ints
from callsim.staffing import effort, verify
from callsim.staffing.analytic_center import analytic_center
from callsim.staffing.erlang_rules import Rule
from callsim.staffing.feasibility import best_levels
from callsim.staffing.kelley import kelley
from callsim.staffing.monitor import Monitor, Reason, Stop
from callsim.staffing.problem import Outcome, Problem
from callsim.staffing.roster import Roster
from callsim.staffing.simulator import Evidence, SampledOracle, Simulator
from callsim.staffing.trust_region import trust_region
from callsim.staffing.verify import Verdict

Method: TypeAlias = Literal["trust-region", "kelley", "analytic-center", Rule]

FEW_SHIFTS = 24  # up to which integer programs are quick, so Kelley's method can close the default search's gap


@dataclass(frozen=True, eq=False)
class Settings:
    method: Method
    days: int | None
    verify: bool
    precision: float | None
    gap: float
    rule: Ints | None = None  # a staffing to cover and judge, in place of a search
    start: Ints | None = None  # a staffing to search from
    bound: bool = True  # false where the slopes are too rough for tangents to prove anything


class Search:
    """Its attributes hold what is known so far, so that a job can be ended at any moment.

    After Ctrl-C, a `stand_in` judges the plans in place of a simulator that cannot do so quickly.
    """

    def __init__(
        self,
        roster: Roster,
        simulator: Simulator,
        monitor: Monitor,
        settings: Settings,
        stand_in: Simulator | None = None,
    ) -> None:
        self._stand_in = stand_in
        self.roster, self.simulator, self.monitor, self.settings = roster, simulator, monitor, settings
        self.required = simulator.required
        days = min(effort.pilot_days(simulator), settings.days or MAX_DAYS)
        self.pilot = self.oracle = SampledOracle(simulator, days, days)
        self.verdicts: list[Verdict] = []
        self.bound = 0.0
        self.stopped_by: Reason | None = None
        self._ceiling = np.ones_like(self.required)
        self._luck = np.zeros_like(self.required)  # by how much the search's days flatter each level
        self._luck_days = 0.0  # on how many days that figure rests

    @property
    def verdict(self) -> Verdict | None:
        """The cheapest that passed, or else the last, unless the search had moved on from it."""
        passed = [verdict for verdict in self.verdicts if verdict.passed]
        last = self.verdicts[-1] if self.verdicts and not self.stopped_by else None
        return min(passed, key=lambda verdict: self.roster.cost(verdict.counts), default=last)

    def solve(self, baseline: Ints) -> tuple[Ints, Ints]:
        """The counts of the best plan, however the job ends, and those of the cheapest cover of `baseline`."""
        rival = self.roster.rough_cover(baseline)
        try:
            rival = self._cover(baseline)
            self._run()
            self.oracle.sketch(self.roster.staffing(rival))
        except Stop as stop:
            self.stopped_by = stop.reason
        except KeyboardInterrupt:
            self.stopped_by = "interrupt"
        self.monitor.lift_deadline()
        candidates = (self.verdict.counts if self.verdict else None, self.monitor.best, self.monitor.latest)
        return next((counts for counts in candidates if counts is not None), rival), rival

    def evidence(self, counts: Ints) -> Evidence:
        """The best at hand, or else a little that is quick to get."""
        staffing = self.roster.staffing(counts)
        if self.verdict and self.verdict.counts is counts:
            return self.verdict.evidence
        if self.stopped_by != "interrupt":
            return self.oracle.known(staffing) or self.pilot.evidence(staffing)
        if self._stand_in:
            return self._stand_in.search(staffing, effort.glance_days(self._stand_in))
        known = self.oracle.known(staffing) or self.pilot.known(staffing)
        return known or self.simulator.search(staffing, min(effort.glance_days(self.simulator), self.pilot.days))

    def _cover(self, staffing: Ints) -> Ints:
        return self._problem(self.required).cover(staffing)

    def _run(self) -> None:
        settings = self.settings
        self._ceiling = best_levels(self.roster, self.pilot)
        given = settings.start if settings.rule is None else settings.rule
        counts = self._cover(self.simulator.first_guess() if given is None else given)
        self.monitor.begin(self.pilot.days, 0.1)
        if settings.method == "trust-region" and (settings.days or MAX_DAYS) > self.pilot.days:
            counts = self._approach(counts)

        seen = self.pilot.evidence(self.roster.staffing(counts)), self.pilot.readings
        days = settings.days or max(effort.search_days(self.simulator, *seen, settings.precision), self.pilot.days)
        if days > self.pilot.days:
            self.oracle = SampledOracle(self.simulator, days, settings.days or max(days // 5, self.pilot.days))
            self._ceiling = best_levels(self.roster, self.oracle)
        self.monitor.begin(days, 0.2 if settings.verify else 0.9)
        counts = self._first_search(counts)
        if settings.verify:
            seen = self.oracle.evidence(self.roster.staffing(counts)), self.oracle.readings
            self._verify_and_repair(counts, effort.attempt_days(self.simulator, *seen, settings.precision))
        if settings.rule is None and settings.bound:
            self._find_bound(self.verdict.counts if self.verdict else counts)

    def _problem(self, required: Floats) -> Problem:
        return Problem(self.roster, self.oracle, np.minimum(required, self._ceiling), self.settings.gap, self.monitor)

    def _approach(self, counts: Ints) -> Ints:
        """Come near the target on few days. There is no point in meeting it more closely than they can tell."""
        noise = self.pilot.evidence(self.roster.staffing(counts)).stderrs
        return _found(trust_region(self._problem(self.required), counts, steps=2, tolerance=noise + 0.005), counts)

    def _first_search(self, counts: Ints) -> Ints:
        problem, method = self._problem(self.required), self.settings.method
        if self.settings.rule is not None:
            problem.shortfalls(counts)
            return counts
        if method == "trust-region" and self.settings.verify:  # fresh days will correct it anyway
            noise = self.oracle.evidence(self.roster.staffing(counts)).stderrs
            return self._improve(problem, counts, steps=2, tolerance=noise)
        if method == "trust-region":
            return self._improve(problem, counts, steps=25)
        slack = 3 * self.pilot.evidence(self.roster.staffing(counts)).stderrs
        floor = self.simulator.floors(self.pilot, problem.required - (self.pilot is not self.oracle) * slack)
        if (self.simulator.served_by.sum(axis=1) > 1).any():  # floors say nothing of a whole-day target
            self.oracle.read(self.roster.staffing(counts))
        if method == "kelley":
            outcome = kelley(problem, floor)
        else:
            outcome = analytic_center(problem, floor, self._enough(problem, counts))
        if self.settings.bound and not self.settings.verify:
            self.bound = outcome.bound
        return self._improve(problem, counts) if outcome.counts is None else outcome.counts

    def _enough(self, problem: Problem, counts: Ints) -> Ints:
        for _ in range(30):
            if not problem.shortfalls(counts).any():
                break
            staffing = self.roster.staffing(counts)
            counts = self._cover(staffing + 1 + np.sqrt(staffing).astype(np.int64) // 2)
        return counts

    def _improve(self, problem: Problem, counts: Ints, steps: int = 4, tolerance: Floats | float = 0) -> Ints:
        outcome = trust_region(problem, counts, steps, tolerance)
        if outcome.counts is not None and len(self.roster.shifts) <= FEW_SHIFTS:
            outcome = kelley(problem, self.roster.min_agents, outcome.counts, max(2 * steps, 8), tight_bound=False)
        return _found(outcome, counts if self.monitor.latest is None else self.monitor.latest)

    def _verify_and_repair(self, counts: Ints, days: int) -> None:
        self._luck_days = self.oracle.days
        for attempt in range(len(verify.ATTEMPTS)):
            self.monitor.begin(days, 0.3 if attempt == 0 else 0.7)
            # A first attempt that fails goes on for a while, to learn how lucky the search's days were.
            staffing, at_least = self.roster.staffing(counts), 0 if attempt else days // 2
            self.verdicts.append(verify.verify(self.simulator, self.monitor, counts, staffing, attempt, days, at_least))
            passed = self.verdicts[-1].passed
            self._learn(self.verdicts[-1].evidence)
            if attempt + 1 == len(verify.ATTEMPTS) or self.settings.rule is not None:
                return
            if passed and self.settings.method != "trust-region":
                return
            if passed and attempt and len(self.roster.shifts) > FEW_SHIFTS:
                return  # what another round could save is within the noise
            self.monitor.begin(self.oracle.days, 0.2)
            margin, doubt = self._margin(self.verdicts[-1].evidence, attempt + 1, days)
            problem = self._problem(self.required + self._luck + margin)
            counts = self._improve(problem, counts, tolerance=doubt / 3)
            best = self.verdict
            if best and best.passed and not problem.worthwhile(self.roster.cost(counts), best.counts):
                return

    def _learn(self, fresh: Evidence) -> None:
        luck = self.oracle.levels(fresh.staffing) - fresh.levels
        # Earlier figures were taken at other staffings, so they count for less.
        self._luck_days = self._luck_days / 2 + fresh.days
        self._luck += (luck - self._luck) * fresh.days / self._luck_days

    def _margin(self, fresh: Evidence, attempt: int, days: int) -> tuple[Floats, Floats]:
        """How far above its target a level must lie to be likely to pass next time, and the part that is caution."""
        more = days / fresh.days
        stderr, tail = fresh.stderrs / math.sqrt(more), verify.tail_of(attempt, verify.STAGES, self.simulator)
        bound = verify.reach(stderr, fresh.observations * more, fresh.freedom * more, tail)
        failures = sum(not earlier.passed for earlier in self.verdicts[1:])
        doubt = 1.5 * 1.5**failures * stderr * math.sqrt(1 + days / self._luck_days)
        return np.minimum(bound + doubt, (1 - self.required) * 0.8), doubt

    def _find_bound(self, counts: Ints) -> None:
        """Tangents bound the cost of meeting the bare target, with the benefit of any doubt about the levels."""
        reading, required = self.oracle.read(self.roster.staffing(counts)), self.required
        if self.settings.verify:
            stderr = self.oracle.evidence(reading.staffing).stderrs
            required = required + self._luck - 2 * stderr * math.sqrt(self.oracle.days / self._luck_days)
        # These steps are no candidates for the plan, so they go to a monitor of their own.
        problem = replace(self._problem(required), monitor=self.monitor.aside())
        steps = 6 if len(self.roster.shifts) <= FEW_SHIFTS else 1
        self.bound = max(self.bound, kelley(problem, self.roster.min_agents, counts, steps).bound)


def _found(outcome: Outcome, otherwise: Ints) -> Ints:
    return otherwise if outcome.counts is None else outcome.counts
