"""A forecast for certain dates."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from callsim.forecasting.errors import count_band
from callsim.forecasting.events import Effect, Event
from callsim.forecasting.extremes import Learning
from callsim.forecasting.history import check_periods
from callsim.forecasting.mean_day import over_horizon
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, format_duration
from callsim.model.forecast_arrivals import Basis, Errors, ForecastArrivals


@dataclass(frozen=True, eq=False, repr=False)
class DatedForecast:
    """The `calls` and the handle times `aht` to expect, as [date, period], for the open ones among the dates asked for.

    `low` and `high` bound 95% of counts. The first `known` periods have passed, and hold their actual calls.
    """

    dates: tuple[datetime.date, ...]
    start: int  # seconds after midnight
    period: int
    calls: Floats
    aht: Floats | None
    errors: tuple[Errors, ...]  # by date
    ramps: Floats
    handle_times: Floats  # factors, as in ForecastArrivals
    basis: Basis | None  # none, like the errors, for a forecast that is taken as certain
    effects: tuple[str, ...]  # that the history supports, beside the weekday and the recent level
    outages: tuple[datetime.date, ...]  # which were not learnt from
    closed: tuple[datetime.date, ...] = ()
    known: int = 0
    queues: dict[str, "DatedForecast"] = field(default_factory=dict)
    notes: Sequence[str] = ()  # on how the history was read
    needs: Any = None  # the agents that it takes, beside a saved plan's, if a project was given one
    learning: Learning = field(default_factory=Learning)
    events: tuple[tuple[Event, Effect], ...] = ()  # on its dates, with what each did to the calls
    unchanged: Floats | None = None  # the calls before the planner's events or forecast changed them

    @cached_property
    def _band(self) -> Floats:
        band = np.stack([count_band(*day) for day in zip(self.calls, self.errors, strict=True)], axis=1)
        band[:, 0, : self.known] = self.calls[0, : self.known]
        return band

    @property
    def low(self) -> Floats:
        return np.asarray(self._band[0])

    @property
    def high(self) -> Floats:
        return np.asarray(self._band[1])

    def band_of_day(self, day: int) -> Floats:
        """The same for the total of that day's periods, apart from those known."""
        calls = self.calls[day] * (np.arange(self.calls.shape[1]) >= (0 if day else self.known))
        shares = (self.errors[day].factors * calls).sum(axis=1, keepdims=True) / max(calls.sum(), 1e-9)
        return count_band(calls.sum(keepdims=True), Errors(shares))[:, 0]

    def with_aht(self, aht: float | None) -> "DatedForecast":
        return self if aht is None else replace(self, aht=np.full(self.calls.shape, checks.number("aht", aht, above=0)))

    def changed(self, change: Callable[["DatedForecast"], "DatedForecast"]) -> "DatedForecast":
        """The same change to the whole and to each queue."""
        return change(replace(self, queues={name: change(queue) for name, queue in self.queues.items()}))

    def changed_by_queue(self, change: Callable[[str, "DatedForecast"], "DatedForecast"]) -> "DatedForecast":
        """The only queue has no name."""
        if not self.queues:
            return change("", self)
        return replace(self, queues={name: change(name, queue) for name, queue in self.queues.items()})

    def arrivals(self) -> ForecastArrivals:
        """The one day, or every day from the first date to the last, with the forecast's errors."""
        start, firsts, periods = self._horizon()
        return ForecastArrivals(
            self.over_horizon(self.calls),
            self.period,
            start=start,
            days=list(zip(firsts, self.errors, strict=False)),
            ramps=over_horizon(self.ramps[None], firsts, periods, 1),
            handle_times=self.handle_times,
            basis=self.basis,
            date=self._span[0],
        )

    def over_horizon(self, values: Floats) -> Floats:
        """From [date, period] to the periods of `arrivals`."""
        _, firsts, periods = self._horizon()
        return over_horizon(values, firsts, periods)

    @property
    def _span(self) -> list[datetime.date]:
        """Closed dates at the ends stay, so that a week asked for is a week that tours fit."""
        return sorted((*self.dates, *self.closed) if len(self.dates) > 1 else self.dates)

    def _horizon(self) -> tuple[int, list[int], int]:
        """Its start, the first period of each date, and the number of periods."""
        width, span = self.calls.shape[1], self._span
        if len(span) == 1:
            return self.start, [0], width
        if DAY % self.period:
            raise InputError(f"several days need periods that divide a day, not {format_duration(self.period)}")
        start = self.start if self.start + width * self.period > DAY else self.start % self.period
        firsts = [((date - span[0]).days * DAY + self.start - start) // self.period for date in self.dates]
        return span[0].weekday() * DAY + start, firsts, check_periods(len(span) * DAY // self.period)

    def __repr__(self) -> str:
        dates = " to ".join(dict.fromkeys(map(str, (self.dates[0], self.dates[-1]))))
        basis = f", errors from {self.basis.days} days" if self.basis else ""
        return f"DatedForecast({dates}: {self.calls.sum():,.0f} calls{basis})"
