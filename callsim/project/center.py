"""The centre that a project's files and settings describe."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from callsim.files.readers.center_file import load_fit
from callsim.files.readers.fit import Fit
from callsim.files.readers.forecast import Forecast
from callsim.files.readers.multiskill import MultiSkillFile, is_multiskill, read_multiskill
from callsim.files.readers.teams import one_team, read_teams
from callsim.files.tables.toml import is_toml
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError, InputWarning, folded
from callsim.model.clock import DAY, WEEK, format_clock, format_duration
from callsim.model.distributions import Exponential, busyness_from_cv
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.multiskill import AnyCenter, CallType, MultiSkillCenter, as_given, as_multiskill, queue_names
from callsim.model.options import option
from callsim.model.tours import horizon, never_closes
from callsim.project.callers import adjusted, with_given_handle_times
from callsim.project.channels import only_while
from callsim.project.forecast_errors import forecast_with_errors
from callsim.project.history import Callers, aht_of_all, for_rows, keeps_queues, mean_aht, periods
from callsim.project.inputs import history_reading, named_files, source
from callsim.project.naming import by_queue
from callsim.project.saving.saved_plan import SavedPlan
from callsim.project.settings import CALLERS, CALLS, CHANNELS, READING, SETTINGS, Origin, Settings
from callsim.report.accounts import describe_account

_OF_DATED_DAYS = ("for_dates", "holidays", "events", "user_forecast", "past_forecasts", "actuals")


@dataclass(frozen=True)
class CenterSource:
    """A centre, and where it came from: `sentences` for the report, and `files` that no setting names."""

    center: AnyCenter
    sentences: Sequence[str] = ()
    files: Sequence[Path] = ()
    fit: Fit | None = None
    described: MultiSkillFile | None = None  # all else that the file of a multi-skill centre says
    is_saved: bool = False  # whether it is that of the plan which the project was opened from


def open_center(settings: Settings, asked: Collection[str], like: SavedPlan | None = None) -> CenterSource:
    """What the file does not say comes from the plan `like`, whose periods it has. The settings override both."""
    saved = settings.origin and settings.origin.plan
    if saved and (cause := _reason_to_read_again(settings)) is None:
        changes, center = since_saved(settings), saved.center if like else saved.center_as_asked or saved.center
        center = center if changes.teams is None else _with_teams(as_multiskill(center), changes)
        center = center if like else with_given_handle_times(center, changes)
        return CenterSource(adjusted(center, changes), _from(saved.name), [saved.path], is_saved=True)
    if saved and not settings.file:
        raise InputError(
            f"{saved.name} names no history, so it takes no {option(cause or '')}; give the history instead"
        )
    if isinstance(given := source(settings), Center | MultiSkillCenter):
        _refuse(settings, "a centre that is given as it is", CALLS, READING)
        center = given if settings.teams is None else _with_teams(as_multiskill(given), settings)
        return CenterSource(adjusted(center, settings))
    if _is_toml(given) and is_multiskill(given):
        what = "a multi-skill centre, which its file describes in full"
        _refuse(settings.replace(absence=None), what, CALLS, READING, CALLERS, CHANNELS)
        described = read_multiskill(given)
        center = replace(described.center, absence=settings.absence or 0)
        return CenterSource(center, _from(Path(given).name), described.sources, described=described)
    settings = settings.replace(week=_is_weekly(settings))
    built = assemble(settings, asked, like.center if like and "teams" not in asked else None, errors=not settings.exact)
    return replace(built, files=[saved.path] if saved else [])


def since_saved(settings: Settings) -> Settings:
    """Only those that a saved plan has not taken in already."""
    if settings.origin is None:
        return settings
    changes = dict(settings.origin.changes)
    if changes.get("busyness_cv") is not None:  # which replaces the part for periods too
        changes["period_busyness_cv"] = settings.period_busyness_cv
    if "shrinkage" in changes and settings.shrinkage is None:
        changes["shrinkage"] = 0
    return Settings(**changes, origin=Origin(settings.origin.plan))


def with_file_settings(settings: Settings, described: MultiSkillFile | None) -> Settings:
    """Under the project's own go those of a multi-skill centre's file."""
    if described is None:
        return settings
    in_file = {name: getattr(described, name) for name in ("target", "shifts", "min_agents", "shrinkage")}
    return Settings(**in_file).replace(**settings.given)


def multiskill_file(settings: Settings) -> Path | None:
    given = None if settings.origin else source(settings)
    return Path(given) if given is not None and _is_toml(given) and is_multiskill(given) else None


def fitted_center(settings: Settings) -> Fit | None:
    return load_fit(given) if _is_toml(given := source(settings)) else None


def _is_toml(given: object) -> bool:
    return isinstance(given, str | PathLike) and is_toml(given)


def _from(name: str) -> list[str]:
    return [f"The centre is that of {name}."]


def _is_dated(settings: Settings) -> bool:
    return settings.for_dates is not None or settings.user_forecast is not None


def _is_weekly(settings: Settings) -> bool:
    """Tours and rosters need certain days."""
    return bool(settings.week or settings.tours or (settings.people is not None and not _is_dated(settings)))


def _of_history(settings: Settings, *panels: str) -> list[str]:
    """Without the columns of other files."""
    return [name for name in settings.among(*panels) if name != "column" or history_reading(settings).columns]


def _refuse(settings: Settings, what: str, *panels: str) -> None:
    for name in (name for name in _of_history(settings, *panels) if getattr(settings, name) is not False):
        raise InputError(f"{option(name)} does not apply to {what}")


def _reason_to_read_again(settings: Settings) -> str | None:
    """A changed setting that a saved centre cannot take in."""
    assert settings.origin is not None
    saved, changes = settings.origin.plan, since_saved(settings)
    of_other_files = ("dates", "decimal") if any(named_files(changes)) else ()
    names = [name for name in _of_history(changes, CALLS, READING) if name not in of_other_files]
    taken_away = [name for name in settings.origin.changes if name in saved.settings.keys() - settings.given.keys()]
    names += [name for name in taken_away if SETTINGS[name].panel in (CALLS, READING, CALLERS, CHANNELS)]
    if not queue_names(saved.center) and keeps_queues(changes) and (settings.file or changes.teams is not None):
        names += changes.among(CALLERS, CHANNELS)
    if _is_weekly(changes) and horizon(saved.center.arrivals) <= DAY and settings.file and not _is_dated(settings):
        names.append("week")
    return names[0] if names else None


def assemble(
    settings: Settings, asked: Collection[str], like: AnyCenter | None = None, *, errors: bool = True
) -> CenterSource:
    """From a history, a forecast or a fitted centre. `errors=False` fits gamma busyness in place of a history's."""
    for name in (name for name in ("holidays", "events") if name in settings.given and not _is_dated(settings)):
        if name in asked:
            raise InputError(f"{option(name)} needs {option('for_dates')}")
        message = f"with no {option('for_dates')} this is for the history's mean, in which {name} are not told apart"
        warnings.warn(message, InputWarning, stacklevel=2)
        settings = settings.replace(**{name: None})
    if like:
        planned = like.arrivals
        interval = settings.interval if "interval" in asked else planned.period
        settings = settings.replace(interval=interval, week=horizon(planned) == WEEK)
        errors = errors and isinstance(planned, ForecastArrivals)
    apart = keeps_queues(settings) or bool(like and queue_names(like))
    rows = settings.replace(hours=None) if like and like.opening else for_rows(settings)
    if fit := fitted_center(settings):
        forecast = fitted_forecast(fit, rows, by_queue=apart)
        if like:
            _check_periods_match(like.arrivals, forecast)
        return CenterSource(adjusted(fit.center_for(forecast), settings), describe_account(forecast.account), fit=fit)
    forecast, history = forecast_with_errors(
        rows, by_queue=apart, errors=errors, dates=not like or bool(like.arrivals.dates)
    )
    center = (
        adjusted(with_forecast(like, forecast), settings) if like else center_of(forecast, history.callers, settings)
    )
    return CenterSource(center, describe_account(forecast.account))


