"""The shifts that agents may work."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_AGENTS, Floats, Frozen, InputError, Ints
from callsim.model.clock import DAY, format_clock

MAX_SHIFTS = 20_000


@dataclass(frozen=True, eq=False, init=False)
class Shifts(Frozen):
    """`cover[period, shift]` is 1 where the shift takes calls, and one agent on it costs `costs[shift]`.

    `costs` default to the periods covered. `min_counts` and `max_counts` limit the agents on a shift; each
    is one number or one for each shift, with None for no limit.
    """

    cover: Ints
    costs: Floats
    names: tuple[str, ...]
    min_counts: Ints
    max_counts: Floats  # infinite where there is no limit

    def __init__(
        self,
        cover: ArrayLike,
        costs: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        min_counts: int | Sequence[int | None] | Ints | None = None,
        max_counts: int | Sequence[float | None] | Floats | None = None,
    ) -> None:
        table = checks.array("cover", cover, ndim=2, most=1)
        if (table % 1).any():
            raise InputError(f"cover{np.argwhere(table % 1)[0].tolist()} must be 0 or 1")
        shifts = table.shape[1]
        _check_number_of(shifts)
        costs = np.maximum(table.sum(axis=0), 1) if costs is None else costs
        names = [f"shift {shift}" for shift in range(shifts)] if names is None else names
        prices, least, most, labels = (
            list(enumerate(checks.each(name, values, shifts, "shifts (columns of cover)")))
            for name, values in (
                ("costs", costs), ("min_counts", min_counts), ("max_counts", max_counts), ("names", names)
            )
        )  # fmt: skip
        self._settle(
            cover=table.astype(np.int64),
            costs=np.array([checks.number(f"costs[{k}]", cost, above=0, most=1e15) for k, cost in prices]),
            names=tuple(str(label) for _, label in labels),
            min_counts=np.array([_limit(f"min_counts[{k}]", count, 0) for k, count in least], dtype=np.int64),
            max_counts=np.array([_limit(f"max_counts[{k}]", count, np.inf) for k, count in most], dtype=float),
        )
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise InputError(f'{uses} shifts are named "{name}"; give each its own name')
        if (self.min_counts > self.max_counts).any():
            name = self.names[int(np.argmax(self.min_counts > self.max_counts))]
            raise InputError(f'shift "{name}" has a minimum count above its maximum')

    @classmethod
    def from_rule(
        cls,
        arrivals: Arrivals,
        length: float,
        *,
        every: float | None = None,
        break_length: float = 0,
        break_after: tuple[float, float] | None = None,
        hourly_cost: float = 1,
    ) -> Self:
        """Every shift of `length` seconds, break included, that fits the opening hours.

        Shifts start `every` so many seconds from opening, by default in each period. An unpaid break begins
        in any period from `break_after[0]` to `break_after[1]` into the shift, by default in the middle.
        """
        checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")

        def periods(name: str, seconds: float, least: int = 1) -> int:
            count = checks.number(name, seconds, least=least * arrivals.period) / arrivals.period
            if abs(count - round(count)) > 1e-9:
                raise InputError(f"{name} must be a multiple of the period, {arrivals.period:g} s, not {seconds:g} s")
            return round(count)

        span, pause = periods("the shift's length", length), periods("the break's length", break_length, 0)
        step = 1 if every is None else periods("the time between shift starts", every)
        if span > arrivals.periods:
            raise InputError(f"a shift of {length / 3600:g} h is longer than the opening hours")
        first = last = (span - pause) // 2
        if break_after is not None:
            if not pause:
                raise InputError("a break window needs a break length")
            first, last = (periods("the break window", at) for at in checks.each("break_after", break_after, 2, "ends"))
        if pause and not 0 < first <= last < span - pause:
            raise InputError("the break must fall inside the shift, with its earliest start first")

        starts, pauses = range(0, arrivals.periods - span + 1, step), range(first, last + 1)
        _check_number_of(len(starts) * len(pauses))
        cover, names = np.zeros((arrivals.periods, len(starts) * len(pauses))), list[str]()
        for start in starts:
            for at in pauses:
                cover[start : start + span, len(names)] = 1
                cover[start + at : start + at + pause, len(names)] = 0
                begins, rests, ends = (arrivals.start + k * arrivals.period for k in (start, start + at, start + span))
                day = f"day {begins // DAY + 1:.0f} " if arrivals.periods * arrivals.period > DAY else ""
                lunch = f" break {format_clock(rests)}" if pause else ""
                names.append(f"{day}{format_clock(begins)}-{format_clock(ends)}{lunch}")
        cost = checks.number("hourly_cost", hourly_cost, above=0) * (length - break_length) / 3600
        return cls(cover, cost, names=names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Shifts({len(self)} shifts over {len(self.cover)} periods)"


def _limit(name: str, count: float | None, default: float) -> float:
    return default if count is None or count == default else checks.whole(name, count, most=100 * MAX_AGENTS)


def _check_number_of(shifts: int) -> None:
    if shifts > MAX_SHIFTS:
        raise InputError(f"there are {shifts:,} shifts; the limit is {MAX_SHIFTS:,}")
