"""Calls by day and period, and the mean day or week that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.model import checks
from callsim.model.checks import MAX_PERIODS, Bools, Floats, InputError, Ints
from callsim.model.clock import DAY, WEEK, format_clock, format_duration
from callsim.model.options import option

CALLS, TIMED, WORK = range(3)  # the layers of a history: calls, those with a known handle time, and its sum
LAYERS = 3
LEAST_DAYS = 14  # for a forecast: two of each weekday, and so a few errors to learn from


class NoHistoryError(InputError):
    """A file has too little before the dates asked for. It may be a forecast of them."""


@dataclass(frozen=True, eq=False)
class History:
    """`values[layer, day, period]` are amounts that add up over time.

    The first three layers are those of all calls. If there are `queues`, three for each of them follow.
    """

    name: str
    start: int  # seconds after midnight
    period: int
    values: Floats
    days: Ints  # ordinals
    queues: tuple[str, ...] = ()

    @property
    def calls(self) -> Floats:
        return np.asarray(self.values[CALLS])

    @property
    def weekdays(self) -> Ints:
        return (self.days - 1) % 7

    @property
    def end(self) -> int:
        return int(self.start + self.period * self.values.shape[2])

    def by_queue(self) -> dict[str, "History"]:
        layers = self.values[LAYERS:].reshape(len(self.queues), LAYERS, *self.calls.shape)
        return {name: replace(self, values=values, queues=()) for name, values in zip(self.queues, layers, strict=True)}

    def each_queue(self) -> list["History"]:
        """Those that are kept apart, or else the only one."""
        return list(self.by_queue().values()) if self.queues else [self]

    @property
    def queue_calls(self) -> Floats:
        """[day, queue, period]"""
        return np.stack([queue.calls for queue in self.each_queue()], axis=1)

    def with_queues(self, names: Sequence[str]) -> "History":
        """Only those, in that order. One that has no queues stays as it is."""
        if not self.queues:
            return self
        if not (layers := [self.by_queue()[name].values for name in names]):
            raise InputError(f"{self.name} has none of the queues that are planned")
        return replace(self, values=np.concatenate([np.sum(layers, axis=0), *layers]), queues=tuple(names))

    def only(self, days: Bools | Ints | slice) -> "History":
        return replace(self, values=self.values[:, days], days=self.days[days])

    def in_periods(self, interval: float | None) -> "History":
        """Merged or split into periods of that many seconds."""
        step, period = self.period, self.period if interval is None else check_interval(interval)
        if period % step and step % period:
            raise InputError(
                f"{self.name} has {format_duration(step)} intervals, which do not make periods of "
                f"{format_duration(period)}; choose a multiple or a divisor with {option('interval')}"
            )
        if rest := (self.end - self.start) % period:
            opening, closing = format_clock(self.start), format_clock(self.end - rest)
            shorter = f"{option('hours', (self.start, self.end - rest))} or " if closing != opening else ""
            raise InputError(
                f"{opening}-{format_clock(self.end)} is not a whole number of {format_duration(period)} periods; "
                f"pass {shorter}another {option('interval')}"
            )
        check_periods((self.end - self.start) // period)
        return replace(self, period=period, values=in_periods(self.values, step, period))

    def within(self, hours: tuple[int, int] | None) -> "History":
        """Only those hours, with nothing in the ones that it lacks."""
        if hours is None:
            return self
        check_hours(hours, self.start, self.period, self.name)
        slots = (np.arange(*hours, self.period) - self.start) % DAY // self.period
        known = slots < self.values.shape[2]
        return replace(self, start=hours[0], values=self.values[:, :, np.where(known, slots, 0)] * known)

    def trimmed(self) -> "History":
        """Without the hours in which only other weekdays are open."""
        if not (busy := np.flatnonzero(self.calls.any(axis=0))).size:
            return self
        hour = max(3600 // self.period, 1)  # whole hours, so that any usual interval still divides the day
        first, last = busy[0] // hour * hour, -(-(busy[-1] + 1) // hour) * hour
        return replace(self, start=int(self.start + first * self.period) % DAY, values=self.values[:, :, first:last])

    def mean_week(self) -> tuple[int, Floats]:
        """Its start on Monday, and each weekday's mean laid out as [layer, period of the week]."""
        if DAY % self.period:
            raise InputError(f"a week needs periods that divide a day, not {format_duration(self.period)}")
        week = np.zeros((len(self.values), check_periods(WEEK // self.period)))
        for weekday in np.unique(self.weekdays):
            places = (weekday * DAY + self.start) // self.period + np.arange(self.values.shape[2])
            week[:, places % week.shape[1]] = self.values[:, self.weekdays == weekday].mean(axis=1)
        return self.start % self.period, week


def in_periods(amounts: Floats, interval: int, period: int) -> Floats:
    """Merge or split the last axis."""
    if period < interval:
        return np.repeat(amounts, interval // period, -1) / (interval // period)
    return np.asarray(
        amounts.reshape(*amounts.shape[:-1], amounts.shape[-1] * interval // period, period // interval).sum(axis=-1)
    )


def handle_times(values: Floats) -> Floats | None:
    """From [layer, period]. A period whose calls were all lost takes the mean of the rest, and an empty one 0."""
    if not values[TIMED].any():
        return None
    overall = values[WORK].sum() / values[TIMED].sum()
    known = values[WORK] / np.where(values[TIMED] > 0, values[TIMED], 1)
    return np.asarray(np.where(values[TIMED] > 0, known, overall * (values[CALLS] > 0)).round(9))


def check_interval(interval: float) -> int:
    return checks.integer("the interval in seconds", interval, least=1, most=DAY)


def check_periods(periods: int) -> int:
    if periods > MAX_PERIODS:
        raise InputError(
            f"that makes {periods:,} periods, and the limit is {MAX_PERIODS:,}; pass a longer {option('interval')}"
        )
    return periods


def check_hours(hours: tuple[int, int], opening: int, step: int, name: str) -> None:
    first, last = (checks.integer("hours", end, most=2 * DAY) for end in checks.each("hours", hours, 2, "ends"))
    if (first - opening) % step or (last - first) % step or not 0 < last - first <= DAY:
        raise InputError(
            f"the opening hours {format_clock(first)}-{format_clock(last)} do not fall on the "
            f"{format_duration(step)} intervals of {name}, which start at {format_clock(opening)}"
        )
