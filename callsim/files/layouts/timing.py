"""Finds when each row of a table of intervals begins."""

import datetime
from contextlib import suppress
from dataclasses import replace

import numpy as np

from callsim.files.layouts.half_days import with_half_days
from callsim.files.layouts.selection import chosen_intervals
from callsim.files.tables import names
from callsim.files.tables.quantities import number_parser
from callsim.files.tables.stamps import title_clock
from callsim.files.tables.table import Table, few_of
from callsim.files.tables.times import UNDATED, Days, Times, day_above, numbered_days, read_days, read_times
from callsim.files.tables.zones import in_zone
from callsim.model.checks import Bools, InputError
from callsim.model.clock import DAY, find_month, parse_duration
from callsim.model.options import option

TIME_ROLES = ("start", "end", "date", "weekday")
GRID = 300  # seconds; intervals begin on multiples of it, and single calls seldom do

_OTHER_MEASURES = ("aht", "total-handle", "talk", "wrap", "wait", "agents", "abandoned")
_LEAP_YEAR = 2000  # in which to number the days of months with no year


def timed_rows(table: Table) -> tuple[Table, int, Times, bool]:
    """The rows that are intervals, the column of their times, the times, and whether those are ends."""
    column, date, ends = _time_columns(table)
    table = _without_bare_total(table.without_totals(column, date), column)
    table = _without_second_table(table, column)
    if column == date and all(text.isdecimal() and len(text) < 5 for text in table.distinct(column)[0]):
        times = Times(_days(table, column), np.full(len(table), np.nan), None)
    else:
        times = read_times(table, column, lenient=True, few=len(table))
    if date is None and not (times.days.ordinals > 0).any() and (found := table.unclaimed("day")):
        recurring = len(np.unique(times.clocks)) < len(table)
        date = table.assume("date", found[0]) if recurring or len(table.distinct(found[0])[0]) == 1 else None
    if date is not None and date != column and not times.days.ordinals[~np.isnan(times.clocks)].all():
        times = replace(times, days=_days(table, date))
    if not (times.days.ordinals != UNDATED).any():
        times = replace(times, days=Days(np.full(len(table), float(day_above(table)))))
    table, times = _without_untimed(table, column, date, times)
    times = in_zone(table, column, _with_minutes(table, times))
    numbers = table.numbers
    offsets = 0 if times.offsets is None else times.offsets
    table = chosen_intervals(table, times.days.ordinals * DAY + np.nan_to_num(times.clocks) - offsets)
    times = with_half_days(table, column, times.take(np.isin(numbers, table.numbers)))
    return table, column, replace(times, length=times.length or _stated_length(table)), ends


def time_column(table: Table, role: str) -> int | None:
    """Of columns such as "Interval" and "Time", the one that holds times rather than a length or a count."""
    return table.find(role, lambda column: any(":" in text for text in table.sample(column)))


def start_column(table: Table, date: int | None) -> int | None:
    """A column of whole hours gives way to a column of dates that have their times."""
    start = time_column(table, "start")
    chosen = "start" in table.reading.columns
    if start is not None and not chosen and table.holds(start) == "number" and has_times(table, date):
        del table.account.columns["start"]
        return None
    return start


def has_times(table: Table, column: int | None) -> bool:
    return column is not None and table.holds(column) == "stamp" and any(map(title_clock, table.sample(column)[:200]))


def _time_columns(table: Table) -> tuple[int, int | None, bool]:
    """The column of the times, that of the days, and whether the times are ends."""
    date = table.find("date")
    start = start_column(table, date)
    date = table.find("weekday") if date is None else date
    end = time_column(table, "end") if start is None else None
    if start is None and end is None and not has_times(table, date):
        for column in table.unclaimed("clock", "stamp"):
            # Handle times such as 3:05 look like times of day too, but keep to no grid.
            clocks = {clock for text in table.sample(column)[:200] if (clock := title_clock(text)) is not None}
            if (column == 0 and date is None) or (len(clocks) > 1 and not any(clock % GRID for clock in clocks)):
                start = table.assume("start", column)
                break
        if start is None and date is None and (found := table.unclaimed("day")):
            date = table.assume("date", found[0])
    if given := [column for column in (start, end, date) if column is not None]:
        return given[0], date, end is not None
    for column in table.unclaimed("number")[:1]:
        if table.sample(column)[:3] in (["0", "1", "2"], ["1", "2", "3"]):
            raise InputError(
                f'{table.name} has no times of day, and "{table.header[column]}" only numbers its rows; add a column '
                f'"start", or if the rows are days, pass {table.choice_of("date", column)} {option("profile", "FILE")}'
            )
    raise table.lacks("start")


