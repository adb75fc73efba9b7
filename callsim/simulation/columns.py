"""The stretches of time, and the call types and groups, for which tallies are kept."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from callsim._core.statistics.moments import fill_days
from callsim.model.checks import Floats, Ints


@dataclass(frozen=True)
class Columns:
    """A column is one row at one time.

    The times are each period, then each window, then the whole horizon. `spans` are the periods in each type's
    windows. The rows are each of the `types`, each of the `groups`, and the whole centre; a single queue needs only
    that last one. After them come the flows of calls along the `links` from a type to a group.
    """

    periods: int
    spans: tuple[int, ...] = (1,)
    types: int = 0
    groups: int = 0
    links: int = 0

    @property
    def rows(self) -> int:
        return self.types + self.groups + 1

    @cached_property
    def stretches(self) -> NDArray[np.intc]:
        """The first period, and the one after the last, of each time that follows the periods."""
        spans, periods = sorted(set(self.spans) - {1}), self.periods
        windows = [(first, min(first + span, periods)) for span in spans for first in range(0, periods, span)]
        return np.array([*windows, (0, periods)], dtype=np.intc)

    @cached_property
    def extents(self) -> Ints:
        """Likewise for every time."""
        return np.vstack([np.arange(self.periods)[:, None] + [0, 1], self.stretches])

    @property
    def horizon(self) -> int:
        """The last of the times."""
        return self.periods + len(self.stretches) - 1

    @property
    def total(self) -> int:
        """The column of the whole centre over the whole horizon."""
        return (self.horizon + 1) * self.rows - 1

    @property
    def count(self) -> int:
        return self.total + 1 + self.links

    def times(self, span: int = 1) -> Ints:
        """Those of the windows of so many periods."""
        first = sum(-(-self.periods // shorter) for shorter in {1, *self.spans} if shorter < span)
        return first + np.arange(-(-self.periods // span))

    def at(self, time: Any, row: Any) -> Any:
        """The column of a time and a row, or those of arrays of them."""
        return time * self.rows + row % self.rows

    def add_sums(self, values: Floats) -> Floats:
        """From [day, period, row, entry] to [day, column, entry], with 0 for the links. One row needs no axis."""
        days, entries = len(values), values.shape[-1]
        sums = np.empty((days, self.count, entries))
        sums[:, : self.periods * self.rows] = values.reshape(days, -1, entries)
        self.fill_sums(sums)
        return sums

    def fill_sums(self, table: Floats) -> None:
        """Likewise in place, in an array [day, column, entry] that has only the periods so far."""
        table[:, self.total + 1 :] = 0
        fill_days(table.reshape(len(table), -1), self.periods, self.stretches, self.rows * table.shape[2])

    def of(self, values: ArrayLike) -> Floats:
        """From values [period, row] to their sum in each column."""
        return self.add_sums(np.asarray(values, dtype=float)[None, ..., None])[0, :, 0]

    def agents(self, staffing: Ints) -> Floats:
        """The agent-periods in each column."""
        by_group, by_row = staffing.reshape(-1, self.periods), np.zeros((self.periods, self.rows))
        by_row[:, self.types : -1] = by_group[: self.groups].T
        by_row[:, -1] = by_group.sum(axis=0)
        return self.of(by_row)
