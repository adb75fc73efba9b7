"""Builds the centre that a forecast file and the options describe."""

from functools import partial
from pathlib import Path

from callsim.cli.options import parsed
from callsim.files.forecast import read_forecast
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.clock import parse_span
from callsim.model.distributions import Deterministic, Distribution, Exponential, Lognormal


def load_center(
    file: Path,
    *,
    aht: float | None,
    aht_cv: float | None,
    patience: float | None,
    balk: float,
    lines: int | None,
    interval: float | None,
    hours: str | None,
    busyness_cv: float | None,
    period_busyness_cv: float | None,
) -> Center:
    span = None if hours is None else parsed("--open", parse_span, hours)
    forecast = read_forecast(file, interval=interval, hours=span, aht=aht)
    return Center(
        forecast.arrivals(busyness_cv, period_busyness_cv),
        forecast.service(partial(_handle_time, aht_cv)),
        None if patience is None else Exponential(patience),
        balk,
        lines,
    )


def _handle_time(cv: float | None, mean: float) -> Distribution:
    if cv is None:
        return Exponential(mean)
    return Lognormal(mean, checks.number("--aht-cv", cv, most=20) * mean) if cv else Deterministic(mean)
