"""Finds, in each family, a stretch of theta over which the delay crosses its limit."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from callsim.blending.controls import Measurement
from callsim.blending.evaluator import PolicyEvaluator
from callsim.blending.policies import FlowRate, Policy, SequenceKind, Trunk
from callsim.blending.sequences import MAX_PERIOD

SURE = 2.5  # standard errors by which a delay must clear the limit
RESOLUTION = 8  # standard errors in the width of a band, which leaves room for SURE on each side
_PLAIN = 4.5  # standard errors that end a comparison early


@dataclass(frozen=True)
class Band:
    """The delays that are accepted: up to `limit`, and at most `width` below it."""

    limit: float
    width: float

    @property
    def middle(self) -> float:
        return self.limit - self.width / 2

    @property
    def stderr(self) -> float:
        return self.width / RESOLUTION

    @property
    def leeway(self) -> float:
        """How far from the middle a delay can be, and still be shown to lie in the band."""
        return self.width / 2 - SURE * self.stderr

    def allows(self, run: Measurement) -> bool:
        return run.delay.mean + SURE * run.delay.stderr <= self.limit

    def holds(self, run: Measurement) -> bool:
        return self.allows(run) and run.delay.mean - SURE * run.delay.stderr >= self.limit - self.width

    def decides(self, run: Measurement) -> bool:
        return self.holds(run) or abs(run.delay.mean - self.middle) > self.leeway + SURE * run.delay.stderr

    def widened(self, width: float) -> "Band":
        return Band(self.limit, min(max(self.width, width), self.limit))

    def compare(self, evaluator: PolicyEvaluator, policy: Policy) -> Measurement:
        """A run that tells on which side of the limit the policy is, or else that it is close."""

        def enough(run: Measurement) -> bool:
            return abs(run.delay.mean - self.limit) > _PLAIN * run.delay.stderr or run.days > evaluator.most_days / 4

        return evaluator.measure(policy, 1.5 * self.stderr, enough)


@dataclass(frozen=True)
class Bracket:
    """`policy` keeps the limit at theta = `low`, as the run `below` shows, and is not known to at `high`."""

    policy: Policy
    low: Fraction
    high: Fraction
    below: Measurement
    above: Measurement

    @property
    def slope(self) -> float:
        rise = max(self.above.delay.mean - self.below.delay.mean, self.above.delay.stderr, 1e-100)
        return rise / float(self.high - self.low)

    @property
    def throughput_slope(self) -> float:
        return max(self.above.throughput.mean - self.below.throughput.mean, 0) / float(self.high - self.low)

    def crossing(self, delay: float) -> float:
        return self.clip(float(self.low) + (delay - self.below.delay.mean) / self.slope)

    def clip(self, theta: float) -> float:
        return min(max(theta, float(self.low)), float(self.high))


def trunk_bracket(evaluator: PolicyEvaluator, band: Band, full: Measurement, sequence: SequenceKind) -> Bracket:
    """Neighbouring reserves, by doubling and then halving. `full` is the run with none, which is over the limit."""
    agents = evaluator.source.model.agents

    @cache
    def run(reserve: int) -> Measurement:
        return band.compare(evaluator, Trunk(reserve)) if reserve else full

    few, enough = 0, 1
    while enough < agents and not band.allows(run(enough)):
        few, enough = enough, min(2 * enough, agents)
    while enough - few > 1:
        middle = (few + enough) // 2
        few, enough = (few, middle) if band.allows(run(middle)) else (middle, enough)
    return Bracket(Trunk((few, enough), 0, sequence), Fraction(0), Fraction(1), run(enough), run(few))


def flow_bracket(evaluator: PolicyEvaluator, band: Band, full: Measurement, sequence: SequenceKind) -> Bracket:
    """By thirds, since theta is tiny in a large centre."""
    high, above = Fraction(1), full
    while True:
        low = high / 3 if 3 * high.denominator <= MAX_PERIOD else Fraction(0)
        below = band.compare(evaluator, FlowRate(low, sequence))
        if low == 0 or band.allows(below):
            return Bracket(FlowRate(low, sequence), low, high, below, above)
        high, above = low, below
