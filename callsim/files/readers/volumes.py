"""Finds the times, calls and handle times in a table of intervals, however it is laid out."""

from dataclasses import replace

import numpy as np

from callsim.files.readers.intervals import Rows
from callsim.files.tables import names
from callsim.files.tables.quantities import BLANKS, DASHES, check_handle_times, number_parser, read_durations
from callsim.files.tables.stamps import day_columns, split_stamp
from callsim.files.tables.table import Table
from callsim.files.tables.times import UNDATED, Days, Times, day_above, parse_days, read_days, read_times
from callsim.model.checks import MAX_CALLS, Floats, InputError
from callsim.model.clock import parse_duration
from callsim.model.options import option, reading_option

PARTS = ("talk", "wrap", "hold")
TIME_ROLES = ("start", "end", "date", "weekday")
TOTALS = tuple(f"total-{part}" for part in PARTS)
ROLES = ("calls", *TIME_ROLES, "queue", "answered", "abandoned", "aht", "total-handle", *PARTS, *TOTALS)

_NO_VALUE = (*BLANKS, "#div/0!", "nan", "null")  # what exports put for the average of no calls


def read_rows(table: Table, *, with_aht: bool) -> Rows:
    """Times of day are NaN in a table of daily totals."""
    if not table.candidates("calls") and (grid := _grid_of_days(table) or _grid_of_times(table)):
        return grid
    table, column, times, ends = timed_rows(table)
    queues = _queue_codes(table)
    calls, answered = _calls(table)
    aht = _handle_times(table, calls, answered) if with_aht else None
    return Rows(table, column, np.arange(len(table)), times, calls, aht, queues, ends)


def timed_rows(table: Table) -> tuple[Table, int, Times, bool]:
    """The rows that are intervals, the column of their times, the times, and whether those are ends."""
    start = time_column(table, "start")
    date = table.find("date")
    date = table.find("weekday") if date is None else date
    end = time_column(table, "end") if start is None else None
    column = next((column for column in (start, end, date) if column is not None), None)
    if column is None:
        column = _untitled_times(table)
    table = _one_queue(_without_bare_total(table.without_totals(column, date), column))
    times = read_times(table, column)
    if date is not None and date != column and not times.days.ordinals.all():
        times = replace(times, days=read_days(table.filled_down(date), date))
    dated = times.days.ordinals != UNDATED
    if not dated.any():
        times = replace(times, days=Days(np.full(len(table), float(day_above(table)))))
    elif not dated.all():
        raise table.error(int(np.argmin(dated)), column, "it has no date, but other rows do")
    return table, column, replace(times, length=times.length or _stated_length(table)), end is not None


def time_column(table: Table, role: str) -> int | None:
    """Of columns such as "Interval" and "Time", the one that holds times rather than a length or a count."""
    return table.find(role, lambda column: any(":" in text for text in table.sample(column)))


def _untitled_times(table: Table) -> int:
    """The first column, if it holds times of day under a title that means nothing."""
    if not names.known(table.header[0], ROLES) and any(":" in text for text in table.sample(0)):
        return table.use("start", 0)
    raise table.lacks("start")


def _stated_length(table: Table) -> int | None:
    if (column := table.find("interval-length")) is None or len(texts := table.distinct(column)[0]) > 1:
        return None
    try:
        return None if texts[0].isdecimal() else int(parse_duration(texts[0])) or None
    except InputError:
        return None


def _without_bare_total(table: Table, column: int) -> Table:
    """A last row with no time whose calls are the sum of the others."""
    if table.where(column, bool)[-1] or len(table) < 3:
        return table
    for calls in table.candidates("calls")[:1]:
        values = table.array(calls, number_parser(table, calls), otherwise=0)
        if np.isclose(values[-1], values[:-1].sum(), rtol=1e-3):
            return table.without(np.arange(len(table)) == len(table) - 1, "a total")
    return table


def _one_queue(table: Table) -> Table:
    column = table.find("queue", lambda column: len(table.distinct(column)[0]) > 1)
    if column is None:
        if set(table.reading.queues) - {"all"}:
            raise table.lacks("queue")
        return table
    if not (totals := table.unified(column).filled_down(column).where(column, names.is_summary)).all():
        table = table.without(totals, "a total")
    queues = table.distinct(column)[0]
    if len(queues) > 1 and not table.reading.queues and _times_recur(table):
        raise InputError(
            f'{table.name} has {len(queues)} queues in column "{table.header[column]}": {", ".join(queues):.200}; '
            f"choose one with {reading_option('queues', queues[0])}, "
            f"add them together with {reading_option('queues', 'all')}, "
            f"or plan each with {option('teams')}"
        )
    return table.chosen_queues(column)


def _times_recur(table: Table) -> bool:
    """If they do not, a column such as "Type" tells days or hours apart, and not queues."""
    used = table.account.columns
    if names.match("queue", used["queue"]) != (1, None):  # rank 1 holds the vague titles
        return True
    keys = [table.distinct(table.header.index(used[role]))[1] for role in TIME_ROLES if role in used]
    return bool(np.unique(keys, axis=1).shape[1] < len(table))


def queue_names(rows: Rows) -> list[str]:
    """By their numbers in `rows.queues`."""
    table = rows.table
    if "queue" not in table.account.columns:
        raise table.lacks("queue")
    column = table.header.index(table.account.columns["queue"])
    if (unnamed := table.where(column, lambda name: not name)).any():
        raise table.error(int(np.argmax(unnamed)), column, "it is empty; name the queue")
    return table.distinct(column)[0]


