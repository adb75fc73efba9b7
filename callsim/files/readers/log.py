"""A log with a row for each call."""

import math
import re
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from callsim.files.readers.volumes import PARTS, time_column
from callsim.files.tables import names
from callsim.files.tables.bulk import factorise
from callsim.files.tables.quantities import check_handle_times, read_durations
from callsim.files.tables.reading import Account, Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import read_days, read_times
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import DAY
from callsim.model.options import reading_option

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

_ANSWERED, _ABANDONED, _IGNORED, _UNKNOWN = range(4)
_MEANINGS = {"answered": _ANSWERED, "abandoned": _ABANDONED, "ignore": _IGNORED}
_OUTCOMES = {
    _ANSWERED: "agent answer(ed)? served handled complete[d]? connect(ed)? success(ful)? transfer(red)? ok "
    "atendid[oa] contestad[oa] respondid[oa] angenommen beantwortet bearbeitet repondue? traitee? decrochee?",
    _ABANDONED: "hang(up)? hungup aban abandon(ed|ee?)? balk(ed)? renege[d]? missed lost unanswered noanswer "
    "abandonad[oa] abandono perdid[oa] aufgelegt abgebrochen verloren verpasst perdue? raccrochee?",
    _IGNORED: "phantom test outbound internal",
}
_YES, _NO = re.compile("y|yes|true|1|10|si|sim|ja|oui"), re.compile("n|no|false|0|00|nao|nein|non")
_NOBODY = ("", "noserver", "none", "null", "na", "nan")


@dataclass(frozen=True, eq=False)
class CallLog:
    """An entry for each call that reached the queue, in order of arrival."""

    arrival: Floats  # on the wall clock: date.toordinal() * 86400 + seconds after midnight
    wait: Floats  # until the answer, or until the caller left; NaN if the log does not say
    served: Bools
    service: Floats  # NaN unless served
    queue: NDArray[Any]  # texts, which are empty where the log has none
    priority: NDArray[Any]
    agent: NDArray[Any]
    rows: Ints  # in the file
    account: Account = field(repr=False)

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


def is_log(table: Table) -> bool:
    """Whether it describes single calls, and has no column that counts them."""
    if table.candidates("calls"):
        return False
    for column in table.candidates("answered"):  # in a log this is yes or no, or a time
        if any(re.fullmatch(r"[\d\s.,]+", text) and text not in ("0", "1") for text in table.sample(column)):
            return False
    return any(table.candidates(role) for role in ("arrival", "wait", "answer", "agent", "outcome", "duration", "id"))


def log_from(table: Table) -> CallLog:
    column = time_column(table, "arrival")
    column = time_column(table, "start") if column is None else column
    date = table.find("date")
    if column is None and (column := date) is None:
        raise table.lacks("arrival")
    table = table.without_totals(column)
    if (queue := table.find("queue")) is not None:
        table = table.chosen_queues(queue)
    elif set(table.reading.queues) - {"all"}:
        raise table.lacks("queue")

    arrival = _arrivals(table, column, date)
    wait, service = _wait_and_service(table, arrival)
    outcome = _outcomes(table, service)
    served = outcome == _ANSWERED
    queues, priority, agent = (_labels(table, role) for role in ("queue", "priority", "agent"))
    log = CallLog(
        arrival, wait, served, np.where(served, service, np.nan), queues, priority, agent, table.numbers, table.account
    )
    faulty = np.zeros(len(log), dtype=bool)
    for reason, calls in _faults(table, log, outcome).items():
        table.account.set_rows_aside(log.rows[calls & ~faulty], reason)
        faulty |= calls
    if faulty.all():
        raise InputError(
            f"{table.name} has no calls left once these are set aside: {'; '.join(table.account.set_aside)}"
        )
    usable = np.flatnonzero(~faulty)
    return log._take(usable[np.argsort(arrival[usable], kind="stable")])


def _faults(table: Table, log: CallLog, outcome: Floats) -> dict[str, Bools]:
    """The calls that each reason sets aside. The first reason that fits is the one reported."""
    columns = table.account.columns
    has_menu = table.candidates("menu-entry") or re.search("vru|ivr|menu", columns.get("arrival", "").lower())
    timed = not np.isnan(log.service).all()
    waits_given = not np.isnan(log.wait[log.served]).all()
    untimed = log.served & ((np.isnan(log.wait) & waits_given) | (np.isnan(log.service) & timed))
    return {
        "not a real call, by its outcome": outcome == _IGNORED,
        f"an outcome that is not known; see {reading_option('outcomes')}": outcome == _UNKNOWN,
        "no time of arrival that can be read": np.isnan(log.arrival),
        "hung up in the voice menu, before the queue": ~log.served & (log.wait == 0) & bool(has_menu),
        "answered, but with no wait or handle time that can be read": untimed,
        "a wait or handle time that is negative or over 12 hours": _wild(log.wait) | _wild(log.service),
        "the same call as an earlier row": _repeats(table, log),
    }


def _wild(times: Floats) -> Bools:
    return (times < 0) | (times > LONGEST)


def _repeats(table: Table, log: CallLog) -> Bools:
    """Only where calls have numbers: without, two calls in one second may be alike in all that is logged."""
    repeats = np.zeros(len(log), dtype=bool)
    if (column := table.find("id", lambda column: "call" in table.header[column].lower())) is not None:
        times = np.nan_to_num([log.arrival, log.wait, log.service], nan=-1)
        # Only the few calls that may have the same times need a closer look.
        _, group, sizes = np.unique(
            times[0] + math.pi * times[1] + math.e * times[2], return_inverse=True, return_counts=True
        )
        alike = sizes[group] > 1
        keys = np.vstack([times[:, alike], factorise(table.only(alike).cells(column))[1]])
        repeats[alike] = True
        repeats[np.flatnonzero(alike)[np.unique(keys, axis=1, return_index=True)[1]]] = False
    return repeats


