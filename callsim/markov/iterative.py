"""Solvers for chains of many dimensions, where elimination would fill the matrix in.

Each function eliminates where that is quick, and otherwise runs a Krylov method on Gauss-Seidel sweeps.
The chain must be irreducible.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csgraph, linalg

from callsim.markov.chain import stationary
from callsim.markov.elimination import Solver, eliminate, inverse_iteration
from callsim.model.checks import Floats, InputError

TOLERANCE = 1e-12  # the most that one more sweep may change the answer, as a share of its sum
MAX_SWEEPS = 6_000
_DENSE = 200  # states, up to which setting up sparse matrices takes longer than the solution
_ROUND = 300  # sweeps between restarts


class NotConverged(InputError):
    """The chain mixes too slowly, as it can when its rates lie very far apart."""


def solve(generator: sparse.csr_array) -> Floats:
    """The long-run chance of each state."""
    states = generator.shape[0]
    if states <= _DENSE:
        shift = 1e-13 * max(float(generator.data.max(initial=0)), 1e-280)
        return inverse_iteration(discounter(generator, shift), states)
    if _is_thin(generator):
        return stationary(generator)
    chances = _iterate(_Sweeps(sparse.csr_array(-generator.T)), np.zeros(states), np.full(states, 1 / states))
    return np.asarray(chances / chances.sum())


def discounter(generator: sparse.csr_array, rate: float) -> Solver:
    """A function from `start` to the time spent in each state, discounted at `rate`: x with x (rate - Q) = start."""
    if generator.shape[0] <= _DENSE:
        return partial(lu_solve, lu_factor(rate * np.eye(generator.shape[0]) - generator.toarray().T))
    system = sparse.csr_array(rate * sparse.eye_array(generator.shape[0]) - generator.T)
    if _is_thin(generator):
        return eliminate(system)
    sweeps = _Sweeps(system)

    def discount(start: Floats) -> Floats:
        total = start.sum()
        return np.asarray(total * _iterate(sweeps, start / total, start / (total * rate))) if total else start

    return discount


def _is_thin(generator: sparse.csr_array) -> bool:
    """Elimination costs about the cube of the widest cut through the chain, and a little for each state."""
    states = generator.shape[0]
    if states <= 500:
        return True
    distances = csgraph.dijkstra(abs(generator), indices=[0], unweighted=True)
    width = int(np.bincount(distances[np.isfinite(distances)].astype(int)).max())
    return bool(width**3 <= 4_000 * states and width * states <= 6e6)


class _Sweeps:
    """A Gauss-Seidel sweep up the states and one back down. It adds positive numbers only."""

    def __init__(self, system: sparse.csr_array) -> None:
        self._from_above = sparse.csr_array(-sparse.triu(system, 1))
        self._from_below = sparse.csr_array(-sparse.tril(system, -1))
        diagonal = sparse.diags_array(system.diagonal())
        # The factors of a triangle are the triangle itself, so this only borrows a compiled substitution.
        self._up = eliminate(diagonal - self._from_below, "NATURAL")
        self._down = eliminate(diagonal - self._from_above, "NATURAL")

    def __call__(self, values: Floats, source: Floats | float = 0.0) -> Floats:
        half = self._up(self._from_above @ values + source)
        return np.asarray(self._down(self._from_below @ half + source))


def _iterate(sweep: _Sweeps, source: Floats, values: Floats) -> Floats:
    """The fixed point of the sweeps. Only a plain sweep can accept it, as BiCGSTAB may misjudge its own progress."""
    for _ in range(MAX_SWEEPS // _ROUND):
        for _ in range(5):
            values = sweep(values, source)
        change = sweep(values, source) - values
        size = float(np.abs(change).sum())
        if size <= TOLERANCE * values.sum():
            return values
        # Without a source every multiple of the answer is a fixed point, so the sum is held as it is.
        anchor = 0.0 if source.any() else values / values.sum()
        step = _correction(sweep, change / size, anchor, 0.1 * TOLERANCE * values.sum() / size)
        values = np.maximum(values + size * step, 0)
    raise NotConverged(f"the Markov chain did not settle in {MAX_SWEEPS:,} sweeps")


def _correction(sweep: _Sweeps, change: Floats, anchor: Floats | float, tolerance: float) -> Floats:
    def left_side(step: Floats) -> Floats:
        return np.asarray(step - sweep(step) + anchor * step.sum())

    system = linalg.LinearOperator((len(change), len(change)), left_side, dtype=np.float64)
    return linalg.bicgstab(system, change, rtol=tolerance, maxiter=_ROUND // 2)[0]
