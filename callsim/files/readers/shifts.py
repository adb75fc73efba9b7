"""Shifts from a table of clock times, or from a matrix of ones and zeros."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress, pairwise
from typing import TypeAlias, overload

import numpy as np

from callsim.files.layouts.breaks import without_breaks
from callsim.files.layouts.kinds import length_columns, shift_columns, shift_length
from callsim.files.layouts.selection import says_no, says_yes
from callsim.files.layouts.shift_matrix import is_matrix, read_matrix
from callsim.files.readers.shift_rules import parse_days_worked
from callsim.files.tables import names
from callsim.files.tables.cells import BLANKS, is_error
from callsim.files.tables.header import find_header
from callsim.files.tables.quantities import count_parser, money_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Cells, Source, source_name
from callsim.files.tables.stamps import span_of, title_clock
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import read_days, read_times
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.clock import DAY, WEEK, WEEKDAYS, find_weekday, format_duration, parse_span, span_between
from callsim.model.options import option
from callsim.model.shifts import Headcount, Shifts, check_number_of
from callsim.model.shifts.breaks import Break, Placements
from callsim.model.shifts.families import Family
from callsim.model.shifts.rules import Menu
from callsim.model.tours import (
    Pattern,
    Span,
    dated_patterns,
    day_patterns,
    has_dates,
    horizon,
    open_periods,
    periods_at,
    share_worked,
)

ROLES = ("end", "start", "name", "breaks", "cost", "hourly-cost", "min", "max", "days", "length")

Tours: TypeAlias = int | str | None

_LEEWAY = 3600  # seconds by which a break with no time may move, and the least work between two such
_FEWEST_WEEKDAYS = 5  # among the titles, for them to be the days that each shift works


@dataclass(frozen=True)
class Shift:
    """A row of a shift file."""

    name: str
    stretches: list[Span]  # of work, between breaks
    cost: float
    least: int | None
    most: int | None
    patterns: list[Pattern] | None  # the days on which it may be worked, if the row says
    movable: bool = False  # whether its breaks have only lengths
    kind: str = ""  # the row's name, where `name` also gives the days
    days: int = 1  # that its stretches are on


@overload
def read_shifts(
    source: Source, arrivals: Arrivals, reading: Reading | None = None, *, tours: Tours = None
) -> Shifts: ...
@overload
def read_shifts(
    source: Source, arrivals: None = None, reading: Reading | None = None, *, tours: Tours = None
) -> "ShiftFile": ...
def read_shifts(
    source: Source, arrivals: Arrivals | None = None, reading: Reading | None = None, *, tours: Tours = None
) -> "Shifts | ShiftFile":
    """Read a table with `name,start,end,breaks,cost`, and optionally `min`, `max` and `days`; or a 0/1 matrix.

    Only `start` and `end` are required; the cost defaults to the hours worked. A shift counts for a period
    only if it is open and the shift works the whole of it. In a week, a row with no `days` is one day's work:
    on any day, or on each day of the `tours`, such as "5 days" or "Mon-Fri".

    With no `arrivals`, the result is for `plan` to lay out. It then shortens the periods if the shifts need that, and
    chooses the places of breaks that have only a length.
    """
    reading = checks.instance("reading", reading or Reading(), Reading, 'Reading(sheet="Shifts")')
    cells = Cells.of(source_name(source), find_header(source, ROLES, reading).sheet)
    shifts = ShiftFile(cells, reading, tours)
    shifts.check()
    if arrivals is None:
        return shifts
    checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")
    return shifts.on(arrivals, move_breaks=False).all()


@dataclass(frozen=True, eq=False, repr=False)
class ShiftFile:
    """A table of shifts, as a `Timetable`. It keeps the table's cells, so that a saved plan can hold it."""

    cells: Cells
    reading: Reading
    tours: Tours = None

    def __post_init__(self) -> None:
        checks.instance("cells", self.cells, Cells, "a table")

    @cached_property
    def _table(self) -> Table:
        return read_table(self.cells, ROLES, self.reading)

    @cached_property
    def _rows(self) -> list[Shift]:
        """None of a matrix."""
        return [] if len(shift_columns(self._table)) < 2 and is_matrix(self._table) else read_shift_rows(self._table)

    def check(self) -> None:
        if not self._rows and self.tours is not None:
            raise InputError(f"{self.cells.name} is a matrix, which already says which days each shift works")

    @property
    def times(self) -> list[float]:
        return [
            later[0] - earlier[1] for row in self._rows if row.movable for earlier, later in pairwise(row.stretches)
        ]

    @property
    def clocks(self) -> list[float]:
        moving = [row.stretches[side][side] for row in self._rows if row.movable for side in (0, -1)]
        return [*moving, *(clock for row in self._rows if not row.movable for span in row.stretches for clock in span)]

    def on(self, arrivals: Arrivals, usual_step: float | None = None, *, move_breaks: bool = True) -> Menu:
        self.check()
        if not self._rows:
            return Menu(read_matrix(self._table, arrivals))
        shifts = _on_days(self._table, self._rows, arrivals, self.tours)
        families = [_family(shift, arrivals) if move_breaks and shift.movable else None for shift in shifts]
        fixed = [shift for shift, family in zip(shifts, families, strict=True) if family is None]
        limits = {
            family.kind: Headcount(shift.least or 0, shift.most)
            for shift, family in zip(shifts, families, strict=True)
            if family and (shift.least or shift.most is not None)
        }
        return Menu(_listed(self._table, fixed, arrivals) if fixed else None, [*filter(None, families)], limits)


