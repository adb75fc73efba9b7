"""A log with a row for each call."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from callsim.files.layouts.kinds import SHORTEST_SHIFT, is_log
from callsim.files.layouts.outcomes import ANSWERED, IGNORED, UNKNOWN, is_nobody, read_outcomes
from callsim.files.layouts.repeats import OVERLAP
from callsim.files.layouts.selection import inbound_rows, one_channel, queue_column
from callsim.files.layouts.timing import has_times, start_column, time_column
from callsim.files.readers.volumes import PARTS, TOTALS
from callsim.files.tables.bulk import factorise
from callsim.files.tables.quantities import check_handle_times, duration_column, in_milliseconds, read_durations
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import read_days, read_times
from callsim.files.tables.zones import in_zone
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import DAY
from callsim.model.options import reading_option

__all__ = ["LONGEST", "ROLES", "CallLog", "is_log", "log_from", "read_log"]

ROLES = (
    "arrival",
    "start",
    "date",
    "answer",
    "end",
    "wait",
    "aht",
    "duration",
    *PARTS,
    "outcome",
    "agent",
    "queue",
    "id",
)
LONGEST = 12 * 3600  # a wait or a call beyond this is a fault in the log

_BAD_TIMES = 0.25  # the share of calls whose times may be negative or too long before the rest are not trusted
_LEGS = 0.2  # the share of calls that begin and end with the next: chance gives under 1%, even at a call a second
_SLACK = 2  # seconds by which the clocks behind two columns may differ


@dataclass(frozen=True, eq=False)
class CallLog:
    """An entry for each call that reached the queue, in order of arrival."""

    arrival: Floats  # on the wall clock: date.toordinal() * 86400 + seconds after midnight
    wait: Floats  # until the answer, or until the caller left; NaN if the log does not say
    served: Bools
    service: Floats  # NaN unless served, or if the log does not say
    queue: NDArray[Any]  # texts, which are empty where the log has none
    priority: NDArray[Any]
    agent: NDArray[Any]
    rows: Ints  # in the file
    account: ReadingRecord = field(repr=False)

    def __len__(self) -> int:
        return len(self.arrival)

    def without(self, calls: Bools, reason: str) -> "CallLog":
        self.account.set_rows_aside(self.rows[calls], reason)
        if calls.all():
            raise InputError(f"{self.account.file} has no calls left once these are set aside: {reason}")
        return self._take(~calls) if calls.any() else self

    def _take(self, calls: Bools | Ints) -> "CallLog":
        return replace(self, **{part.name: getattr(self, part.name)[calls] for part in fields(self)[:-1]})


def read_log(source: Source, reading: Reading | None = None) -> CallLog:
    """Read a file or DataFrame with a row for each call: its arrival, wait, outcome, handle time and agent.

    The wait and the handle time may be durations, or follow from the times of the answer and the end.
    `log.account` lists every row that was set aside, and why.
    """
    return log_from(read_table(source, ROLES, reading))


def log_from(table: Table) -> CallLog:
    column, date = _arrival_columns(table)
    table = table.without_totals(column)
    if (queue := queue_column(table)) is not None:
        table = table.chosen_queues(queue)
    elif set(table.reading.queues) - {"all"}:
        raise table.lacks("queue")
    table = one_channel(inbound_rows(table, queue), queue)

    arrival, offsets = _arrivals(table, column, date)
    wait, service = _wait_and_service(table, arrival, offsets)
    outcome = read_outcomes(table, service, talked=not {"duration", "end"} & table.account.columns.keys())
    served = outcome == ANSWERED
    service = np.where(served, service, np.nan)
    queues, priority = _labels(table, queue), _labels(table, table.find("priority"))
    agents = _labels(table, table.find("agent", lambda place: table.holds(place) == "words"), is_nobody)
    log = CallLog(arrival, wait, served, service, queues, priority, agents, table.numbers, table.account)
    _check_sense(table, log)
    faulty = np.zeros(len(log), dtype=bool)
    for reason, calls in _faults(table, log, outcome).items():
        table.account.set_rows_aside(log.rows[calls & ~faulty], reason)
        faulty |= calls
    if faulty.all():
        raise InputError(
            f"{table.name} has no calls left once these are set aside: {'; '.join(table.account.set_aside)}"
        )
    usable = np.flatnonzero(~faulty)
    log = log._take(usable[np.argsort(arrival[usable], kind="stable")])
    _point_out_legs(log)
    return log


def _arrival_columns(table: Table) -> tuple[int, int | None]:
    """Those of the time and of the date."""
    date, column = table.find("date"), time_column(table, "arrival")
    column = start_column(table, date) if column is None else column
    spare = table.unclaimed("stamp", "clock")
    if column is None and not has_times(table, date) and spare:
        column = table.assume("arrival", spare.pop(0))
    if date is None and (column is None or table.holds(column) != "stamp") and (days := table.unclaimed("day")):
        date = table.assume("date", days[0])
    if column is None and (column := date) is None:
        raise table.lacks("arrival")
    if table.account.form.get("header row") == "none":
        later = [place for place in spare if table.holds(place) == table.holds(column) == "stamp" and place > column]
        for role, place in zip(("answer", "end")[-len(later) :], later, strict=False):
            table.assume(role, place)
        table.account.warn(
            f"the first row holds a call and no titles, so the columns are known only by what they hold; "
            f"check them, or name them with {reading_option('columns')}"
        )
    return column, date


def _check_sense(table: Table, log: CallLog) -> None:
    """Stops where the times cannot be those of calls, as when a column or a unit was misunderstood."""
    used = ", ".join(f'"{title}" as {role}' for role, title in table.account.columns.items())
    advice = f"it was read with {used:.300}; see {reading_option('columns')} and {reading_option('aht_unit')}"
    if (wild := _wild(log.wait) | _wild(log.service)).mean() > _BAD_TIMES and wild.sum() > 1:
        raise InputError(f"{table.name}: {wild.mean():.0%} of the calls have a time below 0 or over 12 hours; {advice}")
    handled = log.service[log.service > 0]
    if handled.size and (typical := np.median(handled)) > SHORTEST_SHIFT and not table.reading.aht_unit:
        raise InputError(f"{table.name}: a typical call of {typical / 3600:.1f} hours is unlikely; {advice}")
    for name, times in (("handle time", log.service), ("wait", log.wait)):
        if 0 < (lacking := int(np.isnan(times[log.served]).sum())) < log.served.sum():
            table.account.note(f"answered calls with no {name} count in the volume, but not in its fit: {lacking:,}")


def _point_out_legs(log: CallLog) -> None:
    """A switchboard may write a row for each telephone that a call passed through, and all end at once."""
    timed = log.service > 0
    arrival, end = log.arrival[timed], (log.arrival + np.nan_to_num(log.wait) + log.service)[timed]
    legs = (np.diff(arrival) <= _SLACK) & (np.abs(np.diff(end)) < 1)
    # Times that are rounded to the minute, or calls that are all as long, coincide anyway.
    if legs.sum() > _LEGS * timed.sum() and (arrival % 60).any() and np.ptp(log.service[timed]) > _SLACK:
        first = int(np.argmax(legs))
        log.account.warn(
            f"{legs.mean():.0%} of the answered calls begin and end with another, as in rows "
            f"{' and '.join(map(str, sorted(log.rows[timed][first : first + 2])))}; if those are legs of one call, "
            "they are counted twice, so export one row for each call"
        )


def _faults(table: Table, log: CallLog, outcome: Floats) -> dict[str, Bools]:
    """The calls that each reason sets aside. The first reason that fits is the one reported."""
    columns = table.account.columns
    has_menu = table.candidates("menu-entry") or re.search("vru|ivr|menu", columns.get("arrival", "").lower())
    return {
        "not a real call, by its outcome": outcome == IGNORED,
        f"an outcome that is not known; see {reading_option('outcomes')}": outcome == UNKNOWN,
        "no time of arrival that can be read": np.isnan(log.arrival),
        "hung up in the voice menu, before the queue": ~log.served & (log.wait == 0) & bool(has_menu),
        "a wait or handle time that is negative or over 12 hours": _wild(log.wait) | _wild(log.service),
        OVERLAP: (overlaps := _overlaps(table, log)),
        "the same call as an earlier row": _repeats(table, log, ~overlaps),
    }


def _overlaps(table: Table, log: CallLog) -> Bools:
    if not table.is_joined:
        return np.zeros(len(log), dtype=bool)
    labels = *np.nan_to_num([log.wait, log.service], nan=-1), np.unique(log.queue, return_inverse=True)[1]
    return table.superseded(np.arange(len(log)), log.arrival, *labels) >= 0


def _wild(times: Floats) -> Bools:
    return (times < 0) | (times > LONGEST)


def _repeats(table: Table, log: CallLog, among: Bools) -> Bools:
    """Only where calls have numbers: without, two calls in one second may be alike in all that is logged."""
    repeats = np.zeros(len(log), dtype=bool)
    if (column := table.find("id", lambda column: "call" in table.header[column].lower())) is not None:
        times = np.nan_to_num([log.arrival, log.wait, log.service], nan=-1)
        # Only the few calls that may have the same times need a closer look.
        _, group, sizes = np.unique(
            times[0] + math.pi * times[1] + math.e * times[2], return_inverse=True, return_counts=True
        )
        alike = (sizes[group] > 1) & among
        keys = np.vstack([times[:, alike], factorise(table.only(alike).cells(column))[1]])
        repeats[alike] = True
        repeats[np.flatnonzero(alike)[np.unique(keys, axis=1, return_index=True)[1]]] = False
    return repeats


def _arrivals(table: Table, column: int, date: int | None) -> tuple[Floats, Floats | None]:
    """On the wall clock, and its offsets from UTC if they were moved to the user's time zone."""
    times = read_times(table, column, lenient=True)
    days = times.days
    if date is not None and date != column and not (days.ordinals > 0).any():
        days = read_days(table, date, lenient=True)
    if np.isnan(times.clocks).all():
        raise table.error(
            0,
            column,
            f"it has no time of day; name the column that has with {reading_option('columns', {'arrival': 'TITLE'})}",
        )
    if np.isnan(days.ordinals).mean() > 0.25:
        raise table.error(
            int(np.argmax(np.isnan(days.ordinals))), column if date is None else date, "its date cannot be read"
        )
    if not (days.ordinals > 0).any():
        table.account.note("the log has no dates, so it is taken to be one day")
        return times.clocks, None
    days.confirm(table)
    local = in_zone(table, column, replace(times, days=days))
    arrival = np.where(days.ordinals > 0, local.days.ordinals * DAY + local.clocks, np.nan)
    if days is not times.days and (entry := table.find("menu-entry")) is not None:
        # The date is that of the call's start, and it may leave the menu after midnight.
        arrival += DAY * (read_times(table, entry, lenient=True).clocks - times.clocks > DAY / 2)
    return arrival, local.offsets


