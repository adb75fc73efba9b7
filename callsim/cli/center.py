"""Builds the centre that a file and the options describe."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from callsim.cli import options as o
from callsim.files import Fit, Forecast, Reading, SavedPlan, load_fit, load_plan, read_forecast
from callsim.files.saved_plan import is_saved_plan
from callsim.files.toml import is_toml
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import InputError
from callsim.model.clock import WEEK, parse_span, parse_weekdays
from callsim.model.distributions import Deterministic, Distribution, Exponential, Lognormal, busyness_from_cv
from callsim.model.tours import horizon, never_closes
from callsim.report.accounts import describe_account

Weekdays = Annotated[
    str | None,
    typer.Option(
        "--weekdays", "--weekday", metavar="DAYS", help="Keep only these, such as Mon-Fri.", rich_help_panel=o.CENTRE
    ),
]


@dataclass(frozen=True)
class Horizon(o.Group):
    interval: o.Interval = None
    hours: o.Open = None
    weekdays: Weekdays = None

    def settings(self) -> dict[str, Any]:
        if self.weekdays is not None:
            o.parsed("--weekdays", parse_weekdays, self.weekdays)
        hours = None if self.hours is None else o.parsed("--open", parse_span, self.hours)
        return {"interval": self.interval, "hours": hours, "weekdays": self.weekdays}


@dataclass(frozen=True)
class Volumes(Horizon):
    week: Annotated[
        bool, typer.Option("--week", help="A whole week, each weekday with its own calls.", rich_help_panel=o.CENTRE)
    ] = False
    profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A day whose shape spreads daily totals.", rich_help_panel=o.CENTRE),
    ] = None
    aht: o.Aht = None

    def settings(self) -> dict[str, Any]:
        return {**super().settings(), "week": self.week}

    def forecast(self, file: Path | Fit, reading: Reading) -> Forecast:
        if isinstance(file, Fit):
            if self.profile:
                raise InputError(f"{file.account.file} has times of day of its own, so it does not go with --profile")
            return file.forecast(**self.settings()).with_aht(self.aht)
        return read_forecast(file, reading, aht=self.aht, profile=self.profile, **self.settings())


@dataclass(frozen=True)
class CenterOptions(Volumes):
    aht_cv: o.AhtCv = None
    patience: o.Patience = None
    balk: o.Balk = None
    lines: o.Lines = None
    busyness_cv: o.BusynessCv = None
    period_busyness_cv: o.PeriodBusynessCv = None
    always_open: Annotated[
        bool | None,
        typer.Option(
            "--always-open/--starts-empty",
            help="Carry the queue from the end into the start. By default, where calls come round the clock.",
            rich_help_panel=o.CENTRE,
        ),
    ] = None


@dataclass(frozen=True)
class Loaded:
    center: Center
    sources: list[str]  # sentences for the report
    fit: Fit | None = None


def load_center(file: Path, options: CenterOptions, reading: Reading, saved: SavedPlan | None = None) -> Loaded:
    """What the file does not say comes from the `saved` plan. The options override both."""
    if is_saved_plan(file):
        if options.interval or options.hours or options.weekdays or options.week:
            raise InputError(
                "a saved plan has its own periods, so it takes no --interval, --open, --weekdays or --week"
            )
        return Loaded(_overridden(load_plan(file).center, options), [f"The centre is that of {file.name}."])
    if saved:
        planned = saved.center.arrivals
        options = replace(options, interval=options.interval or planned.period, week=horizon(planned) == WEEK)
    fit = load_fit(file) if is_toml(file) else None
    forecast = options.forecast(fit or file, reading)
    center = saved.center_for(forecast) if saved else None  # which checks that the periods match
    if fit:
        center = fit.center_for(forecast)
    elif center is None:
        arrivals = forecast.arrivals()
        center = Center(arrivals, forecast.service(), always_open=never_closes(arrivals))
    return Loaded(_overridden(center, options), describe_account(forecast.account), fit)


def _overridden(center: Center, options: CenterOptions) -> Center:
    arrivals = center.arrivals
    if options.busyness_cv is not None:
        arrivals = replace(
            arrivals, busyness=busyness_from_cv(options.busyness_cv, "--busyness-cv"), period_busyness=None
        )
    if options.period_busyness_cv is not None:
        arrivals = replace(
            arrivals, period_busyness=busyness_from_cv(options.period_busyness_cv, "--period-busyness-cv")
        )
    given = {name: value for name in ("balk", "lines", "always_open") if (value := getattr(options, name)) is not None}
    if options.patience is not None:
        given["patience"] = Exponential(options.patience)
    if options.aht_cv is not None:
        given["service"] = [handle_time(options.aht or law.mean, options.aht_cv) for law in center.services]
    elif options.aht is not None:
        given["service"] = [law.with_mean(options.aht) for law in center.services]
    return replace(center, arrivals=arrivals, **given)


def handle_time(mean: float, cv: float) -> Distribution:
    """What --aht-cv asks for."""
    return Lognormal(mean, checks.number("--aht-cv", cv, most=20) * mean) if cv else Deterministic(mean)
