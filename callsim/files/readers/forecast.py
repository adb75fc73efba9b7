"""Volumes by interval, for one day or many."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from callsim.files.layouts.kinds import is_log
from callsim.files.layouts.rows import Rows
from callsim.files.readers import volumes
from callsim.files.readers.intervals import to_history
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import Times
from callsim.forecasting.busyness import beyond, fit_busyness, shared_busyness
from callsim.forecasting.history import CALLS, History, handle_times
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, format_weekdays, parse_weekdays
from callsim.model.distributions import Distribution, Exponential, busyness_from_cv
from callsim.model.options import option, reading_option


@dataclass(frozen=True, eq=False)
class Forecast:
    """The mean day, or the mean week from Monday, and `history[day, period]`, the calls of each day behind it.

    If it was read by queue, `busyness_cv` is what all the `queues` share, and each of theirs comes on top.
    """

    start: int  # seconds after midnight
    period: int
    calls: Floats
    aht: Floats | None  # 0 in a period with no calls
    busyness_cv: float  # fitted; 0 for a single day
    period_busyness_cv: float
    history: Floats = field(repr=False)
    account: ReadingRecord = field(repr=False)
    queues: dict[str, "Forecast"] = field(default_factory=dict, repr=False)
    with_errors: Arrivals | None = field(default=None, repr=False)  # as `read_center` gives them

    def arrivals(self, busyness_cv: float | None = None, period_busyness_cv: float | None = None) -> Arrivals:
        """With gamma busyness as fitted. Giving `busyness_cv` replaces the whole fit."""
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
            raise InputError(
                f"{self.account.file} has no handle times; pass {option('aht')}, "
                f'or add a column "aht" or name one with {reading_option("columns")}'
            )
        means = [float(aht or self.aht.max() or 1) for aht in self.aht]  # any value serves a period with no calls
        laws = {mean: like(mean) for mean in set(means)}
        return [laws[mean] for mean in means]

    def with_aht(self, aht: float | None) -> "Forecast":
        if aht is None:
            return self
        queues = {name: queue.with_aht(aht) for name, queue in self.queues.items()}
        return replace(self, aht=np.full(len(self.calls), checks.number("aht", aht, above=0)), queues=queues)


def read_forecast(
    source: Source,
    reading: Reading | None = None,
    *,
    interval: float | None = None,
    hours: tuple[int, int] | None = None,
    aht: float | None = None,
    weekdays: str | None = None,
    week: bool = False,
    profile: Source | None = None,
    by_queue: bool = False,
) -> Forecast:
    """Read a file or DataFrame of calls by interval, such as `start,calls[,aht]`.

    `interval` merges or splits the file's intervals into periods of that many seconds, `hours` keeps those
    between two times given in seconds after midnight, and `aht` replaces the file's handle times. `weekdays`,
    such as "Mon-Fri", keeps those days. With `week` each weekday has its own mean. A file of daily totals
    is spread over the day in the shape of the forecast `profile`. `by_queue` also keeps each queue apart.
    """
    if by_queue and not (reading and reading.queues):
        reading = replace(reading or Reading(), queues="all")
    table = read_table(source, volumes.ROLES, reading)
    return forecast_from(table, interval, hours, aht, weekdays, week, profile, by_queue)


def forecast_from(
    table: Table,
    interval: float | None,
    hours: tuple[int, int] | None,
    aht: float | None,
    weekdays: str | None,
    week: bool,
    profile: Source | None,
    by_queue: bool = False,
) -> Forecast:
    if is_log(table):
        raise InputError(
            f'{table.name} looks like a log with a row for each call, so run "callsim fit" on it first; '
            f"or if a column counts the calls, name it with {reading_option('columns', {'calls': 'TITLE'})}"
        )
    history = read_history(
        table, interval, hours, weekdays, by_weekday=week, with_aht=aht is None, profile=profile, by_queue=by_queue
    )
    return summarise(history, table.account, week=week).with_aht(aht)


def read_history(
    table: Table,
    interval: float | None,
    hours: tuple[int, int] | None,
    weekdays: str | None = None,
    *,
    by_weekday: bool | None,
    with_aht: bool = True,
    profile: Source | None = None,
    by_queue: bool = False,
    totals: bool = False,
    **how: Any,
) -> History:
    """With `by_weekday` None, weekdays are told apart if the table has them. `how` is as in `to_history`.

    With `totals`, daily totals that have no profile are days of one period.
    """
    rows = volumes.read_rows(table, with_aht=with_aht)
    midnight = not np.nan_to_num(rows.times.clocks).any() and rows.times.days.ordinals.all()
    if np.isnan(rows.times.clocks).all() or (midnight and (profile is not None or interval is None)):
        whole_days = Times(rows.times.days, np.zeros(len(rows.rows)), DAY)
        as_they_are = totals and profile is None and interval is None and hours is None
        rows = replace(rows, times=whole_days, ends=False) if as_they_are else _spread(rows, profile)
    elif profile is not None:
        raise InputError(f"{table.name} has times of day of its own, so it does not go with {option('profile')}")
    if by_weekday is None:
        by_weekday = rows.times.days.have_weekdays
    queues = volumes.queue_names(rows) if by_queue else ()
    history = to_history(rows, interval, hours, chosen_weekdays(weekdays), by_weekday=by_weekday, queues=queues, **how)
    return history if rows.times.days.have_weekdays else replace(history, days=0 * history.days)


def chosen_weekdays(weekdays: str | None) -> tuple[int, ...]:
    return () if weekdays is None else parse_weekdays(checks.instance("weekdays", weekdays, str, '"Mon-Fri"'))


def summarise(history: History, account: ReadingRecord, *, week: bool, quietly: bool = False) -> Forecast:
    if week and (closed := set(range(7)) - set(history.weekdays.tolist())):
        account.note(f"there are no calls on {format_weekdays(closed)}, so the centre is taken to be closed then")
    if not (week or quietly) and len(history.days) >= 7 and history.days.min() > 0:
        _check_weekdays_alike(history, account)
    groups = history.weekdays if week else None

    def mean_of(queue: History) -> Forecast:
        start, mean = queue.mean_week() if week else (queue.start % DAY, queue.values.mean(axis=1))
        busyness = fit_busyness(queue.calls, groups)
        return Forecast(start, queue.period, mean[CALLS], handle_times(mean), *busyness, queue.calls, account)

    if not history.queues:
        return mean_of(history)
    queues = {name: mean_of(queue) for name, queue in history.by_queue().items()}
    shared = shared_busyness(np.column_stack([queue.history.sum(axis=1) for queue in queues.values()]), groups)
    queues = {name: replace(queue, busyness_cv=beyond(queue.busyness_cv, shared)) for name, queue in queues.items()}
    return replace(mean_of(history), busyness_cv=shared, period_busyness_cv=0.0, queues=queues)


def _check_weekdays_alike(history: History, account: ReadingRecord) -> None:
    totals = [history.calls[history.weekdays == day].sum(axis=1).mean() for day in np.unique(history.weekdays)]
    if min(totals) < 0.6 * max(totals):
        account.warn(
            f"weekdays average from {min(totals):,.0f} to {max(totals):,.0f} calls, and their mean day suits none; "
            f"choose some with {option('weekdays')}, or pass {option('week', True)}"
        )


def _spread(rows: Rows, profile: Source | None) -> Rows:
    if profile is None:
        raise InputError(
            f"{rows.table.name} has only daily totals, with no time of day; export calls by interval, or spread "
            f"the totals with {option('profile', 'FILE')}, a table of start,calls that gives the shape of a day"
        )
    shape = read_forecast(profile)
    if not shape.calls.any():
        raise InputError(f"{shape.account.file} has no calls, so it gives a day no shape")
    rows.table.account.note(f"daily totals are spread in the shape of {shape.account.file}")
    day, slot = np.divmod(np.arange(len(rows.rows) * len(shape.calls)), len(shape.calls))
    days = replace(rows.times.days, ordinals=rows.times.days.ordinals[day])
    times = Times(days, (shape.start + shape.period * slot).astype(float), shape.period)
    aht = rows.aht[day] if rows.aht is not None else None if shape.aht is None else shape.aht[slot]
    calls = rows.calls[day] * shape.calls[slot] / shape.calls.sum()
    return Rows(rows.table, rows.column, rows.rows[day], times, calls, aht, rows.queues[day], False)
