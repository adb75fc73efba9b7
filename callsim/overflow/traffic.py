"""Calls of several classes whose rates follow one Markov chain, and how to give that chain fewer phases."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from callsim.markov.iterative import discounter
from callsim.model.checks import Bools, Floats, Ints

_TINY = 1e-150  # a floor on chances, so that every phase has rates of leaving
_LEAST_VARIANCE = 1e-12  # below this a relative rate varies only by rounding
_PRESENT_WEIGHT = 0.3  # the present rates only break ties, since a group is filled by the calls still to come
_LEAST_KEPT = 0.01  # of a flow between two phases, so that they stay connected


@dataclass(frozen=True, eq=False)
class Traffic:
    """A Markov-modulated Poisson process. `rates[c]` is the rate of class c in each phase."""

    generator: sparse.csr_array
    chances: Floats
    rates: dict[int, Floats]

    @classmethod
    def poisson(cls, index: int, rate: float) -> "Traffic":
        return cls(sparse.csr_array((1, 1)), np.ones(1), {index: np.array([rate])})

    @property
    def phases(self) -> int:
        return len(self.chances)

    def mean(self, index: int) -> float:
        return float(self.chances @ self.rates[index])

    def superposed(self, other: "Traffic") -> "Traffic":
        """Both together, if they are independent."""
        rates = {index: np.repeat(rates, other.phases) for index, rates in self.rates.items()}
        rates |= {index: np.tile(rates, self.phases) for index, rates in other.rates.items()}
        generator = sparse.csr_array(sparse.kronsum(other.generator, self.generator))
        return Traffic(generator, np.outer(self.chances, other.chances).ravel(), rates)

    def lumped(self, phases: int, streams: Sequence[Sequence[int]], service_rates: Sequence[float]) -> "Traffic":
        """Merges phases after which each of the `streams` of classes will bring about as many calls.

        Those are counted over about one service, at each of the `service_rates`. Every mean rate is kept.
        """
        if self.phases <= phases:
            return self
        chances = np.maximum(self.chances, _TINY)
        present = np.array([np.sum([self.rates[index] for index in stream], axis=0) for stream in streams])
        present /= np.maximum(present @ chances, _TINY)[:, None]
        coming = np.vstack([self._discounted(present, rate) for rate in service_rates])
        weights = chances * (1 + np.maximum(coming, 0).mean(axis=0))  # calls are lost in the busy phases
        present, coming = _standardised(present, weights), _standardised(coming, weights)
        labels = _clusters(np.hstack([_PRESENT_WEIGHT * present, coming]), weights, phases)
        totals = np.bincount(labels, chances).astype(np.float64)
        average = sparse.csr_array((chances / totals[labels], (labels, np.arange(self.phases))))
        moves = _flows(self.generator, chances, labels, coming, np.asarray(average @ coming)) / totals[:, None]
        rates = {index: np.asarray(average @ rates) for index, rates in self.rates.items()}
        return Traffic(sparse.csr_array(moves - np.diag(moves.sum(axis=1))), totals, rates)

    def _discounted(self, figures: Floats, rate: float) -> Floats:
        """The mean of each figure after an exponential time, from each phase."""
        discount = discounter(sparse.csr_array(self.generator.T), rate)
        return rate * np.array([discount(figure) for figure in figures])


def _standardised(figures: Floats, weights: Floats) -> Floats:
    """From [figure, phase] to [phase, figure], with mean 0 and equal variance."""
    centred = figures.T - figures @ weights / weights.sum()
    return np.asarray(centred / np.sqrt(np.maximum(weights @ centred**2, _LEAST_VARIANCE)))


def _clusters(points: Floats, weights: Floats, most: int) -> Ints:
    """A label for each point. The cluster with the most variance is cut at its mean, again and again."""

    def cut(label: int, members: Ints) -> tuple[float, int, Ints, Bools]:
        member_weights = weights[members]
        centred = points[members] - member_weights @ points[members] / member_weights.sum()
        squares = member_weights @ centred**2
        above = centred[:, squares.argmax()] > 0
        return -squares.sum() if 0 < above.sum() < len(members) else 0, label, members, above

    labels = np.zeros(len(points), dtype=np.int64)
    cuts = [cut(0, np.arange(len(points)))]
    while (new := len(cuts)) < most and cuts[0][0] < 0:
        _, label, members, above = heapq.heappop(cuts)
        labels[members[above]] = new
        heapq.heappush(cuts, cut(label, members[~above]))
        heapq.heappush(cuts, cut(new, members[above]))
    return labels


def _flows(generator: sparse.csr_array, chances: Floats, labels: Ints, points: Floats, centres: Floats) -> Floats:
    """The flow of probability from each cluster to each other.

    A step over a boundary covers only part of the way between two centres, so counting each in full would mix the
    chain too fast and shorten its bursts. The flow is scaled to that part, by taking as much from one direction as
    from the other, which leaves every chance as it is.
    """
    count, moves = len(centres), generator.tocoo()
    crossing = labels[moves.row] != labels[moves.col]
    source, target = moves.row[crossing], moves.col[crossing]
    apart = centres[labels[target]] - centres[labels[source]]
    part = ((points[target] - points[source]) * apart).sum(axis=1) / np.maximum((apart**2).sum(axis=1), _TINY)
    flow, pair = chances[source] * moves.data[crossing], labels[source] * count + labels[target]
    flows, scaled = (np.bincount(pair, each, count**2).reshape(count, count) for each in (flow, flow * part))
    surplus = (flows + flows.T - scaled - scaled.T) / 2
    return np.asarray(flows - np.clip(surplus, 0, (1 - _LEAST_KEPT) * np.minimum(flows, flows.T)))
