"""A saved plan against the latest forecast of one of its days."""

from dataclasses import replace
from typing import Any

import numpy as np

from callsim.forecasting.dated import DatedForecast
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, WEEK, format_clock, format_duration
from callsim.model.multiskill import AnyCenter, as_given, as_multiskill, queue_names
from callsim.model.options import option
from callsim.model.tours import horizon
from callsim.project.center import with_forecast
from callsim.project.dated import as_forecast, read_dated
from callsim.project.history import CenterHistory, for_rows
from callsim.project.saving.plan_file import as_saved_plan
from callsim.project.settings import Settings
from callsim.simulation.seeds import Rng
from callsim.staffing.rest_of_day import needs


def against_plan(settings: Settings, rng: Rng) -> tuple[DatedForecast, CenterHistory]:
    """The forecast with its `needs`. The plan gives the periods, the callers and the target."""
    assert settings.saved_plan is not None
    saved = as_saved_plan(settings.saved_plan)
    planned = saved.center.arrivals
    hours = (int(planned.start), int(planned.start + horizon(planned))) if horizon(planned) <= DAY else None
    finer = not settings.interval or not settings.interval % planned.period  # shifts may have cut the project's own
    settings = settings.replace(
        interval=planned.period if finer else settings.interval, hours=for_rows(settings).hours or hours
    )
    forecast, past = read_dated(settings, by_queue=bool(queue_names(saved.center)), now=settings.now)
    if len(forecast.dates) > 1:
        raise InputError(f"{option('saved_plan')} compares one day, so {option('for_dates')} must name one")
    periods = _periods_of(forecast, planned, saved.name)
    center = with_forecast(_one_day(saved.center, periods, forecast), as_forecast(forecast, past))
    found = needs(center, saved.target, saved.staffing[..., periods], rng, settings.workers)
    return replace(forecast, needs=found), past


def _periods_of(forecast: DatedForecast, planned: Arrivals, name: str) -> Ints:
    """Those of the plan that are the forecast's day. A plan without dates serves any such day."""
    date, dates, width = forecast.dates[0], planned.dates, forecast.calls.shape[1]
    if dates and date not in dates:
        raise InputError(f"{name} is for {' to '.join(dict.fromkeys(map(str, (dates[0], dates[-1]))))}, not for {date}")
    day = (date - dates[0]).days if dates else date.weekday() * (horizon(planned) == WEEK)
    first = (day * DAY + forecast.start - planned.start % DAY) / planned.period
    if (
        forecast.period != planned.period
        or first % 1
        or (horizon(planned) <= DAY and (first, width) != (0, planned.periods))
    ):
        raise InputError(
            f"{name} has periods of {format_duration(planned.period)} from {format_clock(planned.start)}, which the "
            f"forecast's do not match; leave out {option('interval')} and {option('hours')}"
        )
    return (int(first) + np.arange(width)) % planned.periods


def _one_day(center: AnyCenter, periods: Ints, forecast: DatedForecast) -> AnyCenter:
    def cut(queue: Any) -> Any:
        laws = {
            name: checks.each(name, getattr(queue, name), center.periods)
            for name in ("service", "patience")
            if getattr(queue, name)
        }
        arrivals = Arrivals(queue.arrivals.calls[periods], forecast.period, start=forecast.start)
        return replace(queue, arrivals=arrivals, **{name: [each[k] for k in periods] for name, each in laws.items()})

    general, opening = as_multiskill(center), center.opening and [center.opening[k] for k in periods]
    return as_given(replace(general, types=list(map(cut, general.types)), always_open=False, opening=opening))
