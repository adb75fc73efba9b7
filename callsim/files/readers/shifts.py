"""Shifts from a table of clock times, or from a matrix of ones and zeros."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from callsim.files.readers.shift_matrix import read_matrix
from callsim.files.readers.shift_rules import parse_days_worked
from callsim.files.tables.quantities import BLANKS, count_parser, money_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import read_times
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.clock import DAY, WEEK, format_duration, parse_clock, parse_span, span_between
from callsim.model.options import option
from callsim.model.shifts import Shifts, check_number_of
from callsim.model.tours import (
    Pattern,
    Span,
    dated_patterns,
    day_patterns,
    has_dates,
    horizon,
    open_periods,
    share_worked,
)

ROLES = ("end", "start", "name", "breaks", "cost", "hourly-cost", "min", "max", "days")


@dataclass(frozen=True)
class Shift:
    """A row of a shift file."""

    name: str
    stretches: list[Span]  # of work, between breaks
    cost: float
    least: int | None
    most: int | None
    patterns: list[Pattern] | None  # the days on which it may be worked, if the row says


def read_shifts(
    source: Source, arrivals: Arrivals, reading: Reading | None = None, *, tours: int | str | None = None
) -> Shifts:
    """Read a table with `name,start,end,breaks,cost`, and optionally `min`, `max` and `days`; or a 0/1 matrix.

    Only `start` and `end` are required; the cost defaults to the hours worked. A shift counts for a period
    only if it is open and the shift works the whole of it. In a week, a row with no `days` is one day's work:
    on any day, or on each day of the `tours`, such as "5 days" or "Mon-Fri".
    """
    checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")
    table = read_table(source, ROLES, reading)
    if not table.candidates("end") and (matrix := read_matrix(table, arrivals)) is not None:
        if tours is not None:
            raise InputError(f"{table.name} is a matrix, which already says which days each shift works")
        return matrix
    shifts = _on_days(table, read_shift_rows(table), arrivals, tours)
    is_open = open_periods(arrivals)
    worked = np.column_stack([share_worked(shift.stretches, arrivals) * is_open for shift in shifts])
    if partial := [shift.name for shift, shares in zip(shifts, worked.T, strict=True) if (shares % 1).any()]:
        table.account.warn(
            f'{len(partial)} of the shifts, such as "{partial[0]}", start, end or pause inside a '
            f"{format_duration(arrivals.period)} period and do not count for it; "
            f"a shorter {option('interval')} would use them"
        )
    try:
        return Shifts(
            worked == 1,
            [shift.cost for shift in shifts],
            names=[shift.name for shift in shifts],
            min_counts=[shift.least if shares.any() else None for shift, shares in zip(shifts, worked.T, strict=True)],
            max_counts=[shift.most for shift in shifts],
        )
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def read_shift_rows(table: Table) -> list[Shift]:
    check_number_of(len(table))
    columns = table.require("start"), table.require("end")
    table = table.without_totals(*columns) if not table.where(columns[0], bool).all() else table
    if (remarks := table.account.set_aside.get("a remark")) is not None:
        table.account.warn(f"row {remarks[0]} has no times, and is taken for a remark")
    starts, ends = (_clocks(table, column) for column in columns)
    working = _without_breaks(table, [span_between(start, end) for start, end in zip(starts, ends, strict=True)])
    days = table.find("days")
    patterns = [None] * len(table) if days is None else table.parse(days, _patterns)
    hours = [
        sum(end - start for start, end in stretches) / 3600 * (len(allowed[0]) if allowed else 1)
        for stretches, allowed in zip(working, patterns, strict=True)
    ]
    fields = _names(table), working, _costs(table, hours), _limits(table, "min"), _limits(table, "max"), patterns
    return [Shift(*row) for row in zip(*fields, strict=True)]


def _on_days(table: Table, shifts: list[Shift], arrivals: Arrivals, tours: int | str | None) -> list[Shift]:
    """In a week, a copy of each shift for each of its patterns of days."""
    if horizon(arrivals) != WEEK and not has_dates(arrivals):
        if tours is not None or any(shift.patterns for shift in shifts):
            raise InputError(
                f"{table.name}: shifts that are worked on certain days need a week; pass {option('week', True)}"
            )
        if horizon(arrivals) > DAY:
            raise InputError(f"{table.name}: clock times fit a day or a week; give a matrix for any other horizon")
        return shifts
    default = _patterns(str(1 if tours is None else tours)) or []
    check_number_of(sum(len(shift.patterns or default) for shift in shifts))
    rows_named = Counter(shift.name for shift in shifts)
    return [
        replace(
            shift,
            name=shift.name
            if len(shift.patterns or default) == 1 == rows_named[shift.name]
            and shift.patterns
            and horizon(arrivals) <= WEEK
            else f"{name} {shift.name}",
            stretches=[(start + day * DAY, end + day * DAY) for day in days for start, end in shift.stretches],
            cost=shift.cost * (1 if shift.patterns else len(days)),
        )
        for shift in shifts
        for pattern in shift.patterns or default
        for name, days in dated_patterns(arrivals, pattern)
    ]


def _patterns(text: str) -> list[Pattern] | None:
    if text in BLANKS:
        return None
    days, together = parse_days_worked(text)
    return day_patterns(days, together=together)


def _clocks(table: Table, column: int) -> list[int]:
    clocks = read_times(table, column).clocks
    if np.isnan(clocks).any():
        raise table.error(int(np.argmax(np.isnan(clocks))), column, "it is not a time of day such as 07:30")
    return [round(clock) for clock in clocks]


def _names(table: Table) -> list[str]:
    column = table.find("name")
    given = [""] * len(table) if column is None else table.texts(column)
    return [name or f"row {number}" for name, number in zip(given, table.numbers, strict=True)]


def _costs(table: Table, hours: list[float]) -> list[float]:
    for role, units in (("cost", [1.0] * len(hours)), ("hourly-cost", hours)):
        if (column := table.find(role)) is not None:
            prices = table.parse(column, money_parser(table, column), "; give the cost of one agent")
            if 0 in prices:
                raise table.error(prices.index(0), column, "a cost must be above 0")
            return [price * unit for price, unit in zip(prices, units, strict=True)]
    table.account.note("there is no cost column, so a shift costs its hours of work")
    return hours


def _limits(table: Table, role: str) -> list[int | None]:
    if (column := table.find(role)) is None:
        return [None] * len(table)
    parse = count_parser(table, column)
    return table.parse(column, lambda text: None if text in BLANKS else parse(text), "; leave it empty for no limit")


def _parse_breaks(text: str) -> list[Span]:
    tight = re.sub(r"(?i) (?=[ap]\.?m)", "", re.sub(r" ?([-\u2013]) ?", r"\1", " ".join(text[:1000].split())))
    return [parse_span(part) for part in re.split(r"[ ;,|]+", tight) if part not in (*BLANKS, "none")]


def _optional_clock(text: str) -> int | None:
    return None if text in BLANKS else parse_clock(text)


def _breaks_between(table: Table, first: int, last: int) -> list[list[Span]]:
    """Each row's break, if it has one, from a column of starts and a column of ends."""
    breaks: list[list[Span]] = []
    starts, ends = table.parse(first, _optional_clock), table.parse(last, _optional_clock)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if (start is None) != (end is None):
            raise table.error(row, first if start is None else last, "the cell is empty; give a break both its times")
        breaks.append([] if start is None or end is None else [span_between(start, end)])
    return breaks


