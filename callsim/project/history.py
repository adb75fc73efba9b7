"""A centre's past days in their finest intervals, from calls by interval or from a log."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from callsim.files.readers import log as logs
from callsim.files.readers import volumes
from callsim.files.readers.forecast import chosen_weekdays, read_history
from callsim.files.readers.intervals import LATER, Until
from callsim.files.readers.log import CallLog
from callsim.files.readers.log_counts import count_calls, grid_places
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import LAST_WEEKDAY
from callsim.forecasting.history import History
from callsim.forecasting.lifetimes import fit_patience, fit_service
from callsim.model.checks import Bools, Floats, InputError, folded
from callsim.model.clock import DAY
from callsim.model.distributions import Distribution
from callsim.project.inputs import history_reading, source
from callsim.project.kinds import ByName
from callsim.project.naming import by_queue
from callsim.project.settings import Settings

_LOG_PERIOD, _LOG_INTERVAL = 1800, 300  # seconds


class Callers(NamedTuple):
    """What only a log shows."""

    service: Distribution | None = None
    patience: Distribution | None = None
    balk: float = 0


@dataclass(frozen=True, eq=False)
class CenterHistory:
    """A history that is ready to forecast from. `period` is the length of a plan's periods."""

    finest: History
    period: int
    account: ReadingRecord
    log: CallLog | None = None

    @cached_property
    def callers(self) -> dict[str, Callers]:
        """By queue, from the calls of the history's days. The only queue has no name."""
        if (log := self.log) is None:
            return {}
        inside, found = grid_places(log.arrival, self.finest)[1], {}
        for name, in_queue in self._queues().items():
            times = log.service[inside & in_queue & ~np.isnan(log.service)]
            waits = (log.wait[inside & in_queue & calls & ~np.isnan(log.wait)] for calls in (~log.served, log.served))
            found[name] = Callers(fit_service(times)[0] if times.any() else None, *fit_patience(*waits)[:2])
        return found

    @property
    def is_forecast(self) -> bool:
        """Whether the file has the bands that callsim writes beside a forecast."""
        return {"low", "high"} <= set(map(folded, self.account.titles))

    def before(self, day: int) -> "CenterHistory":
        return replace(self, finest=self.finest.only(self.finest.days < day))

    def arrival_times(self, day: int) -> list[Floats] | None:
        """Each queue's, in seconds since opening, if they were recorded."""
        if self.log is None:
            return None
        since = self.log.arrival - (day * DAY + self.finest.start)
        inside = (since >= 0) & (since < self.finest.end - self.finest.start)
        return [since[inside & in_queue] for in_queue in self._queues().values()]

    def check_dated(self) -> None:
        if self.finest.days.min() <= LAST_WEEKDAY:
            raise InputError(f"{self.account.file} has no dates, and a forecast needs the date of each past day")

    def _queues(self) -> dict[str, Bools]:
        assert self.log is not None
        return {name: self.log.queue == name for name in self.finest.queues} or {"": np.ones(len(self.log), dtype=bool)}


def read_center_history(
    settings: Settings,
    *,
    by_weekday: bool | None,
    by_queue: bool | None = False,
    until: Until | None = None,
    totals: bool = False,
) -> CenterHistory:
    """`by_weekday` and `totals` are as in `read_history`. With `by_queue` None, queues stay apart if it has any."""
    reading = history_reading(settings)
    table = read_table(
        source(settings), (*volumes.ROLES, *logs.ROLES), reading if by_queue is False else with_every_queue(reading)
    )
    by_queue = bool(table.candidates("queue")) if by_queue is None else by_queue
    if logs.is_log(table):
        return _from_log(table, settings, by_queue, until)
    finest = read_history(
        table,
        settings.interval,
        settings.hours,
        settings.weekdays,
        by_weekday=by_weekday,
        with_aht=common_aht(settings) is None,
        profile=settings.profile,
        by_queue=by_queue,
        totals=totals,
        finest=True,
        until=until,
    )
    return CenterHistory(finest, finest.in_periods(settings.interval).period, table.account)


def with_every_queue(reading: Reading) -> Reading:
    """Unless some were chosen."""
    return reading if reading.queues else replace(reading, queues="all")


def keeps_queues(settings: Settings) -> bool:
    """Whether the queues stay apart: for teams, or because some are chats or have a deadline."""
    return settings.teams is not None or any(
        isinstance(by, Mapping) for by in (settings.concurrency, settings.deadline)
    )


def for_rows(settings: Settings) -> Settings:
    """Those that choose a file's rows. Work with a deadline also arrives while the centre is closed."""
    if settings.deadline is None:
        return settings
    return settings.replace(hours=None, weekdays=None if settings.week else settings.weekdays)


def periods(settings: Settings) -> dict[str, Any]:
    """The arguments that choose the periods of a mean day or week."""
    return {
        "interval": settings.interval,
        "hours": settings.hours,
        "weekdays": settings.weekdays,
        "week": bool(settings.week),
    }


def first_mean(aht: Any) -> float:
    """Of a handle time, its distribution, or a chat's lengths."""
    return float(aht.mean if isinstance(aht, Distribution) else np.ravel(aht)[0])


def mean_aht(settings: Settings) -> ByName[float] | None:
    if isinstance(settings.aht, Mapping):
        return {name: first_mean(aht) for name, aht in settings.aht.items()}
    return None if settings.aht is None else first_mean(settings.aht)


def common_aht(settings: Settings) -> float | None:
    return None if isinstance(aht := mean_aht(settings), Mapping) else aht


def aht_of_all(settings: Settings) -> float | None:
    """For a step that adds the chosen queues together. Only in a centre with several may it go by name."""
    if not isinstance(aht := mean_aht(settings), Mapping) or not keeps_queues(settings):
        return by_queue("aht", aht, [])[0]
    chosen = [folded(queue) for queue in settings.queue or ()]
    return next((mean for queue, mean in aht.items() if queue and [folded(queue)] == chosen), aht.get(None))


def _from_log(table: Table, settings: Settings, by_queue: bool, until: Until | None) -> CenterHistory:
    log = logs.log_from(table)
    if until and until.day is not None:  # so that later days cannot move the opening hours either
        log = log.without(log.arrival >= (until.day + (until.clock is not None)) * DAY + DAY, LATER)
    weekdays = chosen_weekdays(settings.weekdays)
    log, history = count_calls(log, settings.interval or _LOG_PERIOD, settings.hours, weekdays, table.reading)
    if until:
        today, passed = until.split(history.days, history.start, history.period)
        log = log.without(log.arrival >= today * DAY + history.start + passed * history.period, LATER)
    if by_queue and not all(log.queue):
        raise table.lacks("queue")
    interval, queues = (
        math.gcd(history.period, _LOG_INTERVAL),
        tuple(dict.fromkeys(log.queue.tolist()) if by_queue else ()),
    )
    grid = history.in_periods(interval)
    places, amounts = (
        grid_places(log.arrival, grid)[0],
        (np.ones(len(log)), ~np.isnan(log.service), np.nan_to_num(log.service)),
    )
    chosen = [np.ones(len(log), dtype=bool), *(log.queue == name for name in queues)]
    layers = [
        np.bincount(places[in_queue], amount[in_queue], grid.calls.size) for in_queue in chosen for amount in amounts
    ]
    finest = replace(grid, values=np.reshape(layers, (-1, *grid.calls.shape)), queues=queues)
    return CenterHistory(finest.only(finest.calls.sum(axis=1) > 0), history.period, log.account, log)
