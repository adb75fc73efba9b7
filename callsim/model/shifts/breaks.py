"""Where a shift's breaks may fall."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from callsim.model import checks
from callsim.model.checks import Floats, Frozen, InputError, Ints
from callsim.model.clock import format_duration

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Break(Frozen):
    """It lasts `length` seconds, and begins from `after[0]` to `after[1]` into the shift.

    With no window, a shift's breaks part it evenly. Only a `paid` break counts in its cost.
    """

    length: float
    after: tuple[float, float] | None = None
    paid: bool = False

    def __post_init__(self) -> None:
        self._settle(length=checks.number("the break's length", self.length, above=0), paid=bool(self.paid))
        if self.after is not None:
            ends = checks.each("a break's window", self.after, 2, "ends")
            self._settle(after=tuple(checks.number("a break's window", end) for end in ends))


def whole_periods(name: str, seconds: float, period: float) -> int:
    count = checks.number(name, seconds, least=period) / period
    if abs(count - round(count)) > _ROUNDING:
        raise InputError(f"{name} must be a multiple of the period, {period:g} s, not {seconds:g} s")
    return round(count)


@dataclass(frozen=True)
class Placements:
    """The ways to place a shift's breaks, in periods from its start. A placement is each break's first period."""

    span: int
    lengths: tuple[int, ...]
    windows: tuple[range, ...]  # of which each place can be reached
    apart: int  # the least work between two breaks

    @classmethod
    def of(cls, breaks: Sequence[Break], span: int, apart: float, period: float) -> Self:
        lengths = [whole_periods("the break's length", pause.length, period) for pause in breaks]
        gap, work, wanted = math.ceil(apart / period - _ROUNDING), span - sum(lengths), []
        for place, pause in enumerate(breaks):
            first = last = work * (place + 1) // (len(breaks) + 1) + sum(lengths[:place])
            if pause.after is not None:
                first, last = math.ceil(pause.after[0] / period - _ROUNDING), int(pause.after[1] / period + _ROUNDING)
            if not 0 < first <= last < span - lengths[place]:
                raise InputError("the break must fall inside the shift, with its earliest start first")
            wanted.append((first, last, lengths[place]))
        firsts, lasts, lengths = ([pause[part] for pause in sorted(wanted)] for part in range(3))
        for place in range(1, len(lengths)):
            firsts[place] = max(firsts[place], firsts[place - 1] + lengths[place - 1] + gap)
            if firsts[place] > lasts[place]:
                work_between = f" and {format_duration(gap * period)} of work" if gap else ""
                raise InputError(
                    f"the breaks do not fit: after break {place}{work_between}, the shift is "
                    f"{format_duration(firsts[place] * period)} old, but break {place + 1} must begin by "
                    f"{format_duration(lasts[place] * period)}"
                )
        for place in reversed(range(len(lengths) - 1)):
            lasts[place] = min(lasts[place], lasts[place + 1] - lengths[place] - gap)
        return cls(span, tuple(lengths), tuple(map(range, firsts, np.add(lasts, 1).tolist())), gap)

    @property
    def count(self) -> float:
        ways, ready = np.ones(1), np.zeros(1)  # by the period from which the next break may begin
        for window, length in zip(self.windows, self.lengths, strict=True):
            ways, ready = (np.array(window)[:, None] >= ready) @ ways, np.array(window) + length + self.apart
        return float(ways.sum())

    def all(self) -> Ints:
        """[placement, break]"""
        found: Ints = np.zeros((1, 0), dtype=np.int64)
        ready: Ints = np.zeros(1, dtype=np.int64)
        for window, length in zip(self.windows, self.lengths, strict=True):
            earlier, place = np.nonzero(np.array(window) >= ready[:, None])
            found = np.column_stack([found[earlier], window.start + place])
            ready = found[:, -1] + length + self.apart
        return found

    def cheapest(self, values: Floats) -> Ints:
        """For each row of `values[row, period]`, the placement whose periods add up to least: a shortest path."""
        sums, rows = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0))), np.arange(len(values))
        least, ready, earlier = np.zeros((len(values), 1)), np.zeros(1), []
        for window, length in zip(self.windows, self.lengths, strict=True):
            starts = np.array(window)
            reaching = np.where(starts[:, None] >= ready, least[:, None, :], np.inf)
            earlier.append(reaching.argmin(axis=2))
            least = reaching.min(axis=2) + sums[:, starts + length] - sums[:, starts]
            ready = starts + length + self.apart
        found, place = np.zeros((len(values), len(self.windows)), dtype=np.int64), least.argmin(axis=1)
        for which in reversed(range(len(self.windows))):
            found[:, which], place = self.windows[which].start + place, earlier[which][rows, place]
        return found

    def worked(self, placements: Ints) -> Ints:
        """[placement, period]: 1 outside the breaks."""
        since = np.arange(self.span)[:, None] - placements[:, None, :]
        return np.asarray(~((since >= 0) & (since < np.array(self.lengths))).any(axis=2), dtype=np.int64)
