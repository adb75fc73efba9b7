"""A planner's file as a forecast that has errors: its mean day, the dates asked for, or the user's own forecast."""

import re
from dataclasses import replace

import numpy as np

from callsim.files.readers import volumes
from callsim.files.readers.forecast import Forecast, summarise
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import folded, read_table
from callsim.forecasting.calendar import FIRST_DATE
from callsim.forecasting.extremes import Learning
from callsim.forecasting.handle_times import usual_by_period
from callsim.forecasting.history import LAYERS, TIMED, WORK, History, NoHistoryError
from callsim.forecasting.mean_day import like_history, like_past, without_extremes
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.options import option
from callsim.project.dated import as_forecast, read_dated
from callsim.project.forecast_notes import explain_learning
from callsim.project.history import CenterHistory, common_aht, read_center_history
from callsim.project.inputs import history_reading
from callsim.project.settings import Settings
from callsim.project.user_forecast import by_itself

_FORECAST, _ACTUAL = re.compile(r"forecast|predict|^fc"), re.compile(r"actual|^act\b")
_NOT_CALLS = re.compile(r"aht|handl|time|agent|staff|%|error|diff|var")
_LEAST_PAST = 2  # days


def forecast_with_errors(
    settings: Settings, *, by_queue: bool, errors: bool, dates: bool = True
) -> tuple[Forecast, CenterHistory]:
    """With `dates`, a file that is a forecast keeps its own."""
    _check_together(settings)
    if settings.for_dates is not None or settings.user_forecast is not None:
        return _for_dates(settings, by_queue)
    past, week = read_center_history(settings, by_weekday=bool(settings.week), by_queue=by_queue), bool(settings.week)
    if dates and (days := _days_of_forecast(past, settings)):
        return as_forecast(by_itself(past, days), past).with_aht(common_aht(settings)), past
    fitted = errors and settings.past_forecasts is None and settings.busyness_cv is settings.period_busyness_cv is None
    if fitted:
        finest, learning = without_extremes(past.finest)
        past = replace(past, finest=finest)
        _explain(learning, past)
    history = past.finest.in_periods(past.period)
    means = summarise(_steadied(history) if past.log else history, past.account, week=week)
    forecast, arrivals = means.with_aht(common_aht(settings)), None
    if settings.past_forecasts is not None:
        arrivals = like_past(history, *_past_and_actual(history, settings), week=week)
    elif fitted:
        arrivals = like_history(past.finest, past.period, week=week)
    return _attached(forecast, arrivals) if arrivals else forecast, past


def _for_dates(settings: Settings, by_queue: bool) -> tuple[Forecast, CenterHistory]:
    """A file that has those dates, and no history before them, is itself their forecast."""
    try:
        dated, past = read_dated(settings, by_queue=by_queue)
    except NoHistoryError:
        past = read_center_history(settings, by_weekday=None, by_queue=by_queue)
        first = int(past.finest.days[0]) if past.is_forecast else 0
        asked = settings.for_dates if isinstance(settings.for_dates, tuple) else (first, first)
        days = range(asked[0], asked[1] + 1)
        if settings.user_forecast is not None or not np.isin(past.finest.days, days).any():
            raise
        for name in (name for name in ("holidays", "events") if name in settings.given):
            raise InputError(
                f"{option(name)} needs a history; give that, and {past.account.file} with {option('user_forecast')}"
            ) from None
        dated = by_itself(past, days).changed(lambda queue: queue.with_aht(common_aht(settings)))
    return as_forecast(dated, past), past


def _days_of_forecast(past: CenterHistory, settings: Settings) -> range | None:
    """Those of a file that callsim wrote, or of one week that is to be rostered; unless its mean is asked for."""
    first, length = int(past.finest.days[0]), int(np.ptp(past.finest.days)) + 1
    rostered, in_a_week = settings.people is not None, length <= 7
    if first < FIRST_DATE or settings.past_forecasts is not None or not (past.is_forecast or (rostered and in_a_week)):
        return None
    if not (settings.week and in_a_week):
        return range(first, first + length) if rostered or not settings.week else None
    monday = first - (first - 1) % 7
    first = monday if first + length <= monday + 7 else first
    return range(first, first + 7)


