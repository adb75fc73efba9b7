"""The stationary distribution of a blending chain, where elimination on the whole of it would fill in.

Between starts, the number of tasks only falls. So with the starts taken out, the balance equations are solved by
one sweep from many tasks to few, and GMRES finds the distribution that a sweep leaves unchanged.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from callsim.markov.elimination import Pulse, eliminate
from callsim.model.checks import Floats, InputError, Ints

_BASIS = 25_000_000  # numbers that GMRES may hold
_MAX_SWEEPS = 2000


def swept_stationary(generator: sparse.csr_array, start: int, tasks: Ints, leak: float, check_stop: Pulse) -> Floats:
    """`tasks` is their number in each state. `leak` is a slow rate that keeps a sweep finite if no task ever starts."""
    reached = csgraph.breadth_first_order(generator, start, return_predecessors=False)
    order = reached[np.lexsort((reached, -tasks[reached]))]
    sweep = _Sweep(sparse.csr_array(generator[order][:, order].T), tasks[order], leak, check_stop)
    guess = sweep(sweep(np.ones(len(order))))
    guess /= guess.sum()
    # The last term fixes the total, which the balance equations leave free.
    system = linalg.LinearOperator((len(order),) * 2, lambda x: x - sweep(x) + guess * x.sum(), dtype=float)
    restart = min(max(_BASIS // len(order), 20), 400)
    chances, failed = linalg.gmres(system, guess, guess, rtol=1e-11, restart=restart, maxiter=_MAX_SWEEPS // restart)
    if failed:
        raise InputError("the Markov chain mixes too slowly to be solved; use blending.simulate")
    result = np.zeros(generator.shape[0])
    result[order] = sweep(np.maximum(chances, 0))
    result /= result.sum()
    return result


class _Sweep:
    """A block Gauss-Seidel step. `inflows[i, j]` is the rate from j to i, with states in falling order of `tasks`."""

    def __init__(self, inflows: sparse.csr_array, tasks: Ints, leak: float, check_stop: Pulse) -> None:
        self.leak, self.check_stop, self.blocks = leak, check_stop, []
        edges = [0, *(np.flatnonzero(np.diff(tasks)) + 1), len(tasks)]
        for first, last in pairwise(edges):
            check_stop()
            rows = inflows[first:last]
            block = leak * sparse.eye_array(last - first) - rows[:, first:last]
            rows.data[(rows.indices >= first) & (rows.indices < last)] = 0
            rows.eliminate_zeros()
            self.blocks.append((slice(first, last), rows, eliminate(block)))

    def __call__(self, chances: Floats) -> Floats:
        self.check_stop()
        chances = chances.copy()
        for block, others, solve in self.blocks:
            chances[block] = solve(others @ chances + self.leak * chances[block])
        return chances
