"""A day's totals as functions of the stratifying uniform (L'Ecuyer and Buist 2008, figures 1 to 4)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from callsim._core.tally import Tally
from callsim.model.checks import Floats
from callsim.model.target import Abandons
from callsim.simulation.measures import ABANDONED, OFFERED, on_time_weights
from callsim.simulation.variance.regression import Cells

_TOTALS = 3  # on time, abandoned and offered
_DEGREE = 2  # of the trend within a range, in the uniform's normal score
_LEAST_UNIFORM = 2.0**-53  # keeps that score finite


@dataclass(frozen=True, eq=False)
class Curves:
    """A daily total, given the `uniform` behind the day's busyness. Each entry averages over one range of it.

    A range with too few days has NaN for its variance and coefficient.
    """

    uniform: Floats  # the middle of each range
    mean: Floats
    variance: Floats
    coefficient: Floats  # the best one for the day's arrivals as a control: what one more call adds to the total


def curve_cells(tallies: Floats, abandons: Abandons, uniforms: Floats) -> Cells:
    """From the whole centre's tallies [day, Tally]."""
    weights = np.array([on_time_weights(abandons), ABANDONED, OFFERED])[:, : Tally.WAIT]
    scores = special.ndtri(np.maximum(uniforms, _LEAST_UNIFORM))[:, None] ** np.arange(1, _DEGREE + 1)
    totals = np.einsum("dt,wt->dw", tallies[:, : Tally.WAIT], weights)
    return Cells.of(np.hstack([totals, scores])[:, None], folds=1)


def curves_of(cells: Cells, ranges: int) -> list[Curves]:
    """For the calls on time and those abandoned. Neighbouring strata share one of the `ranges`."""
    days, means = cells.days.reshape(ranges, -1), cells.mean.reshape(ranges, -1, _TOTALS + _DEGREE)
    mean = means.mean(axis=1)
    apart = means - mean[:, None]
    within = cells.scatter.reshape(*means.shape, -1) / days[:, :, None, None]
    covariance = (within + apart[..., None] * apart[..., None, :]).mean(axis=1)
    # What the uniform itself explains within a range is no part of the variance given the uniform.
    totals, trend = slice(_TOTALS), slice(_TOTALS, None)
    slopes = np.linalg.pinv(covariance[:, trend, trend], hermitian=True) @ covariance[:, trend, totals]
    count = days.sum(axis=1)
    freedom = np.where(count > _DEGREE + 2, count - _DEGREE - 1, np.nan)
    given = (covariance[:, totals, totals] - covariance[:, totals, trend] @ slopes) * (count / freedom)[:, None, None]
    calls = np.where(given[:, -1, -1] > 0, given[:, -1, -1], np.nan)
    middles = (np.arange(ranges) + 0.5) / ranges
    return [Curves(middles, mean[:, k], given[:, k, k], given[:, k, -1] / calls) for k in range(_TOTALS - 1)]
