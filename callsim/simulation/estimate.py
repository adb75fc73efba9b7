"""The one form that a simulated figure takes."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import special

from callsim.model.checks import Floats

Value = TypeVar("Value", float, Floats)
TAIL = 0.025  # on each side of an interval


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


def critical_value(freedom: float | Floats, tail: float | Floats = TAIL) -> Floats:
    """How many standard errors leave the chance `tail` on one side, by Student's t."""
    return np.asarray(-special.stdtrit(freedom, tail))


def reach(stderr: Floats, freedom: float | Floats, tail: float | Floats, room: Floats, unseen: Floats) -> Floats:
    """How far the truth may lie from an estimate, on the side to which bad days pull it, but for the chance `tail`.

    `room` is the estimate's distance from the end of its range on the other side: for a service level, the share of
    calls missed. `unseen` is how far one bad day would move it. With many misses this is Student's bound.
    """
    # A sample that is short of misses is short of variance too. To first order this is the Cornish-Fisher correction to
    # Student's t, for misses as skewed as a gamma distribution. With few misses it grows as Wilson's (1927) bound does.
    skewness = 2 * stderr / np.maximum(np.maximum(room, stderr), 1e-300)
    shift = skewness * (2 * special.ndtri(tail) ** 2 + 1) / 6
    seen = stderr * (shift + np.hypot(critical_value(freedom, tail), shift))
    # As many as -log(tail) bad days can be due and none occur. The worst split of the risk between that and a
    # normal error gives this join, as in empirical likelihood with one added point.
    absent = -np.log(tail) * unseen
    return np.where(seen < 2 * absent, absent + seen**2 / np.maximum(4 * absent, seen + 1e-300), seen)


def estimate(
    mean: Floats, stderr: Floats, freedom: float | Floats, *, least: float = -np.inf, most: float = np.inf
) -> Estimate[Floats]:
    """The interval is cut off at `least` and `most`, the values that the quantity can take."""
    width = critical_value(freedom) * stderr
    return Estimate(mean, stderr, np.clip(mean - width, least, most), np.clip(mean + width, least, most), freedom)
