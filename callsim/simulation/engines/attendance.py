"""Who comes to work on each simulated day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from callsim.model.checks import Ints
from callsim.model.tours import shift_starts

_Words = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Attendance:
    """`cover[entry of the staffing, person]` is 1 where that person works, and a person is one day's shift.

    Whether a person is absent depends on the day and on their number alone, so plans that share people share absences.
    """

    cover: sparse.csr_array
    numbers: _Words

    @classmethod
    def of_shifts(cls, covers: Sequence[Ints], counts: Sequence[Ints], period: float) -> Self:
        """By group. A person is known by their group, their start, and their place among those who start then."""
        columns, names, periods = [], [], len(covers[0])
        for group, (cover, numbers) in enumerate(zip(covers, counts, strict=True)):
            used, begun = cover[:, numbers > 0] > 0, np.zeros(periods, dtype=np.int64)
            for worked, starts, count in zip(used.T, shift_starts(used, period).T, numbers[numbers > 0], strict=True):
                firsts, places = np.flatnonzero(starts), np.flatnonzero(worked)
                first_of = firsts[np.searchsorted(firsts, places, side="right") - 1]
                for first in firsts.tolist():
                    columns += [group * periods + places[first_of == first]] * count
                    names += [(group, first, begun[first] + place) for place in range(count)]
                    begun[first] += count
        return cls._of(columns, names, len(covers) * periods)

    @classmethod
    def of_staffing(cls, staffing: Ints, days: Ints) -> Self:
        """With no shifts to go by, a group's n-th person works wherever it has n agents on that one of the `days`."""
        columns, names = [], []
        for group, agents in enumerate(staffing.reshape(-1, len(days))):
            for day in np.unique(days):
                today = agents * (days == day)
                columns += [group * len(days) + np.flatnonzero(today > place) for place in range(today.max())]
                names += [(group, day, place) for place in range(today.max())]
        return cls._of(columns, names, staffing.size)

    @classmethod
    def _of(cls, columns: list[Ints], names: list[tuple[int, int, int]], entries: int) -> Self:
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *columns])
        people = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
        cover = sparse.csr_array((np.ones(len(rows), dtype=np.intc), (rows, people)), shape=(entries, len(columns)))
        numbers = np.array(names, dtype=np.uint64).reshape(-1, 3) @ np.array([2**48, 2**32, 1], dtype=np.uint64)
        return cls(cover, _mixed(numbers))

    def present(self, key: dict[str, int], days: range, absence: float) -> Ints:
        """[day, entry]"""
        of_days = _mixed(np.arange(days.start, days.stop, dtype=np.uint64) ^ np.uint64(key["low"]))
        draws = _mixed((of_days + np.uint64(key["high"])) ^ self.numbers[:, None])
        return np.asarray(self.cover @ (draws >= np.uint64(absence * 2**64)).astype(np.intc)).T


def _mixed(words: _Words) -> _Words:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(words ^ (words >> np.uint64(31)))
