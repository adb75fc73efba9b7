"""Backtests a planner's history."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from os import PathLike
from typing import Any

from callsim.backtest.days import Trial
from callsim.backtest.result import Backtest
from callsim.files.readers.center import center_of
from callsim.files.readers.dated import as_forecast
from callsim.files.readers.holidays import read_holidays
from callsim.files.readers.past import Past, read_past
from callsim.files.readers.settings import Settings
from callsim.files.readers.shifts import read_shifts
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.history import History
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import AnyTarget
from callsim.model.options import option
from callsim.simulation.parallel import choose_workers, parallel_map
from callsim.simulation.seeds import Rng, root_seed


@dataclass(frozen=True, eq=False)
class _Centers:
    past: Past
    settings: Settings

    @property
    def finest(self) -> History:
        return self.past.finest

    @property
    def period(self) -> int:
        return self.past.period

    def centers(self, before: int) -> Callable[[DatedForecast], AnyCenter]:
        earlier = self.past.before(before)
        return lambda forecast: center_of(as_forecast(forecast, earlier), earlier.callers, self.settings)

    def arrival_times(self, day: int) -> list[Floats] | None:
        return self.past.arrival_times(day)


def backtest(source: Source, target: AnyTarget, reading: Reading | None = None, **options: Any) -> Backtest:
    """Forecast and plan each of a history's `last` days from earlier rows only, and let it meet its own calls.

    With `lead`, a day is planned from rows at least so many open days before it. `shifts` are as in `plan`, a file
    of them, or a function from a day's arrivals to them. `callback(done, days)` is told of each day finished. The other
    options are those of `read_center` and of `callsim.plan`.
    """
    names = {part.name for part in fields(Settings)} & set(options)
    settings = Settings(**{name: options.pop(name) for name in names})
    return run_backtest(read_for_backtest(source, reading, settings), reading, settings, target, **options)


def read_for_backtest(source: Source, reading: Reading | None, settings: Settings) -> Past:
    for name in ("for_dates", "past_forecasts", "actuals", "week"):
        if getattr(settings, name):
            raise InputError(f"a backtest forecasts and plans one day at a time, so it takes no {option(name)}")
    past = read_past(source, reading, settings.for_rows, by_weekday=None, by_queue=settings.by_queue)
    past.check_dated()
    return past


def run_backtest(
    past: Past,
    reading: Reading | None,
    settings: Settings,
    target: AnyTarget,
    *,
    last: int = 20,
    lead: int = 1,
    shifts: Any = None,
    callback: Callable[[int, int], object] | None = None,
    rng: Rng = None,
    workers: int | None = None,
    **options: Any,
) -> Backtest:
    holidays, lead = read_holidays(settings.holidays, reading), checks.integer(option("lead"), lead, least=1)
    if isinstance(shifts, str | PathLike) or hasattr(shifts, "columns"):
        shifts = read_shifts(shifts)
    trial = Trial(_Centers(past, settings), holidays, target, partial(_shifts, shifts), lead, root_seed(rng), options)
    places, days, refusals = trial.places(last), [], []
    # Whole days run side by side, as much of a plan's time is spent in one thread.
    for done, day in enumerate(parallel_map(trial.run, places, choose_workers(workers, None)), start=1):
        if isinstance(day, InputError):
            refusals.append(day)
            past.account.warn(f"a day is left out of the backtest, because {day}")
        else:
            days.append(day)
        if callback:
            callback(done, len(places))
    if not days:
        raise refusals[0]
    return trial.result(days)


def _shifts(shifts: Any, arrivals: Arrivals) -> Any:
    return shifts(arrivals) if callable(shifts) else shifts
