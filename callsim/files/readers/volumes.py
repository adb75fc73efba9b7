"""Finds the times, calls and handle times in a table of intervals, however it is laid out."""

import numpy as np

from callsim.files.layouts.grids import read_grid
from callsim.files.layouts.rows import Rows, read_counts
from callsim.files.layouts.selection import queue_codes
from callsim.files.layouts.timing import TIME_ROLES, timed_rows
from callsim.files.tables import names
from callsim.files.tables.cells import BLANKS
from callsim.files.tables.quantities import check_handle_times, in_milliseconds, read_durations
from callsim.files.tables.table import Table, few_of
from callsim.model.checks import Bools, Floats
from callsim.model.options import option

PARTS = ("talk", "wrap", "hold")
TOTALS = tuple(f"total-{part}" for part in PARTS)
ROLES = ("calls", *TIME_ROLES, "queue", "answered", "abandoned", "aht", "total-handle", *PARTS, *TOTALS)

_NO_VALUE = (*BLANKS, "nan", "null")  # what exports put for the average of no calls
_UNTIMED = 0.05  # the share of all calls that may have no handle time, in however many quiet intervals


def read_rows(table: Table, *, with_aht: bool) -> Rows:
    """Times of day are NaN in a table of daily totals."""
    if grid := read_grid(table, with_aht=with_aht):
        return grid
    table, column, times, ends = timed_rows(table)
    queues = queue_codes(table)
    calls, answered = _calls(table)
    aht = _handle_times(table, calls, answered) if with_aht else None
    return Rows(table, column, np.arange(len(table)), times, calls, aht, queues, ends)


def queue_names(rows: Rows) -> list[str]:
    """By their numbers in `rows.queues`."""
    table = rows.table
    if "queue" not in table.account.columns:
        raise table.lacks("queue")
    column = table.header.index(table.account.columns["queue"])
    if (unnamed := table.where(column, lambda name: not name)).any():
        raise table.error(int(np.argmax(unnamed)), column, "it is empty; name the queue")
    return table.distinct(column)[0]


def _calls(table: Table) -> tuple[Floats, Floats | None]:
    """Those offered and, where they are needed to find them, those answered."""
    if (offered := table.find("calls")) is not None:
        return read_counts(table, offered), None
    if (column := table.find("answered")) is None:
        raise table.lacks("calls")
    answered = read_counts(table, column)
    if (abandoned := table.find("abandoned")) is None:
        table.account.warn(f'"{table.header[column]}" stands for the calls offered, but leaves out those abandoned')
        return answered, answered
    table.account.note("calls are those answered plus those abandoned")
    return answered + read_counts(table, abandoned, blank=0), answered


def _handle_times(table: Table, calls: Floats, answered: Floats | None) -> Floats | None:
    """NaN where no call was handled."""
    choices = [("aht",), ("total-handle",), PARTS, TOTALS]
    lengths = [text for column in table.candidates("duration") for text in table.distinct(column)[0]]
    if sum(text[:1].isdigit() for text in lengths) > 1:  # one that never changes is the interval's
        choices.append(("duration",))
    choices.sort(key=lambda roles: not any(role in table.reading.columns and table.candidates(role) for role in roles))
    roles = next((roles for roles in choices if table.candidates(roles[0])), None)
    if roles is None:
        return None
    if roles == PARTS:  # a part with no average of its own may have a total
        roles = tuple(part if table.candidates(part) else f"total-{part}" for part in PARTS)
    columns = {role: column for role in roles if (column := table.find(role)) is not None}
    first = columns[roles[0]]
    parts = {role: _durations(table, role, column) for role, column in columns.items()}
    totals = any(role.startswith("total") for role in columns)
    untimed = (parts[roles[0]] == 0) & (calls > 0)
    if answered is None and (totals or untimed.any()) and (column := table.find("answered")) is not None:
        answered = read_counts(table, column, blank=0)
    handled = calls if answered is None else answered
    _check_untimed(table, first, untimed & (handled > 0), calls)
    used = (handled > 0) & (calls > 0) & ~untimed

    def per_call(parts: dict[str, Floats]) -> Floats:
        return np.asarray(
            sum(part / np.where(used & role.startswith("total"), handled, 1) for role, part in parts.items())
        )

    if totals:
        table.account.note(f"total times are divided by the calls {'offered' if answered is None else 'answered'}")
    if len(columns) > 1:
        table.account.note("handle time is " + " plus ".join(role.removeprefix("total-") for role in columns))
    elif roles[0].endswith("talk"):
        table.account.warn("handle time is talk time alone, as no column gives the work after a call")
    if not used.any():
        return None
    aht = per_call(parts)
    # Under a title that does not spell out which it is, a large number may as well be a total of seconds.
    if (totals or names.says_mean(table.header[first])) and in_milliseconds(
        table, roles[0], float(np.median(aht[used]))
    ):
        aht = per_call({role: _durations(table, role, column, "ms") for role, column in columns.items()})
    check_handle_times(table, first, float(np.median(aht[used])))
    return np.where(used, aht, np.nan)


def _check_untimed(table: Table, column: int, untimed: Bools, calls: Floats) -> None:
    """Calls with no handle time still arrived, and take that of the others if they are few."""
    if not untimed.any():
        return
    row = int(np.argmax(untimed))
    if untimed.sum() > few_of(len(table)) and calls[untimed].sum() > _UNTIMED * np.nansum(calls):
        shown = f', only "{text:.40}"' if (text := table.texts(column)[row]).startswith("#") else ""
        raise table.error(row, column, f"there are calls but no handle time{shown}{_aht_advice()}")
    table.account.note(
        f"rows with calls but no handle time take that of the other calls: {int(untimed.sum()):,}, "
        f"the first in row {table.numbers[row]}"
    )


def _aht_advice() -> str:
    return f"; fill it in or pass {option('aht')}"


def _durations(table: Table, role: str, column: int, assumed: str = "s") -> Floats:
    """With 0 for an empty cell, and for a few that cannot be read."""
    times = read_durations(
        table, role, column, _aht_advice(), blanks=_NO_VALUE, otherwise=-1, few=few_of(len(table)), assumed=assumed
    )
    if (unread := times < 0).any():
        table.account.warn(
            f'cells of "{table.header[column]}" that are no duration count as empty: {int(unread.sum()):,}, '
            f"the first in row {table.numbers[np.argmax(unread)]}"
        )
    return np.nan_to_num(times).clip(min=0)
