"""What kind of file a table is, by all the evidence of its titles and cells."""

import re
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np

from callsim.files.layouts.timing import GRID
from callsim.files.tables import names
from callsim.files.tables.stamps import day_columns, span_of, title_clock
from callsim.files.tables.table import Table
from callsim.files.tables.times import read_times
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, parse_duration

Kind: TypeAlias = Literal["forecast", "log", "shifts", "staffing", "roster"]

SHORTEST_SHIFT = 2 * 3600  # a typical row that lasts this long is no call, and seldom an interval
_LONGEST_SHIFT = 16 * 3600  # more hours than this are a week's
_LOOKED_AT = 500  # rows
_EVEN = 0.8  # the share of gaps between times that are the same in a table of intervals


def kind_of(table: Table) -> Kind:
    """A table that is none of the others is taken for a forecast, whose reader will say what it lacks."""
    if roster_columns(table):
        return "roster"
    if is_log(table):
        return "log"
    if table.candidates("calls") or table.candidates("answered"):
        return "forecast"
    if table.candidates("agents"):
        return "staffing"
    length = _typical_length(table)
    titled = table.candidates("start") and table.candidates("end")
    listed = titled and (not length or any(map(table.candidates, ("name", "cost", "breaks"))))
    return "shifts" if listed or length >= SHORTEST_SHIFT else "forecast"


def is_log(table: Table) -> bool:
    """Whether each row is one call."""

    def has(*roles: str) -> bool:
        return any(map(table.candidates, roles))

    def counts_calls(column: int) -> bool:  # in a log this is yes or no, or a time
        return table.holds(column) == "number" and bool(set(table.sample(column)) - {"0", "1", "0.0", "1.0"})

    if sum(any(map(counts_calls, table.candidates(role))) for role in ("calls", "answered", "abandoned")) > 1:
        return False
    if has("calls") or any(map(counts_calls, table.candidates("answered"))):
        # A "Call No" or a "Phone" may look like a count, but intervals keep to a grid.
        like_calls = has("arrival", "wait", "agent", "outcome", "duration", "talk")
        return like_calls and "calls" not in table.reading.columns and _is_off_grid(_clocks(table))
    if has("arrival", "answer"):  # people arrive for their shifts too, but at round times
        return has("answer", "wait", "outcome") or _typical_length(table) < SHORTEST_SHIFT or not _is_round(table)
    if len(day_columns(table.header)) > 1 or sum(title_clock(title) is not None for title in table.header[:50]) > 1:
        return False
    if not has("wait", "aht", "talk") and _typical_length(table) >= SHORTEST_SHIFT:
        return False
    clocks = _clocks(table)
    if has("agent", "outcome"):
        return True
    if has("wait", "duration", "id"):  # intervals have these too, beside a count under a title that is not known
        return not (_is_even(clocks) and (has("agents") or table.unclaimed("number")))
    return _is_off_grid(clocks) and not has("agents")


def roster_columns(table: Table) -> list[int]:
    """The days of a table that gives each person's hours on each."""
    columns = day_columns(table.header)
    spans = [has_hours(text) for column in columns[:50] for text in table.sample(column)[:50]]
    return columns if any(spans) and np.mean(spans) > 0.25 else []  # the rest may be days off


def has_hours(cell: str) -> bool:
    """Whether a roster's cell gives a span of time, whatever it adds in brackets."""
    return span_of(re.split(r"[(\[]", cell)[0]) is not None


def shift_columns(table: Table) -> list[int]:
    """Those of the starts and the ends, or one that has both, by their titles or else by their cells."""
    starts, ends = table.candidates("start") or table.candidates("arrival"), table.candidates("end")
    if starts and ends:
        return [starts[0], ends[0]]
    spare = table.unclaimed("clock", "stamp")
    for column in [*starts, *table.candidates("name"), *spare] if not ends else ():
        if (cells := table.sample(column)[:50]) and np.mean([span_of(text) is not None for text in cells]) > 0.5:
            return [column]
    lengths = length_columns(table)
    spare = [column for column in spare if column not in lengths]
    found = [*(starts or spare[:1])[:1], *(ends or lengths or spare[not starts :])[:1]]
    return found if len(found) == 2 else []