def _explain(learning: dict[str, Learning], past: CenterHistory) -> None:
    for name, learnt in learning.items():
        explain_learning(replace(learnt, changes=()), name, None, past.account)
        for day in learnt.changes:
            past.account.warn(
                f"the calls have been unlike the mean since {day}; {option('for_dates', 'next')} follows such a change"
            )


def _check_together(settings: Settings) -> None:
    if settings.actuals is not None and settings.past_forecasts is None:
        raise InputError(f"{option('actuals')} needs {option('past_forecasts')}")
    if settings.user_forecast is not None and settings.past_forecasts is not None:
        raise InputError(
            f"{option('user_forecast')} gets the history's errors, and not those of {option('past_forecasts')}"
        )
    if settings.for_dates is not None and settings.past_forecasts is not None:
        raise InputError(
            f"{option('for_dates')} makes a forecast, and {option('past_forecasts')} goes with one of your own; choose"
        )


def _attached(forecast: Forecast, arrivals: list[ForecastArrivals]) -> Forecast:
    if not forecast.queues:
        return replace(forecast, with_errors=arrivals[0])
    queues = {
        name: replace(queue, with_errors=each)
        for (name, queue), each in zip(forecast.queues.items(), arrivals, strict=True)
    }
    return replace(forecast, queues=queues, with_errors=Arrivals(forecast.calls, forecast.period, start=forecast.start))


def _steadied(history: History) -> History:
    """A log's few calls in a period would give it a handle time of its own by chance."""
    values = history.values.copy()
    for layers in values.reshape(-1, LAYERS, *history.calls.shape):
        if layers[WORK].any():
            layers[WORK] = layers[TIMED] * usual_by_period(layers[TIMED], layers[WORK])
    return replace(history, values=values)


def _past_and_actual(planned: History, settings: Settings) -> tuple[History, History]:
    """On the days that they share, with the hours and the queues of the user's `own` forecast."""
    assert settings.past_forecasts is not None
    reading = replace(history_reading(settings), columns={}, sheet=None, header_row=None)
    sources, readings = [settings.past_forecasts] * 2, [reading] * 2
    if settings.actuals is not None:
        sources[1] = settings.actuals
    else:
        readings = [
            replace(reading, columns={"calls": title}) for title in _two_columns(settings.past_forecasts, reading)
        ]
    alike = Settings(interval=planned.period, hours=(planned.start, planned.end))
    both = [
        read_center_history(alike.replace(file=source, reading=how), by_weekday=None, by_queue=bool(planned.queues))
        for source, how in zip(sources, readings, strict=True)
    ]
    for past in both:
        past.check_dated()
    shared = np.intersect1d(both[0].finest.days, both[1].finest.days)
    if len(shared) < _LEAST_PAST:
        raise InputError(
            f"the past forecasts in {both[0].account.file} and the calls in {both[1].account.file} share "
            f"{len(shared)} dates; their errors need at least {_LEAST_PAST}"
        )
    forecast, actual = (
        _with_queues(past.finest.only(np.isin(past.finest.days, shared)), planned.queues) for past in both
    )
    return forecast, actual


def _two_columns(source: Source, reading: Reading) -> list[str]:
    table, titles = read_table(source, volumes.ROLES, reading), []
    for pattern in (_FORECAST, _ACTUAL):
        found = [
            title for title in table.header if pattern.search(folded(title)) and not _NOT_CALLS.search(folded(title))
        ]
        if len(found) != 1:
            raise InputError(
                f'{table.name} needs one column "forecast" and one "actual", but has {", ".join(table.header):.200}; '
                f"or give the actual calls with {option('actuals')}"
            )
        titles += found
    return titles


def _with_queues(history: History, queues: tuple[str, ...]) -> History:
    names = {folded(name): name for name in history.queues}
    if lacking := [name for name in queues if folded(name) not in names]:
        raise InputError(f'{history.name} has no queue "{lacking[0]}"')
    return history.with_queues([names[folded(name)] for name in queues])
