"""A project's plans against its own past days."""

import warnings
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from callsim.backtest.days import BacktestSetup
from callsim.backtest.result import Backtest
from callsim.files.readers.holidays import read_holidays
from callsim.files.tables.text import FilePath
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.history import History
from callsim.model import checks
from callsim.model.checks import Floats, InputError, InputWarning
from callsim.model.multiskill import AnyCenter
from callsim.model.options import option
from callsim.project.center import center_of
from callsim.project.channels import deadlines_of
from callsim.project.dated import as_forecast
from callsim.project.events import events_of
from callsim.project.history import CenterHistory, for_rows, keeps_queues, read_center_history
from callsim.project.inputs import history_reading, input_files
from callsim.project.planning import plan_options
from callsim.project.saving.folder import check_not_a_plans_folder, keeping
from callsim.project.settings import Settings
from callsim.project.target import target_of
from callsim.report.accounts import describe_account
from callsim.report.history.backtest import FILE_NAMES, write_backtest
from callsim.report.output import check_destination
from callsim.simulation.parallel import choose_workers, parallel_map
from callsim.simulation.seeds import Rng, root_seed

_LAST_DAYS = 20
_OF_OTHER_HORIZONS = ("past_forecasts", "actuals", "week", "for_dates", "user_forecast")


@dataclass(frozen=True, eq=False)
class _Centers:
    history: CenterHistory
    settings: Settings

    @property
    def finest(self) -> History:
        return self.history.finest

    @property
    def period(self) -> int:
        return self.history.period

    def centers(self, before: int) -> Callable[[DatedForecast], AnyCenter]:
        earlier = self.history.before(before)
        return lambda forecast: center_of(as_forecast(forecast, earlier), earlier.callers, self.settings)

    def arrival_times(self, day: int) -> list[Floats] | None:
        return self.history.arrival_times(day)


def backtest(
    settings: Settings,
    asked: Collection[str],
    rng: Rng,
    out: FilePath | None = None,
    executor: Executor | None = None,
    callback: Callable[[int, int], object] | None = None,
    further: Mapping[str, Any] | None = None,
) -> Backtest:
    """`asked` are the settings that were given for this step in particular, and `further` more options of `plan`."""
    dates = _dates(settings, asked)
    settings, files = settings.replace(**dict.fromkeys(_OF_OTHER_HORIZONS)), input_files(settings)
    if out is not None:
        check_not_a_plans_folder(Path(out))
        check_destination(Path(out), FILE_NAMES, files)
    history = read_center_history(for_rows(settings), by_weekday=None, by_queue=keeps_queues(settings))
    history.check_dated()
    queues = list(history.finest.queues)
    setup = BacktestSetup(
        _Centers(history, settings),
        read_holidays(settings.holidays, history_reading(settings)),
        target_of(settings, queues, deadlines_of(settings, queues)),
        checks.integer(option("lead"), 1 if settings.lead is None else settings.lead, least=1),
        root_seed(settings.seed if rng is None else rng),
        plan_options(settings) | dict(further or {}),
        events_of(settings, history),
    )
    places, days, refusals = setup.places(_LAST_DAYS if settings.last is None else settings.last, dates), [], []
    # Whole days run side by side, as much of a plan's time is spent in one thread.
    workers = choose_workers(settings.workers, executor)
    try:
        for done, day in enumerate(parallel_map(setup.run, places, workers, bundle=1), start=1):
            if isinstance(day, InputError):
                refusals.append(day)
                history.account.warn(f"a day is left out of the backtest, because {day}")
            else:
                days.append(day)
            if callback:
                callback(done, len(places))
    except KeyboardInterrupt:
        if not days:
            raise
        history.account.warn(f"the backtest was stopped, and holds {len(days):,} of its {len(places):,} days")
        with keeping(result := setup.result(days)):
            if out is not None and not (Path(out) / FILE_NAMES[0]).exists():  # a part must not replace a whole one
                write_backtest(result, Path(out), files, describe_account(history.account))
            raise
    if not days:
        raise refusals[0]
    result = setup.result(days, parallel_map(setup.rehearse, setup.tuning_places(places), workers, bundle=1))
    if out is not None:
        with keeping(result):
            write_backtest(result, Path(out), files, describe_account(history.account))
    return result


def _dates(settings: Settings, asked: Collection[str]) -> tuple[int, int] | None:
    """Those to plan, if not the last ones. A project's own dates are those of its plan."""
    for name in ("past_forecasts", "actuals", "week", "tours"):
        if getattr(settings, name) not in (None, False) and (name in asked or name == "tours"):
            raise InputError(f"a backtest forecasts and plans one day at a time, so it takes no {option(name)}")
    if settings.people is not None:
        message = f"a backtest plans each day without names, so {option('people')} and their rules play no part"
        warnings.warn(message, InputWarning, stacklevel=4)
    if "for_dates" not in asked or settings.for_dates is None:
        return None
    if isinstance(settings.for_dates, str) or "last" in asked:
        raise InputError(f"a backtest takes either past dates for {option('for_dates')}, or {option('last')}")
    return settings.for_dates