def length_columns(table: Table) -> list[int]:
    """Those that say how long each shift lasts, in a table that has no ends."""
    if "length" in table.reading.columns:
        return table.candidates("length")
    if table.candidates("end") or any(map(table.candidates, ("calls", "agents", "wait", "outcome"))):
        return []
    listed = any(names.match("name", title) and not names.match("id", title) for title in table.header[:50]) or any(
        map(table.candidates, ("cost", "hourly-cost", "breaks"))
    )

    def lasts_hours(column: int) -> bool:
        cells, title = table.sample(column)[:50], table.header[column]
        # Under "Duration", 8 or 7:30 may as well be the minutes of a call.
        plain = listed or not names.match("duration", title) or all(text.count(":") == 2 for text in cells)
        lengths = [shift_length(text, title) or 0 for text in cells]
        return bool(plain and cells and SHORTEST_SHIFT <= np.median(lengths) <= _LONGEST_SHIFT)

    return [column for column in table.candidates("length") if lasts_hours(column) and _is_round(table)]


def shift_length(text: str, title: str) -> int | None:
    """Seconds, from `7:30`, `7.5` or `7h 30min`. A bare number is of hours, unless the title has another unit."""
    bare = re.fullmatch(r"[\d.,]+", text)
    with suppress(InputError):
        seconds = parse_duration(text.replace(",", ".") + (names.unit_in(title) or "h" if bare else ""))
        return round(seconds * (60 if text.count(":") == 1 else 1)) or None
    return None


def _first_clocks(table: Table, column: int) -> Floats:
    first = table.only(np.arange(len(table)) < _LOOKED_AT)
    with suppress(InputError):
        return read_times(first.unrecorded(), column, lenient=True, few=len(first)).clocks
    return np.full(len(first), np.nan)


def _clocks(table: Table) -> Floats:
    """The times of the first rows, from the likeliest column."""
    titled = [column for role in ("arrival", "start", "date", "end") for column in table.candidates(role)]
    for column in [*titled, *table.unclaimed("clock", "stamp")]:
        if np.nan_to_num(clocks := _first_clocks(table, column)).any():
            return clocks[~np.isnan(clocks)]
    return np.array([])


def _is_round(table: Table) -> bool:
    return not (_clocks(table) % 60).any()


def _is_off_grid(clocks: Floats) -> bool:
    return len(clocks) > 2 and bool((clocks % GRID != 0).mean() > 0.25) and not _is_even(clocks)


def _is_even(clocks: Floats) -> bool:
    """Whether the times are evenly spaced, and each about as common as the others."""
    distinct, uses = np.unique(clocks, return_counts=True)
    if len(distinct) < 3 or (distinct % 60).any():
        return False
    gaps = np.unique(np.diff(distinct), return_counts=True)[1]
    if (distinct % GRID).any():  # a busy log has a call in nearly every minute too
        return bool(gaps.max() >= max(gaps.sum() - 1, 2) and np.ptp(uses) <= 1)
    return bool(gaps.max() >= _EVEN * gaps.sum() and (np.abs(uses - np.median(uses)) <= 1).mean() >= _EVEN)


def _typical_length(table: Table) -> float:
    """Of a row, from its start to its end. It is 0 if the table does not give both."""
    columns = shift_columns(table)
    if len(columns) == 1:
        lengths = np.array([span[1] - span[0] for text in table.sample(columns[0])[:200] if (span := span_of(text))])
    elif columns and columns[1] in length_columns(table):
        lengths = np.array([shift_length(text, table.header[columns[1]]) or 0 for text in table.sample(columns[1])])
    else:
        lengths = np.diff([_first_clocks(table, column) for column in columns], axis=0).ravel() % DAY
    lengths = lengths[~np.isnan(lengths)]
    return float(np.median(lengths)) if len(lengths) else 0