def _queue_codes(table: Table) -> Floats:
    if "queue" not in table.account.columns:
        return np.zeros(len(table))
    queues, codes = table.distinct(table.header.index(table.account.columns["queue"]))
    table.account.form["queues"] = ", ".join(queues)[:200]
    return codes.astype(float) if table.reading.queues else np.zeros(len(table))


def _counts(table: Table, column: int, *, blank: float | None = None) -> Floats:
    """An empty cell is an error, unless `blank` or the choice for missing intervals stands for it."""
    parse = number_parser(table, column)
    blank = np.nan if blank is None and table.reading.missing else blank

    def count(text: str) -> float:
        if text in DASHES:
            return 0
        if not text:
            if blank is None:
                raise InputError(
                    f"the cell is empty; fill it in, or pass {reading_option('missing', 'zero')} "
                    f"or {reading_option('missing', 'interpolate')}"
                )
            return blank
        try:
            value = parse(text)
        except InputError as error:
            raise InputError(
                f"{error}; give the number of calls, or empty the cell and pass {reading_option('missing')}"
            ) from None
        if value > 100 * MAX_CALLS:
            raise InputError(f'"{text}" is more calls than the limit of {MAX_CALLS:,} a day')
        return value

    return table.array(column, count)


def _calls(table: Table) -> tuple[Floats, Floats | None]:
    """Those offered and, where they are needed to find them, those answered."""
    if (offered := table.find("calls")) is not None:
        return _counts(table, offered), None
    if (column := table.find("answered")) is None:
        raise table.lacks("calls")
    answered = _counts(table, column)
    if (abandoned := table.find("abandoned")) is None:
        table.account.warn(f'"{table.header[column]}" stands for the calls offered, but leaves out those abandoned')
        return answered, answered
    table.account.note("calls are those answered plus those abandoned")
    return answered + _counts(table, abandoned, blank=0), answered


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
    parts = {role: _durations(table, role, column) for role, column in columns.items()}
    first, main = columns[roles[0]], parts[roles[0]]
    totals = any(role.startswith("total") for role in columns)
    if (
        answered is None
        and (totals or ((main == 0) & (calls > 0)).any())
        and (column := table.find("answered")) is not None
    ):
        answered = _counts(table, column, blank=0)
    handled = calls if answered is None else answered
    if (missing := (main == 0) & (handled > 0) & (calls > 0)).any():
        raise table.error(int(np.argmax(missing)), first, f"there are calls but no handle time{_aht_advice()}")

    used = (handled > 0) & (calls > 0)
    aht = sum((part / np.where(used & role.startswith("total"), handled, 1) for role, part in parts.items()), 0 * main)
    if totals:
        table.account.note(f"total times are divided by the calls {'offered' if answered is None else 'answered'}")
    if len(columns) > 1:
        table.account.note("handle time is " + " plus ".join(role.removeprefix("total-") for role in columns))
    elif roles[0].endswith("talk"):
        table.account.warn("handle time is talk time alone, as no column gives the work after a call")
    if not used.any():
        return None
    check_handle_times(table, first, float(np.median(aht[used])))
    return np.where(used, aht, np.nan)


def _aht_advice() -> str:
    return f"; fill it in or pass {option('aht')}"


def _durations(table: Table, role: str, column: int) -> Floats:
    return np.nan_to_num(read_durations(table, role, column, _aht_advice(), blanks=_NO_VALUE))


def _grid_of_days(table: Table) -> Rows | None:
    """A row for each time of day and a column for each day."""
    columns = day_columns(table.header)
    if not columns or table.candidates("answered"):
        return None
    table, column, times, ends = timed_rows(table)
    titles = [table.header[column] for column in columns]
    dates = [title if title.isdecimal() else split_stamp(title).date for title in titles]
    days = parse_days(table, dates, lambda k: (0, columns[k]))
    table.account.form["layout"] = "a column for each day"
    table.account.columns["calls"] = f"{titles[0]} to {titles[-1]}"
    calls = np.concatenate([_counts(table, column, blank=np.nan) for column in columns])
    rows = np.tile(np.arange(len(table)), len(columns))
    spread = Times(replace(days, ordinals=np.repeat(days.ordinals, len(table))), times.clocks[rows], times.length)
    return Rows(table, column, rows, spread, calls, None, _queue_codes(table)[rows], ends)


def _grid_of_times(table: Table) -> Rows | None:
    """A row for each day and a column for each time of day."""
    clocks = {column: clock for column, title in enumerate(table.header) if (clock := title_clock(title)) is not None}
    if len(clocks) < 2:
        return None
    date = table.find("date")
    date = table.use("date", 0) if date is None and 0 not in clocks else date
    table = _one_queue(table.without_totals(date))
    days = Days(np.zeros(len(table))) if date is None else read_days(table, date)
    table.account.form["layout"] = "a column for each time of day"
    table.account.columns["calls"] = f"{table.header[min(clocks)]} to {table.header[max(clocks)]}"
    calls = np.concatenate([_counts(table, column, blank=np.nan) for column in clocks])
    rows = np.tile(np.arange(len(table)), len(clocks))
    times = Times(replace(days, ordinals=days.ordinals[rows]), np.repeat(list(clocks.values()), len(table)), None)
    return Rows(table, date or 0, rows, times, calls, None, _queue_codes(table)[rows], False)


def title_clock(title: str) -> float | None:
    try:
        return split_stamp(title).clock
    except InputError:
        return None
