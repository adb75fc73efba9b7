"""Whether a policy keeps both queues from growing without end: Theorems 1, 3 and 4 of the paper."""

import math
from dataclasses import dataclass

from callsim.model.mmpp import MMPP
from callsim.thresholds.model import Model, checked
from callsim.thresholds.policies import Policy, Rule, rule_of
from callsim.thresholds.reduction import Reduction, check_size

# A load that equals its limit on paper may fall a rounding error short of it in floats.
_MARGIN = 1 - 1e-9


@dataclass(frozen=True)
class Stability:
    """Each queue is stable if its load is below its entry in `max_loads`. `reason` is empty if both are."""

    by_queue: tuple[bool, bool]
    max_loads: tuple[float, float]
    reason: str

    @property
    def stable(self) -> bool:
        return all(self.by_queue)

    def __bool__(self) -> bool:
        return self.stable


def stability(model: Model, policy: Policy) -> Stability:
    return stability_of(model, rule_of(policy, checked(model)))


def stability_of(model: Model, rule: Rule) -> Stability:
    loads, boost = model.loads, model.help_rate / model.beneficiary_rate
    if rule.high < math.inf:
        first, helpers = 1 + boost, "both teams together"
        second = _time_left(model, rule) if loads[0] < first * _MARGIN else 0.0
        donor_share = "the share of time that helping leaves the donor"
    elif rule.idle < math.inf:
        first, helpers = 1 + boost * max(1 - loads[1], 0), "its own team and the donor's spare time"
        second, donor_share = 1.0, "all of the donor's time"
    else:
        first, helpers = 1.0, "its own team alone"
        second, donor_share = 1.0, "all of the donor's time"
    stable = loads[0] < first * _MARGIN, loads[1] < second * _MARGIN or not loads[1]
    reasons = (
        f"queue 1 grows without end: its load of {loads[0]:.4g} is not below {first:.4g}, the capacity of {helpers}",
        f"queue 2 grows without end: its load of {loads[1]:.4g} is not below {second:.4g}, {donor_share}",
    )
    return Stability(stable, (first, second), "; ".join(r for r, ok in zip(reasons, stable, strict=True) if not ok))


def _time_left(model: Model, rule: Rule) -> float:
    """The share of time that N1 is below the high threshold while queue 2 is endless: equation 1, for Poisson calls."""
    if isinstance(model.arrival_rates[0], MMPP):
        check_size(model, rule)
        return Reduction(model, rule, 0).saturated()[0] / model.donor_rate
    rate, load = model.mean_rates[0], model.loads[0]
    together = model.beneficiary_rate + model.help_rate
    # The time spent helping, and the time spent not, for each unit of time at one call below the threshold.
    helping = rate / (together - rate) * (together / model.help_rate if rule.high == 1 else 1)
    if load == 0 or -rule.high * math.log(load) > 600:
        return 1.0
    free = rule.high if load == 1 else -math.expm1(-rule.high * math.log(load)) * load / (load - 1)
    return free / (free + helping)