def _listed(table: Table, shifts: list[Shift], arrivals: Arrivals) -> Shifts:
    is_open = open_periods(arrivals)
    worked = np.column_stack([share_worked(shift.stretches, arrivals) * is_open for shift in shifts])
    if uneven := [shift.name for shift, shares in zip(shifts, worked.T, strict=True) if (shares % 1).any()]:
        table.account.warn(
            f'{len(uneven)} of the shifts, such as "{uneven[0]}", start, end or pause inside a '
            f"{format_duration(arrivals.period)} period and do not count for it; "
            f"a shorter {option('interval')} would use them"
        )
    if any(shift.movable for shift in shifts):
        table.account.warn(
            "breaks have a length but no time, so they are put near the middle of their shifts; "
            'to place them, write their times, as in "12:00-12:30"'
        )
    try:
        return Shifts(
            worked == 1,
            [shift.cost for shift in shifts],
            names=[shift.name for shift in shifts],
            min_counts=[shift.least if shares.any() else None for shift, shares in zip(shifts, worked.T, strict=True)],
            max_counts=[shift.most for shift in shifts],
            kinds=[shift.kind or shift.name for shift in shifts],
            paid=[_worked(shift.stretches) for shift in shifts],
        )
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _worked(stretches: list[Span]) -> float:
    return sum(end - start for start, end in stretches)


def _family(shift: Shift, arrivals: Arrivals) -> Family | None:
    """With each break free to move a little. None if the shift does not keep to the periods."""
    by_day, period = np.reshape(shift.stretches, (shift.days, -1)), arrivals.period
    times = by_day[0] - by_day[0, 0]
    lengths, span = times[2::2] - times[1:-1:2], times[-1]
    if (np.r_[by_day[0, 0] - arrivals.start, span, lengths] % period).any():
        return None
    work, leeway = (span - lengths.sum()) / (len(lengths) + 1), max(_LEEWAY, period / 2)
    evenly = work * np.arange(1, len(lengths) + 1) + lengths.cumsum() - lengths
    leeway = min(leeway, work / 2)
    breaks = [Break(length, (at - leeway, at + leeway)) for length, at in zip(lengths, evenly, strict=True)]
    try:
        placements = Placements.of(breaks, round(span / period), min(_LEEWAY, work / 2), period)
    except InputError:  # periods so long that there is no choice
        return None
    periods = periods_at(by_day[:, :1] + period * np.arange(placements.span), arrivals)
    periods = np.where(np.append(open_periods(arrivals), False)[periods], periods, -1)
    kind = shift.name if shift.least or shift.most is not None else shift.kind or shift.name
    paid = _worked(shift.stretches)
    return Family(kind, arrivals, [shift.name], by_day[:1, 0], periods[None], placements, paid, shift.cost)


