"""A centre's past days in their finest intervals, from calls by interval or from a log."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from callsim.files.readers import log as logs
from callsim.files.readers import volumes
from callsim.files.readers.forecast import chosen_weekdays, read_history
from callsim.files.readers.intervals import LATER, Until
from callsim.files.readers.log import CallLog
from callsim.files.readers.log_counts import count_calls, grid_places
from callsim.files.readers.settings import Settings
from callsim.files.tables.reading import Account, Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import LAST_WEEKDAY
from callsim.forecasting.history import History
from callsim.forecasting.lifetimes import fit_patience, fit_service
from callsim.model.checks import Bools, Floats, InputError
from callsim.model.clock import DAY
from callsim.model.distributions import Distribution

_LOG_PERIOD, _LOG_INTERVAL = 1800, 300  # seconds


class Callers(NamedTuple):
    """What only a log shows."""

    service: Distribution | None = None
    patience: Distribution | None = None
    balk: float = 0


@dataclass(frozen=True, eq=False)
class Past:
    """`period` is the length of a plan's periods."""

    finest: History
    period: int
    account: Account
    log: CallLog | None = None

    @cached_property
    def callers(self) -> dict[str, Callers]:
        """By queue, from the calls of the history's days. The only queue has no name."""
        if (log := self.log) is None:
            return {}
        inside, found = grid_places(log.arrival, self.finest)[1], {}
        for name, own in self._queues().items():
            times = log.service[inside & own & ~np.isnan(log.service)]
            waits = (log.wait[inside & own & calls & ~np.isnan(log.wait)] for calls in (~log.served, log.served))
            found[name] = Callers(fit_service(times)[0] if times.any() else None, *fit_patience(*waits)[:2])
        return found

    def before(self, day: int) -> "Past":
        return replace(self, finest=self.finest.only(self.finest.days < day))

    def arrival_times(self, day: int) -> list[Floats] | None:
        """Each queue's, in seconds since opening, if they were recorded."""
        if self.log is None:
            return None
        since = self.log.arrival - (day * DAY + self.finest.start)
        inside = (since >= 0) & (since < self.finest.end - self.finest.start)
        return [since[inside & own] for own in self._queues().values()]

    def check_dated(self) -> None:
        if self.finest.days.min() <= LAST_WEEKDAY:
            raise InputError(f"{self.account.file} has no dates, and a forecast needs the date of each past day")

    def _queues(self) -> dict[str, Bools]:
        assert self.log is not None
        return {name: self.log.queue == name for name in self.finest.queues} or {"": np.ones(len(self.log), dtype=bool)}


def read_past(
    source: Source,
    reading: Reading | None,
    settings: Settings,
    *,
    by_weekday: bool | None,
    by_queue: bool = False,
    until: Until | None = None,
) -> Past:
    """`by_weekday` is as in `read_history`."""
    if by_queue and not (reading and reading.queues):
        reading = replace(reading or Reading(), queues="all")
    table = read_table(source, (*volumes.ROLES, *logs.ROLES), reading)
    if logs.is_log(table):
        return _from_log(table, settings, by_queue, until)
    finest = read_history(
        table,
        settings.interval,
        settings.hours,
        settings.weekdays,
        by_weekday=by_weekday,
        with_aht=settings.common_aht is None,
        profile=settings.profile,
        by_queue=by_queue,
        finest=True,
        until=until,
    )
    return Past(finest, finest.in_periods(settings.interval).period, table.account)


def _from_log(table: Table, settings: Settings, by_queue: bool, until: Until | None) -> Past:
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
    layers = [np.bincount(places[own], amount[own], grid.calls.size) for own in chosen for amount in amounts]
    finest = replace(grid, values=np.reshape(layers, (-1, *grid.calls.shape)), queues=queues)
    return Past(finest.only(finest.calls.sum(axis=1) > 0), history.period, log.account, log)
