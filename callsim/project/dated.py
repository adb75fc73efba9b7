"""Forecasts dates from a planner's history."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from callsim.files.readers.forecast import Forecast
from callsim.files.readers.holidays import read_holidays
from callsim.files.readers.intervals import LATER, Until
from callsim.files.tables.reading import ReadingRecord
from callsim.forecasting.calendar import Calendar, as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.events import Event
from callsim.forecasting.forecaster import Forecaster
from callsim.forecasting.history import History, NoHistoryError
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, format_clock
from callsim.model.options import option
from callsim.project.events import events_of
from callsim.project.forecast_notes import explain, explain_closures, listed_days, why_closed
from callsim.project.history import CenterHistory, common_aht, read_center_history
from callsim.project.inputs import history_reading
from callsim.project.settings import Settings
from callsim.project.user_forecast import on_grid_of, read_user_forecast


def read_dated(
    settings: Settings, *, by_queue: bool, now: int | None = None, totals: bool = False
) -> tuple[DatedForecast, CenterHistory]:
    """With `totals`, a history of daily totals needs no profile."""
    given = read_user_forecast(settings)
    asked = None if isinstance(settings.for_dates, str) else settings.for_dates
    if given and settings.for_dates is None and now is None:
        asked = int(given.days[0]), int(given.days[-1])
    clock = None if now is None else checks.integer("now", now, most=DAY)
    until = Until(asked and asked[0], clock) if asked or clock is not None else None
    read = partial(read_center_history, settings, by_weekday=None, until=until, totals=totals)
    past = whole = read(by_queue=by_queue)
    past.check_dated()
    if past.is_forecast:
        raise NoHistoryError(
            f"{past.account.file} is a forecast; give the history, and this with {option('user_forecast')}"
        )
    events, account, so_far = events_of(settings, past), past.account, None
    if not by_queue and any(event.queues for event in events):  # they are forecast apart, and then added up
        past = read(by_queue=True)
    if clock is not None:
        asked = asked or (int(past.finest.days[-1]),) * 2
        past, whole, so_far = past.before(asked[0]), whole.before(asked[0]), _so_far(past, asked[0], clock)
    holidays = read_holidays(settings.holidays, history_reading(settings))
    forecaster = Forecaster(past.finest, past.period, holidays, events)
    if asked and clock is None and LATER in account.set_aside:
        account.warn(f"{as_date(asked[0])} is inside the history, so only the days before it are used")

    calendar = forecaster.calendar
    days = range(asked[0], asked[1] + 1) if asked else [calendar.next_open()]
    opened = _open_days(days, calendar, given, account, begun=so_far is not None)
    _check_steering(events, given, days, opened, account)
    forecast = forecaster.forecast(np.array(opened), so_far, given and on_grid_of(given, past, settings))
    closed = sorted(set(days) - set(opened))
    explain(forecast, as_date(past.finest.days[-1]), account)
    explain_closures(calendar, holidays, [day for day in closed if not calendar.is_open(day)], account)
    forecast = forecast if by_queue else replace(forecast, queues={})
    shut = tuple(map(as_date, closed))
    return forecast.changed(lambda queue: replace(queue, closed=shut).with_aht(common_aht(settings))), whole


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


def _open_days(
    days: Sequence[int], calendar: Calendar, given: History | None, account: ReadingRecord, *, begun: bool
) -> list[int]:
    """Between its first date and its last, the planner's own forecast says which they are."""

    def is_open(day: int) -> bool:
        return day in given.days if given and given.days[0] <= day <= given.days[-1] else calendar.is_open(day)

    if opened := [day for day in days if is_open(day) or (begun and day == days[0])]:
        return opened
    why = why_closed(calendar, days[0], account)
    if len(days) > 1 or not calendar.may_open(days[0]):
        raise InputError(f"{why}; the next open day is {as_date(calendar.next_open())}")
    account.warn(f"{why}, but it is forecast as it was asked for by itself")
    return list(days)


def _check_steering(
    events: Sequence[Event], given: History | None, days: Sequence[int], opened: list[int], account: ReadingRecord
) -> None:
    """Nothing that the planner gave for those days may go unused in silence."""
    for event in events:
        if (met := np.intersect1d(event.days, days)).size and not np.isin(event.days, opened).any():
            account.warn(f"{event.row} has no effect, as the centre is closed on {as_date(met[0])}")
    if given is None:
        return
    if not (covered := np.isin(opened, given.days)).any():
        span = f"{as_date(given.days[0])} to {as_date(given.days[-1])}"
        raise InputError(f"{given.name} is for {span}, and has none of the open days of {option('for_dates')}")
    account.note(f"the calls of {given.name} take the place of the forecast, events included, and get its errors")
    if lacking := list(map(as_date, np.array(opened)[~covered])):
        account.warn(f"{given.name} lacks {listed_days(lacking)}, so callsim's own forecast is used there")