def read_shift_rows(table: Table) -> list[Shift]:
    check_number_of(len(table))
    columns = _time_columns(table)
    table = table.without_totals(*columns) if not table.where(columns[0], bool).all() else table
    if (remarks := table.account.set_aside.get("a remark")) is not None:
        table.account.warn(f"row {remarks[0]} has no times, and is taken for a remark")
    table = _without_days_off(table, columns)
    if len(columns) == 1:
        spans = table.parse(columns[0], lambda text: span_of(text) or parse_span(text))
    elif "length" in table.account.columns:
        lengths = table.parse(columns[1], partial(_length, title=table.header[columns[1]]))
        spans = [(start, start + length) for start, length in zip(_clocks(table, columns[0]), lengths, strict=True)]
    else:
        spans = [span_between(*ends) for ends in zip(*(_clocks(table, column) for column in columns), strict=True)]
    (working, movable), patterns = without_breaks(table, spans), _days_worked(table)
    hours = [
        _worked(stretches) / 3600 * (len(allowed[0]) if allowed else 1)
        for stretches, allowed in zip(working, patterns, strict=True)
    ]
    fields = _names(table), working, _costs(table, hours), _limits(table, "min"), _limits(table, "max"), patterns
    _point_out_unused(table)
    return [Shift(*row) for row in zip(*fields, movable, strict=True)]


def _time_columns(table: Table) -> list[int]:
    """Those of the starts and the ends, or one that has both."""
    columns = shift_columns(table)
    if len(columns) == 1:
        return [table.use("start", columns[0])]
    roles = ("start", "length" if columns and columns[1] in length_columns(table) else "end")
    for role, column in zip(roles, columns, strict=False):
        if not table.candidates(role):
            table.assume(role, column)
    return [table.require(role) for role in roles]


def _length(text: str, title: str) -> int:
    if (length := shift_length(text, title)) is None or length > DAY:
        raise InputError(f'"{text:.40}" is not the length of a shift, such as 7:30 or 7.5')
    return length


def _without_days_off(table: Table, columns: list[int]) -> Table:
    """A list of shifts often has codes for leave and rest, which have no times."""

    def untimed(text: str) -> bool:
        return not (re.search(r"\d", text) or is_error(text) or title_clock(text) is not None)

    off = np.all([table.where(column, untimed) for column in columns], axis=0)
    if not off.any() or off.all():
        return table
    table.account.warn(f"rows with no times are set aside: {int(off.sum()):,}, the first row {table.numbers[off][0]}")
    return table.without(off, "no times")


def _days_worked(table: Table) -> list[list[Pattern] | None]:
    """From a column of days or dates, or from a column of ones and zeros for each weekday."""
    if (column := table.find("days")) is not None:
        if table.holds(column) != "day" or not any(map(str.isdigit, "".join(table.sample(column)))):
            return table.parse(column, _patterns)
        dates = read_days(table, column)
        dates.confirm(table)
        table.account.warn("each date stands for its weekday")
        return [_patterns(WEEKDAYS[(int(day) - 1) % 7]) if day else None for day in dates.ordinals]
    flags = {k: day for k, title in enumerate(table.header[:50]) if (day := find_weekday(title)) is not None}
    if len(flags) < _FEWEST_WEEKDAYS:
        return [None] * len(table)
    table.account.use_together("days", [table.header[column] for column in flags])
    worked = zip(*(table.parse(column, _is_worked) for column in flags), strict=True)
    days = [",".join(WEEKDAYS[day] for day in compress(flags.values(), row)) for row in worked]
    if "" in days:
        raise table.error(days.index(""), min(flags), "the shift is worked on no day")
    return list(map(_patterns, days))


def _is_worked(text: str) -> bool:
    if text.lower() != "x" and not says_yes(text) and names.squash(text) and not says_no(text):
        raise InputError(f'"{text:.40}" is not 0 or 1')
    return text.lower() == "x" or says_yes(text)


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
            kind=shift.name,
            days=len(days),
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


def _point_out_unused(table: Table) -> None:
    """A limit or a time that is passed over would change the plan."""
    for column, title in enumerate(table.header[:50]):
        if title not in table.account.unused_columns or not table.sample(column):
            continue
        limit = re.match(r"(?i:(min|max)(?:imum)?)(?![a-z])", title)
        if limit and (role := limit[1].lower()) not in table.account.columns and not names.unit_in(title):
            table.account.warn(f'"{title}" is not used; if it limits the agents, pass {table.choice_of(role, column)}')
        elif column in table.unclaimed("clock"):
            table.account.warn(f'"{title}" holds times but is not used; write a split shift with a break')
