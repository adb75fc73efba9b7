"""Builds the centre that a planner's files and settings describe."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, TypeVar

from callsim.files.channels import as_deadline, only_while, with_concurrency, with_deadline, with_hours
from callsim.files.readers.center_file import load_fit
from callsim.files.readers.errors import forecast_with_errors
from callsim.files.readers.fitting import Fit
from callsim.files.readers.forecast import Forecast, read_forecast
from callsim.files.readers.past import Callers
from callsim.files.readers.settings import ByQueue, Settings
from callsim.files.readers.teams import one_team, read_teams
from callsim.files.tables.reading import Account, Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import folded
from callsim.files.tables.toml import is_toml, suggest
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.channels import Deadline
from callsim.model.checks import InputError
from callsim.model.clock import WEEK, format_clock, format_duration
from callsim.model.distributions import Deterministic, Distribution, Exponential, Lognormal, busyness_from_cv
from callsim.model.forecast_arrivals import ForecastArrivals, as_busyness, with_busyness
from callsim.model.multiskill import AnyCenter, CallType, MultiSkillCenter, as_multiskill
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

    `concurrency` makes a queue one of chats, whose `aht` may list their mean length at each level. `deadline`, such as
    "24h" or "4 open hours", makes it work such as e-mail, with a `backlog` at the start. These too may go by name, and
    with no `teams` one team then takes every queue. `reserve`, for all teams or by name, is as in `AgentGroup`.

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
    by_queue = settings.by_queue or isinstance(like, MultiSkillCenter)
    rows = replace(settings, hours=None) if like and like.opening else settings.for_rows
    fit = load_fit(source) if isinstance(source, str | PathLike) and is_toml(source) else None
    if fit:
        forecast = forecast_for(fit, reading, rows, by_queue=by_queue)
        if like:
            check_periods_match(like.arrivals, forecast)
        return Assembled(adjusted(fit.center_for(forecast), settings), forecast.account, fit)
    forecast, past = forecast_with_errors(source, reading, rows, by_queue=by_queue)
    center = adjusted(with_forecast(like, forecast), settings) if like else center_of(forecast, past.callers, settings)
    return Assembled(center, forecast.account)


def center_of(forecast: Forecast, callers: Mapping[str, Callers], settings: Settings) -> AnyCenter:
    """`callers` are what a log shows of each queue. The only queue has no name."""

    def queue(name: str, own: Forecast, aht: float | None) -> dict[str, Any]:
        service, patience, balk = callers.get(name, Callers())
        services = own.with_aht(aht).service(service.with_mean if service else Exponential)
        return {"arrivals": own.with_errors or own.arrivals(), "service": services, "patience": patience, "balk": balk}

    always_open = never_closes(forecast.with_errors or forecast.arrivals())
    if not settings.by_queue:
        only = queue("", forecast, by_queue("aht", settings.lone_aht, None)[0])
        return adjusted(Center(**only, always_open=always_open), settings)
    names = list(forecast.queues)
    teams = one_team(names) if settings.teams is None else read_teams(settings.teams, names)
    types = [
        CallType(name, **queue(name, own, aht), route=teams.routes[name])
        for (name, own), aht in zip(forecast.queues.items(), by_queue("aht", settings.lone_aht, names), strict=True)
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
    types = [only_while(_with_calls(kind, queues[folded(kind.name)], varies), center.opening) for kind in center.types]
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
    center = _with_channels(center, settings)
    of_center = ("lines", "always_open", "absence")
    changes = {name: value for name in of_center if (value := getattr(settings, name)) is not None}
    names = center.type_names if isinstance(center, MultiSkillCenter) else None
    ahts = by_queue("aht", settings.lone_aht, names)
    patiences = only_for(~as_multiskill(center).deferred, "patience", settings.patience, names)
    daily = None if settings.busyness_cv is None else busyness_from_cv(settings.busyness_cv, option("busyness_cv"))
    if isinstance(center, Center):
        return replace(_with_callers(center, settings, ahts[0], patiences[0], daily), **changes)
    types = [
        _with_callers(kind, settings, aht, wait, None)
        for kind, aht, wait in zip(center.types, ahts, patiences, strict=True)
    ]
    return replace(center, types=types, busyness=center.busyness if settings.busyness_cv is None else daily, **changes)


def deadlines_of(settings: Settings, queues: list[str] | None) -> list[Deadline | None]:
    """For each queue. One with no name is not for those that are named as chats."""
    chats = only_for([False] * len(queues or [""]), "concurrency", settings.concurrency, queues)
    given: list[Any] = only_for([not own for own in chats], "deadline", settings.deadline, queues)
    return [None if own is None else as_deadline(own) for own in given]


def _with_channels(center: AnyCenter, settings: Settings) -> AnyCenter:
    names = center.type_names if isinstance(center, MultiSkillCenter) else None
    queues: list[Any] = list(center.types) if isinstance(center, MultiSkillCenter) else [center]
    deadlines = deadlines_of(settings, names)
    deferred = [own is not None or bool(queue.deadline) for own, queue in zip(deadlines, queues, strict=True)]
    for name in ("backlog", "reserve"):
        if getattr(settings, name) is not None and not any(deferred):
            raise InputError(f"{option(name)} needs {option('deadline')}")
    backlogs = only_for(deferred, "backlog", settings.backlog, names)
    chats = only_for([not own for own in deferred], "concurrency", settings.concurrency, names)
    ahts: list[Any] = by_queue("aht", settings.aht, names)
    queues = [
        with_concurrency(with_deadline(queue, deadline, backlog), concurrency, aht)
        for queue, deadline, backlog, concurrency, aht in zip(queues, deadlines, backlogs, chats, ahts, strict=True)
    ]
    center = replace(center, types=queues) if isinstance(center, MultiSkillCenter) else queues[0]
    if settings.deadline is not None:
        if settings.hours or (settings.week and settings.weekdays):
            center = with_hours(center, settings.hours, settings.weekdays if settings.week else None)
        center = replace(center, always_open=not all(deferred) and never_closes(center.arrivals))
    return center if settings.reserve is None else _with_reserves(center, settings.reserve)


def _with_reserves(center: AnyCenter, reserve: ByQueue[int]) -> MultiSkillCenter:
    if not (isinstance(center, MultiSkillCenter) and center.blended.any()):
        raise InputError(
            f"{option('reserve')} keeps agents free for calls, but no team takes both those and other work"
        )
    reserves = only_for(center.blended, "reserve", reserve, center.group_names, "team")
    groups = zip(center.groups, reserves, strict=True)
    return replace(center, groups=[group if own is None else replace(group, reserve=own) for group, own in groups])


def only_for(
    chosen: Iterable[Any], name: str, values: ByQueue[T], queues: list[str] | None, what: str = "queue"
) -> list[T | None]:
    """As `by_queue`, but a value with no name goes only to the `chosen`, or to the only queue."""
    named = {key: value for key, value in values.items() if key} if isinstance(values, Mapping) else {}
    each, own = by_queue(name, values, queues, what), by_queue(name, named, queues, what)  # type: ignore[arg-type]
    return [value if wanted or not queues else alone for value, alone, wanted in zip(each, own, chosen, strict=True)]


def by_queue(name: str, values: ByQueue[T], queues: list[str] | None, what: str = "queue") -> list[T | None]:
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
            raise InputError(f'{option(name)}: there is no {what} "{key}"; {suggest(key, queues)}')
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
    changes: dict[str, Any] = {} if settings.balk is None or queue.deadline else {"balk": settings.balk}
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
