"""Weights for sums over the steps of a uniformised chain. Time is measured in expected steps."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from callsim.model.checks import Floats


def steps_for(time: float) -> int:
    """So many that the chance of more is below 10^-19."""
    return int(time + 10 * math.sqrt(time) + 30)


def chances(times: Floats, steps: int) -> Floats:
    """[time, k]: the Poisson chance of exactly k steps."""
    counts = np.arange(steps)
    return np.exp(special.xlogy(counts, times[:, None]) - times[:, None] - special.gammaln(counts + 1))


@lru_cache(maxsize=512)
def end_and_integrals(time: float) -> Floats:
    """Weights for the value at `time`, its mean until then, and its mean weighted by the share of time gone."""
    counts = np.arange(steps_for(time))
    mean, later = special.gammainc(counts + 1, time) / time, special.gammainc(counts + 2, time) / time**2
    return np.array([chances(np.array([time]), len(counts))[0], mean, (counts + 1) * later])


@lru_cache(maxsize=512)
def quadrature(time: float) -> tuple[Floats, Floats, Floats]:
    """Clenshaw-Curtis nodes on [0, 1], their weights, and weights for the error, by the rule with half the nodes.

    Curves of such a chain change fastest at the ends of a stretch, where these nodes crowd.
    """
    gaps = 4 * math.ceil(2 + 1.2 * math.sqrt(time))
    coarse = np.zeros(gaps + 1)
    coarse[::2] = _clenshaw_curtis(gaps // 2)
    return (1 - np.cos(np.linspace(0, np.pi, gaps + 1))) / 2, _clenshaw_curtis(gaps), _clenshaw_curtis(gaps) - coarse


def _clenshaw_curtis(gaps: int) -> Floats:
    orders = np.arange(0, gaps + 1, 2)
    integrals = 2 / (1 - orders**2) * np.where((orders == 0) | (orders == gaps), 0.5, 1)
    weights = np.cos(np.outer(np.linspace(0, np.pi, gaps + 1), orders)) @ integrals / gaps
    weights[[0, -1]] /= 2
    return np.asarray(weights)
