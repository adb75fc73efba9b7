"""The check on fresh days.

A plan is verified when one-sided lower bounds clear every constraint at once. The 5% risk is split among the
attempts, among the looks within an attempt, and among the constraints, so the chance that any bound ever
computed is wrong stays under 5%, whichever plans are tried and whenever the looking stops.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.simulation.estimate import Estimate, critical_value
from callsim.staffing.evaluators.evaluator import Evaluator, Evidence
from callsim.staffing.monitor import Monitor

RISK = 0.05
ATTEMPTS = (0.1, 0.4, 0.25, 0.1, 0.05, 0.05, 0.05)  # shares of the risk
STAGES = 16  # equal parts of an attempt's days
LOOKS = {1: 0.03, 2: 0.03, 4: 0.04, 8: 0.1, 12: 0.15, 16: 0.65}  # shares of an attempt's risk, by stages done
MIN_DAYS = 200 * STAGES  # no look rests on so few days that the normal approximation is in doubt
_HOPELESS = 2.5  # standard errors of the days still to come; an attempt that needs more help would pass 1 time in 160


@dataclass(frozen=True, eq=False)
class Verdict:
    counts: Ints
    evidence: Evidence
    tail: float  # the risk left beyond each single bound
    unproven: Bools  # by constraint

    @property
    def passed(self) -> bool:
        return not self.unproven.any()

    def joint_bounds(self, level: Estimate[Floats], offered: Estimate[Floats]) -> Estimate[Floats]:
        """A service level of this verdict's run, with bounds that hold for all constraints at once."""
        width = reach(level.stderr, self.evidence.days * np.minimum(offered.mean, 1), level.freedom, self.tail)
        return replace(level, low=np.maximum(level.mean - width, 0), high=np.minimum(level.mean + width, 1))


def tail_of(attempt: int, stage: int, evaluator: Evaluator) -> float:
    return RISK * ATTEMPTS[attempt] * LOOKS[stage] / max(len(evaluator.required), 1)


def reach(stderr: Floats, observations: Floats, freedom: float | Floats, tail: float) -> Floats:
    """How far below an estimated share its bound lies.

    With few or no misses seen, the standard error says too little. The bound is then the share of misses that
    could have gone unseen.
    """
    unseen = -math.log(tail) / np.maximum(observations, 1e-9)
    return np.maximum(critical_value(freedom, tail) * stderr, unseen)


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
    for stage, evidence in zip(LOOKS, evaluator.fresh(staffing, attempt, looks), strict=True):
        tail, spare = tail_of(attempt, stage, evaluator), evidence.levels - evaluator.required
        stderr, seen, freedom = evidence.stderrs, evidence.observations, evidence.freedom
        verdict = Verdict(
            counts, evidence, tail, spare < clearance(reach(stderr, seen, freedom, tail), margins, attempt)
        )
        share = stage / STAGES
        needed = reach(stderr * math.sqrt(share), seen / share, freedom / share, tail_of(attempt, STAGES, evaluator))
        hopeless = (spare + _HOPELESS * stderr * math.sqrt(1 - share) < clearance(needed, margins, attempt)).any()
        if (verdict.passed and not margins.any()) or ((verdict.passed or hopeless) and evidence.days >= at_least):
            break
        monitor.verifying(counts, evidence.days)
    return verdict
