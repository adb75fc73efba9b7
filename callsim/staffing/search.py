"""The course of a planning job: search on few days, search on more, verify, repair, bound."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from callsim.model.checks import MAX_DAYS, Floats, Ints
from callsim.staffing import effort, verify
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.evaluator import Evaluator, Evidence, SampledOracle
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.feasibility import best_levels
from callsim.staffing.methods.analytic_center import analytic_center
from callsim.staffing.methods.best_service import best_service, moved, reached, use_the_rest
from callsim.staffing.methods.erlang_rules import Rule
from callsim.staffing.methods.kelley import kelley
from callsim.staffing.methods.problem import Problem, cover_freely
from callsim.staffing.methods.trust_region import trust_region
from callsim.staffing.monitor import Monitor, Reason, Stop
from callsim.staffing.programs.cuts import Region
from callsim.staffing.programs.program import FEW_SHIFTS, ROUGH_GAP
from callsim.staffing.verify import Verdict

Method: TypeAlias = Literal["trust-region", "kelley", "analytic-center", Rule]


# Steps of the default search. A model on the log-odds scale is close after two, and fresh days correct what is left.
_ROUGH_STEPS, _REPAIR_STEPS, _THOROUGH_STEPS = 2, 4, 25
_DESCENT_STEPS = 3  # from Erlang C's plan to a rough one
_MIX_STEPS = 10  # on the pilot's days, to choose among groups that can replace each other
_KELLEY_STEPS = 8  # at least, to close the default search's gap where there are few shifts
_BOUND_STEPS = 6  # of Kelley's method for the lower bound; with many shifts, the search's own tangents do
_PILOT_TOLERANCE = 0.005  # beyond the pilot's noise; more days will move the levels by this much anyway
_MARGIN_DAYS = 300  # at least; they show how much days differ to within a tenth
_FLOOR_ERRORS = 3  # standard errors of the pilot, by which floors are lowered so as to hold on the search's days too
_BOUND_ERRORS = 2  # likewise for the requirement behind the lower bound
_GROWTH_STEPS = 30  # each adds half a standard deviation of agents, so this is far more than any target needs
# A repaired plan aims this many standard errors above what verification will ask. It passes a tight constraint 14 times
# in 15, and few constraints are tight. Each failure raises the allowance by the same factor.
_ALLOWANCE = 1.5
_TOLERATED = 1 / 3  # of that allowance, by which the plan may fall short of its aim
_MOST_MARGIN = 0.8  # of the share that may be missed, so that the aim stays below 100%
_MEMORY = 1 / 2  # the weight that an estimate of the bias keeps, once the staffing has moved on
# Shares of what is left of the progress bar.
_PILOT_TIME, _SEARCH_TIME, _ONLY_SEARCH_TIME, _FIRST_ATTEMPT_TIME, _ATTEMPT_TIME = 0.1, 0.2, 0.9, 0.3, 0.7


@dataclass(frozen=True, eq=False)
class SearchOptions:
    method: Method
    days: int | None
    verify: bool
    precision: float | None
    gap: float
    rule: Ints | None = None  # a staffing to cover and judge, in place of a search
    start: Ints | None = None  # a staffing to search from
    bound: bool = True  # false where the slopes are too rough for tangents to prove anything
    rough: bool = False  # whether a plan on the pilot's days will do, as a roster is to replace it


class Search:
    """One search for the cheapest plan. It holds what is known so far, so that a job can be ended at any moment.

    After Ctrl-C, a `stand_in` judges the plans in place of a evaluator that cannot do so quickly.
    """

    def __init__(
        self,
        choices: ShiftChoices,
        evaluator: Evaluator,
        monitor: Monitor,
        settings: SearchOptions,
        stand_in: Evaluator | None = None,
    ) -> None:
        self._stand_in = stand_in
        self.choices, self.evaluator, self.monitor, self.settings = choices, evaluator, monitor, settings
        days = min(effort.pilot_days(evaluator), settings.days or MAX_DAYS)
        self.pilot = self.oracle = SampledOracle(evaluator, days, self._slope_days(days))
        self.verdicts: list[Verdict] = []
        self.bound = 0.0
        self.stopped_by: Reason | None = None
        self.at_limit = False  # whether the limits kept the latest plan short of its aim
        self._ceiling = np.ones_like(self.required)
        self._bias = np.zeros_like(self.required)  # by how much the search's days flatter each level
        self._bias_days = 0.0  # on how many days that figure rests

    def _go_on_from(self, earlier: "Search") -> None:
        """With what that search learnt: its days and their tangents, their bias, and its bound."""
        self.pilot, self.oracle, self.bound = earlier.pilot, earlier.oracle, earlier.bound
        self._ceiling, self._bias, self._bias_days = earlier._ceiling, earlier._bias.copy(), earlier._bias_days

    @property
    def required(self) -> Floats:
        return self.evaluator.required

    @property
    def verdict(self) -> Verdict | None:
        """The cheapest that passed, or else the last, unless the search had moved on from it."""
        passed = [verdict for verdict in self.verdicts if verdict.passed]
        last = self.verdicts[-1] if self.verdicts and not self.stopped_by else None
        return min(passed, key=lambda verdict: self.choices.cost(verdict.counts), default=last)

    @property
    def _kelley_converges(self) -> bool:
        """Within a few steps. The tangents of a share of days do not add up, so with those it never does."""
        parts = [part for tangent in self.oracle.tangents[-1:] for part in tangent.parts.values()]
        return len(self.choices) <= FEW_SHIFTS and all(part.comparable for part in parts)

    @property
    def _pilot_suffices(self) -> bool:
        """For a plan to learn from on fresh days. Where each period stands alone, the repair then does all the rest."""
        tangents, choices = self.pilot.tangents, self.choices
        linked = (
            choices.interchangeable
            or choices.limits
            or any(tangent.parts or tangent.cumulative for tangent in tangents)
        )
        return bool(tangents) and not linked and not self._kelley_converges

    def solve(self, baseline: Ints) -> tuple[Ints, Ints]:
        """The counts of the best plan, however the job ends, and those of the cheapest cover of `baseline`."""
        rival = self.choices.rough_cover(baseline)
        with self._until_stopped():
            rival = cover_freely(self.choices, baseline, self.monitor, ROUGH_GAP if self.settings.rough else 0)
            if self.settings.rough:
                self._run_roughly(rival)
            else:
                self._run()
            self.oracle.sketch(self.choices.staffing(rival))
        if (found := self._best_so_far()) is None:
            found = rival if self.choices.allow(rival) else self._cover(baseline)
        return found, rival

    @contextmanager
    def _until_stopped(self) -> Iterator[None]:
        try:
            yield
        except Stop as stop:
            self.stopped_by = stop.reason
        except KeyboardInterrupt:
            self.stopped_by = "interrupt"
        self.monitor.lift_deadline()

    def _best_so_far(self) -> Ints | None:
        candidates = (self.verdict.counts if self.verdict else None, self.monitor.best, self.monitor.latest)
        return next((counts for counts in candidates if counts is not None), None)

    def meets_target(self, counts: Ints) -> bool:
        """On fresh days, or else on the search's own."""
        return self.verdict.passed if self.verdict else bool((self.evidence(counts).levels >= self.required).all())

    def cheapest_at(self, log_odds: float, start: Ints) -> Ints | None:
        """For the target moved by so much, on the search's days."""
        problem = replace(moved(self._problem(self.required + self._bias), log_odds), monitor=self.monitor.aside())
        noise = self.oracle.evidence(self.choices.staffing(start)).stderrs
        if (problem.required > self._ceiling).any():
            return None
        return trust_region(problem, start, _ROUGH_STEPS, noise).counts

    def evidence(self, counts: Ints) -> Evidence:
        """The best at hand, or else a little that is quick to get."""
        staffing = self.choices.staffing(counts)
        if self.verdict and self.verdict.counts is counts:
            return self.verdict.evidence
        if self.stopped_by is None or (self._stand_in and self.stopped_by != "interrupt"):
            return self.oracle.known(staffing) or self.pilot.evidence(staffing)
        if self._stand_in:
            return self._stand_in.search(staffing, effort.glance_days(self._stand_in))
        known = self.oracle.known(staffing) or self.pilot.known(staffing)
        days = (
            effort.glance_days(self.evaluator) if self.stopped_by == "interrupt" else effort.last_days(self.evaluator)
        )
        return known if known and known.at_hand else self.evaluator.search(staffing, min(days, self.pilot.days))

    def _cover(self, staffing: Ints | Region) -> Ints:
        return self._problem(self.required).cover(staffing if isinstance(staffing, Region) else Region(staffing))

    def _run(self) -> None:
        settings = self.settings
        self._ceiling = best_levels(self.choices, self.pilot)
        given = settings.start if settings.rule is None else settings.rule
        counts = self._cover(self.evaluator.first_guess() if given is None else given)
        self.monitor.begin(self.pilot.days, _PILOT_TIME)
        if settings.method == "trust-region" and (settings.days or MAX_DAYS) > self.pilot.days:
            self.evaluator.allow_for_history(self.choices.staffing(counts), self.pilot.days // 2)
            counts = self._approach(counts)
        self.evaluator.allow_for_history(self.choices.staffing(counts), max(self.pilot.days, _MARGIN_DAYS))

        seen = self.pilot.evidence(self.choices.staffing(counts)), self.pilot.tangents
        days = settings.days or effort.search_days(self.evaluator, *seen, settings.precision)
        if days > self.pilot.days:
            self.oracle = SampledOracle(self.evaluator, days, self._slope_days(days), self.pilot.tangents)
            self._ceiling = best_levels(self.choices, self.oracle)
        self.monitor.begin(days, _SEARCH_TIME if settings.verify else _ONLY_SEARCH_TIME)
        counts = self._first_search(counts)
        if settings.verify:
            self._verify_and_repair(counts, self._attempt_days(counts))
        if settings.rule is None and settings.bound and not self.at_limit:
            self._find_bound(self.verdict.counts if self.verdict else counts)

    def _run_roughly(self, rival: Ints) -> None:
        self._ceiling, start = best_levels(self.choices, self.pilot), self.settings.start
        self.monitor.begin(self.pilot.days, _ONLY_SEARCH_TIME)
        counts = rival
        if start is not None or not self.choices.allow(rival):
            staffing = self.choices.staffing(rival) if start is None else start
            counts = self._problem(self.required).cover(Region(staffing), ROUGH_GAP)
        self.evaluator.allow_for_history(self.choices.staffing(counts), max(self.pilot.days, _MARGIN_DAYS))
        # Any miss is tolerated, as mending the last ones takes most of the steps and changes the cost little.
        aim = np.minimum(self.required, self.pilot.levels(self.choices.staffing(counts)))
        trust_region(replace(self._problem(aim), gap=ROUGH_GAP), counts, _DESCENT_STEPS, tolerance=1)

    def _can_be_cheaper(self, counts: Ints) -> bool:
        return True

    def _slope_days(self, days: int) -> int:
        groups, rough = len(self.choices.by_group), self.settings.rough
        return days if self.settings.days else effort.slope_days(self.evaluator, days, groups, rough)

    def _attempt_days(self, counts: Ints) -> int:
        evidence, tangents = self.oracle.evidence(self.choices.staffing(counts)), self.oracle.tangents
        return effort.attempt_days(self.evaluator, evidence, tangents or self.oracle.earlier, self.settings.precision)

    def _problem(self, required: Floats) -> Problem:
        return Problem(self.choices, self.oracle, np.minimum(required, self._ceiling), self.settings.gap, self.monitor)

    def _approach(self, counts: Ints) -> Ints:
        """Come near the target on few days: the first plan that meets it as closely as they can tell will do."""
        noise = self.pilot.evidence(self.choices.staffing(counts)).stderrs
        steps = _MIX_STEPS if self.choices.interchangeable else 1
        problem = self._problem(self.required)
        found = trust_region(problem, counts, steps, noise + _PILOT_TOLERANCE).counts
        return found if found is not None else best_service(problem, counts) if self.choices.limits else counts

    def _first_search(self, counts: Ints) -> Ints:
        problem, method = self._problem(self.required), self.settings.method
        if self.settings.rule is not None:
            problem.shortfalls(counts)
            return counts
        if method == "trust-region" and self.settings.verify:  # fresh days will correct it anyway
            if self._pilot_suffices:
                return counts
            noise = self.oracle.evidence(self.choices.staffing(counts)).stderrs
            return self._improve(problem, counts, _ROUGH_STEPS, noise)
        if method == "trust-region":
            return self._improve(problem, counts, _THOROUGH_STEPS)
        slack = _FLOOR_ERRORS * self.pilot.evidence(self.choices.staffing(counts)).stderrs
        floor = self.evaluator.floors(self.pilot, problem.required - (self.pilot is not self.oracle) * slack)
        if (np.diff(self.evaluator.served_by.indptr) > 1).any():  # floors say nothing of a whole-day target
            self.oracle.tangent(self.choices.staffing(counts))
        if method == "kelley" or self.choices.limits:  # the other needs a plan that is surely enough
            outcome = kelley(problem, floor)
        else:
            outcome = analytic_center(problem, floor, self._enough(problem, counts))
        if self.settings.bound and not self.settings.verify:
            self.bound = outcome.bound
        return self._improve(problem, counts) if outcome.counts is None else outcome.counts

    def _enough(self, problem: Problem, counts: Ints) -> Ints:
        for _ in range(_GROWTH_STEPS):
            if not problem.shortfalls(counts).any():
                break
            staffing = self.choices.staffing(counts)
            counts = self._cover(staffing + 1 + np.sqrt(staffing).astype(np.int64) // 2)
        return counts

    def _improve(
        self, problem: Problem, counts: Ints, steps: int = _REPAIR_STEPS, tolerance: Floats | float = 0
    ) -> Ints:
        outcome, self.at_limit = trust_region(problem, counts, steps, tolerance), False
        if outcome.counts is None and self.choices.limits:
            counts = best_service(problem, counts)
            self.at_limit = reached(problem, counts) < 0
            if self.at_limit:
                return use_the_rest(problem, counts)
            outcome = trust_region(problem, counts, steps, tolerance)
        if outcome.counts is not None and self._kelley_converges:
            if not self.oracle.tangents:  # the slopes were all borrowed, and with no cuts it would start from no agents
                self.oracle.tangent(self.choices.staffing(outcome.counts))
            outcome = kelley(
                problem, self.choices.min_agents, outcome.counts, max(2 * steps, _KELLEY_STEPS), tight_bound=False
            )
        if outcome.counts is not None:
            return outcome.counts
        return counts if self.monitor.latest is None else self.monitor.latest

    def _verify_and_repair(self, counts: Ints, days: int) -> None:
        self._bias_days = self.oracle.days
        for attempt in range(len(verify.ATTEMPTS)):
            self.monitor.begin(days, _ATTEMPT_TIME if attempt else _FIRST_ATTEMPT_TIME)
            # A first attempt that fails goes on for a while, to learn the bias of the search's days.
            staffing, at_least = self.choices.staffing(counts), 0 if attempt else days // 2
            self.evaluator.name_shifts(self.choices, counts)
            self.verdicts.append(verify.verify(self.evaluator, self.monitor, counts, staffing, attempt, days, at_least))
            passed = self.verdicts[-1].passed
            self._learn(self.verdicts[-1].evidence)
            if attempt + 1 == len(verify.ATTEMPTS) or self.settings.rule is not None or self.at_limit:
                return
            if passed and self.settings.method != "trust-region":
                return
            if passed and ((attempt and not self._kelley_converges) or not self._can_be_cheaper(counts)):
                return  # what another round could save is within the noise
            self.monitor.begin(self.oracle.days, _SEARCH_TIME)
            aim, tolerance = self._aim_after(self.verdicts[-1].evidence, attempt + 1, days)
            problem = self._problem(aim)
            counts = self._improve(problem, counts, tolerance=tolerance)
            best = self.verdict
            if best and best.passed and not problem.worthwhile(self.choices.cost(counts), best.counts):
                return

    def _learn(self, fresh: Evidence) -> None:
        bias = self.oracle.levels(fresh.staffing) - fresh.levels
        self._bias_days = _MEMORY * self._bias_days + fresh.days
        self._bias += (bias - self._bias) * fresh.days / self._bias_days

    def _aim_after(self, fresh: Evidence, attempt: int, days: int) -> tuple[Floats, Floats]:
        """The levels on the search's days that are likely to pass next time, and by how much a plan may miss them."""
        more = days / fresh.days
        stderr, tail = fresh.stderrs / math.sqrt(more), verify.tail_of(attempt, verify.STAGES, self.evaluator)
        bound = fresh.reach(tail, more)
        failures = sum(not earlier.passed for earlier in self.verdicts[1:])
        allowance = _ALLOWANCE ** (1 + failures) * stderr * math.sqrt(1 + days / self._bias_days)
        margin = np.maximum(bound + allowance - self.evaluator.margins, 0)
        margin = np.minimum(margin, _MOST_MARGIN * (1 - self.required))
        return self.required + self._bias + margin, _TOLERATED * allowance

    def _find_bound(self, counts: Ints) -> None:
        """Tangents bound the cost of meeting the target, with the benefit of any doubt about the levels."""
        tangent, required = self.oracle.tangent(self.choices.staffing(counts)), self.required
        if self.settings.verify:
            stderr = self.oracle.evidence(tangent.staffing).stderrs
            required = required + self._bias - _BOUND_ERRORS * stderr * math.sqrt(self.oracle.days / self._bias_days)
        # These steps are no candidates for the plan, so they go to a monitor of their own.
        problem = replace(self._problem(required), monitor=self.monitor.aside())
        steps = _BOUND_STEPS if self._kelley_converges else 0
        outcome = kelley(problem, self.choices.min_agents, counts, steps, borrowed=self._pilot_tangents())
        self.bound = max(self.bound, outcome.bound)

    def _pilot_tangents(self) -> list[Tangent]:
        """Only they show other mixes of the groups. They are moved by the bias of the pilot's days."""
        shared = [(tangent, known) for tangent in self.oracle.tangents if (known := self.pilot.known(tangent.staffing))]
        if self.oracle is self.pilot or not shared or not self.choices.interchangeable:
            return []
        bias = np.mean([known.levels - tangent.levels for tangent, known in shared], axis=0)
        return [replace(old, levels=np.clip(old.levels - bias, 0, 1)) for old in self.pilot.tangents]
