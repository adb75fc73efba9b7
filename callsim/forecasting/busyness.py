"""Fits busyness to counts of calls."""

import math

import numpy as np

from callsim.model.checks import Floats, Ints


def fit_busyness(history: Floats, groups: Ints | None = None, *, poisson: bool = True) -> tuple[float, float]:
    """The coefficients of variation of the daily and the per-period factor, from calls [day, period].

    Days of different `groups`, such as weekdays, have their own means but share the factors. `poisson` is false
    where the history holds expected calls rather than counts.

    By moments. With means m and squared coefficients d and p, two periods of one day have covariance d m_i m_j,
    and one period has variance m + (d + p + d p) m^2, where the first term is Poisson noise. The fit matches the
    variance of the day's total, and the relative variance of the average period.
    """
    parts = [history] if groups is None else [history[groups == group] for group in np.unique(groups)]
    sums = sum(((len(part) - 1) * _moments(part, poisson) for part in parts if len(part) > 1), np.zeros(4))
    excess, weight, covariance, pairs = sums.tolist()
    if not weight:
        return 0.0, 0.0
    combined = max(excess / weight, 0)
    daily = min(max(covariance / pairs, 0), combined) if pairs > 0 else combined
    return math.sqrt(daily), math.sqrt((combined - daily) / (1 + daily))


def shared_busyness(totals: Floats, groups: Ints | None = None) -> float:
    """The coefficient of variation of a daily factor on every queue, from their calls [day, queue].

    Only such a factor makes two queues rise and fall together, so it is fitted to their covariances.
    """
    parts = [totals] if groups is None else [totals[groups == group] for group in np.unique(groups)]
    sums = sum(((len(part) - 1) * _moments(part, True) for part in parts if len(part) > 1), np.zeros(4))
    return math.sqrt(max(sums[2] / sums[3], 0)) if sums[3] > 0 else 0.0


def beyond(total: float, part: float) -> float:
    """The coefficient of variation that, compounded with `part`, gives `total`; or 0."""
    return math.sqrt(max((1 + total**2) / (1 + part**2) - 1, 0))


def compound(first: float, second: float) -> float:
    """The coefficient of variation of the product of two independent factors."""
    return math.sqrt((1 + first**2) * (1 + second**2) - 1)


def _moments(history: Floats, poisson: bool) -> Floats:
    means = history.mean(axis=0)
    variances, means = history[:, means > 0].var(axis=0, ddof=1), means[means > 0]
    weights = (means / (means + 100)) ** 2  # in a very quiet period, Poisson noise swamps the rest
    excess = (variances - poisson * means) / (means + 100) ** 2
    covariance = history.sum(axis=1).var(ddof=1) - variances.sum()
    pairs = (means.sum() ** 2 - means @ means) * (len(means) > 1)
    return np.array([excess.sum(), weights.sum(), covariance, pairs])
