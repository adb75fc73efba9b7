"""Arrivals that miss their forecast as real days did."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, Frozen, InputError, Ints
from callsim.model.clock import DAY, WEEK, WEEKDAYS
from callsim.model.distributions import Distribution, busyness_from_cv

ErrorSource: TypeAlias = Literal["history", "forecast", "past forecasts"]
_MOST_FACTOR = 1000


@dataclass(frozen=True, eq=False, init=False)
class Errors(Frozen):
    """`factors[row, period of a day]` are what the expected calls are multiplied by. Each row is one possible day.

    Stratified sampling gains most if the rows run from quiet to busy.
    """

    factors: Floats

    def __init__(self, factors: ArrayLike) -> None:
        self._settle(factors=checks.array("factors", factors, ndim=2, most=_MOST_FACTOR))

    def __repr__(self) -> str:
        return f"Errors({len(self.factors)} rows of {self.factors.shape[1]} periods)"


@dataclass(frozen=True)
class Basis:
    """The real days that errors were learnt from.

    `independent_days` is how many unrelated days would say as much about each period. It sets a plan's margin.
    """

    source: ErrorSource
    days: int
    independent_days: float
    costliest: tuple[str, ...] = ()  # the dates that ran furthest above what was expected
    left_out: tuple[str, ...] = ()  # those whose errors were too large, and too rare, to count
    events: tuple[str, ...] = ()  # the names of the planner's that changed the forecast

    def __post_init__(self) -> None:
        checks.choice("source", self.source, get_args(ErrorSource))
        checks.integer("days", self.days, least=1)
        checks.number("independent_days", self.independent_days, least=1)


@dataclass(frozen=True, eq=False, init=False)
class ForecastArrivals(Arrivals):
    """Poisson arrivals around a forecast of `calls`.

    `days` pairs the first period of each open day with its `Errors`, of which every simulated day draws a row afresh.
    It also draws one of the `handle_times`, a factor on its service times. `ramps[period, step]` share each period's
    calls among its equal steps. The horizon starts on `date`, if it has one.
    """

    days: tuple[tuple[int, Errors], ...]
    ramps: Floats
    handle_times: Floats
    basis: Basis | None
    date: datetime.date | None

    def __init__(
        self,
        calls: ArrayLike,
        period: float,
        *,
        start: float = 0,
        days: Sequence[tuple[int, Errors]] = (),
        ramps: ArrayLike | None = None,
        handle_times: ArrayLike = (1,),
        basis: Basis | None = None,
        date: datetime.date | None = None,
        busyness: Distribution | None = None,
        period_busyness: Distribution | None = None,
        rates: None = None,
    ) -> None:
        if rates is not None or (days and (busyness or period_busyness)):
            raise InputError("a forecast's ramps take the place of rates, and its errors that of busyness")
        self._settle(days=())  # until the periods are known
        super().__init__(calls, period, busyness, period_busyness=period_busyness, start=start)
        shares = checks.array("ramps", np.ones((self.periods, 1)) if ramps is None else ramps, ndim=2)
        checks.same_length("ramps", len(shares), self.periods)
        if not shares.any(axis=1).all():
            raise InputError("each row of ramps needs a share above 0")
        factors = checks.array("handle_times", handle_times, most=_MOST_FACTOR)
        if not factors.all() or abs(factors.mean() - 1) > 1e-9:
            raise InputError("handle_times must be factors above 0, with a mean of 1")
        self._settle(days=self._checked(days), ramps=shares, handle_times=factors, basis=basis, date=date)

    def _checked(self, days: Sequence[tuple[int, Errors]]) -> tuple[tuple[int, Errors], ...]:
        taken = np.zeros(self.periods, dtype=int)
        for first, errors in days:
            checks.integer("a day's first period", first, most=self.periods - 1)
            checks.instance("a day's errors", errors, Errors, "Errors([[0.9, 0.95], [1.1, 1.05]])")
            np.add.at(taken, self.periods_of(first, errors), 1)
        if taken.max() > 1:
            raise InputError(f"the errors of two days overlap in {self.name_periods(np.flatnonzero(taken > 1))}")
        return tuple((int(first), errors) for first, errors in days)

    def periods_of(self, first: int, errors: Errors) -> Ints:
        """Those of one of the `days`. What passes the end of the horizon wraps round."""
        return (first + np.arange(errors.factors.shape[1])) % self.periods

    @property
    def mean_calls(self) -> Floats:
        """The long-run mean in each period. It differs from `calls` where past forecasts were too low or too high."""
        return self._mean_calls if self.days else super().mean_calls

    @cached_property
    def _mean_calls(self) -> Floats:
        means = self.calls.copy()
        for first, errors in self.days:
            means[self.periods_of(first, errors)] *= errors.factors.mean(axis=0)
        means.setflags(write=False)
        return means

    @property
    def dates(self) -> list[datetime.date] | None:
        if self.date is None:
            return None
        later = (self.start % DAY + self.period * np.arange(self.periods)) // DAY
        return [self.date + datetime.timedelta(days) for days in later.tolist()]

    @property
    def day_names(self) -> list[str]:
        dates, seconds = self.dates, self.period * self.periods
        if dates is None or seconds <= DAY:
            return super().day_names
        return [WEEKDAYS[date.weekday()] if seconds <= WEEK else date.isoformat() for date in dates]

    def __repr__(self) -> str:
        basis = f", errors from {self.basis.days} days" if self.basis else ""
        return f"ForecastArrivals({self.periods} periods of {self.period:g} s, {self.calls.sum():,.1f} calls{basis})"


def has_errors(arrivals: Arrivals) -> bool:
    return isinstance(arrivals, ForecastArrivals) and bool(arrivals.days)


def basis_of(arrivals: Arrivals) -> Basis | None:
    return arrivals.basis if isinstance(arrivals, ForecastArrivals) else None


def with_busyness(arrivals: Arrivals, daily: Distribution | None, by_period: Distribution | None) -> Arrivals:
    """With those factors as its only variation. It keeps its dates, and the ramps that go with them."""
    if isinstance(arrivals, ForecastArrivals) and arrivals.date:
        kept = {"start": arrivals.start, "ramps": arrivals.ramps, "date": arrivals.date}
        return ForecastArrivals(arrivals.calls, arrivals.period, busyness=daily, period_busyness=by_period, **kept)  # type: ignore[arg-type]
    if isinstance(arrivals, ForecastArrivals):
        return Arrivals(arrivals.calls, arrivals.period, daily, period_busyness=by_period, start=arrivals.start)
    return replace(arrivals, busyness=daily, period_busyness=by_period)


def as_busyness(arrivals: Arrivals) -> Arrivals:
    """Errors as gamma factors of the same size, for rough formulas and for summaries."""
    if not isinstance(arrivals, ForecastArrivals) or not arrivals.days:
        return arrivals
    daily = combined = weight = 0.0
    for first, errors in arrivals.days:
        calls = arrivals.calls[arrivals.periods_of(first, errors)]
        daily += (errors.factors * calls).sum(axis=1).var() / max(calls.sum(), 1e-9)
        combined += (errors.factors.var(axis=0) * calls).sum()
        weight += calls.sum()
    daily, combined = (variance / max(weight, 1e-9) for variance in (daily, combined))
    cvs = math.sqrt(daily), math.sqrt(max(combined - daily, 0) / (1 + daily))
    whole_day, by_period = (busyness_from_cv(min(cv, 3)) for cv in cvs)
    return Arrivals(arrivals.mean_calls, arrivals.period, whole_day, period_busyness=by_period, start=arrivals.start)
