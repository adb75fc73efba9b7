"""Long-run mean response times, for one agent a team, exponential service and preemptive-resume help."""

import math
from dataclasses import dataclass

from callsim.model import checks
from callsim.thresholds.model import Model, checked
from callsim.thresholds.policies import Dedicated, Policy, Rule, rule_of
from callsim.thresholds.reduction import Reduction, TooLargeError, check_size, level_queue
from callsim.thresholds.stability import stability_of


@dataclass(frozen=True)
class Analysis:
    """`response_time` is the mean over all calls of weight times time in the system; `by_queue` has no weights.

    An unstable queue has infinite figures, and `reason` says why. A queue with no arrivals has a time of NaN.
    """

    policy: Policy
    response_time: float
    by_queue: tuple[float, float]
    calls_present: tuple[float, float]
    reason: str

    @property
    def stable(self) -> bool:
        return not self.reason


def response_time(model: Model, policy: Policy) -> float:
    """The weighted mean response time, which is `math.inf` if the policy is unstable. `analyze` tells more."""
    return analyze(model, policy).response_time


def analyze(model: Model, policy: Policy, *, depth: int | None = None) -> Analysis:
    """`depth` is how many calls beyond the threshold are followed exactly. It is 0 in the paper; None adapts it."""
    rule = rule_of(policy, checked(model))
    depth = None if depth is None else checks.integer("depth", depth)
    try:
        check_size(model, rule)
        verdict = stability_of(model, rule)
        calls = Reduction(model, rule, depth).mean_calls() if verdict else _overloaded(model, rule, verdict.by_queue)
    except TooLargeError as error:
        raise TooLargeError(f"{policy} is {error}") from None
    first, second = (count / rate if rate else math.nan for count, rate in zip(calls, model.mean_rates, strict=True))
    weighted = (model.weights[0] * calls[0] + model.weights[1] * calls[1]) / sum(model.mean_rates)
    return Analysis(policy, weighted, (first, second), calls, verdict.reason)


def _overloaded(model: Model, rule: Rule, stable: tuple[bool, bool]) -> tuple[float, float]:
    """The mean calls present, where a queue that is still stable lives beside an endless one."""
    level = level_queue(rule)
    if stable[1 - level]:
        tracked = Reduction(model, rule, 0).saturated()[1]
        return (tracked, math.inf) if level else (math.inf, tracked)
    if not stable[level]:
        return math.inf, math.inf
    if level or not model.mean_rates[0]:
        return (math.inf, 0.0) if level else (0.0, math.inf)  # stable only because nobody calls
    return analyze(model.with_load(0), Dedicated()).calls_present[0], math.inf  # the donor never has time to help
