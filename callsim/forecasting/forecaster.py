"""Forecasts dates from a history, and learns the errors of doing so by forecasting the history's own days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.forecasting.calendar import MOST_AHEAD, Calendar, Holidays, as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.errors import ErrorPattern, costliest_days, independent_days, widened
from callsim.forecasting.events import Effects, Event
from callsim.forecasting.extremes import Learning, rare_extremes, worst_misses
from callsim.forecasting.history import LEAST_DAYS, History, NoHistoryError
from callsim.forecasting.levels import Days
from callsim.forecasting.queue import QueueForecaster, year_of_center
from callsim.forecasting.seasons import YEAR
from callsim.forecasting.steering import steer, with_handle_times, with_volumes
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.forecast_arrivals import Basis, Errors
from callsim.model.options import option

_MOST_YEARS, _MOST_DAYS = 5, 550  # that show the year and the events; and that show all else, as older days say little
_QUARTER = 91  # days; a shorter history reaches ahead only as far as it can test, and a season shows within so many
_WEEKLY_LEADS, _LEAD_GROWTH = 6, 1.4  # errors are learnt for the end of so many weeks, and then in steps of this ratio
_SETTLED = 20  # days, before which a forecast is worse than later ones; its errors are used only in a short history
_MOST_ERRORS, _LEAST_ERRORS = 250, 4  # the latest days whose errors are used
_MORNING_SD = 0.08  # of an ordinary morning's calls beyond chance
_BIAS_PRIOR = 4  # separate forecasts that say that there is no bias
_SEASON_SD, _GROWTH_SD = 0.1, 0.03  # of a season that the history cannot show; and of a year's growth beyond its errors


@dataclass(frozen=True, eq=False)
class _Trial:
    """Past days, each forecast `lead` open days before. Arrays are [day, queue, period], with 0 where none counts."""

    lead: int
    past: Ints
    origins: Ints
    actual: Floats
    forecast: Floats
    extremes: list[Ints]  # for each queue, the places of the days whose errors are too rare to count

    @property
    def bias(self) -> Floats:
        """The log of each queue's calls over its forecasts."""
        return np.asarray(np.log((self.actual.sum(axis=(0, 2)) + 1) / (self.forecast.sum(axis=(0, 2)) + 1)))

    @property
    def trust(self) -> Floats:
        """How far that bias will go on. Forecasts whose leads overlap miss alike, and so count as one."""
        separate = self.forecast.any(axis=2).sum(axis=0) / self.lead
        return np.asarray(separate / (separate + _BIAS_PRIOR * self.lead))


