"""Arrivals whose rate jumps between phases at random."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from callsim.model.checks import Floats, Frozen, InputError, array

MAX_PHASES = 100


@dataclass(frozen=True, eq=False, init=False)
class MMPP(Frozen):
    """A Markov-modulated Poisson process: calls arrive at `rates[i]` while it is in phase i.

    It moves from phase i to j at the rate `switching[i][j]`. The diagonal is 0, or that of a generator.
    """

    rates: Floats
    switching: Floats

    def __init__(self, rates: ArrayLike, switching: ArrayLike) -> None:
        rates = array("MMPP rates", rates, most=1e100)
        if len(rates) > MAX_PHASES:
            raise InputError(f"the MMPP has {len(rates):,} phases, and the limit is {MAX_PHASES}")
        if not rates.any():
            raise InputError("MMPP rates are all 0")
        self._settle(rates=rates, switching=_switching(switching, len(rates)))

    @property
    def generator(self) -> Floats:
        return np.asarray(self.switching - np.diag(self.switching.sum(axis=1)))

    @property
    def stationary(self) -> Floats:
        """The share of time in each phase, by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
        moves = self.switching.copy()
        for last in range(len(moves) - 1, 0, -1):
            moves[:last, last] /= moves[last, :last].sum()
            moves[:last, :last] += np.outer(moves[:last, last], moves[last, :last])
        shares = np.ones(len(moves))
        for phase in range(1, len(moves)):
            shares[phase] = shares[:phase] @ moves[:phase, phase]
        return shares / float(shares.sum())

    @property
    def mean_rate(self) -> float:
        return float(self.stationary @ self.rates)

    def __repr__(self) -> str:
        return f"MMPP(rates={self.rates.tolist()}, switching={self.switching.tolist()})"


def _switching(given: ArrayLike, phases: int) -> Floats:
    try:
        table = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        table = np.empty(0)
    if table.shape != (phases, phases):
        raise InputError(f"MMPP switching must be a {phases} by {phases} table of numbers, as there are {phases} rates")
    diagonal = table.diagonal().copy()
    np.fill_diagonal(table, 0)
    table = array("MMPP switching", table, ndim=2, most=1e100)
    if diagonal.any() and not np.allclose(-diagonal, table.sum(axis=1), rtol=1e-9, atol=0):
        raise InputError("MMPP switching must have 0 on its diagonal, or rows that sum to 0")
    if scipy.sparse.csgraph.connected_components(table > 0, connection="strong")[0] > 1:
        raise InputError("MMPP switching must lead from every phase to every other, directly or not")
    return table
