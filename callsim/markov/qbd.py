"""Quasi-birth-death processes: chains that move one level at a time, and repeat from some level on.

The notation is that of Latouche and Ramaswami (1999): G holds the chances of first reaching the level below in each
phase, and R the time spent in the level above for each unit of time in this one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from callsim.model.checks import Floats, InputError

_MOST_DOUBLINGS = 64


@dataclass(frozen=True, eq=False)
class Level:
    """Rates from each phase to each phase of the level below, of this level (diagonal included) and of the next."""

    down: Floats
    local: Floats
    up: Floats


def first_passage(level: Level) -> Floats:
    """G, for a repeating level that drifts down, by cyclic reduction (Bini and Meini), which converges quadratically.

    G's eigenvalue 1 is first shifted to 0 (He, Meini and Rhee), which keeps full accuracy close to instability.
    """
    size = len(level.local)
    first_down = level.down - level.down.sum(axis=1, keepdims=True) / size
    local = level.local + level.up.sum(axis=1, keepdims=True) / size
    down, up, censored = first_down, level.up, local.copy()
    negligible = 1e-14 * np.abs(level.up).max()
    for _ in range(_MOST_DOUBLINGS):
        # Each pass removes every other level.
        inverse = _inverse(local)
        falls, rises = inverse @ down, inverse @ up
        returns = up @ falls
        censored -= returns
        if np.abs(returns).max() <= negligible:
            return np.asarray(1 / size - _inverse(censored) @ first_down)
        local = local - returns - down @ rises
        down, up = -(down @ falls), -(up @ rises)
    raise InputError("the queues are too close to instability to be solved; lower the load")


def long_run_means(levels: Sequence[Level], rewards: Floats) -> tuple[float, Floats]:
    """The mean level, and the mean of each column of `rewards[phase]`. The last of the `levels` repeats for ever.

    The process must be stable. Levels are folded in from the bottom up, carrying their sums along, so none is stored.
    Going from the top down would invert nearly singular matrices wherever low levels are seldom reached.
    """
    size = len(rewards)
    if not levels[0].up.any():
        return 0.0, balance(levels[0].local) @ rewards
    local = np.column_stack([np.ones(size), np.zeros(size), rewards])  # a level's chance, height and rewards
    below, scale, censored = np.zeros_like(local), 1.0, levels[0].local
    for lower, upper in pairwise(levels):
        visits = upper.down @ _inverse(-censored)
        below = visits @ (below + scale * local)
        local[:, 1] += 1
        if (largest := below[:, 0].max()) > 1:
            below, scale = below / largest, scale / largest
        censored = _with_row_sums(upper.local + visits @ lower.up, -upper.up.sum(axis=1))

    top = levels[-1]
    returns = top.up @ first_passage(top)
    ratio = top.up @ _inverse(-(top.local + returns))
    powers = _inverse(np.eye(size) - ratio)
    above = powers @ local
    above[:, 1] += powers @ (ratio @ above[:, 0])
    sums = balance(_with_row_sums(censored + returns, 0)) @ (below + scale * above)
    return float(sums[1] / sums[0]), sums[2:] / sums[0]


def balance(generator: Floats) -> Floats:
    """The stationary distribution of a small dense chain with one closed class."""
    system = generator.copy()
    system[:, 0] = 1
    return _inverse(system)[0, :]


def _with_row_sums(rates: Floats, sums: Floats | float) -> Floats:
    """Sets the diagonal from the other entries. Left alone, its rounding error would grow from level to level."""
    diagonal = np.einsum("ii->i", rates)
    diagonal[:] = 0
    diagonal[:] = sums - rates.sum(axis=1)
    return rates


def _inverse(matrix: Floats) -> Floats:
    """Straight from LAPACK: NumPy's checks take longer than the arithmetic at the usual sizes."""
    factors, pivots, singular = lapack.dgetrf(matrix.T)
    if singular:
        raise InputError("the rates are too far apart for the chain to be solved")
    return np.asarray(lapack.dgetri(factors, pivots, lwork=32 * len(matrix), overwrite_lu=True)[0].T, dtype=float)