def _without_breaks(table: Table, spans: list[tuple[int, int]]) -> list[list[Span]]:
    columns = table.candidates("breaks")  # such as "Break 1", "Lunch" and "Break 2"
    starts, ends = table.candidates("break-start"), table.candidates("break-end")
    if len(starts) != len(ends):
        raise table.lacks("break-end" if len(starts) > len(ends) else "break-start")
    listed = [table.parse(column, _parse_breaks) for column in columns]
    listed += [_breaks_between(table, first, last) for first, last in zip(starts, ends, strict=True)]
    if columns := columns + starts + ends:
        table.account.use_together("breaks", [table.header[column] for column in columns])
    breaks = [[pause for column in listed for pause in column[row]] for row in range(len(table))]
    working = []
    for row, ((start, end), pauses) in enumerate(zip(spans, breaks, strict=True)):
        edges: list[float] = [start]
        for offset, length in sorted(((begins - start) % DAY, ends - begins) for begins, ends in pauses):
            edges += [start + offset, start + offset + length]
        edges.append(end)
        if edges != sorted(edges) or edges[::2] == edges[1::2]:
            raise table.error(row, columns[0], "breaks must lie inside the shift, not overlap, and leave time to work")
        working.append(list(zip(edges[::2], edges[1::2], strict=True)))
    return working
