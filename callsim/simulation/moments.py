"""Means and covariances of daily tallies, gathered batch by batch in constant memory."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from callsim._core.statistics.moments import absorb, gather, ratios
from callsim.model.checks import Floats, Ints
from callsim.simulation.estimate import TAIL, Estimate, estimate, reach


@dataclass(eq=False, slots=True)
class Moments:
    days: int
    mean: Floats  # [column, tally]
    scatter: Floats  # [column, tally, tally]: sums of products of deviations from the mean

    @classmethod
    def of(cls, tallies: Floats) -> Self:
        """From an array [day, column, tally]."""
        mean, scatter = gather(np.ascontiguousarray(tallies, dtype=float), 1)
        return cls(len(tallies), mean[0], scatter[0])

    def __add__(self, other: Self) -> Self:
        return type(self)(self.days, self.mean.copy(), self.scatter.copy()).__iadd__(other)

    def __iadd__(self, other: Self) -> Self:
        days, more = np.array([[self.days], [other.days]], dtype=float)
        absorb(days, self.mean[None], self.scatter[None], more, other.mean[None], other.scatter[None])
        return replace(self, days=self.days + other.days)

    def summary(self) -> "Summary":
        return Summary(
            self.days, self.mean.copy(), self.scatter / (self.days * (self.days - 1) or np.nan), self.days - 1
        )


@dataclass(frozen=True, eq=False)
class Linear:
    """A figure for each column, and how it moves with each mean tally: all that the delta method needs."""

    value: Floats
    weights: Floats  # [column, tally]
    least: float = 0
    most: float = np.inf


@dataclass(eq=False, slots=True)
class Summary:
    """Estimated means of the tallies in each column, and the covariance of those estimates.

    After stratified sampling, `covariance` and `freedom` have a first axis for each stratum's contribution.
    """

    days: int
    mean: Floats
    covariance: Floats
    freedom: float | Floats
    rounding: float = 0  # relative error to allow for, where control variates can remove all of the variance
    unseen: Floats | None = None  # [case, column, tally]: how each bad day that the sample may lack would move `mean`

    def of(self, columns: Ints | slice) -> "Summary":
        unseen = None if self.unseen is None else self.unseen[:, columns]
        return replace(self, mean=self.mean[columns], covariance=self.covariance[..., columns, :, :], unseen=unseen)

    def of_tallies(self, part: slice) -> "Summary":
        unseen = None if self.unseen is None else self.unseen[..., part]
        return replace(self, mean=self.mean[:, part], covariance=self.covariance[..., part, part], unseen=unseen)

    def total(self, weights: Floats) -> Estimate[Floats]:
        return self.estimate(linear_total(self.mean, weights))

    def ratio(self, above: Floats, below: Floats, *, plus: Floats | float = 0, most: float = 1) -> Estimate[Floats]:
        return self.estimate(linear_ratio(self.mean, above, below, plus=plus, most=most))

    def variances(self, weights: Floats) -> Floats:
        """Of a weighted sum of mean tallies, by column, and by stratum if there are any."""
        return np.maximum((weights[:, None, :] @ self.covariance @ weights[:, :, None])[..., 0, 0], 0)

    def unseen_moves(self, weights: Floats) -> Floats:
        """The most that one of the `unseen` days would lower a weighted sum, and the most that one would raise it."""
        moves = np.zeros((1, len(self.mean))) if self.unseen is None else (self.unseen * weights).sum(axis=2)
        return np.fmax([-moves.min(axis=0), moves.max(axis=0)], 0)

    def estimate(self, figure: Linear) -> Estimate[Floats]:
        variance, freedom = self.variances(figure.weights), self.freedom
        if variance.ndim == 2:  # Welch and Satterthwaite's degrees of freedom
            parts = np.nan_to_num(variance) + 1e-100
            freedom = parts.sum(axis=0) ** 2 / (parts.T**2 @ (1 / np.asarray(freedom)))
            variance = variance.sum(axis=0) + (self.rounding * figure.value) ** 2
        value = np.clip(figure.value, figure.least, figure.most)
        stderr, ends = np.sqrt(variance), (figure.least, figure.most)
        if self.unseen is None:
            return estimate(value, stderr, freedom, least=figure.least, most=figure.most)
        rooms = np.array([figure.most - value, value - figure.least])
        down, up = reach(stderr, freedom, TAIL, rooms, self.unseen_moves(figure.weights))
        return Estimate(value, stderr, np.clip(value - down, *ends), np.clip(value + up, *ends), freedom)


def linear_total(mean: Floats, weights: Floats) -> Linear:
    """The mean of a weighted sum of tallies."""
    return Linear(mean.dot(weights), weights[None, :])


def linear_ratio(mean: Floats, above: Floats, below: Floats, *, plus: Floats | float = 0, most: float = 1) -> Linear:
    """The mean of one weighted sum over the mean of another `plus` a constant."""
    constants = np.broadcast_to(np.asarray(plus, dtype=float), len(mean))
    ratio = ratios(mean, above, below, constants, most)
    divisor = np.where(np.isnan(ratio), np.nan, mean @ below + constants)
    return Linear(ratio, (above - ratio[:, None] * below) / divisor[:, None], most=most)