def _moments(table: Table, role: str, arrival: Floats, offsets: Floats | None) -> Floats:
    """Seconds from each arrival to the time in a column, which is NaN where a step did not happen."""
    if (column := time_column(table, role)) is None or not any(
        ":" in text or len(text) > 9 for text in table.sample(column)
    ):
        table.account.columns.pop(role, None)
        return np.full(len(table), np.nan)
    times = read_times(table, column, lenient=True)
    if offsets is not None:  # the clocks may change during a call
        times = in_zone(table, column, times)
        arrival = arrival if times.offsets is None else arrival - offsets + times.offsets
    days = times.days
    if (days.ordinals > 0).any() and np.nanmax(arrival) > DAY:
        return np.where(days.ordinals > 0, days.ordinals * DAY + times.clocks - arrival, np.nan)
    later = (times.clocks - arrival + 3600) % DAY - 3600
    return np.where((times.clocks == 0) & (later > 600), np.nan, later)  # 0:00:00 marks a step that did not happen


def _durations(table: Table, role: str, assumed: str) -> Floats | None:
    column = duration_column(table, role)
    return None if column is None else read_durations(table, role, column, otherwise=np.nan, assumed=assumed)


def _wait_and_service(table: Table, arrival: Floats, offsets: Floats | None) -> tuple[Floats, Floats]:
    # A call's "Total Talk" is its own, over all its agents.
    roles = next((roles for roles in (("aht",), PARTS, ("total-handle",), TOTALS) if table.candidates(roles[0])), ())
    service, unit = _handle_times(table, roles)
    wait = _durations(table, "wait", unit)
    if wait is None or service is None:
        answer, end = (_moments(table, role, arrival, offsets) for role in ("answer", "end"))
        if service is None and np.isnan(end).all():
            service, unit = _handle_times(table, ("duration",))
            wait = _durations(table, "wait", unit)
            service = None if service is None else _without_wait(table, service, answer if wait is None else wait)
        if wait is None:
            wait = np.where(np.isnan(answer) & (not np.isnan(answer).all()), end, answer)
        if service is None:
            service = end - (np.nan_to_num(wait) if np.isnan(answer).all() else answer)
    return np.where((wait < 0) & (wait >= -_SLACK), 0, wait), service


