"""Calls in a grid, with a column for each day or for each time of day."""

from dataclasses import replace

import numpy as np

from callsim.files.layouts.half_days import with_afternoon
from callsim.files.layouts.rows import Rows, read_counts
from callsim.files.layouts.selection import chosen_intervals, queue_codes
from callsim.files.layouts.timing import timed_rows
from callsim.files.tables import names
from callsim.files.tables.quantities import check_handle_times, read_durations
from callsim.files.tables.stamps import day_columns, split_stamp, title_clock
from callsim.files.tables.table import Table
from callsim.files.tables.times import Days, Times, parse_days, read_days
from callsim.model.checks import Floats, InputError


def read_grid(table: Table, *, with_aht: bool) -> Rows | None:
    """None if the table is no grid."""
    chosen, days = table.candidates("calls"), day_columns(table.header)
    if days and not table.candidates("answered") and (not chosen or _picks_a_grid(table, chosen, days)):
        return _grid_of_days(table, days, with_aht)
    return None if chosen else _grid_of_times(table, with_aht)


def title_days(table: Table, columns: list[int]) -> Days:
    titles = [table.header[column] for column in columns]
    dates = [title if title.isdecimal() else split_stamp(title).date for title in titles]
    return parse_days(table, dates, lambda k: (0, columns[k]))


def _picks_a_grid(table: Table, chosen: list[int], columns: list[int]) -> bool:
    """Whether the column for calls is only a heading over the times, or is the user's choice among several grids."""
    return table.holds(chosen[0]) == "clock" or (chosen[0] in columns and len(_side_by_side(table, columns)) > 1)


def _grid_of_days(table: Table, columns: list[int], with_aht: bool) -> Rows:
    """A row for each time of day and a column for each day."""
    columns, timed = _calls_and_handle_times(table, columns)
    if len(table.candidates("start")) != 1 and table.holds(0) == "clock":  # each grid may have its own times
        table.assume("start", 0)
    table, column, times, ends = timed_rows(table)
    days, rows = title_days(table, columns), np.tile(np.arange(len(table)), len(columns))
    spread = Times(replace(days, ordinals=np.repeat(days.ordinals, len(table))), times.clocks[rows], times.length)
    calls, aht = _cells(table, columns, timed if with_aht else [], "a column for each day")
    return Rows(table, column, rows, spread, calls, aht, queue_codes(table)[rows], ends)


def _grid_of_times(table: Table, with_aht: bool) -> Rows | None:
    """A row for each day and a column for each time of day."""
    columns = [column for column, title in enumerate(table.header) if title_clock(title) is not None]
    if len(columns) < 2:
        return None
    date = table.find("date")
    date = table.use("date", 0) if date is None and 0 not in columns else date
    columns, timed = _calls_and_handle_times(table, columns)
    table = table.without_totals(date)
    days = Days(np.zeros(len(table))) if date is None else read_days(table.filled_down(date), date)
    numbers, table = table.numbers, chosen_intervals(table, days.ordinals)
    rows = np.tile(np.arange(len(table)), len(columns))
    clocks = with_afternoon(table, [table.header[column] for column in columns])
    ordinals = days.ordinals[np.isin(numbers, table.numbers)][rows]
    times = Times(replace(days, ordinals=ordinals), np.repeat(clocks, len(table)), None)
    calls, aht = _cells(table, columns, timed if with_aht else [], "a column for each time of day")
    return Rows(table, date or 0, rows, times, calls, aht, queue_codes(table)[rows], False)


def _cells(table: Table, columns: list[int], timed: list[int], layout: str) -> tuple[Floats, Floats | None]:
    """The calls, and the handle times if a grid beside them has those."""
    table.account.form["layout"] = layout
    table.account.columns["calls"] = f"{table.header[columns[0]]} to {table.header[columns[-1]]}"
    calls = np.concatenate([read_counts(table, column, blank=np.nan) for column in columns])
    if not timed:
        return calls, None
    table.account.columns["aht"] = f"columns {timed[0] + 1} to {timed[-1] + 1}"
    unit = names.unit_in(_heading(table, timed, columns[-1] if columns[-1] < timed[0] else -1, ("aht",))) or "s"
    aht = np.concatenate([read_durations(table, "aht", column, assumed=unit) for column in timed])
    if not (known := (aht > 0) & (calls > 0)).any():
        return calls, None
    check_handle_times(table, timed[0], float(np.median(aht[known])))
    return calls, np.where(known, aht, np.nan)


def _side_by_side(table: Table, columns: list[int]) -> list[list[int]]:
    """A new grid begins where the first title comes again, unless that is a weekday in a run of weeks."""
    grids = [columns[:1]]
    for column in columns[1:]:
        if table.header[column] == table.header[columns[0]] and _stands_apart(table, grids[-1], column):
            grids.append([])
        grids[-1].append(column)
    return grids


def _stands_apart(table: Table, before: list[int], column: int) -> bool:
    headed = any(len(row) > column and names.known(row[column], names.ROLES) for row in table.above)
    return column > before[-1] + 1 or headed or any(map(str.isdigit, table.header[column]))


def _heading(table: Table, grid: list[int], after: int, roles: tuple[str, ...]) -> str:
    """The text over or before a grid that names one of the roles."""
    cells = [cell for row in [*table.above, table.header] for cell in row[after + 1 : grid[-1] + 1]]
    return next((cell for cell in cells if names.known(cell, roles)), "")


def _calls_and_handle_times(table: Table, columns: list[int]) -> tuple[list[int], list[int]]:
    """The columns of each, from their headings. There may be none for handle times."""
    grids = _side_by_side(table, columns)
    if len(grids) == 1:
        return columns, []
    ends = [-1, *(grid[-1] for grid in grids[:-1])]

    def headed(role: str) -> list[list[int]]:
        chosen = table.candidates(role) if role in table.reading.columns else None
        return [
            grid
            for grid, end in zip(grids, ends, strict=True)
            if (_heading(table, grid, end, (role,)) if chosen is None else set(chosen) & set(grid))
        ]

    timed = headed("aht")
    calls = headed("calls") or [grid for grid in grids if grid not in timed]
    if len(calls) != 1:
        weeks = not any(map(str.isdigit, table.header[columns[0]])) and not headed("calls")
        if not timed and (weeks or table.reading.repeats):
            return columns, []
        starts = ", ".join(str(grid[0] + 1) for grid in grids)
        raise InputError(
            f"{table.name} has {len(grids)} grids side by side, which begin in columns {starts:.100}; "
            f"say which holds the calls, as in {table.choice_of('calls', (calls or grids)[0][0])}"
        )
    titles = [[table.header[column] for column in grid] for grid in (calls[0], *timed)]
    matched = len(timed) == 1 and timed != calls and titles[0] == titles[1]
    if len(grids) > 1 + matched:
        table.account.note(
            f"of {len(grids)} grids side by side, the calls are in the one from column {calls[0][0] + 1}"
        )
    return calls[0], timed[0] if matched else []
