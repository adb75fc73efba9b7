"""A saved plan against the latest forecast of one of its days."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from callsim.files.readers.center import with_forecast
from callsim.files.readers.dated import as_forecast, read_dated
from callsim.files.readers.past import Past
from callsim.files.readers.settings import Settings
from callsim.files.tables.reading import Reading
from callsim.forecasting.dated import DatedForecast
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, WEEK, format_clock, format_duration
from callsim.model.multiskill import AnyCenter, MultiSkillCenter
from callsim.model.options import option
from callsim.model.tours import horizon
from callsim.report.saving.saved_plan import load_plan
from callsim.staffing.rest_of_day import Needs, needs


def against_plan(
    history: Path, reading: Reading, settings: Settings, now: int | None, plan: Path, **options: Any
) -> tuple[DatedForecast, Past, Needs]:
    """The plan gives the periods, the callers and the target. `options` are those of `callsim.plan`."""
    saved = load_plan(plan)
    planned, by_queue = saved.center.arrivals, isinstance(saved.center, MultiSkillCenter)
    hours = (int(planned.start), int(planned.start + horizon(planned))) if horizon(planned) <= DAY else None
    settings = replace(settings, interval=settings.interval or planned.period, hours=settings.hours or hours)
    forecast, past = read_dated(history, reading, settings, by_queue=by_queue, now=now)
    if len(forecast.dates) > 1:
        raise InputError(f"{option('plan')} compares one day, so {option('for_dates')} must name one")
    periods = _periods_of(forecast, planned, plan.name)
    center = with_forecast(_one_day(saved.center, periods, forecast), as_forecast(forecast, past))
    return forecast, past, needs(center, saved.target, saved.staffing[..., periods], **options)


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

    opening = center.opening and [center.opening[k] for k in periods]
    if isinstance(center, Center):
        return cast(Center, replace(cut(replace(center, always_open=False, opening=None)), opening=opening))
    return replace(center, types=list(map(cut, center.types)), always_open=False, opening=opening)
