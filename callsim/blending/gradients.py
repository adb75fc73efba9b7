"""Derivatives with respect to theta, by phantoms or by finite differences."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from callsim.blending.controls import LEAST_DAYS, controlled_means
from callsim.blending.days import (
    DELAY,
    MAX_JUMPS,
    MAX_SHARED_JUMPS,
    MAX_STORED_JUMPS,
    PHANTOMS,
    THROUGHPUT,
    Days,
    Phantoms,
)
from callsim.blending.model import Model
from callsim.blending.policies import Policy, check_policy, with_theta
from callsim.blending.sequences import MAX_PERIOD
from callsim.blending.service_level import check_within
from callsim.blending.simulation import check_days, gather, means
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.simulation.estimate import Estimate, critical_value
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.variance.regression import Cells, merged

Method: TypeAlias = Phantoms | Literal["difference"]
METHODS: tuple[Method, ...] = (*PHANTOMS, "difference")
_LONGEST = {"shared": MAX_SHARED_JUMPS, "shared-strict": MAX_SHARED_JUMPS, "difference": MAX_JUMPS // 2}
_COST = 2  # the column after the delay and the throughput

# A central difference reaches a fifth of theta each way, which misses the slope of a cubic by about 1%.
# The cap keeps it between the kinks at simple fractions.
_REACH, _MOST_REACH = 0.2, 0.03
_LEAST_THETA = 20 / MAX_PERIOD  # below which no two patterns are that close
_LEAST_NEW_ONES = 5  # in a day, between the two ends; with fewer, a chord depends on just where they fall
_FIRST_STEP = 0.01  # from theta = 0, shared among the agents, since each of them may start tasks

# How extreme a day the interval allows for, as a multiple of the most extreme seen. The cost multiplies two figures
# that are large on the same rare days, so much of its mean lies in days that a sample has yet to meet.
_UNSEEN = np.array([1, 1, 3])


@dataclass(frozen=True, eq=False)
class Gradient:
    """How fast each figure grows with theta. `cost` is the mean of (a day's wait - max_wait)^2, if that was given.

    `service_level` is the share of calls answered `within` a time, if that was given.
    """

    wait: Estimate[float]
    throughput: Estimate[float]
    cost: Estimate[float] | None
    method: Method
    days: int
    seed: int
    service_level: Estimate[float] | None = None


def gradient(
    model: Model,
    policy: Policy,
    *,
    max_wait: float | None = None,
    within: float | None = None,
    horizon: float | None = None,
    days: int = 1000,
    method: Method | None = None,
    step: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
) -> Gradient:
    """Derivatives of what `simulate` estimates.

    A phantom is the day as it would have gone had one symbol been the other. Phantoms are unbiased for Bernoulli
    sequences, whose default `method` is "shared". Under a balanced one they are not, so it is "difference".
    A difference is central, with control variates, unless a forward `step` in theta is given.
    """
    policy, numbers, within = check_policy(model, policy), check_days(days), check_within(within)
    chosen = _default_method(model, policy, horizon) if method is None else checks.choice("method", method, METHODS)
    step = None if step is None else checks.number("step", step, above=0, most=0.5)
    limit = 0 if max_wait is None else checks.number("max_wait", max_wait, most=1e60)
    if max_wait is not None and horizon is None:
        raise InputError("the squared cost depends on the length of a day, so max_wait needs a horizon")
    seed = root_seed(rng)

    def slopes(within: float | None) -> list[Estimate[float]]:
        source = Days(model, horizon, seed, workers, _LONGEST.get(chosen, MAX_STORED_JUMPS), within=within)
        if chosen == "difference":
            return _summarise(_differences(source, policy, step, limit, numbers))
        return _summarise(phantom_slopes(source, policy, chosen, limit, numbers))

    (wait, throughput, cost), level = slopes(None), None
    if within is not None:
        late = slopes(within)[DELAY]
        level = replace(late, mean=-late.mean, low=-late.high, high=-late.low)
    return Gradient(wait, throughput, None if max_wait is None else cost, chosen, len(numbers), seed, level)


def _default_method(model: Model, policy: Policy, horizon: float | None) -> Method:
    """A phantom adds a 1 at a random place, while a higher theta keeps a balanced sequence's ones evenly apart.

    The two agree at the ends, where the rarer symbols are too far apart to act on each other. A day that reads few
    symbols is a step function of theta, so there too only phantoms give a trend.
    """
    if policy.sequence == "bernoulli" or not _LEAST_THETA <= policy.theta < 1:
        return "shared"
    if horizon is None:
        return "difference"
    readers = 1 if policy.family == "trunk" else max(model.agents - model.load, 1)
    symbols = 2 * model.arrival_rate * checks.number("horizon", horizon, above=0) * readers  # at arrivals and endings
    low, high = _ends(policy, None, model.agents)
    return "difference" if symbols * (high - low) >= _LEAST_NEW_ONES else "shared"


def phantom_slopes(source: Days, policy: Policy, method: Phantoms, limit: float, days: range) -> Iterator[Floats]:
    """Batches [day, figure] of the derivatives of the delay, the throughput and the cost."""
    for totals in source.phantoms(policy, method, days):
        delay, _, delay_slope, throughput_slope, squares = totals.T
        # Equation 20 of Bhulai et al. (2010), with its squares multiplied out.
        yield np.column_stack([delay_slope, throughput_slope, 2 * (delay - limit) * delay_slope - squares])


def _differences(source: Days, policy: Policy, step: float | None, limit: float, days: range) -> Iterator[Floats]:
    """The same three figures on common random numbers, and then any control variates."""
    pair = [with_theta(policy, theta) for theta in _ends(policy, step, source.model.agents)]
    here, there = (float(each.fraction) if each.sequence == "balanced" else each.theta for each in pair)
    if here == there:
        raise InputError(f"a step of {step:g} is too small to change the sequence")
    for before, after in zip(*(source.simulate(each, days, controls=step is None) for each in pair), strict=True):
        cost = (after[:, DELAY] - limit) ** 2 - (before[:, DELAY] - limit) ** 2
        yield np.insert(after - before, _COST, cost, axis=1) / (there - here)


def _ends(policy: Policy, step: float | None, agents: int) -> tuple[float | Fraction, float]:
    theta = policy.theta
    if step is not None:
        start = policy.fraction if policy.sequence == "balanced" else theta
        return start, theta + step if theta + step <= 1 else theta - step
    if theta < _LEAST_THETA:
        return 0, max(_FIRST_STEP / agents, 2 * _LEAST_THETA)
    reach = min(_REACH * theta, _MOST_REACH)
    return theta - reach, min(theta + reach, 1)


def _summarise(batches: Iterable[Floats]) -> list[Estimate[float]]:
    """The three means, with control variates if there are any and enough days to fit them on."""
    cells, extremes, changed = [], [], []

    def noted(batch: Floats) -> Floats:
        figures = batch[:, : _COST + 1]
        extremes.extend([figures.min(axis=0), figures.max(axis=0)])
        if batch.shape[1] > _COST + 1:
            cells.append(Cells.of(np.delete(batch, _COST, axis=1)[:, None], folds=1))
            changed.append(np.count_nonzero(figures[:, DELAY]))
        return figures

    moments = gather(map(noted, batches))
    plain = _skewed(means(moments), np.array(extremes), moments.days)
    first = controlled_means(merged(cells))[0] if sum(changed) >= LEAST_DAYS else plain
    return [first[DELAY], first[THROUGHPUT], plain[_COST]]


def _skewed(plain: Estimate[Floats], extremes: Floats, days: int) -> Estimate[Floats]:
    """Slopes are skewed, so each side of an interval allows for one more extreme day, in the mean and its error."""
    unseen = _UNSEEN * np.abs([extremes.min(axis=0), extremes.max(axis=0)] - plain.mean) / days
    down, up = unseen + critical_value(plain.freedom) * np.hypot(plain.stderr, unseen)
    return replace(plain, low=plain.mean - down, high=plain.mean + up)
