"""When calls arrive."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import MAX_CALLS, MAX_PERIODS, MAX_SECONDS, Floats, Frozen, InputError
from callsim.model.clock import day_names, format_clock
from callsim.model.distributions import Distribution


@dataclass(frozen=True, eq=False, init=False)
class Arrivals(Frozen):
    """Poisson arrivals, with `calls` expected in each period of `period` seconds.

    `busyness` is a random factor on the whole day, and `period_busyness` a further one drawn afresh for
    each period. `start` is the time of day at opening, in seconds; it only labels periods.
    `rates` is set by `Arrivals.linear`.
    """

    calls: Floats
    period: float
    busyness: Distribution | None
    period_busyness: Distribution | None
    start: float
    rates: Floats | None

    def __init__(
        self,
        calls: ArrayLike,
        period: float,
        busyness: Distribution | None = None,
        *,
        period_busyness: Distribution | None = None,
        start: float = 0,
        rates: ArrayLike | None = None,
    ) -> None:
        for name, factor in (("busyness", busyness), ("period_busyness", period_busyness)):
            if factor is not None:
                checks.instance(name, factor, Distribution, "Gamma(mean=1, shape=100)")
        self._settle(
            calls=checks.array("calls", calls),
            period=checks.number("period", period, least=1e-6, most=MAX_SECONDS),
            busyness=busyness,
            period_busyness=period_busyness,
            start=checks.number("start", start, most=MAX_SECONDS),
            rates=None if rates is None else checks.array("rates", rates),
        )
        if self.periods > MAX_PERIODS:
            raise InputError(f"calls has {self.periods:,} periods; the limit is {MAX_PERIODS:,}")
        if max(self.calls.max(), self.mean_calls.sum()) > MAX_CALLS:
            raise InputError(f"calls add up to more than the limit of {MAX_CALLS:,} a day")
        if self.rates is not None:
            checks.same_length("rates", len(self.rates), self.periods + 1, "period ends")
            if not np.allclose(_calls_under(self.rates, self.period), self.calls):
                raise InputError("calls do not match rates; use Arrivals.linear")

    @classmethod
    def linear(
        cls,
        rates: ArrayLike,
        period: float,
        busyness: Distribution | None = None,
        *,
        period_busyness: Distribution | None = None,
        start: float = 0,
    ) -> Self:
        """A rate that runs straight between `rates`, the calls per second at the periods + 1 period ends."""
        ends = checks.array("rates", rates, most=1e12)
        if len(ends) < 2:
            raise InputError("rates needs at least two entries: one for each end of a period")
        calls = _calls_under(ends, checks.number("period", period, above=0, most=MAX_SECONDS))
        return cls(calls, period, busyness, period_busyness=period_busyness, start=start, rates=ends)

    @property
    def periods(self) -> int:
        return len(self.calls)

    @property
    def mean_calls(self) -> Floats:
        """The long-run mean in each period: `calls` times the means of the busyness factors."""
        factors = [factor.mean for factor in (self.busyness, self.period_busyness) if factor]
        return np.minimum(self.calls, 1e100) * float(np.prod(factors))

    @property
    def slopes(self) -> Floats:
        """Each period's (last rate - first rate) / their sum, from -1 to 1."""
        if self.rates is None:
            return np.zeros(self.periods)
        total = self.rates[1:] + self.rates[:-1]
        return np.diff(self.rates) / np.where(total > 0, total, 1)

    @property
    def labels(self) -> list[str]:
        """Each period's start as `HH:MM`."""
        return [format_clock(self.start + index * self.period) for index in range(self.periods)]

    @property
    def dates(self) -> list[datetime.date] | None:
        """The date of each period, if these arrivals were forecast for certain dates."""
        return None

    @property
    def day_names(self) -> list[str]:
        """The day of each period, which is empty within one day."""
        return day_names(self.start, self.period, self.periods)

    @property
    def period_names(self) -> list[str]:
        """`07:30`, or `Mon 07:30` in a horizon of several days."""
        return [f"{day} {label}".lstrip() for day, label in zip(self.day_names, self.labels, strict=True)]

    @cached_property
    def _period_names(self) -> list[str]:
        """Kept, as a month's report may name thousands of periods one by one."""
        return self.period_names

    def name_periods(self, periods: Iterable[int]) -> str:
        """For messages: `periods 3 (08:30), 4 (09:00)`, counting from 0. A long list is cut short."""
        names = [f"{period} ({self._period_names[period]})" for period in periods]
        more = f" and {len(names) - 24} more" if len(names) > 24 else ""
        return ("period " if len(names) == 1 else "periods ") + ", ".join(names[:24]) + more


def _calls_under(rates: Floats, period: float) -> Floats:
    return (rates[1:] + rates[:-1]) * (period / 2)