def center_of(forecast: Forecast, callers: Mapping[str, Callers], settings: Settings) -> AnyCenter:
    """`callers` are what a log shows of each queue. The only queue has no name."""

    def callers_of(name: str, queue: Forecast, aht: float | None) -> dict[str, Any]:
        service, patience, balk = callers.get(name, Callers())
        services = queue.with_aht(aht).service(service.with_mean if service else Exponential)
        arrivals = queue.with_errors or queue.arrivals()
        return {"arrivals": arrivals, "service": services, "patience": patience, "balk": balk}

    always_open, names = never_closes(forecast.with_errors or forecast.arrivals()), list(forecast.queues)
    ahts = by_queue("aht", mean_aht(settings), names)
    if not names:
        return adjusted(Center(**callers_of("", forecast, ahts[0]), always_open=always_open), settings)
    teams = one_team(names) if settings.teams is None else read_teams(settings.teams, names)
    types = [
        CallType(name, **callers_of(name, queue, aht), route=teams.routes[name])
        for (name, queue), aht in zip(forecast.queues.items(), ahts, strict=True)
    ]
    busyness = None if forecast.with_errors else busyness_from_cv(forecast.busyness_cv)
    return adjusted(MultiSkillCenter(types, teams.groups, busyness=busyness, always_open=always_open), settings)


