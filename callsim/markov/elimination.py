"""Sparse elimination, which Ctrl-C cannot enter, and a way to leave it behind."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from callsim.model.checks import Floats
from callsim.waiting import in_thread

Solver: TypeAlias = Callable[[Floats], Floats]
Pulse: TypeAlias = Callable[[], None]
T = TypeVar("T")

_QUICK = 5_000  # states, up to which elimination is over before Ctrl-C would be missed


def eliminate(system: sparse.sparray, order: Literal["NATURAL", "MMD_AT_PLUS_A"] = "MMD_AT_PLUS_A") -> Solver:
    """Solves `system` for any right side. Its diagonal must dominate, as in balance equations, so none is pivoted."""
    options = {"SymmetricMode": True}
    try:
        factors = linalg.splu(
            sparse.csc_array(system), order, diag_pivot_thresh=0, relax=1, panel_size=2, options=options
        )
    except RuntimeError as error:
        if "malloc" in str(error).lower():  # SuperLU's way to report some failed allocations
            raise MemoryError("the factors of the Markov chain do not fit in memory") from None
        raise
    return factors.solve


def inverse_iteration(solve: Solver, states: int) -> Floats:
    """The long-run chances, given a solver for the balance equations shifted just off the eigenvalue 0.

    Fixing one state's chance instead would overflow where that state is very unlikely.
    """
    chances = np.ones(states)
    for _ in range(3):
        chances = np.abs(solve(chances))
        chances /= chances.sum()
    return chances


def interruptibly(work: Callable[[Pulse], T], states: int) -> T:
    """Does large work in a thread, which after Ctrl-C runs on unobserved until it calls its argument or ends.

    The work must not hand out its solvers: SciPy frees factors only in the thread that made them.
    """
    if states <= _QUICK:
        return work(lambda: None)
    abandoned, results = threading.Event(), list[T]()

    def check_stop() -> None:
        if abandoned.is_set():
            raise CancelledError

    def run() -> None:
        with suppress(CancelledError):  # its traceback would carry the factors out of this thread
            results.append(work(check_stop))

    try:
        in_thread(run)
        return results[0]
    finally:
        abandoned.set()
