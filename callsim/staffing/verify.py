"""The check on fresh days.

A plan is verified when one-sided lower bounds clear every constraint at once. The 5% risk is split among the
attempts, among the looks within an attempt, and among the constraints and the other bounds that a plan reports.
So the chance that any bound ever computed is wrong stays under 5%, whichever plans are tried and whenever the looking
stops.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from callsim.model.checks import Bools, Floats, Ints
from callsim.simulation.estimate import Estimate
from callsim.staffing.constraints import Constraints
from callsim.staffing.evaluators.evaluator import Evaluator, Evidence, share_reach
from callsim.staffing.monitor import Monitor

RISK = 0.05
ATTEMPTS = (0.1, 0.4, 0.25, 0.1, 0.05, 0.05, 0.05)  # shares of the risk
STAGES = 16  # equal parts of an attempt's days
LOOKS = {1: 0.03, 2: 0.03, 4: 0.04, 8: 0.1, 12: 0.15, 16: 0.65}  # shares of an attempt's risk, by stages done
MIN_DAYS = 200 * STAGES  # no look rests on so few days that their variance is in doubt
_REPORTED = 0.05  # of the risk, for the bounds that are only reported; it widens the rest by a third of a percent
_HOPELESS = 1 / 160  # the chance of passing, below which an attempt is given up
_FEW_CONSTRAINTS = 100  # with more, that chance is divided among them, or one would always seem hopeless


@dataclass(frozen=True, eq=False)
class Verdict:
    counts: Ints
    evidence: Evidence
    tail: float  # the risk left beyond each single bound
    unproven: Bools  # by constraint

    @property
    def passed(self) -> bool:
        return not self.unproven.any()

    def joint_bounds(self, constraints: Constraints) -> list[Estimate[Floats]]:
        """Each type's service level by period, with bounds that all hold at once, and with those of the constraints."""
        assert self.evidence.summary is not None
        level, worst, is_constraint = constraints.period_levels(self.evidence.summary)
        risk = self.tail * max(len(constraints), 1) * _REPORTED / (1 - _REPORTED)
        tails = np.full(worst.shape, risk / worst.size)  # for the lower ends, and for the upper
        tails[0, is_constraint.ravel()] = self.tail
        down, up = share_reach(level.stderr, level.freedom, tails, np.array([1 - level.mean, level.mean]), worst)
        level = replace(level, low=np.maximum(level.mean - down, 0), high=np.minimum(level.mean + up, 1))
        return [level[periods] for periods in np.arange(len(down)).reshape(is_constraint.shape)]


def tail_of(attempt: int, stage: int, evaluator: Evaluator) -> float:
    return RISK * (1 - _REPORTED) * ATTEMPTS[attempt] * LOOKS[stage] / max(len(evaluator.required), 1)


def clearance(width: Floats, margins: Floats, attempt: int) -> Floats:
    """How far above its requirement an estimate must lie, if its bounds lie `width` from it.

    The lower bound must clear the target itself. A history's margin is an aim, whose own doubt dwarfs the simulation's:
    the first plan must show it, and a plan that fresh days have corrected must not be shown to lack it.
    """
    return np.asarray(np.maximum(width - margins, -width if attempt else 0))


def verify(
    evaluator: Evaluator,
    monitor: Monitor,
    counts: Ints,
    staffing: Ints,
    attempt: int,
    days: int,
    at_least: int,
) -> Verdict:
    """Simulate up to `days` fresh days: until the plan passes or, after `at_least` days, can hardly do so."""
    looks, margins = [days // STAGES * stage for stage in LOOKS], evaluator.margins
    help_needed = -ndtri(_HOPELESS / max(len(margins) / _FEW_CONSTRAINTS, 1))  # standard errors of the days to come
    for stage, evidence in zip(LOOKS, evaluator.fresh(staffing, attempt, looks), strict=True):
        tail, spare = tail_of(attempt, stage, evaluator), evidence.levels - evaluator.required
        verdict = Verdict(counts, evidence, tail, spare < clearance(evidence.reach(tail), margins, attempt))
        share = stage / STAGES
        needed = clearance(evidence.reach(tail_of(attempt, STAGES, evaluator), 1 / share), margins, attempt)
        hopeless = (spare + help_needed * evidence.stderrs * math.sqrt(1 - share) < needed).any()
        clear = verdict.passed and (not margins.any() or (spare >= evidence.reach(tail)).all())  # of the margins too
        if clear or ((verdict.passed or hopeless) and evidence.days >= at_least):
            break
        monitor.verifying(counts, evidence.days)
    return verdict
