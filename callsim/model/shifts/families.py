"""Shifts that differ only in their hours and in the places of their breaks, laid over a horizon."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.clock import DAY, WEEK, format_clock
from callsim.model.options import option
from callsim.model.shifts.breaks import Placements
from callsim.model.tours import dated_patterns, day_patterns, has_dates, horizon, never_closes, open_periods


@dataclass(frozen=True, eq=False)
class Family:
    """Each of its sets of hours goes with each of the `placements`. A shift is a row of both: hours, then breaks."""

    kind: str
    arrivals: Arrivals
    names: list[str]  # of the hours
    clocks: Floats  # at which they start
    periods: Ints  # [hours, day worked, period of the shift]: the horizon's period, or -1 for none
    placements: Placements
    paid: float  # seconds, over all its days
    cost: float

    @property
    def count(self) -> float:
        return len(self.names) * self.placements.count

    def all(self) -> Ints:
        placed = self.placements.all()
        hours = np.arange(len(self.names))
        return np.column_stack([np.repeat(hours, len(placed)), np.tile(placed, (len(hours), 1))])

    def best(self, values: Floats) -> Ints:
        """For each set of hours, the shift that covers the most of those `values` by period."""
        by_offset = np.append(values, 0)[self.periods].sum(axis=1)
        return np.column_stack([np.arange(len(self.names)), self.placements.cheapest(by_offset)])

    def spread(self) -> Ints:
        """For each set of hours, a few shifts whose breaks together take each place in their windows."""
        random, windows = np.random.default_rng(0), self.placements.windows
        each = max(map(len, windows), default=1)
        hours = np.arange(len(self.names)).repeat(each)
        unwanted = np.ones((len(hours), self.placements.span))
        for window, length in zip(windows, self.placements.lengths, strict=True):
            turns = random.permuted(np.tile(np.arange(each), (len(self.names), 1)), axis=1).ravel()
            firsts = window.start + (turns + each * hours) % len(window)
            np.put_along_axis(unwanted, firsts[:, None] + np.arange(length), 0, axis=1)
        return np.unique(np.column_stack([hours, self.placements.cheapest(unwanted)]), axis=0)

    def cover(self, shifts: Ints) -> sparse.csc_array:
        """[period, shift]"""
        periods = self.periods[shifts[:, 0]]
        worked = (self.placements.worked(shifts[:, 1:])[:, None, :] > 0) & (periods >= 0)
        places = periods[worked], np.nonzero(worked)[0]
        return sparse.csc_array((np.ones(worked.sum(), np.int64), places), (self.arrivals.periods, len(shifts)))

    def names_of(self, shifts: Ints) -> list[str]:
        word, names = ["", " break ", " breaks "][min(len(self.placements.lengths), 2)], []
        for hours, *breaks in shifts.tolist():
            times = (format_clock(self.clocks[hours] + place * self.arrivals.period) for place in breaks)
            names.append(self.names[hours] + word + " ".join(times))
        return names


def fitting_family(
    kind: str,
    arrivals: Arrivals,
    placements: Placements,
    step: int,
    days: tuple[int | str | None, bool],
    paid: float,
    hourly_cost: float,
) -> Family | None:
    """The hours that fit the opening hours, `step` periods apart. `paid` are the seconds of each day."""
    span = placements.span
    if not (hours := _fitting_hours(arrivals, span, step, *days)):
        return None
    starts = np.array([starts for _, starts in hours])
    clocks = arrivals.start + starts[:, 0] * arrivals.period
    names = [
        f"{day} {format_clock(clock)}-{format_clock(clock + span * arrivals.period)}".lstrip()
        for (day, _), clock in zip(hours, clocks, strict=True)
    ]
    periods, paid = (starts[:, :, None] + np.arange(span)) % arrivals.periods, paid * starts.shape[1]
    return Family(kind, arrivals, names, clocks, periods, placements, paid, hourly_cost * (paid / 3600))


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
