"""Equally likely boxes of the uniforms that drive a day's busyness."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError
from callsim.model.forecast_arrivals import ForecastArrivals

STRATUM_DAYS = 2**32  # each stratum numbers its days from a multiple of this
BLOCK_DAYS = 2**48  # and each independent set of strata from a multiple of this


@dataclass(frozen=True, eq=False)
class Stratum:
    """Entry 0 is for the day's uniform, and entry 1 + j for that of period j. Each day may have a row of its own."""

    low: Floats
    width: Floats


def uniforms_of(arrivals: Arrivals) -> list[int]:
    """The entries that can be stratified: the day's, then the periods' from the busiest down."""
    if isinstance(arrivals, ForecastArrivals) and arrivals.days:
        return [0] if len(arrivals.days) == 1 else []  # one day's strata would do little for a week
    periods: list[int] = (1 + np.argsort(-arrivals.calls, kind="stable")).tolist()
    return ([0] if arrivals.busyness else []) + (periods if arrivals.period_busyness else [])


def make_strata(arrivals: Arrivals, splits: tuple[int, ...]) -> list[Stratum]:
    """Neighbours in the list are neighbours in the first uniform."""
    entries = uniforms_of(arrivals)
    if len(splits) > max(len(entries), 1):
        raise InputError(f"strata has {len(splits)} entries, but this centre's busyness has {len(entries)} uniforms")
    entries = entries[: len(splits)]
    splits = splits[: len(entries)]
    low, width = np.zeros((math.prod(splits), 1 + arrivals.periods)), np.ones(1 + arrivals.periods)
    width[entries] = [1 / split for split in splits]
    low[:, entries] = np.array(list(itertools.product(*map(range, splits)))) * width[entries]
    return [Stratum(corner, width) for corner in low]


def factor_moments(strata: list[Stratum], arrivals: Arrivals) -> Floats:
    """The mean, variance and third central moment [3, stratum, period] of each period's whole busyness factor."""
    low, width = np.array([(stratum.low, stratum.width) for stratum in strata]).transpose(1, 0, 2)
    moments = np.ones((3, len(strata), arrivals.periods))
    for factor, entries in ((arrivals.busyness, slice(1)), (arrivals.period_busyness, slice(1, None))):
        if factor is not None:
            ends = np.array([low, np.minimum(low + width, 1)])[:, :, entries]
            below = np.array([factor._lower_moment(ends, power) for power in (1, 2, 3)])
            moments *= (below[:, 1] - below[:, 0]) / width[:, entries]
    if isinstance(arrivals, ForecastArrivals):
        for opening, errors in arrivals.days:
            moments[:, :, arrivals.periods_of(opening, errors)] = _row_moments(errors.factors, low[:, 0], width[:, 0])
    first, second, third = moments
    return np.array([first, np.maximum(second - first**2, 0), third - 3 * first * second + 2 * first**3])


def _row_moments(factors: Floats, low: Floats, width: Floats) -> Floats:
    """The first three moments [3, stratum, period] of the rows that uniforms from `low` to `low + width` choose."""
    edges = np.arange(len(factors) + 1) / len(factors)
    shares = np.diff(np.clip(edges, low[:, None], (low + width)[:, None])) / width[:, None]
    return np.array([np.einsum("sr,rp->sp", shares, factors**power) for power in (1, 2, 3)])
