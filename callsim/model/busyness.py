"""Fits busyness to counts of calls."""

import math

import numpy as np

from callsim.model.checks import Floats


def fit_busyness(history: Floats) -> tuple[float, float]:
    """The coefficients of variation of the daily and the per-period factor, from calls [day, period].

    By moments. With means m and squared coefficients d and p, two periods of one day have covariance d m_i m_j,
    and one period has variance m + (d + p + d p) m^2, where the first term is Poisson noise. The fit matches the
    variance of the day's total, and the relative variance of the average period.
    """
    means = history.mean(axis=0)
    if len(history) < 2 or not means.any():
        return 0.0, 0.0
    variances, means = history[:, means > 0].var(axis=0, ddof=1), means[means > 0]
    weights = (means / (means + 100)) ** 2  # in a very quiet period, Poisson noise swamps the rest
    combined = max(float(np.average((variances - means) / means**2, weights=weights)), 0)
    if len(means) == 1:
        return math.sqrt(combined), 0.0
    daily = float((history.sum(axis=1).var(ddof=1) - variances.sum()) / (means.sum() ** 2 - means @ means))
    daily = min(max(daily, 0), combined)
    return math.sqrt(daily), math.sqrt((combined - daily) / (1 + daily))
