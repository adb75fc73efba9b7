"""One group's states as one axis of a chain."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from callsim.markov.chain import Chain
from callsim.model.checks import Bools, Ints


def count_states(agents: int, kinds: int) -> int:
    return math.comb(agents + kinds, kinds)


class Busy:
    """The ways in which `agents` can be busy with calls of a few kinds, each kind with its own service rate.

    Only the ways that fit are numbered, in dictionary order, so a chain carries no impossible states.
    `counts[way, kind]` has the calls in service.
    """

    def __init__(self, chain: Chain, axis: int, agents: int, service_rates: Sequence[float]) -> None:
        self._chain, self._axis = chain, axis
        self.counts = counts = _all_counts(agents, len(service_rates))
        here = chain.coordinates[axis]
        room = counts.sum(axis=1) < agents
        self.full: Bools = ~room[here]
        self._after_start: dict[float, Ints] = {}
        for kind, rate in enumerate(service_rates):
            # One more call of a kind maps the states with room onto those with such a call, and keeps their order.
            serving = counts[:, kind] > 0
            up, down = np.zeros((2, len(counts)), dtype=np.int64)
            up[room], down[serving] = np.flatnonzero(serving), np.flatnonzero(room)
            self._after_start[rate] = up
            self._move(rate * counts[here, kind], down)

    def offer(self, arrival_rates: ArrayLike, service_rate: float) -> None:
        """Calls come at these rates, one for each state of the chain, and are taken where there is room."""
        self._move(np.where(self.full, 0, arrival_rates), self._after_start[service_rate])

    def _move(self, rates: ArrayLike, targets: Ints) -> None:
        to = self._chain.coordinates.copy()
        to[self._axis] = targets[to[self._axis]]
        self._chain.add(rates, to)


def _all_counts(agents: int, kinds: int) -> Ints:
    counts = np.zeros((1, 0), dtype=np.int64)
    for _ in range(kinds):
        choices = agents + 1 - counts.sum(axis=1)
        column = np.arange(choices.sum()) - np.repeat(choices.cumsum() - choices, choices)
        counts = np.column_stack([np.repeat(counts, choices, axis=0), column])
    return counts
