"""The functions of `callsim.files` that run a job. Each is one step of a project."""

import warnings
from collections.abc import Callable
from inspect import signature

from callsim.backtest.result import Backtest
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.forecasting.dated import DatedForecast
from callsim.model.checks import InputError, InputWarning
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import AnyTarget
from callsim.model.options import option
from callsim.project import backtesting
from callsim.project.center import assemble
from callsim.project.forecasting import forecast
from callsim.project.settings import CALLERS, CALLS, CHANNELS, READING, SETTINGS, Settings
from callsim.staffing import planner

_OF_CENTER = [name for name, setting in SETTINGS.items() if setting.panel in (CALLS, CALLERS, CHANNELS, READING)]


def read_center(source: Source, reading: Reading | None = None, **settings: object) -> AnyCenter:
    """The centre that a `Project` with those `settings` plans for, from calls by interval, a log or a fitted centre.

    With `teams`, or with chats or deadlines by name, it is a `MultiSkillCenter`. A history gives its mean day, with
    days that differ from it as its own did; with `for_dates`, their forecast. `errors=False` fits gamma busyness in
    place of those errors.
    """
    errors = bool(settings.pop("errors", True))
    project = _settings(source, reading, settings, lambda name: name in _OF_CENTER, "a centre")
    return assemble(project, settings.keys(), errors=errors).center


def forecast_calls(
    source: Source,
    reading: Reading | None = None,
    *,
    now: float | None = None,
    by_queue: bool = False,
    **settings: object,
) -> DatedForecast:
    """Forecast calls and handle times from a history of calls by interval, or from a call log.

    `for_dates` is a date, a first and a last one, or text such as "2026-03-16..2026-03-22"; by default the next open
    day. Only earlier rows are used. With `now`, in seconds after midnight, so are that day's rows before then, and the
    day is by default the file's last. The `settings` are those of `Project.forecast`.
    """
    settings = {name: value for name, value in settings.items() if name != "errors"} | {
        "now": now,
        "by_queue": by_queue,
    }
    return forecast(_settings(source, reading, settings, lambda name: "forecast" in SETTINGS[name].steps, "a forecast"))


def backtest(source: Source, target: AnyTarget, reading: Reading | None = None, **options: object) -> Backtest:
    """Forecast and plan each of a history's `last` days from earlier rows only, and let it meet its own calls.

    The `options` are those of `Project.backtest` and of `callsim.plan`. `shifts` may also be a function from a day's
    arrivals to them.
    """
    if options.pop("curve", None):
        raise InputError(f"a backtest has no place for the cost of other levels, so it takes no {option('curve')}")
    options.pop("errors", None)
    rng, callback = options.pop("rng", None), options.pop("callback", None)
    of_plan = [name for name in options if name in signature(planner.plan).parameters]
    further = {name: options.pop(name) for name in of_plan if name not in ("shifts", "workers")}
    project = _settings(source, reading, options | {"target": target}, lambda name: True, "a backtest")
    return backtesting.backtest(project, options.keys(), rng, callback=callback, further=further)  # type: ignore[arg-type]


def _settings(
    source: Source, reading: Reading | None, given: dict[str, object], applies: Callable[[str], bool], what: str
) -> Settings:
    for name in given.keys() - SETTINGS.keys():
        raise TypeError(f"{what} got an unexpected keyword argument {name!r}")
    settings = Settings([source], reading=reading).replace(**given)
    for name in (name for name, value in settings.given.items() if value is not False and not applies(name)):
        warnings.warn(f"{option(name)} has no effect on {what}", InputWarning, stacklevel=3)
    return settings
