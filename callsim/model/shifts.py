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
from callsim.model.clock import DAY, WEEK, format_clock
from callsim.model.options import option
from callsim.model.tours import dated_patterns, day_patterns, has_dates, horizon, never_closes, open_periods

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
        check_number_of(shifts)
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
        days: int | str | None = None,
        days_off_together: bool = True,
    ) -> Self:
        """Every shift of `length` seconds, break included, that fits the opening hours.

        Shifts start `every` so many seconds from opening, by default in each period. An unpaid break begins
        in any period from `break_after[0]` to `break_after[1]` into the shift, by default in the middle.
        Where the centre never closes, shifts run on from the end of the day or week into its start.

        In a week, `days` makes each shift a tour with the same hours on several days: named ones such as
        "Mon-Fri", or any so many, with the days off together unless `days_off_together` is false.
        """
        checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")
        span = _periods(arrivals, "the shift's length", length)
        pause = _periods(arrivals, "the break's length", break_length, 0)
        step = 1 if every is None else _periods(arrivals, "the time between shift starts", every)
        pauses = _break_starts(arrivals, span, pause, break_after)
        hours = _fitting_hours(arrivals, span, step, days, days_off_together)
        if not hours:
            on = "" if days is None else f" on {days} days" if isinstance(days, int) else f" on {days}"
            raise InputError(f"a shift of {length / 3600:g} h{on} is longer than the opening hours")
        check_number_of(len(hours) * len(pauses))

        cover, names = np.zeros((arrivals.periods, len(hours) * len(pauses)), dtype=bool), list[str]()
        for day, starts in hours:
            for at in pauses:
                worked = np.r_[0:at, at + pause : span]
                cover[np.add.outer(starts, worked) % arrivals.periods, len(names)] = True
                begins, rests, ends = (
                    format_clock(arrivals.start + (starts[0] + k) * arrivals.period) for k in (0, at, span)
                )
                names.append(f"{day} {begins}-{ends}{f' break {rests}' * bool(pause)}".lstrip())
        paid = (length - break_length) / 3600 * len(hours[0][1])
        return cls(cover, checks.number("hourly_cost", hourly_cost, above=0) * paid, names=names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Shifts({len(self)} shifts over {len(self.cover)} periods)"


def _periods(arrivals: Arrivals, name: str, seconds: float, least: int = 1) -> int:
    count = checks.number(name, seconds, least=least * arrivals.period) / arrivals.period
    if abs(count - round(count)) > 1e-9:
        raise InputError(f"{name} must be a multiple of the period, {arrivals.period:g} s, not {seconds:g} s")
    return round(count)


def _break_starts(arrivals: Arrivals, span: int, pause: int, window: tuple[float, float] | None) -> range:
    first = last = (span - pause) // 2
    if window is not None:
        if not pause:
            raise InputError("a break window needs a break length")
        first, last = (
            _periods(arrivals, "the break window", at) for at in checks.each("break_after", window, 2, "ends")
        )
    if pause and not 0 < first <= last < span - pause:
        raise InputError("the break must fall inside the shift, with its earliest start first")
    return range(first, last + 1)


def _fitting_hours(
    arrivals: Arrivals, span: int, step: int, days: int | str | None, together: bool
) -> list[tuple[str, list[int]]]:
    """Each way to place a shift in open hours: the name of its days, and the period in which it starts on each."""
    if span > arrivals.periods:
        return []
    is_open = open_periods(arrivals)
    closed_before = np.cumsum(np.r_[0, ~is_open, ~is_open | (not never_closes(arrivals))])
    fits = closed_before[span : span + arrivals.periods] == closed_before[: arrivals.periods]
    # Starts are counted from each opening, or from the first period where there is none.
    places = np.arange(arrivals.periods)
    openings = np.flatnonzero(is_open & ~np.roll(is_open, 1))
    opened = openings[np.searchsorted(openings, places, side="right") - 1] if openings.size else 0
    on_step = (places - opened) % arrivals.periods % step == 0
    if days is None:
        names = arrivals.day_names
        return [(names[start], [start]) for start in np.flatnonzero(fits & on_step).tolist()]
    if (horizon(arrivals) != WEEK and not has_dates(arrivals)) or DAY % arrivals.period or span * arrivals.period > DAY:
        raise InputError(f"tours need a forecast for a week ({option('week', True)}), and shifts of at most a day")
    daily, first = round(DAY / arrivals.period), int(arrivals.start // DAY)
    tours = [
        (name, [(day - first) * daily + start for day in worked])
        for pattern in day_patterns(days, together=together)
        for name, worked in dated_patterns(arrivals, pattern)
        for start in range(daily)
    ]
    return [(name, starts) for name, starts in tours if fits[starts].all() and on_step[starts].any()]


def _limit(name: str, count: float | None, default: float) -> float:
    return default if count is None or count == default else checks.integer(name, count, most=100 * MAX_AGENTS)


def check_number_of(shifts: int) -> None:
    if shifts > MAX_SHIFTS:
        raise InputError(f"there are {shifts:,} shifts; the limit is {MAX_SHIFTS:,}")
