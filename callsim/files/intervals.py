"""Places time-stamped rows on a grid of days and periods."""

import datetime
from dataclasses import dataclass

import numpy as np

from callsim.files.table import Table
from callsim.model import checks
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.clock import DAY, format_clock, format_duration


@dataclass(frozen=True, eq=False)
class Rows:
    table: Table
    column: int  # that holds the times
    dates: list[datetime.date | None]
    clocks: Ints  # seconds after midnight


def to_periods(
    rows: Rows, values: Floats, interval: float | None, hours: tuple[int, int] | None
) -> tuple[int, int, Floats]:
    """The first period's start, the period, and `values[kind, row]` summed into [kind, day, period]."""
    name = rows.table.name
    wanted = None if interval is None else checks.whole("the interval in seconds", interval, least=1, most=DAY)
    step, opening, closing = _extent(rows, wanted)
    if hours is not None:
        if (hours[0] - opening) % step or (hours[1] - hours[0]) % step or not 0 < hours[1] - hours[0] <= DAY:
            raise InputError(
                f"the opening hours {format_clock(hours[0])}-{format_clock(hours[1])} do not fall on the "
                f"{format_duration(step)} intervals of {name}, which start at {format_clock(opening)}"
            )
        opening, closing = hours
    grid = _grid(rows, values, step, opening, closing)

    period = wanted or step
    if period % step and step % period:
        raise InputError(
            f"{name} has {format_duration(step)} intervals, which do not make periods of {format_duration(period)}; "
            "choose a multiple or a divisor with --interval"
        )
    if rest := (closing - opening) % period:
        raise InputError(
            f"{format_clock(opening)}-{format_clock(closing)} is not a whole number of {format_duration(period)} "
            f"periods; pass --open {format_clock(opening)}-{format_clock(closing - rest)} or another --interval"
        )
    if period < step:
        return opening, period, np.repeat(grid, step // period, axis=2) / (step // period)
    return opening, period, grid.reshape(*grid.shape[:2], -1, period // step).sum(axis=3)


def _extent(rows: Rows, interval: int | None) -> tuple[int, int, int]:
    """The file's own interval, and when its day opens and closes."""
    clocks = np.unique(rows.clocks)
    if len(clocks) == 1:
        if interval is None:
            raise InputError(f"{rows.table.name} has only one time of day; give the interval's length with --interval")
        return interval, int(clocks[0]), int(clocks[0]) + interval
    gaps = np.diff(clocks, append=clocks[0] + DAY)
    sizes, uses = np.unique(np.delete(gaps, np.argmax(gaps)), return_counts=True)
    step = int(sizes[np.argmax(uses)])
    # The day opens after the longest gap, which need not be at midnight.
    last = len(gaps) - 1 - int(np.argmax(gaps[::-1]))
    opening = int(clocks[(last + 1) % len(clocks)]) if gaps[-1] == step else int(clocks[0])
    offsets = (rows.clocks - opening) % DAY
    if (offsets % step).any():
        row = int(np.argmax(offsets % step > 0))
        raise rows.table.error(
            row,
            rows.column,
            f"{format_clock(rows.clocks[row])} is off the file's grid of {format_duration(step)}",
        )
    return step, opening, opening + int(offsets.max()) + step


def _grid(rows: Rows, values: Floats, step: int, opening: int, closing: int) -> Floats:
    slots, width = (rows.clocks - opening) % DAY // step, (closing - opening) // step
    kept = np.flatnonzero(slots < width)
    if not len(kept):
        raise InputError(f"{rows.table.name} has no rows within the opening hours")
    # The small hours of a day that runs past midnight belong to the date before.
    dated = np.array([date.toordinal() if date else 0 for date in rows.dates])
    days, day_of = np.unique((dated - (dated > 0) * (rows.clocks < opening))[kept], return_inverse=True)
    places = day_of * width + slots[kept]

    order = np.argsort(places, kind="stable")
    if (repeats := np.flatnonzero(np.diff(places[order]) == 0)).size:
        first, second = kept[order[repeats[0] : repeats[0] + 2]]
        raise rows.table.error(
            second,
            rows.column,
            f"{format_clock(rows.clocks[second])} repeats row {rows.table.numbers[first]}; "
            "give each day's rows their date, and keep one queue to a file",
        )
    if len(places) < len(days) * width:
        day, slot = divmod(int(np.argmax(np.append(places[order] != np.arange(len(places)), True))), width)
        clock = opening + slot * step
        date = f" on {datetime.date.fromordinal(days[day] + clock // DAY)}" if days[day] else ""
        raise InputError(
            f"{rows.table.name} has no row for {format_clock(clock)}{date}; "
            "add one, with 0 calls if there were none, or narrow the hours with --open"
        )
    return values[:, kept[order]].reshape(len(values), len(days), width)
