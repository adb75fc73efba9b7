"""How handle times differ by time of day, and from day to day. Arrays are [day, period]."""

import numpy as np
from scipy import special

from callsim.forecasting.lifetimes import shrunk_means
from callsim.model.checks import Floats

_SIGNIFICANCE = 0.01
_LEAST_FACTOR = 0.1


def day_ratios(timed: Floats, work: Floats, usual: Floats) -> tuple[Floats, float]:
    """Each day's work against what its `timed` calls usually take, or NaN; and the squared cv of one call.

    The latter comes from how the periods of a day differ, as a file of intervals does not show single calls.
    """
    due = timed * usual
    ratios = np.divide(work.sum(axis=1), due.sum(axis=1), out=np.full(len(due), np.nan), where=due.any(axis=1))
    within = np.where(due > 0, work / np.maximum(due, 1e-9) / np.maximum(ratios, 1e-9)[:, None] - 1, 0)
    freedom = (due > 0).sum() - due.any(axis=1).sum()
    return ratios, float((timed * within**2).sum() / freedom) if freedom > 0 else 1.0


def usual_by_period(timed: Floats, work: Floats) -> Floats:
    """The mean handle time of each period, as far as it really differs from the day's."""
    counts, sums = timed.sum(axis=0), work.sum(axis=0)
    squared_cv = day_ratios(timed, work, sums / np.maximum(counts, 1e-9))[1]
    return shrunk_means(sums, counts, squared_cv**0.5)


def day_factors(ratios: Floats, counts: Floats, squared_cv: float) -> Floats:
    """A factor for each day, with a mean of 1, less what chance adds to the mean of so many calls.

    Where chance explains all of the days' differences there is only the factor 1.
    """
    known = np.isfinite(ratios) & (counts > 0)
    if known.sum() < 2:
        return np.ones(1)
    misses, counts = ratios[known] / np.average(ratios[known], weights=counts[known]) - 1, counts[known]
    spread, freedom = (counts * misses**2).sum(), len(counts) - 1
    if spread <= squared_cv * special.chdtri(freedom, _SIGNIFICANCE) + 1e-6 * counts.sum():
        return np.ones(1)
    between = (spread - freedom * squared_cv) / (counts.sum() - (counts**2).sum() / counts.sum())
    factors = np.ones(len(ratios))
    factors[known] = np.maximum(1 + misses * np.sqrt(between / (between + squared_cv / counts)), _LEAST_FACTOR)
    return np.asarray(factors / factors.mean())
