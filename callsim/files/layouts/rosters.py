"""Hours of work, and the agents in each interval, from a table with a row for each person and a column for each day."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from callsim.files.layouts.grids import title_days
from callsim.files.layouts.kinds import has_hours
from callsim.files.tables.names import is_summary
from callsim.files.tables.stamps import span_of
from callsim.files.tables.table import Table
from callsim.files.tables.times import Days, Times
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, format_duration, parse_duration
from callsim.model.options import option
from callsim.rostering.duties import Duty, Span

_HOUR = 3600
_KIND, _REMARK = re.compile(r"\[(.*?)\](?=\s*(?:\[|$))"), re.compile(r"\(([^()]*)\)")
_PAID = re.compile(r"(\d.*?)\s+(un)?paid", re.IGNORECASE)
_BREAKS = re.compile(r"(?:breaks?|lunch|meal):?\s*(\d.*)", re.IGNORECASE | re.DOTALL)


def count_people(table: Table, columns: list[int], period: int | None = None) -> tuple[Times, Ints]:
    """The intervals of each day from the first start to the last end, and the people who work the whole of each.

    With no `period`, intervals are the longest, up to an hour, that fit all the times.
    """
    table = people_rows(table, columns)
    days, duties = read_duties(table, columns)
    worked = [[span for duty in day if duty for span in duty.stretches] for day in duties]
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
    # The small hours of a night shift are those of the next day, where its own people may be at work too.
    moments = (days.ordinals[:, None] * DAY + clocks).ravel()
    distinct, which = np.unique(moments, return_inverse=True)
    counts = np.bincount(which, np.ravel(agents)).astype(np.int64)
    return Times(replace(days, ordinals=distinct // DAY), distinct % DAY, step), counts


def people_rows(table: Table, columns: list[int]) -> Table:
    """Without totals. Somebody with a name such as "Suma" has hours, and so stays."""
    timed = np.any([table.where(column, has_hours) for column in columns], axis=0)
    return table.without(table.where(0, is_summary) & ~timed, "a total")


def read_duties(table: Table, columns: list[int]) -> tuple[Days, list[list[Duty | None]]]:
    """The days, and each row's work on each of them."""
    days, duties = title_days(table, columns), [table.parse(column, _duty) for column in columns]
    table.account.form["layout"] = "a row for each person and a column for each day"
    table.account.columns["hours"] = f"{table.header[columns[0]]} to {table.header[columns[-1]]}"
    if off := sorted({text for column in columns for text in table.distinct(column)[0] if text and not _duty(text)}):
        table.account.warn(f"these count as not at work: {', '.join(off):.200}")
    return days, duties


def _duty(text: str) -> Duty | None:
    """From `08:00-16:30 (breaks 10:00-10:15, 12:00-12:30; 15min paid) [early]`. None for a word such as "Off"."""
    plain = _KIND.sub("", text)
    hours, remarks = _REMARK.sub("", plain), ";".join(_REMARK.findall(plain))
    if not re.search(r"\d", hours):
        return None
    worked, breaks = _spans(hours), list[Span]()
    # A split shift begins with the stretch that makes it shortest, which may put its others after midnight.
    stretches = min(
        (sorted(_from(first, worked)) for first, _ in worked), key=lambda stretches: stretches[-1][1] - stretches[0][0]
    )
    start, end, extra = stretches[0][0], stretches[-1][1], 0.0
    for remark in remarks.split(";"):
        if paid := _PAID.fullmatch(remark.strip()):
            extra += parse_duration(paid[1]) * (-1 if paid[2] else 1)
        elif pause := _BREAKS.fullmatch(remark.strip()):
            breaks += _from(start, _spans(pause[1]))
        elif re.search(r"\d:\d", remark):
            raise InputError(f'"{remark:.40}" is not a break such as "break 12:00-12:30"')
    breaks = sorted([*breaks, *((first[1], second[0]) for first, second in pairwise(stretches))])
    edges = [start, *(edge for pause in breaks for edge in pause), end]
    if edges != sorted(edges):
        raise InputError(f'in "{text:.80}", times overlap or a break lies outside the shift')
    paid_time = end - start - sum(last - first for first, last in breaks) + extra
    return Duty(start, end, tuple(breaks), paid_time, kinds=tuple(_KIND.findall(text)))


def _spans(text: str) -> list[Span]:
    spans = [span_of(part) for part in re.split(r"[,;/&+\n]", text) if part.strip()]
    if None in spans:
        raise InputError(f'"{text.strip():.40}" is not a span of time such as 09:00-17:00')
    return [span for span in spans if span]


def _from(time: int, spans: list[Span]) -> list[Span]:
    """Those that start earlier are on the next day."""
    return [(start + DAY, end + DAY) if start < time else (start, end) for start, end in spans]
