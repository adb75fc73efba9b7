"""Forecasts dates from a history, and learns the errors of doing so by forecasting the history's own days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.forecasting.calendar import HOLIDAY, Calendar, Holidays, as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.errors import ErrorPattern, independent_days
from callsim.forecasting.events import Effects, Event
from callsim.forecasting.handle_times import day_factors, day_ratios, usual_by_period
from callsim.forecasting.history import TIMED, WORK, History, in_periods
from callsim.forecasting.levels import Days, Levels
from callsim.forecasting.outages import find_outages
from callsim.forecasting.profiles import Profiles
from callsim.forecasting.ramps import fit_ramps
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.forecast_arrivals import Basis, Errors

LEAST_DAYS = 14  # two of each weekday, and so a few errors to learn from
_MOST_DAYS = 550  # older days say little, and take time
_MOST_LEAD = 130  # open days; further on, the season matters, and it is not modelled
_SETTLED = 20  # days, before which a forecast is worse than later ones; its errors are used only in a short history
_MOST_ERRORS, _LEAST_ERRORS = 250, 4  # the latest days whose errors are used
_RECENT = 100  # days behind the handle times of each period, and behind the ramps
_USUAL_VARIANCE = 0.05**2  # of a day's log total beyond chance, for weighing a quiet weekday against a busy one
_HOLIDAY_NOISE = 9  # holidays differ much among themselves, and so must not move the level
_OFFSET = 0.5  # calls added before taking logs, as a small queue has days with none


class QueueForecaster:
    """One queue's calls and handle times, for any day from the history up to any origin."""

    def __init__(self, finest: History, period: int, days: Days, events: Sequence[Event]) -> None:
        self.effects = Effects(finest, events)
        finest = replace(finest, values=np.array([self.effects.calls, *finest.values[1:]]))
        self._finest, self._period, self._days = finest, period, days
        holidays = days.effects[HOLIDAY][:, 0] > 0
        self.outages = find_outages(finest.calls, days.weekdays, holidays, finest.period)
        self.usual = ~self.outages & ~holidays
        totals = finest.calls.sum(axis=1)
        of_weekday = np.bincount(days.weekdays, totals)[days.weekdays] / np.bincount(days.weekdays)[days.weekdays]
        noise = _USUAL_VARIANCE + 1 / (of_weekday + 1)
        noise *= np.where(holidays, _HOLIDAY_NOISE, 1) / np.median(noise)
        self.levels = Levels(np.where(self.outages, np.nan, np.log(totals + _OFFSET)), noise, days)
        self._profiles = Profiles(finest.calls, self.usual, days.weekdays, finest.period)

    def calls(self, origins: Ints, days: Days) -> Floats:
        """[day, period]"""
        mean, variance = self.levels.predict(origins, days)
        totals = np.maximum(np.exp(mean + variance / 2) - _OFFSET, 0)
        return in_periods(
            totals[:, None] * self._profiles.predict(origins, days.weekdays), self._finest.period, self._period
        )

    def ramps(self) -> Floats:
        return fit_ramps(self._finest.calls[self.usual][-_RECENT:].sum(axis=0), self._finest.period, self._period)

    def handle_times(self, days: Days, origins: Ints, past: Ints) -> tuple[Floats | None, Floats]:
        """Those of the `days` [day, period], and the factors by which `past` days missed theirs from the `origins`."""
        timed, work = self._finest.in_periods(self._period).values[[TIMED, WORK]] * ~self.outages[:, None]
        if not work.any():
            return None, np.ones(1)
        recent = np.flatnonzero(work.any(axis=1))[-_RECENT:]
        usual, counts = usual_by_period(timed[recent], work[recent]), timed.sum(axis=1)
        ratios, squared_cv = day_ratios(timed, work, usual)
        noise = _USUAL_VARIANCE + squared_cv / np.maximum(counts, 1)
        levels = Levels(np.log(np.maximum(ratios, 1e-9)), noise / np.median(noise), replace(self._days, effects={}))
        expected = np.exp(levels.predict(origins, self._days[past])[0])
        # The mean of logs lies a little under the log of the mean, which sets the load.
        known = np.isfinite(ratios[past])
        bias = np.average((ratios[past] / expected)[known], weights=counts[past][known]) if known.any() else 1
        coming = bias * np.exp(levels.predict(np.full(len(days.steps), len(timed) - 1), days)[0])
        return np.outer(coming, usual).round(2), day_factors(ratios[past] / expected, counts[past], squared_cv)


@dataclass(frozen=True, eq=False)
class _Trial:
    """Past days, each forecast from its origin. Arrays are [day, queue, period]."""

    past: Ints
    origins: Ints
    actual: Floats
    forecast: Floats


