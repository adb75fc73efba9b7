"""Shifts from a table of clock times."""

import re
import warnings

import numpy as np

from callsim.files.cells import parse_count, parse_number
from callsim.files.table import Source, Table, read_table
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError, InputWarning
from callsim.model.clock import DAY, format_duration, parse_clock, parse_span, span_between
from callsim.model.shifts import MAX_SHIFTS, Shifts

Span = tuple[int, int]


def read_shifts(path: Source, arrivals: Arrivals) -> Shifts:
    """Read a table with `name,start,end,breaks,cost`, and optionally `min` and `max` for each shift's count.

    Only `start` and `end` are required; the cost defaults to the hours worked. A shift counts for a period
    only if it works the whole of it.
    """
    table = read_table(path)
    if len(table.rows) > MAX_SHIFTS:
        raise InputError(f"{table.name} has {len(table.rows):,} shifts; the limit is {MAX_SHIFTS:,}")
    starts, ends = (table.parse(table.require([name]), parse_clock) for name in ("start", "end"))
    spans = [span_between(start, end) for start, end in zip(starts, ends, strict=True)]
    working = _without_breaks(table, spans)
    worked = np.column_stack([_share_worked(stretches, arrivals) for stretches in working])
    names = _names(table)
    if partial := [name for name, shares in zip(names, worked.T, strict=True) if (shares % 1).any()]:
        warnings.warn(
            f'{table.name}: {len(partial)} of the shifts, such as "{partial[0]}", start, end or pause inside a '
            f"{format_duration(arrivals.period)} period and do not count for it; a shorter --interval would use them",
            InputWarning,
            stacklevel=2,
        )

    costs = [sum(end - start for start, end in stretches) / 3600 for stretches in working]
    if (column := table.find(["cost"])) is not None:
        costs = table.parse(column, parse_number)
        if 0 in costs:
            raise table.error(costs.index(0), column, "a cost must be above 0")
    least, most = (_limits(table, name) for name in ("min", "max"))
    try:
        return Shifts(worked == 1, costs, names=names, min_counts=least, max_counts=most)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _names(table: Table) -> list[str]:
    column = table.find(["name", "shift"])
    given = [""] * len(table.rows) if column is None else table.parse(column, str)
    return [name or f"row {number}" for name, number in zip(given, table.numbers, strict=True)]


def _limits(table: Table, name: str) -> list[int | None] | None:
    column = table.find([name, f"{name}count", f"{name}imum"])
    return None if column is None else table.parse(column, lambda text: parse_count(text) if text else None)


def _parse_breaks(text: str) -> list[Span]:
    tight = re.sub(r"(?i) (?=[ap]\.?m)", "", re.sub(r" ?([-\u2013]) ?", r"\1", " ".join(text.split())))
    return [parse_span(part) for part in re.split(r"[ ;,]+", tight) if part not in ("", "-")]


def _without_breaks(table: Table, spans: list[Span]) -> list[list[Span]]:
    column = table.find(["breaks", "break"])
    if column is None:
        return [[span] for span in spans]
    working = []
    for row, ((start, end), breaks) in enumerate(zip(spans, table.parse(column, _parse_breaks), strict=True)):
        edges = [start]
        for offset, length in sorted(((begins - start) % DAY, ends - begins) for begins, ends in breaks):
            edges += [start + offset, start + offset + length]
        edges.append(end)
        if edges != sorted(edges) or edges[::2] == edges[1::2]:
            raise table.error(row, column, "breaks must lie inside the shift, not overlap, and leave time to work")
        working.append(list(zip(edges[::2], edges[1::2], strict=True)))
    return working


def _share_worked(stretches: list[Span], arrivals: Arrivals) -> Floats:
    """Of each period. Shifts repeat daily, so one that passes midnight also covers the early hours."""
    begins = (arrivals.start + arrivals.period * np.arange(arrivals.periods)) % DAY
    seconds = np.zeros(arrivals.periods)
    for start, end in stretches:
        for day in (-DAY, 0, DAY):
            seconds += np.maximum(np.minimum(begins + arrivals.period, end + day) - np.maximum(begins, start + day), 0)
    return np.round(seconds / arrivals.period, 9)