def _days(table: Table, date: int) -> Days:
    """Days that are only numbered may have their months and years beside them."""
    days = read_days(table.filled_down(date), date, lenient=True)
    if not all(text.isdecimal() and len(text) < 3 for text in table.distinct(date)[0]):
        return days
    if (month := table.find("month")) is None:
        return days
    months = table.filled_down(month).parse(month, find_month)
    years = (
        [str(_LEAP_YEAR)] * len(table) if (year := table.find("year")) is None else table.filled_down(year).texts(year)
    )
    parts, ordinals = list(zip(years, months, table.texts(date), strict=True)), {}
    for part in set(parts):
        with suppress(ValueError, OverflowError):
            ordinals[part] = datetime.date(
                int(part[0]) + 2000 * (len(part[0]) == 2), part[1] or 0, int(part[2])
            ).toordinal()
    values = np.array([ordinals.get(part, np.nan) for part in parts], dtype=float)
    if year is not None:
        return Days(values)
    numbered = numbered_days(table, date, values - datetime.date(_LEAP_YEAR - 1, 12, 31).toordinal())
    return replace(
        numbered, doubt="the days have months but no year, so their weekdays are not known; add a year column"
    )


def _with_minutes(table: Table, times: Times) -> Times:
    if table.account.form.get("times") != "hours" or (column := table.find("minute")) is None:
        return times
    return replace(times, clocks=times.clocks + 60 * table.array(column, number_parser(table, column)))


def _without_untimed(table: Table, column: int, date: int | None, times: Times) -> tuple[Table, Times]:
    """Sets aside what follows the table, and a few rows in it whose time cannot be read."""
    ordinals = times.days.ordinals
    no_day = np.isnan(ordinals) | ((ordinals == UNDATED) & (ordinals > 0).any())
    daily = np.isnan(times.clocks).all() and (ordinals > 0).any()
    no_clock = np.isnan(times.clocks) & (not daily)
    if not (untimed := no_day | no_clock).any():
        return table, times
    if names := table.files_within(untimed):
        advice = "write them all alike, such as 2026-03-09 08:00"
        raise InputError(f"the times in {names[0]} are not written like those in the other files; {advice}")
    summary = _summary(table, untimed)
    if (bad := untimed & ~summary).any():
        row = int(np.argmax(bad))
        first = _fault(table, row, column if no_clock[row] or date is None else date, column)
        if bad.sum() > few_of(int((~summary).sum())):
            raise first
        table.account.pass_over(int(bad.sum()), "rows with no time that can be read", first)
    table.without(summary, "a summary under the table")
    table.without(bad, "no time that can be read")
    return table.only(~untimed), times.take(~untimed)


def _summary(table: Table, untimed: Bools) -> Bools:
    """The last rows, if none has a time and a gap or a total parts them from the rest."""
    last = len(table) - int(np.argmin(untimed[::-1]))
    apart = not untimed.all() and last < len(table) and table.numbers[last] > table.numbers[last - 1] + 1
    return (np.arange(len(table)) >= last) & apart


def _fault(table: Table, row: int, column: int, times: int) -> InputError:
    """What a strict reading says of the column, or else of that row."""
    try:
        (read_times if column == times else read_days)(table, column)
    except InputError as error:
        return error
    return table.error(row, column, "it has no date, but other rows do")


def _without_second_table(table: Table, column: int) -> Table:
    """A heading such as "AHT" begins a table of something other than calls."""
    labels = dict(table.account.remarks)
    for place in {0, column}:
        if table.holds(place) != "number":
            texts, codes = table.distinct(place)
            named = [code for code, text in enumerate(texts[:5000]) if text[:1].isalpha() and not title_clock(text)]
            single = [code for code in named if (codes == code).sum() == 1] if len(named) < 20 else []
            labels |= {int(table.numbers[np.argmax(codes == code)]): texts[code] for code in single}
    for number in sorted(labels):
        if table.numbers[0] < number < table.numbers[-1] and names.known(labels[number], _OTHER_MEASURES):
            table.account.warn(f'row {number} begins a table of "{labels[number]}", which is not read')
            return table.without(table.numbers >= number, "a second table")
    return table


def _stated_length(table: Table) -> int | None:
    if (column := table.find("interval-length")) is None or len(texts := table.distinct(column)[0]) > 1:
        return None
    unit = names.unit_in(table.header[column]) if texts[0].isdecimal() else ""
    try:
        return None if unit is None else int(parse_duration(texts[0] + unit)) or None
    except InputError:
        return None


def _without_bare_total(table: Table, column: int) -> Table:
    """A last row with no time whose calls are the sum of the others."""
    if table.where(column, bool)[-1] or len(table) < 3:
        return table
    for calls in table.candidates("calls")[:1]:
        values = table.array(calls, number_parser(table, calls), otherwise=0, few=len(table))
        if np.isclose(values[-1], values[:-1].sum(), rtol=1e-3):
            return table.without(np.arange(len(table)) == len(table) - 1, "a total")
    return table
