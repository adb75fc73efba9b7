"""Builds the centre that a planner's files and settings describe."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, TypeVar

from callsim.files.readers.center_file import load_fit
from callsim.files.readers.errors import forecast_with_errors
from callsim.files.readers.fitting import Fit
from callsim.files.readers.forecast import Forecast, read_forecast
from callsim.files.readers.past import Callers
from callsim.files.readers.settings import ByQueue, Settings
from callsim.files.readers.teams import read_teams
from callsim.files.tables.reading import Account, Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import folded
from callsim.files.tables.toml import is_toml, suggest
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError
from callsim.model.clock import WEEK, format_clock, format_duration
from callsim.model.distributions import Deterministic, Distribution, Exponential, Lognormal, busyness_from_cv
from callsim.model.forecast_arrivals import ForecastArrivals, as_busyness, with_busyness
from callsim.model.multiskill import AnyCenter, CallType, MultiSkillCenter
from callsim.model.options import option
from callsim.model.tours import horizon, never_closes

T = TypeVar("T")
Queue = TypeVar("Queue", Center, CallType)


@dataclass(frozen=True)
class Assembled:
    center: AnyCenter
    account: Account = field(repr=False)
    fit: Fit | None = None


def read_center(source: Source, reading: Reading | None = None, **settings: Any) -> AnyCenter:
    """The centre that `callsim plan` builds from calls by interval, a call log, or a fitted centre's TOML file.

    With `teams`, a table of `team,skills`, each queue of the file is a call type of a `MultiSkillCenter`. `interval`,
    `hours`, `weekdays`, `week` and `profile` are as in `read_forecast`. `aht` and `patience` are mean seconds, for
    all queues or in a mapping by name, whose key None stands for the rest. `aht_cv` makes handle times lognormal.
    `balk`, `lines`, `always_open` and `absence` are as in `Center`.

    A history gives its mean day, with days that differ from it as its own did. With `for_dates` and `holidays`, as in
    `forecast_calls`, it gives their forecast. A forecast from elsewhere gets its errors from `past_forecasts` and
    `actuals`, or from one file with a column for each. `errors=False` fits gamma busyness in place of errors;
    `busyness_cv` replaces that fit, and `period_busyness_cv` its part for periods.
    """
    return assemble(source, reading, Settings(**settings)).center


def assemble(source: Source, reading: Reading | None, settings: Settings, like: AnyCenter | None = None) -> Assembled:
    """What the source does not say comes from the centre `like`. The settings override both."""
    if like:
        planned = like.arrivals
        settings = replace(settings, interval=settings.interval or planned.period, week=horizon(planned) == WEEK)
        settings = replace(settings, errors=settings.errors and isinstance(planned, ForecastArrivals))
    by_queue = settings.teams is not None or isinstance(like, MultiSkillCenter)
    fit = load_fit(source) if isinstance(source, str | PathLike) and is_toml(source) else None
    if fit:
        forecast = forecast_for(fit, reading, settings, by_queue=by_queue)
        if like:
            check_periods_match(like.arrivals, forecast)
        return Assembled(adjusted(fit.center_for(forecast), settings), forecast.account, fit)
    forecast, past = forecast_with_errors(source, reading, settings, by_queue=by_queue)
    center = adjusted(with_forecast(like, forecast), settings) if like else center_of(forecast, past.callers, settings)
    return Assembled(center, forecast.account)


def center_of(forecast: Forecast, callers: Mapping[str, Callers], settings: Settings) -> AnyCenter:
    """`callers` are what a log shows of each queue. The only queue has no name."""

    def queue(name: str, own: Forecast, aht: float | None) -> dict[str, Any]:
        service, patience, balk = callers.get(name, Callers())
        services = own.with_aht(aht).service(service.with_mean if service else Exponential)
        return {"arrivals": own.with_errors or own.arrivals(), "service": services, "patience": patience, "balk": balk}

    always_open = never_closes(forecast.with_errors or forecast.arrivals())
    if settings.teams is None:
        only = queue("", forecast, by_queue("aht", settings.aht, None)[0])
        return adjusted(Center(**only, always_open=always_open), settings)
    names = list(forecast.queues)
    teams = read_teams(settings.teams, names)
    types = [
        CallType(name, **queue(name, own, aht), route=teams.routes[name])
        for (name, own), aht in zip(forecast.queues.items(), by_queue("aht", settings.aht, names), strict=True)
    ]
    busyness = None if forecast.with_errors else busyness_from_cv(forecast.busyness_cv)
    return adjusted(MultiSkillCenter(types, teams.groups, busyness=busyness, always_open=always_open), settings)


def forecast_for(
    source: Source | Fit, reading: Reading | None, settings: Settings, *, by_queue: bool = False
) -> Forecast:
    """The mean day or week alone."""
    if not isinstance(source, Fit):
        return read_forecast(
            source, reading, aht=settings.common_aht, profile=settings.profile, by_queue=by_queue, **settings.periods
        )
    if settings.profile:
        raise InputError(
            f"{source.account.file} has times of day of its own, so it does not go with {option('profile')}"
        )
    if by_queue:
        raise InputError(f"{source.account.file} describes one queue, so it has nothing to share among teams")
    if given := settings.of_history:
        raise InputError(f"{source.account.file} holds means and no dates, so it does not go with {option(given[0])}")
    return source.forecast(**settings.periods).with_aht(settings.common_aht)


def with_forecast(center: AnyCenter, forecast: Forecast) -> AnyCenter:
    """The centre with new calls, and with new handle times and busyness if the forecast has them."""
    check_periods_match(center.arrivals, forecast)
    varies = any(
        own.busyness_cv or own.period_busyness_cv or own.with_errors for own in (forecast, *forecast.queues.values())
    )
    if isinstance(center, Center):
        return _with_calls(center, forecast, varies)
    queues = {folded(name): own for name, own in forecast.queues.items()}
    if set(queues) != set(map(folded, center.type_names)):
        raise InputError(
            f"the plan is for the queues {', '.join(center.type_names):.200}, "
            f"but {forecast.account.file} has {', '.join(forecast.queues):.200}"
        )
    types = [_with_calls(kind, queues[folded(kind.name)], varies) for kind in center.types]
    busyness = None if forecast.with_errors else busyness_from_cv(forecast.busyness_cv)
    return replace(center, types=types, busyness=busyness if varies else center.busyness)


def check_periods_match(planned: Arrivals, forecast: Forecast) -> None:
    extents = (planned.periods, planned.period, planned.start), (len(forecast.calls), forecast.period, forecast.start)
    if extents[0] != extents[1]:
        old, new = (
            f"{count} periods of {format_duration(size)} from {format_clock(at)}" for count, size, at in extents
        )
        raise InputError(
            f"the plan is for {old}, but {forecast.account.file} has {new}; match them with {option('hours')}"
        )


def adjusted(center: AnyCenter, settings: Settings) -> AnyCenter:
    """With the callers as the settings describe them."""
    of_center = ("lines", "always_open", "absence")
    changes = {name: value for name in of_center if (value := getattr(settings, name)) is not None}
    names = center.type_names if isinstance(center, MultiSkillCenter) else None
    ahts, patiences = by_queue("aht", settings.aht, names), by_queue("patience", settings.patience, names)
    daily = None if settings.busyness_cv is None else busyness_from_cv(settings.busyness_cv, option("busyness_cv"))
    if isinstance(center, Center):
        return replace(_with_callers(center, settings, ahts[0], patiences[0], daily), **changes)
    types = [
        _with_callers(kind, settings, aht, wait, None)
        for kind, aht, wait in zip(center.types, ahts, patiences, strict=True)
    ]
    return replace(center, types=types, busyness=center.busyness if settings.busyness_cv is None else daily, **changes)


def by_queue(name: str, values: ByQueue[T], queues: list[str] | None) -> list[T | None]:
    """The value for each of the `queues`, or for the only one."""
    if not isinstance(values, Mapping):
        return [values] * len(queues or [""])
    named = {folded(key): value for key, value in values.items() if key is not None}
    for key in filter(None, values):
        if queues is None:
            raise InputError(
                f'{option(name)} names the queue "{key}", but only a centre with {option("teams")} has several'
            )
        if folded(key) not in map(folded, queues):
            raise InputError(f'{option(name)}: there is no queue "{key}"; {suggest(key, queues)}')
    return [named.get(folded(queue), values.get(None)) for queue in queues or [""]]


def handle_time(mean: float, cv: float) -> Distribution:
    """Lognormal, or fixed if `cv` is 0."""
    return Lognormal(mean, checks.number(option("aht_cv"), cv, most=20) * mean) if cv else Deterministic(mean)


def _with_calls(queue: Queue, forecast: Forecast, varies: bool) -> Queue:
    old, new = queue.arrivals, forecast.with_errors or forecast.arrivals()
    if not varies and isinstance(old, ForecastArrivals):
        new = replace(old, calls=new.calls)
    elif not varies:
        new = replace(new, busyness=old.busyness, period_busyness=old.period_busyness)
    if forecast.aht is None:
        return replace(queue, arrivals=new)
    services = zip(checks.each("service", queue.service, old.periods), forecast.aht.tolist(), strict=True)
    return replace(queue, arrivals=new, service=[law.with_mean(aht) if aht else law for law, aht in services])


def _with_callers(
    queue: Queue, settings: Settings, aht: float | None, patience: float | None, busyness: Distribution | None
) -> Queue:
    arrivals, services = queue.arrivals, checks.each("service", queue.service, queue.arrivals.periods)
    changes: dict[str, Any] = {} if settings.balk is None else {"balk": settings.balk}
    if settings.busyness_cv is not None:
        arrivals = with_busyness(arrivals, busyness, None)
    if settings.period_busyness_cv is not None:
        factor = busyness_from_cv(settings.period_busyness_cv, option("period_busyness_cv"))
        arrivals = with_busyness(arrivals, as_busyness(arrivals).busyness, factor)
    if patience is not None:
        changes["patience"] = Exponential(patience)
    if settings.aht_cv is not None:
        changes["service"] = [handle_time(aht or law.mean, settings.aht_cv) for law in services]
    elif aht is not None:
        changes["service"] = [law.with_mean(aht) for law in services]
    return replace(queue, arrivals=arrivals, **changes)