def _arrivals(table: Table, column: int, date: int | None) -> Floats:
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
        return times.clocks
    days.confirm(table)
    arrival = np.where(days.ordinals > 0, days.ordinals * DAY + times.clocks, np.nan)
    if days is not times.days and (entry := table.find("menu-entry")) is not None:
        # The date is that of the call's start, and it may leave the menu after midnight.
        arrival += DAY * (read_times(table, entry, lenient=True).clocks - times.clocks > DAY / 2)
    return arrival


def _moments(table: Table, role: str, arrival: Floats) -> Floats:
    """Seconds from each arrival to the time in a column, which is NaN where a step did not happen."""
    if (column := time_column(table, role)) is None or not any(
        ":" in text or len(text) > 9 for text in table.sample(column)
    ):
        table.account.columns.pop(role, None)
        return np.full(len(table), np.nan)
    times = read_times(table, column, lenient=True)
    days = times.days
    if (days.ordinals > 0).any() and np.nanmax(arrival) > DAY:
        return np.where(days.ordinals > 0, days.ordinals * DAY + times.clocks - arrival, np.nan)
    later = (times.clocks - arrival + 3600) % DAY - 3600
    return np.where((times.clocks == 0) & (later > 600), np.nan, later)  # 0:00:00 marks a step that did not happen


def _durations(table: Table, role: str) -> Floats | None:
    column = table.find(role)
    return None if column is None else read_durations(table, role, column, otherwise=np.nan)


def _wait_and_service(table: Table, arrival: Floats) -> tuple[Floats, Floats]:
    wait, service = _durations(table, "wait"), _handle_times(table)
    if wait is None or service is None:
        answer, end = _moments(table, "answer", arrival), _moments(table, "end", arrival)
        if service is None and np.isnan(end).all() and (service := _durations(table, "duration")) is not None:
            table.account.note("the calls' duration is taken to be the handle time, without the wait")
        if wait is None:
            wait = np.where(np.isnan(answer) & (not np.isnan(answer).all()), end, answer)
        if service is None:
            service = end - (np.nan_to_num(wait) if np.isnan(answer).all() else answer)
    # Clocks that differ by a second or two are common, and no fault.
    return np.where((wait < 0) & (wait >= -2), 0, wait), service


def _handle_times(table: Table) -> Floats | None:
    roles = next((roles for roles in (("aht",), PARTS) if table.candidates(roles[0])), None)
    if roles is None or (service := _durations(table, roles[0])) is None:
        return None
    for part in roles[1:]:
        if (more := _durations(table, part)) is not None:
            service = service + np.nan_to_num(more)
    if (handled := service[service > 0]).size:
        typical = min(handled.mean(), 3 * np.median(handled))  # a few calls left open must not decide it
        check_handle_times(table, table.require(roles[0]), float(typical))
    return service


def _outcomes(table: Table, service: Floats) -> Floats:
    if (column := table.find("outcome")) is not None:
        return _named_outcomes(table, column)
    for role, yes, no in (("abandoned", _ABANDONED, _ANSWERED), ("answered", _ANSWERED, _ABANDONED)):
        for column in table.candidates(role)[:1]:
            said_yes = table.where(column, lambda text: _YES.fullmatch(names.squash(text)))
            said_no = table.where(column, lambda text: not text or _NO.fullmatch(names.squash(text)))
            # An empty cell means no, but a wholly empty column says nothing.
            if (said_yes | said_no).mean() > 0.75 and table.where(column, bool).any():
                table.use(role, column)
                return np.where(said_yes, yes, np.where(said_no, no, _UNKNOWN)).astype(float)
    if np.isnan(service).all():
        return np.full(len(table), float(_ANSWERED))
    table.account.note("there is no outcome column, so calls with no handle time count as abandoned")
    return np.where(np.nan_to_num(service) != 0, _ANSWERED, _ABANDONED).astype(float)


def _named_outcomes(table: Table, column: int) -> Floats:
    given = {names.squash(word): _MEANINGS[meaning] for word, meaning in table.reading.outcomes.items()}

    def meaning(text: str) -> int:
        key = names.squash(text)
        usual = (outcome for outcome, words in _OUTCOMES.items() if re.fullmatch(words.replace(" ", "|"), key))
        return given.get(key, next(usual, _UNKNOWN))

    outcomes = table.array(column, meaning)
    if (outcomes == _UNKNOWN).mean() > 0.01:
        unknown = [text for text in table.distinct(column)[0] if meaning(text) == _UNKNOWN]
        raise InputError(
            f'{table.name}, column "{table.header[column]}": what is meant by {", ".join(map(repr, unknown)):.200}? '
            f"Pass {reading_option('outcomes', {unknown[0][:40]: 'answered'})}, or abandoned or ignore"
        )
    return outcomes


def _labels(table: Table, role: str) -> NDArray[Any]:
    if (column := table.find(role)) is None:
        return np.full(len(table), "", dtype=object)
    texts, codes = table.unified(column).distinct(column)
    if role == "queue" and len(texts) > 1:
        table.account.form["queues"] = ", ".join(sorted(texts))[:200]
    return np.array(
        ["" if role == "agent" and names.squash(text) in _NOBODY else text for text in texts], dtype=object
    )[codes]
