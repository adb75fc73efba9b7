"""The one builder of sparse Markov chains, and their stationary distribution."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from callsim.markov.elimination import eliminate, interruptibly, inverse_iteration
from callsim.model.checks import Floats, InputError, Ints

MAX_STATES = 2_000_000


class Chain:
    """A continuous-time chain whose states are the cells of an array of that `shape`.

    `coordinates[axis]` gives every state's position along an axis, so that moves can be added for all states
    at once. `advice` ends the error for a chain that is too large, and should name a method that will work.
    """

    def __init__(self, shape: tuple[int, ...], *, limit: int = MAX_STATES, advice: str = "") -> None:
        states = int(np.prod(shape, dtype=object))
        if states > limit:
            raise InputError(f"the Markov chain would have {states:,} states, and the limit is {limit:,}{advice}")
        self.shape, self.states = shape, states
        self.coordinates: Ints = np.indices(shape).reshape(len(shape), states)
        self._moves: list[tuple[Ints, Ints, Floats]] = []

    def add(self, rates: ArrayLike, to: ArrayLike) -> None:
        """Move from each state to the coordinates `to[axis, state]`. Those are ignored where the rate is 0."""
        rates = np.broadcast_to(np.asarray(rates, dtype=float), self.states)
        sources = np.flatnonzero(rates > 0)
        targets = np.ravel_multi_index(tuple(np.broadcast_to(to, self.coordinates.shape)[:, sources]), self.shape)
        self._moves.append((sources, targets, rates[sources]))

    def add_step(self, rates: ArrayLike, axis: int, by: int) -> None:
        """Move along one axis. A step that would leave the array is not taken."""
        to = self.coordinates.copy()
        to[axis] += by
        self.add(np.where((to[axis] >= 0) & (to[axis] < self.shape[axis]), rates, 0), to)

    def generator(self) -> sparse.csr_array:
        sources, targets, rates = (np.concatenate(parts) for parts in zip(*self._moves, strict=True))
        moves = sparse.csr_array((rates, (sources, targets)), shape=(self.states, self.states))
        return sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1)))

    def stationary(self, start: int = 0) -> Floats:
        """The long-run chance of each state, for the chain begun in the state numbered `start`."""
        return stationary(self.generator(), start)


def stationary(generator: sparse.csr_array, start: int = 0) -> Floats:
    """By sparse elimination, which suits chains of up to three dimensions. `start` must lead to one closed class."""
    reached = np.sort(csgraph.breadth_first_order(generator, start, return_predecessors=False))
    block = generator[reached][:, reached]
    shift = 1e-13 * max(float(-block.diagonal().min()), 1e-300)
    system = shift * sparse.eye_array(len(reached)) - block.T
    result = np.zeros(generator.shape[0])
    result[reached] = interruptibly(lambda _: inverse_iteration(eliminate(system), len(reached)), len(reached))
    return result
