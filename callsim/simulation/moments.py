"""Means and covariances of daily tallies, gathered batch by batch in constant memory."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from callsim.model.checks import Floats
from callsim.simulation.estimate import Estimate, estimate


@dataclass(frozen=True, eq=False)
class Moments:
    days: int
    mean: Floats  # [column, tally]
    scatter: Floats  # [column, tally, tally]: sums of products of deviations from the mean

    @classmethod
    def of(cls, tallies: Floats) -> Self:
        """From an array [day, column, tally], which is overwritten."""
        mean = tallies.mean(axis=0)
        tallies -= mean
        return cls(len(tallies), mean, tallies.transpose(1, 2, 0) @ tallies.transpose(1, 0, 2))

    def __add__(self, other: Self) -> Self:
        # Chan, Golub and LeVeque's update, which does not cancel as sums of squares do.
        days = self.days + other.days
        shift = other.mean - self.mean
        between = shift[:, :, None] * shift[:, None, :] * (self.days * other.days / days)
        return type(self)(days, self.mean + shift * (other.days / days), self.scatter + other.scatter + between)

    def summary(self) -> "Summary":
        return Summary(self.days, self.mean, self.scatter / (self.days * (self.days - 1) or np.nan), self.days - 1)


@dataclass(frozen=True, eq=False)
class Summary:
    """Estimated means of the tallies in each column, and the covariance of those estimates."""

    days: int
    mean: Floats
    covariance: Floats
    freedom: float | Floats

    def total(self, weights: Floats) -> Estimate[Floats]:
        """The mean of a weighted sum of tallies."""
        return estimate(self.mean @ weights, self._stderr(weights[None, :]), self.freedom, least=0)

    def ratio(self, above: Floats, below: Floats, *, plus: Floats | float = 0, most: float = 1) -> Estimate[Floats]:
        """The mean of one weighted sum over the mean of another `plus` a constant, by the delta method."""
        divisor = self.mean @ below + plus
        divisor[divisor <= 1e-12 * (self.mean @ np.abs(below))] = np.nan
        ratio = self.mean @ above / divisor
        stderr = self._stderr(above - ratio[:, None] * below) / divisor
        return estimate(np.clip(ratio, 0, most), stderr, self.freedom, least=0, most=most)

    def _stderr(self, weights: Floats) -> Floats:
        variance = (weights[:, None, :] @ self.covariance @ weights[:, :, None])[:, 0, 0]
        return np.sqrt(np.maximum(variance, 0))
