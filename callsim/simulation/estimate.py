"""The one form that a simulated figure takes."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import special

from callsim.model.checks import Floats

Value = TypeVar("Value", float, Floats)


@dataclass(frozen=True, eq=False)
class Estimate(Generic[Value]):
    """A mean with its standard error and 95% confidence interval: floats, or arrays of one shape.

    A ratio with nothing to divide by, such as the service level of a period with no calls, is NaN.
    """

    mean: Value
    stderr: Value
    low: Value
    high: Value
    freedom: float | Floats = np.inf  # of the t distribution behind the interval

    def __getitem__(self, index: Any) -> "Estimate[Any]":
        freedom = np.broadcast_to(self.freedom, np.shape(self.mean))
        parts = (np.asarray(part)[index] for part in (self.mean, self.stderr, self.low, self.high, freedom))
        return Estimate(*(part if np.ndim(part) else float(part) for part in parts))

    def __repr__(self) -> str:
        mean, stderr = (
            np.array2string(np.asarray(part), precision=4, threshold=12) for part in (self.mean, self.stderr)
        )
        return f"Estimate(mean={mean}, stderr={stderr})"


def critical_value(freedom: float | Floats, tail: float = 0.025) -> Floats:
    """How many standard errors leave the chance `tail` on one side, by Student's t."""
    return np.asarray(-special.stdtrit(freedom, tail))


def estimate(
    mean: Floats, stderr: Floats, freedom: float | Floats, *, least: float = -np.inf, most: float = np.inf
) -> Estimate[Floats]:
    """The interval is cut off at `least` and `most`, the values that the quantity can take."""
    reach = critical_value(freedom) * stderr
    return Estimate(mean, stderr, np.clip(mean - reach, least, most), np.clip(mean + reach, least, most), freedom)
