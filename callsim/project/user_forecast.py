"""The planner's own dated volumes: beside a history, whose errors they get, or by themselves."""

from dataclasses import replace

import numpy as np

from callsim.files.tables.reading import Reading
from callsim.files.tables.toml import suggest
from callsim.forecasting.calendar import as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.history import LAYERS, History, handle_times
from callsim.forecasting.ramps import fit_ramps
from callsim.model.checks import InputError, folded
from callsim.model.clock import DAY, format_clock
from callsim.model.options import option
from callsim.project.forecast_notes import listed_days
from callsim.project.history import CenterHistory, read_center_history
from callsim.project.inputs import history_reading
from callsim.project.settings import Settings


def read_user_forecast(settings: Settings) -> History | None:
    """With its queues, if it names any. It may have daily totals."""
    if settings.user_forecast is None:
        return None
    reading = history_reading(settings)
    reading = Reading(dates=reading.dates, missing=reading.missing, timezone=reading.timezone)
    alike = Settings([settings.user_forecast], reading=reading, weekdays=settings.weekdays)
    given = read_center_history(alike, by_weekday=None, by_queue=None, totals=True)
    given.check_dated()
    return given.finest


def on_grid_of(given: History, past: CenterHistory, settings: Settings) -> History:
    """With the history's periods and its names for the queues. Daily totals stay so."""
    history, names = past.finest, {folded(name): name for name in past.finest.queues}
    if chosen := {folded(name) for name in settings.queue or ()} - {"all"}:
        given = given.with_queues([name for name in given.queues if folded(name) in chosen | names.keys()])
    for name in (name for name in given.queues if names and folded(name) not in names):
        raise InputError(
            f'{given.name} has a queue "{name:.60}" that {history.name} lacks; {suggest(name, history.queues)}'
        )
    queues = tuple(names[folded(name)] for name in given.queues if names)
    given = replace(given, queues=queues, values=given.values[: LAYERS * (1 + len(queues))])
    if given.period == DAY:
        return given
    inside = given.within((history.start, history.end))
    if settings.hours is None and not np.isclose(inside.calls.sum(), given.calls.sum()):
        hours = f"{format_clock(history.start)}-{format_clock(history.end)}"
        raise InputError(
            f"{given.name} has calls outside {hours}, the hours of {history.name}; give the hours to plan with "
            f"{option('hours')}, and {option('missing', 'zero')} for those that the history lacks"
        )
    return inside.in_periods(past.period)


def by_itself(past: CenterHistory, days: range) -> DatedForecast:
    """The file's own calls on those days, which are closed if it has none. It has no errors."""
    finest = past.finest.only(np.isin(past.finest.days, days))
    closed = tuple(as_date(day) for day in days if day not in finest.days)
    past.account.note("its calls are taken as the forecast for their dates")
    if closed:
        past.account.note(f"there are no calls on {listed_days(closed)}, so the centre is taken to be closed then")

    def forecast_of(queue: History) -> DatedForecast:
        history = queue.in_periods(past.period)
        aht = handle_times(history.values.reshape(len(history.values), -1))
        return DatedForecast(
            dates=tuple(map(as_date, history.days)),
            start=history.start,
            period=history.period,
            calls=history.calls,
            aht=None if aht is None else aht.reshape(history.calls.shape),
            errors=(),
            ramps=fit_ramps(queue.calls.sum(axis=0), queue.period, past.period),
            handle_times=np.ones(1),
            basis=None,
            effects=(),
            outages=(),
            closed=closed,
        )

    queues = {name: forecast_of(queue) for name, queue in finest.by_queue().items()}
    return replace(forecast_of(finest), queues=queues)