class Forecaster:
    """The history is in its `finest` intervals, and forecasts are in periods of `period` seconds."""

    def __init__(self, finest: History, period: int, holidays: Holidays, events: Sequence[Event] = ()) -> None:
        if len(finest.days) < LEAST_DAYS:
            raise NoHistoryError(
                f"a forecast needs at least {LEAST_DAYS} earlier open days, and {finest.name} has {len(finest.days)}"
            )
        if not finest.queues and (event := next((event for event in events if event.queues), None)):
            raise InputError(
                f'{event.row}, column "queue": the queues are added up here; part them with {option("teams")}'
            )
        finest = finest.only(finest.days > finest.days[-1] - _MOST_YEARS * YEAR)
        self.history = finest.only(slice(-_MOST_DAYS, None)).in_periods(period)
        self.calendar, self._events = Calendar(finest.days, holidays), events
        self._days, past = self._described(self.history.days), [*self._holidays(finest.days), *events]
        queues = dict(zip(finest.queues or [""], finest.each_queue(), strict=True))
        effects = [Effects(queue, [event for event in past if event.concerns(name)]) for name, queue in queues.items()]
        year = year_of_center(finest.days, effects)
        self._queues = [
            QueueForecaster(queue, period, self._days, of_queue, year)
            for queue, of_queue in zip(queues.values(), effects, strict=True)
        ]

    def forecast(self, dates: Ints, so_far: Floats | None = None, given: History | None = None) -> DatedForecast:
        """For those open days. `so_far` are the calls [queue, period] with which the first of them has begun.

        The calls and handle times that are `given` take the place of its own.
        """
        every = self._described(np.union1d(dates, self._sharing_totals(dates)))
        leads = [self._lead(date, step) for date, step in zip(every.dates.tolist(), every.steps.tolist(), strict=True)]
        trials = {lead: self._trial(lead) for lead in sorted(set(leads))}
        last = np.full(len(leads), len(self.history.days) - 1)
        calls = np.stack([queue.calls(last, every) for queue in self._queues], axis=1)
        calls *= np.exp([trials[lead].bias * trials[lead].trust for lead in leads])[:, :, None]
        events = [*self._holidays(every.dates), *self._events]
        steered = steer(calls, every.dates, self.history, events, [queue.effects for queue in self._queues])

        asked = np.searchsorted(every.dates, dates)
        days, calls, tried = every[asked], steered.calls[asked], [trials[leads[place]] for place in asked]
        calls = calls if given is None else with_volumes(calls, dates, self.history, given)
        variances = steered.variances[asked] + self._unseen_variances(days, tried)[:, :, None]
        errors = self._errors_by_day(tried, variances)
        if so_far is not None and so_far.size:
            calls[0], errors[0] = self._updated(tried[0], calls[0], so_far, variances[0])
        furthest, names, each = tried[-1], self.history.queues or ("",), []
        # From further back, the days after a change miss too, though there was nothing odd about them.
        extremes = (trials.get(1) or self._trial(1)).extremes
        learnt = [queue.learning(places) for queue, places in zip(self._queues, extremes, strict=True)]
        steerable = dates if given is None else np.setdiff1d(dates, given.days)
        applied = [tuple(pair for pair in queue if np.isin(pair[0].days, steerable).any()) for queue in steered.applied]
        basis = Basis(
            "forecast",
            len(furthest.past),
            min(independent_days(furthest.actual, furthest.forecast), *(q.days_since_change for q in self._queues)),
            costliest_days(furthest.actual, furthest.forecast, self.history.days[furthest.past]),
            tuple(sorted({str(day) for queue in learnt for day in queue.odd_days})),
            tuple(dict.fromkeys(event.name for queue in applied for event, _ in queue if event.row)),
        )
        for place, queue in enumerate(self._queues):
            aht, factors = queue.handle_times(days, furthest.origins, furthest.past)
            if given:
                aht = with_handle_times(aht, calls[:, place].shape, dates, names[place], given)
            is_changed = given or any(event.row for event, _ in applied[place])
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
                    tuple(queue.supported),
                    tuple(map(as_date, self.history.days[queue.outages])),
                    known=0 if so_far is None else so_far.shape[1],
                    learning=learnt[place],
                    events=applied[place],
                    unchanged=steered.unchanged[asked, place] if is_changed else None,
                )
            )
        return _together(dict(zip(self.history.queues, each, strict=True))) if self.history.queues else each[0]

    def _described(self, dates: Ints) -> Days:
        return Days(dates, self.calendar.steps(dates), (dates - 1) % 7, self.calendar.effects(dates))

    def _holidays(self, dates: Ints) -> list[Event]:
        return [Event(name, (day,)) for day in dates.tolist() for name in self.calendar.holiday_names(day)]

    def _sharing_totals(self, dates: Ints) -> Ints:
        """The open days to come that share an event's total with those."""
        totals = [event for event in self._events if event.calls is not None and np.isin(event.days, dates).any()]
        days = [day for event in totals for day in event.days if day > self.history.days[-1]]
        return np.array(list(filter(self.calendar.is_open, days)), dtype=np.int64)

    def _lead(self, date: int, step: int) -> int:
        """That at which the date's errors are learnt, in open days. Beyond a week, they change slowly."""
        history, week = self.history, int(self.calendar.weekdays.sum())
        if (date - 1) % 7 not in history.weekdays:
            raise InputError(f"{history.name} has no {as_date(date):%A} before {as_date(date)} to forecast it from")
        lead, most = max(step - int(self._days.steps[-1]), 1), len(history.days) // 2
        after = f"after {as_date(history.days[-1])}, the last day of {history.name}"
        if lead > most and np.ptp(history.days) < _QUARTER:
            raise InputError(
                f"{as_date(date)} is {lead:,} open days {after}; "
                f"its {len(history.days):,} days support a forecast up to {most} open days ahead"
            )
        if (ahead := date - int(history.days[-1])) > MOST_AHEAD:
            raise InputError(f"{as_date(date)} is {ahead:,} days {after}; a forecast reaches {MOST_AHEAD} days ahead")
        weeks = min(-(-lead // week), _WEEKLY_LEADS)
        while weeks * week < lead:
            weeks = round(weeks * _LEAD_GROWTH)
        return lead if lead <= week else min(weeks * week, most)

    def _trial(self, lead: int) -> _Trial:
        steps, weekdays, period = self._days.steps, self._days.weekdays, self.history.period
        origins = np.minimum(np.searchsorted(steps, steps - lead, side="right"), np.arange(len(steps))) - 1
        usual = np.any([queue.usual for queue in self._queues], axis=0)
        first_seen = np.array([np.argmax(usual & (weekdays == weekday)) for weekday in range(7)])
        settled = origins + 1 >= min(_SETTLED, (len(steps) - lead) // 2)
        past = np.flatnonzero(usual & settled & (origins >= first_seen[weekdays]))[-_MOST_ERRORS:]
        if len(past) < _LEAST_ERRORS:
            raise InputError(
                f"{self.history.name} has too few ordinary days to show how far a forecast {lead} open days ahead "
                "may miss; give a longer history, or a nearer date"
            )
        both, extremes = np.zeros((2, len(past), len(self._queues), self.history.calls.shape[1])), []
        for place, queue in enumerate(self._queues):
            rows = np.flatnonzero(queue.shows_errors(origins[past], past))
            pair = np.array([queue.actual(past[rows]), queue.calls(origins[past[rows]], self._days[past[rows]])])
            sizes = worst_misses(pair[0], pair[1], period, queue.were_steady(origins[past[rows]], past[rows]))
            rare = rare_extremes(sizes, self.history.days[past[rows]])
            both[:, rows[~rare], place] = pair[:, ~rare]
            extremes.append(past[rows[rare]])
        kept = both[1].any(axis=(1, 2)) | (both[1].any(axis=(1, 2)).sum() < _LEAST_ERRORS)
        return _Trial(lead, past[kept], origins[past[kept]], both[0, kept], both[1, kept], extremes)

    def _unseen_variances(self, days: Days, trials: list[_Trial]) -> Floats:
        """[day, queue]: the variance of the log of its calls that the trial at its lead does not show."""
        week, variances = int(self.calendar.weekdays.sum()), []
        for step, trial in zip(days.steps.tolist(), trials, strict=True):
            # In whole weeks beyond the trial's lead, so that the days of a week share their errors.
            beyond = max(-(-(step - int(self._days.steps[-1]) - trial.lead) // week), 0) * week
            ahead = 7 * (trial.lead + beyond) / week if trial.lead + beyond > week else 0
            of_year = [queue.year.variance if queue.year.is_known else _SEASON_SD**2 for queue in self._queues]
            variances.append(
                (trial.bias * (1 - trial.trust)) ** 2 * (1 + beyond / trial.lead)
                + [queue.level_variance for queue in self._queues]
                + np.array(of_year) * min(ahead / _QUARTER, 1) ** 2
                + (_GROWTH_SD * ahead / YEAR) ** 2
            )
        return np.array(variances)

    def _errors_by_day(self, trials: list[_Trial], variances: Floats) -> list[list[Errors]]:
        """Days that are alike share theirs."""
        seen = {
            trial: self._errors(trial.actual, trial.forecast * np.exp(trial.bias)[:, None]) for trial in set(trials)
        }
        keys, found = [(trial, day.tobytes()) for trial, day in zip(trials, variances, strict=True)], {}
        for (trial, key), day in dict(zip(keys, variances, strict=True)).items():
            found[trial, key] = widened(seen[trial], day, trial.forecast.mean(axis=0))
        return [found[key] for key in keys]

    def _errors(self, actual: Floats, forecast: Floats) -> list[Errors]:
        return ErrorPattern(actual, forecast, self.history.period).factors(actual, forecast)

    def _updated(self, trial: _Trial, calls: Floats, so_far: Floats, variances: Floats) -> tuple[Floats, list[Errors]]:
        """The errors are those that past days had left after the same update."""
        forecast, known = trial.forecast * np.exp(trial.bias)[:, None], so_far.shape[1]
        pattern, today = (
            ErrorPattern(trial.actual, forecast, self.history.period),
            np.hstack([so_far, calls[:, known:]]),
        )
        # The morning first settles what only this day leaves in doubt, such as the effect of an event.
        due, came = calls[:, :known].sum(axis=1, keepdims=True) + 1, so_far.sum(axis=1, keepdims=True) + 1
        doubt = variances[:, :known].mean(axis=1, keepdims=True)
        settled = np.minimum(variances, doubt) / (doubt + _MORNING_SD**2 + 1 / due)
        calls = calls * (came / due) ** settled
        past = pattern.updated(trial.actual, forecast, known)
        today[:, known:] = pattern.updated(today[None], calls[None], known)[0, :, known:]
        rest = self._errors(trial.actual[..., known:], past[..., known:])
        rest = widened(rest, (variances * (1 - settled))[:, known:], today[:, known:])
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
    learnt = [queue.learning for queue in each]
    lists = [
        tuple(sorted({day for one in learnt for day in getattr(one, name)}))
        for name in ("odd_days", "odd_cells", "changes")
    ]
    unchanged = np.sum([queue.calls if queue.unchanged is None else queue.unchanged for queue in each], axis=0)
    return replace(
        each[int(calls.sum(axis=(1, 2)).argmax())],
        calls=calls.sum(axis=0),
        aht=np.average(times, axis=0, weights=weights) if len(times) == len(each) else None,
        errors=errors,
        effects=tuple(dict.fromkeys(effect for queue in each for effect in queue.effects)),
        outages=tuple(sorted({date for queue in each for date in queue.outages})),
        queues=queues,
        learning=Learning(lists[0], lists[1], lists[2], knows_year=any(one.knows_year for one in learnt)),
        events=tuple(dict(pair for queue in each for pair in queue.events).items()),
        unchanged=unchanged if any(queue.unchanged is not None for queue in each) else None,
    )
