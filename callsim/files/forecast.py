"""Volumes by interval, for one day or many."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from callsim.files.cells import parse_date, parse_number, parse_stamp
from callsim.files.intervals import Rows, to_periods
from callsim.files.table import Source, Table, read_table
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.busyness import fit_busyness
from callsim.model.checks import Floats, InputError
from callsim.model.clock import parse_duration
from callsim.model.distributions import Distribution, Exponential, busyness_from_cv

START_NAMES = ["start", "datetime", "timestamp", "time", "interval"]


@dataclass(frozen=True, eq=False)
class Forecast:
    """`history[day, period]` is the calls of each day in the file, and `aht` each period's mean handle time."""

    start: int  # seconds after midnight
    period: int
    history: Floats
    aht: Floats | None  # 0 in a period with no calls
    busyness_cv: float  # fitted; 0 for a single day
    period_busyness_cv: float

    @property
    def calls(self) -> Floats:
        """The mean day."""
        return np.asarray(self.history.mean(axis=0))

    def arrivals(self, busyness_cv: float | None = None, period_busyness_cv: float | None = None) -> Arrivals:
        """The mean day with gamma busyness as fitted. Giving `busyness_cv` replaces the whole fit."""
        if period_busyness_cv is None:
            period_busyness_cv = self.period_busyness_cv if busyness_cv is None else 0
        return Arrivals(
            self.calls,
            self.period,
            busyness_from_cv(self.busyness_cv if busyness_cv is None else busyness_cv, "busyness_cv"),
            period_busyness=busyness_from_cv(period_busyness_cv, "period_busyness_cv"),
            start=self.start,
        )

    def service(self, like: Callable[[float], Distribution] = Exponential) -> list[Distribution]:
        """A distribution for each period: `like(aht)`."""
        if self.aht is None:
            raise InputError('the forecast has no handle times; add a column "aht" or pass --aht')
        return [like(aht or self.aht.max() or 1) for aht in self.aht]  # any value serves a period with no calls


def read_forecast(
    path: Source,
    *,
    interval: float | None = None,
    hours: tuple[int, int] | None = None,
    aht: float | None = None,
) -> Forecast:
    """Read a table with `start,calls[,aht]`, where `start` is a time of day or a date and time.

    `interval` merges or splits the file's intervals into periods of that many seconds, `hours` keeps those
    between two times given in seconds after midnight, and `aht` replaces the file's handle times.
    """
    table = read_table(path)
    start_column = table.require(START_NAMES)
    calls = np.array(table.parse(table.require(["calls", "offered", "volume"]), parse_number))
    stamps = table.parse(start_column, parse_stamp)
    dates: list[datetime.date | None] = [date for date, _ in stamps]
    if (date_column := table.find(["date"])) is not None:
        dates = list(table.parse(date_column, parse_date))
    if None in dates and any(dates):
        raise table.error(dates.index(None), start_column, "it has no date, but other rows do")
    handle_times = _handle_times(table, calls) if aht is None else None
    rows = Rows(table, start_column, dates, np.array([clock for _, clock in stamps]))
    values = np.array([calls, calls * (0 if handle_times is None else handle_times)])
    start, period, (history, work) = to_periods(rows, values, interval, hours)

    totals = history.sum(axis=0)
    means = None if handle_times is None else np.round(work.sum(axis=0) / np.where(totals > 0, totals, 1), 9)
    if aht is not None:
        means = np.full(len(totals), checks.number("aht", aht, above=0))
    return Forecast(start, period, history, means, *fit_busyness(history))


def _handle_times(table: Table, calls: Floats) -> Floats | None:
    column = table.find(["aht", "handletime", "averagehandletime"])
    if column is None:
        return None
    advice = "; fill it in or pass --aht"
    times = np.array(table.parse(column, lambda text: 0 if text in ("", "-") else parse_duration(text), advice))
    if (missing := (times == 0) & (calls > 0)).any():
        raise table.error(int(np.argmax(missing)), column, f"there are calls but no handle time{advice}")
    return times
