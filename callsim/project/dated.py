"""Forecasts dates from a planner's history."""

from dataclasses import replace

import numpy as np

from callsim.files.readers.forecast import Forecast
from callsim.files.readers.holidays import read_holidays
from callsim.files.readers.intervals import LATER, Until
from callsim.files.tables.reading import ReadingRecord
from callsim.forecasting.calendar import HOLIDAY, Calendar, as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.forecaster import Forecaster
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, format_clock
from callsim.model.options import option
from callsim.project.events import events_of
from callsim.project.history import CenterHistory, common_aht, read_center_history
from callsim.project.inputs import history_reading
from callsim.project.settings import Settings

_LISTED = 6  # dates in a message


def read_dated(settings: Settings, *, by_queue: bool, now: int | None = None) -> tuple[DatedForecast, CenterHistory]:
    asked = None if isinstance(settings.for_dates, str) else settings.for_dates
    holidays = read_holidays(settings.holidays, history_reading(settings))
    clock = None if now is None else checks.integer("now", now, most=DAY)
    until = Until(asked and asked[0], clock) if asked or clock is not None else None
    past = read_center_history(settings, by_weekday=None, by_queue=by_queue, until=until)
    past.check_dated()
    events, so_far = events_of(settings, past), None
    if clock is not None:
        asked = asked or (int(past.finest.days[-1]),) * 2
        past, so_far = past.before(asked[0]), _so_far(past, asked[0], clock)
    elif asked and LATER in past.account.set_aside:
        past.account.warn(f"{as_date(asked[0])} is inside the history, so only the days before it are used")

    forecaster = Forecaster(past.finest, past.period, holidays, events)
    calendar = forecaster.calendar
    days = range(asked[0], asked[1] + 1) if asked else [calendar.next_open()]
    opened = [day for day in days if calendar.is_open(day) or (so_far is not None and day == days[0])]
    if not opened:
        raise InputError(
            _why_closed(calendar, days[0], past.account) + f"; the next open day is {as_date(calendar.next_open())}"
        )
    forecast = forecaster.forecast(np.array(opened), so_far)
    closed = tuple(as_date(day) for day in days if day not in opened)
    _explain(forecast, calendar, [day for day in days if calendar.holiday(day)], past.account)
    return forecast.changed(lambda queue: replace(queue, closed=closed).with_aht(common_aht(settings))), past


def as_forecast(dated: DatedForecast, past: CenterHistory) -> Forecast:
    """Laid out over the horizon of a plan."""
    arrivals, aht = dated.arrivals(), None if dated.aht is None else dated.over_horizon(dated.aht)
    queues = {name: as_forecast(queue, past) for name, queue in dated.queues.items()}
    start = int(arrivals.start)
    return Forecast(start, dated.period, arrivals.calls, aht, 0, 0, dated.calls, past.account, queues, arrivals)


def _so_far(past: CenterHistory, day: int, clock: int) -> Floats:
    """The calls [queue, period] of the periods that have ended."""
    history = past.finest.in_periods(past.period)
    known = (clock - history.start) % DAY // history.period
    if known >= history.calls.shape[1]:
        hours = f"{format_clock(history.start)}-{format_clock(history.end)}"
        raise InputError(f"{option('now')}: {format_clock(clock)} is outside the opening hours, {hours}")
    if known and history.days[-1] != day:
        raise InputError(f"{past.account.file} has no calls before {format_clock(clock)} on {as_date(day)}")
    return np.asarray(history.queue_calls[-1, :, :known])


def _why_closed(calendar: Calendar, day: int, account: ReadingRecord) -> str:
    if name := calendar.holiday(day):
        return f"{as_date(day)} is a holiday ({name:.60}), on which the centre is taken to be closed"
    return f"{as_date(day)} is a {as_date(day):%A}, on which {account.file} shows the centre to be closed"


def _explain(forecast: DatedForecast, calendar: Calendar, holidays: list[int], account: ReadingRecord) -> None:
    if outages := forecast.outages:
        more = " and earlier" if len(outages) > _LISTED else ""
        account.note(f"calls are missing on {', '.join(map(str, outages[-_LISTED:]))}{more}, which are not learnt from")
    for day in holidays:
        if not calendar.is_open(day):
            account.note(_why_closed(calendar, day, account))
        elif HOLIDAY not in forecast.effects and not calendar.holidays_open:
            account.warn(
                f"{as_date(day)} is a holiday, but the history has none on which the centre opened, so it is forecast "
                f'as a usual day; a file for {option("holidays")} can say in a column "closed" that it is closed'
            )
