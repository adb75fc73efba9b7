"""The agents at work in each interval, from a table with a row for each person and a column for each day."""

import re
from dataclasses import replace

import numpy as np

from callsim.files.layouts.grids import title_days
from callsim.files.tables.stamps import span_of
from callsim.files.tables.table import Table
from callsim.files.tables.times import Times
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, format_duration
from callsim.model.options import option

_HOUR = 3600


def count_people(table: Table, columns: list[int], period: int | None = None) -> tuple[Times, Ints]:
    """The intervals of each day from the first start to the last end, and the people who work the whole of each.

    With no `period`, intervals are the longest, up to an hour, that fit all the times.
    """
    table = table.without_totals()
    days = title_days(table, columns)
    worked = [[span for cell in table.parse(column, _spans) for span in cell] for column in columns]
    edges = np.array([span for day in worked for span in day], dtype=np.int64)
    if not len(edges):
        raise InputError(f"{table.name} gives nobody any hours, such as 09:00-17:00")
    step = period or max(int(np.gcd.reduce([_HOUR, *edges.ravel()])), 60)
    if (edges % step).any():
        table.account.warn(
            f"some people start or end inside a {format_duration(step)} period and do not count for it; "
            f"a shorter {option('interval')} would use them"
        )
    clocks = np.arange(edges.min() // step * step, edges.max(), step)
    agents = [sum(((start <= clocks) & (clocks + step <= end) for start, end in day), 0 * clocks) for day in worked]
    table.account.form["layout"] = "a row for each person and a column for each day"
    table.account.columns["hours"] = f"{table.header[columns[0]]} to {table.header[columns[-1]]}"
    if off := sorted({text for column in columns for text in table.distinct(column)[0] if text and not _spans(text)}):
        table.account.warn(f"these count as not at work: {', '.join(off):.200}")
    # The small hours of a night shift are those of the next day, where its own people may be at work too.
    moments = (days.ordinals[:, None] * DAY + clocks).ravel()
    distinct, which = np.unique(moments, return_inverse=True)
    counts = np.bincount(which, np.ravel(agents)).astype(np.int64)
    return Times(replace(days, ordinals=distinct // DAY), distinct % DAY, step), counts


def _spans(text: str) -> list[tuple[int, int]]:
    """None for a word such as "Off". A split shift has several."""
    if not re.search(r"\d", text):
        return []
    spans = [span_of(part) for part in re.split(r"[,;/&+\n]", text) if part.strip()]
    if None in spans:
        raise InputError(f'"{text:.40}" is not a span of time such as 09:00-17:00')
    return [span for span in spans if span]