def _with_teams(center: MultiSkillCenter, settings: Settings) -> MultiSkillCenter:
    """A team that keeps its name keeps the reserve that it was given."""
    if not queue_names(center) or settings.teams is None:
        raise InputError(f"the centre has one queue, so it has nothing to share among {option('teams')}")
    teams, reserves = read_teams(settings.teams, center.type_names), {team.name: team.reserve for team in center.groups}
    types = [replace(kind, route=teams.routes[kind.name]) for kind in center.types]
    return replace(
        center, types=types, groups=[replace(team, reserve=reserves.get(team.name)) for team in teams.groups]
    )


def fitted_forecast(fit: Fit, settings: Settings, *, by_queue: bool = False) -> Forecast:
    """The mean day or week alone."""
    if settings.profile is not None:
        raise InputError(f"{fit.account.file} has times of day of its own, so it does not go with {option('profile')}")
    if by_queue:
        raise InputError(f"{fit.account.file} describes one queue, so it has nothing to share among teams")
    for name in (name for name in _OF_DATED_DAYS if name in settings.given):
        raise InputError(f"{fit.account.file} holds means and no dates, so it does not go with {option(name)}")
    return fit.forecast(**periods(settings)).with_aht(aht_of_all(settings))


def with_forecast(center: AnyCenter, forecast: Forecast) -> AnyCenter:
    """The centre with new calls, and with new handle times and busyness if the forecast has them."""
    _check_periods_match(center.arrivals, forecast)
    general, names = as_multiskill(center), queue_names(center)
    varies = any(
        part.busyness_cv or part.period_busyness_cv or part.with_errors
        for part in (forecast, *forecast.queues.values())
    )
    queues = {folded(name): queue for name, queue in forecast.queues.items()}
    if names and set(queues) != set(map(folded, names)):
        raise InputError(
            f"the plan is for the queues {', '.join(names):.200}, "
            f"but {forecast.account.file} has {', '.join(forecast.queues):.200}"
        )
    each = zip(general.types, [queues[folded(name)] for name in names] or [forecast], strict=True)
    types = [only_while(_with_calls(kind, queue, varies), general.opening) for kind, queue in each]
    shared = busyness_from_cv(forecast.busyness_cv) if names and not forecast.with_errors else None
    return as_given(replace(general, types=types, busyness=shared if varies else general.busyness))


def _check_periods_match(planned: Arrivals, forecast: Forecast) -> None:
    extents = (planned.periods, planned.period, planned.start), (len(forecast.calls), forecast.period, forecast.start)
    if extents[0] != extents[1]:
        old, new = (
            f"{count} periods of {format_duration(size)} from {format_clock(at)}" for count, size, at in extents
        )
        raise InputError(
            f"the plan is for {old}, but {forecast.account.file} has {new}; match them with {option('hours')}"
        )


def _with_calls(queue: CallType, forecast: Forecast, varies: bool) -> CallType:
    old, new = queue.arrivals, forecast.with_errors or forecast.arrivals()
    if not varies and isinstance(old, ForecastArrivals):
        new = replace(old, calls=new.calls)
    elif not varies:
        new = replace(new, busyness=old.busyness, period_busyness=old.period_busyness)
    if forecast.aht is None:
        return replace(queue, arrivals=new)
    services = zip(checks.each("service", queue.service, old.periods), forecast.aht.tolist(), strict=True)
    return replace(queue, arrivals=new, service=[law.with_mean(aht) if aht else law for law, aht in services])