def _without_wait(table: Table, lengths: Floats, wait: Floats) -> Floats:
    """A call's length includes its wait if it is never less, and is the same for some, which were abandoned."""
    beyond = (lengths - wait)[wait > _SLACK]
    if (np.abs(beyond) <= 1).sum() > 0.01 * len(beyond) and not (beyond < -_SLACK).any():
        table.account.note("the calls' duration includes the wait, and the rest is taken to be the handle time")
        return np.asarray((lengths - np.nan_to_num(wait)).clip(min=0))
    table.account.note("the calls' duration is taken to be the handle time, without the wait")
    return lengths


def _handle_times(table: Table, roles: Sequence[str]) -> tuple[Floats | None, str]:
    """The sum of those columns, and the unit of bare numbers, which is that of the waits too."""

    def total(unit: str) -> tuple[Floats, float]:
        first, *others = (times for role in roles if (times := _durations(table, role, unit)) is not None)
        service = first + sum(map(np.nan_to_num, others))
        handled = service[service > 0]
        # A few calls left open must not decide what is typical.
        return service, float(min(handled.mean(), 3 * np.median(handled))) if handled.size else 0

    if not roles or not table.candidates(roles[0]):
        return None, "s"
    service, typical = total(unit := "s")
    if in_milliseconds(table, roles[0], typical):
        service, typical = total(unit := "ms")
    check_handle_times(table, table.header.index(table.account.columns[roles[0]]), typical)
    return service, unit


def _labels(table: Table, column: int | None, is_blank: Callable[[str], bool] = lambda text: False) -> NDArray[Any]:
    if column is None:
        return np.full(len(table), "", dtype=object)
    texts, codes = table.unified(column).distinct(column)
    if table.header[column] == table.account.columns.get("queue") and len(texts) > 1:
        table.account.form["queues"] = ", ".join(sorted(texts))[:200]
    return np.array(["" if is_blank(text) else text for text in texts], dtype=object)[codes]
