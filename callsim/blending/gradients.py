"""Derivatives with respect to theta, by phantoms or by finite differences."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from callsim.blending.days import MAX_JUMPS, MAX_SHARED_JUMPS, MAX_STORED_JUMPS, PHANTOMS, WAIT, Days, Phantoms
from callsim.blending.model import Model
from callsim.blending.policies import Policy, check_policy, with_theta
from callsim.blending.simulation import check_days, gather, means
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.simulation.estimate import Estimate
from callsim.simulation.seeds import Rng

Method: TypeAlias = Phantoms | Literal["difference"]
METHODS: tuple[Method, ...] = (*PHANTOMS, "difference")
_LONGEST = {"shared": MAX_SHARED_JUMPS, "shared-strict": MAX_SHARED_JUMPS, "difference": MAX_JUMPS // 2}


@dataclass(frozen=True, eq=False)
class Gradient:
    """How fast each figure grows with theta. `cost` is the mean of (a day's wait - max_wait)^2, if that was given."""

    wait: Estimate[float]
    throughput: Estimate[float]
    cost: Estimate[float] | None
    method: Method
    days: int
    seed: int


def gradient(
    model: Model,
    policy: Policy,
    *,
    max_wait: float | None = None,
    horizon: float | None = None,
    days: int = 1000,
    method: Method = "shared",
    step: float = 0.01,
    rng: Rng = None,
    workers: int | None = None,
) -> Gradient:
    """Derivatives of what `simulate` estimates.

    A phantom is the day as it would have gone had one symbol been the other. Phantom estimates are unbiased for
    Bernoulli sequences, and biased for balanced ones. `step` is the change in theta for `method="difference"`.
    """
    policy, method = check_policy(model, policy), checks.choice("method", method, METHODS)
    step, numbers = checks.number("step", step, above=0, most=0.5), check_days(days)
    limit = 0 if max_wait is None else checks.number("max_wait", max_wait, most=1e60)
    if max_wait is not None and horizon is None:
        raise InputError("the squared cost depends on the length of a day, so max_wait needs a horizon")
    source = Days(model, horizon, rng, workers, _LONGEST.get(method, MAX_STORED_JUMPS))
    if method == "difference":
        slopes = means(gather(_differences(source, policy, step, limit, numbers)))
    else:
        slopes = means(gather(phantom_slopes(source, policy, method, limit, numbers)))
    return Gradient(slopes[0], slopes[1], None if max_wait is None else slopes[2], method, len(numbers), source.seed)


def phantom_slopes(source: Days, policy: Policy, method: Phantoms, limit: float, days: range) -> Iterator[Floats]:
    """Batches [day, figure] of the derivatives of the wait, the throughput and the cost."""
    for totals in source.phantoms(policy, method, days):
        wait, _, wait_slope, throughput_slope, squares = totals.T
        # Equation 20 of Bhulai et al. (2010), with its squares multiplied out.
        yield np.column_stack([wait_slope, throughput_slope, 2 * (wait - limit) * wait_slope - squares])


def _differences(source: Days, policy: Policy, step: float, limit: float, days: range) -> Iterator[Floats]:
    """Forward on common random numbers, or backward where theta would pass 1."""
    pair = policy, with_theta(policy, policy.theta + (step if policy.theta + step <= 1 else -step))
    here, there = (float(each.fraction) if each.sequence == "balanced" else each.theta for each in pair)
    if here == there:
        raise InputError(f"a step of {step:g} is too small to change the sequence")
    for before, after in zip(*(source.simulate(each, days) for each in pair), strict=True):
        cost = (after[:, WAIT] - limit) ** 2 - (before[:, WAIT] - limit) ** 2
        yield np.column_stack([after - before, cost]) / (there - here)
