"""The stretches of time for which tallies are kept."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.moments import add_sums
from callsim.model.checks import Floats


@dataclass(frozen=True)
class Columns:
    """Each period, then each window of `span` periods if that is above 1, then the day."""

    periods: int
    span: int = 1

    def add_sums(self, tallies: Floats) -> Floats:
        """From [day, period, tally] to [day, column, tally]."""
        return add_sums(np.ascontiguousarray(tallies), self.span)

    def of(self, values: ArrayLike) -> Floats:
        """From a value for each period to its sum in each column."""
        return self.add_sums(np.asarray(values, dtype=float)[None, :, None])[0, :, 0]