class Forecaster:
    """The history is in its `finest` intervals, and forecasts are in periods of `period` seconds."""

    def __init__(self, finest: History, period: int, holidays: Holidays, events: Sequence[Event] = ()) -> None:
        if len(finest.days) < LEAST_DAYS:
            raise InputError(
                f"a forecast needs at least {LEAST_DAYS} earlier open days, and {finest.name} has {len(finest.days)}"
            )
        finest = finest.only(slice(-_MOST_DAYS, None))
        self.history, self.calendar = finest.in_periods(period), Calendar(finest.days, holidays)
        self._days = self._described(finest.days)
        self._events, self._names = events, finest.queues or ("",)
        self._queues = [
            QueueForecaster(queue, period, self._days, [event for event in events if event.concerns(name)])
            for name, queue in zip(self._names, finest.each_queue(), strict=True)
        ]

    def forecast(self, dates: Ints, so_far: Floats | None = None) -> DatedForecast:
        """For those open days. `so_far` are the calls [queue, period] with which the first of them has begun."""
        days, last = self._described(dates), np.full(len(dates), len(self.history.days) - 1)
        leads = [self._lead(date, step) for date, step in zip(dates.tolist(), days.steps.tolist(), strict=True)]
        trials = {lead: self._trial(lead) for lead in leads}
        calls = np.stack([queue.calls(last, days) for queue in self._queues], axis=1)
        for event in (event for event in self._events if np.isin(dates, event.days).any()):
            cover = event.cover(dates, self.history)[:, None] * [[event.concerns(name)] for name in self._names]
            if event.calls is not None:
                calls *= 1 + cover * (event.calls / (calls * cover).sum() - 1)
            else:
                effects = [queue.effects.of(event) for queue in self._queues]
                calls *= 1 + cover * [[effect.factor - 1 if effect else 0] for effect in effects]
        by_lead = {lead: self._errors(trial.actual, trial.forecast) for lead, trial in trials.items()}
        errors, nearest, furthest = [by_lead[lead] for lead in leads], trials[leads[0]], trials[leads[-1]]
        if so_far is not None and so_far.size:
            calls[0], errors[0] = self._updated(nearest, calls[0], so_far)
        basis = Basis("forecast", len(furthest.past), independent_days(furthest.actual, furthest.forecast))
        each = []
        for place, queue in enumerate(self._queues):
            aht, factors = queue.handle_times(days, furthest.origins, furthest.past)
            each.append(
                DatedForecast(
                    tuple(map(as_date, dates)),
                    self.history.start,
                    self.history.period,
                    calls[:, place],
                    aht,
                    tuple(day[place] for day in errors),
                    queue.ramps(),
                    factors,
                    basis,
                    tuple(queue.levels.supported),
                    tuple(map(as_date, self.history.days[queue.outages])),
                    known=0 if so_far is None else so_far.shape[1],
                )
            )
        return _together(dict(zip(self.history.queues, each, strict=True))) if self.history.queues else each[0]

    def _described(self, dates: Ints) -> Days:
        return Days(self.calendar.steps(dates), (dates - 1) % 7, self.calendar.effects(dates))

    def _lead(self, date: int, step: int) -> int:
        """In open days. Beyond a week, errors change slowly, and are learnt for the end of each week."""
        history, week = self.history, int(self.calendar.weekdays.sum())
        if (date - 1) % 7 not in history.weekdays:
            raise InputError(f"{history.name} has no {as_date(date):%A} before {as_date(date)} to forecast it from")
        lead, most = max(step - int(self._days.steps[-1]), 1), min(len(history.days) // 2, _MOST_LEAD)
        if lead > most:
            raise InputError(
                f"{as_date(date)} is {lead:,} open days after {as_date(history.days[-1])}, the last day of "
                f"{history.name}; its {len(history.days):,} days support a forecast up to {most} open days ahead"
            )
        return lead if lead <= week else min(-(-lead // week) * week, most)

    def _trial(self, lead: int) -> _Trial:
        steps, weekdays = self._days.steps, self._days.weekdays
        origins = np.minimum(np.searchsorted(steps, steps - lead, side="right"), np.arange(len(steps))) - 1
        usual = np.all([queue.usual for queue in self._queues], axis=0)
        first_seen = np.array([np.argmax(usual & (weekdays == weekday)) for weekday in range(7)])
        settled = origins + 1 >= min(_SETTLED, (len(steps) - lead) // 2)
        past = np.flatnonzero(usual & settled & (origins >= first_seen[weekdays]))[-_MOST_ERRORS:]
        if len(past) < _LEAST_ERRORS:
            raise InputError(
                f"{self.history.name} has too few ordinary days to show how far a forecast {lead} open days ahead "
                "may miss; give a longer history, or a nearer date"
            )
        forecast = np.stack([queue.calls(origins[past], self._days[past]) for queue in self._queues], axis=1)
        return _Trial(past, origins[past], self.history.queue_calls[past], forecast)

    def _errors(self, actual: Floats, forecast: Floats) -> list[Errors]:
        return ErrorPattern(actual, forecast, self.history.period).factors(actual, forecast)

    def _updated(self, trial: _Trial, calls: Floats, so_far: Floats) -> tuple[Floats, list[Errors]]:
        """The errors are those that past days had left after the same update."""
        known, pattern = so_far.shape[1], ErrorPattern(trial.actual, trial.forecast, self.history.period)
        today = np.hstack([so_far, calls[:, known:]])
        past = pattern.updated(trial.actual, trial.forecast, known)
        today[:, known:] = pattern.updated(today[None], calls[None], known)[0, :, known:]
        rest = self._errors(trial.actual[..., known:], past[..., known:])
        return today, [Errors(np.pad(queue.factors, ((0, 0), (known, 0)), constant_values=1)) for queue in rest]


def _together(queues: dict[str, DatedForecast]) -> DatedForecast:
    each = list(queues.values())
    calls = np.array([queue.calls for queue in each])
    weights = calls + 1e-12
    errors = tuple(
        Errors(sum(queue.errors[day].factors * share for queue, share in zip(each, shares, strict=True)))
        for day, shares in enumerate((weights / weights.sum(axis=0)).swapaxes(0, 1))
    )
    times = [queue.aht for queue in each if queue.aht is not None]
    return replace(
        each[int(calls.sum(axis=(1, 2)).argmax())],
        calls=calls.sum(axis=0),
        aht=np.average(times, axis=0, weights=weights) if len(times) == len(each) else None,
        errors=errors,
        effects=tuple(dict.fromkeys(effect for queue in each for effect in queue.effects)),
        outages=tuple(sorted({date for queue in each for date in queue.outages})),
        queues=queues,
    )
