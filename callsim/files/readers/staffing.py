"""A staffing that the user already has."""

import numpy as np

from callsim.files.layouts.kinds import roster_columns
from callsim.files.layouts.rosters import count_people
from callsim.files.layouts.timing import TIME_ROLES, timed_rows
from callsim.files.people.columns import open_table
from callsim.files.people.grid import SHEET, grid_of
from callsim.files.tables import names
from callsim.files.tables.quantities import count_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, WEEK, format_clock, period_names
from callsim.model.options import option
from callsim.model.tours import open_periods
from callsim.rostering.duties import RosterDays

ROLES = ("agents", *TIME_ROLES, "queue")


def read_staffing(source: Source, arrivals: Arrivals, reading: Reading | None = None) -> Ints:
    """Read a table with `start,agents`, and for a week a date or weekday. With no `start`, rows are periods.

    Rows may be a fixed number of periods apart, and each then holds for that long. A period with no calls needs
    no row. A single day stands for the open hours of every day of a week. A roster, with a row for each person and
    their hours under each day, gives the people at work.
    """
    table, horizon = open_table(source, SHEET, reading, ROLES), arrivals.period * arrivals.periods
    if days := roster_columns(table):
        return _from_roster(table, days, arrivals)
    if not any(map(table.candidates, TIME_ROLES)) and not table.unclaimed("clock", "stamp"):
        agents = read_agents(table.without_totals())
        checks.same_length(table.name, len(agents), arrivals.periods)
        labelled = any(names.known(title, TIME_ROLES) for title in table.header)
        (table.account.warn if labelled else table.account.note)(
            "the rows have no times of day, and are taken in order"
        )
        return agents
    table.require("agents")
    table, column, times, ends = timed_rows(table)
    agents = read_agents(table)
    if np.isnan(times.clocks).any():
        raise table.lacks("start")
    weekly = horizon > DAY and times.days.ordinals.all()
    if weekly:
        times.days.confirm(table)
    cycle = WEEK if weekly else DAY
    moments = np.round((times.days.ordinals - 1) * DAY + times.clocks)
    step = float(np.diff(np.unique(moments % cycle)).min(initial=np.inf))
    step = step if np.isfinite(step) and step % arrivals.period == 0 else arrivals.period

    by_offset: dict[float, int] = {}
    for row, offset in enumerate(((moments - step * ends - arrivals.start) % cycle).tolist()):
        label = format_clock(times.clocks[row])
        if by_offset.get(offset, agents[row]) != agents[row]:
            raise table.error(row, column, f"{label} appears twice, with different agents")
        if offset % arrivals.period and offset < horizon:
            raise table.error(
                row, column, f"{label} falls inside a period; match the staffing with {option('interval')}"
            )
        by_offset.update({(offset + later) % cycle: agents[row] for later in np.arange(0, step, arrivals.period)})
    staffing = np.array([by_offset.get(k * arrivals.period % cycle, -1) for k in range(arrivals.periods)])
    if (missing := np.flatnonzero((staffing < 0) & (arrivals.calls > 0))).size:
        periods = period_names(arrivals.start, arrivals.period, arrivals.periods)
        raise InputError(f"{table.name} has no agents for {', '.join(periods[k] for k in missing):.200}")
    return np.asarray(np.where(open_periods(arrivals) | (weekly or horizon <= DAY), staffing.clip(min=0), 0))


def _from_roster(table: Table, columns: list[int], arrivals: Arrivals) -> Ints:
    """Unless it has the horizon's own days, those that fall on the same part of the horizon must agree."""
    titles = [table.header[column] for column in columns]
    if (arrivals.dates or arrivals.period * arrivals.periods > DAY) and len(set(titles)) == len(titles):
        if grid := grid_of(table, named=False).on(RosterDays.of(arrivals)):
            grid.warn_of_part_periods(arrivals)
            return grid.scheduled(arrivals, list(grid.duties))
        if arrivals.dates and arrivals.period * arrivals.periods > WEEK:
            raise InputError(
                f"{table.name} needs a column for each open day from {arrivals.dates[0]} to {arrivals.dates[-1]}"
            )
    if arrivals.period % 1 or arrivals.start % arrivals.period:
        raise InputError(f"{table.name} is a roster, which needs periods that begin on round times")
    times, agents = count_people(table, columns, int(arrivals.period))
    cycle = WEEK if arrivals.period * arrivals.periods > DAY else DAY
    if cycle == WEEK:
        times.days.confirm(table)
    slots = ((times.days.ordinals - 1) * DAY + times.clocks - arrivals.start) % cycle // arrivals.period
    by_slot: dict[float, int] = {}
    for slot, count, clock in zip(slots.tolist(), agents.tolist(), times.clocks.tolist(), strict=True):
        if by_slot.setdefault(slot, count) != count and slot < arrivals.periods:
            remedy = "keep one week of it" if cycle == WEEK else f"keep one day of it, or pass {option('week', True)}"
            raise InputError(f"{table.name} has days with different agents at {format_clock(clock)}; {remedy}")
    return np.array([by_slot.get(slot, 0) for slot in range(arrivals.periods)])


def read_agents(table: Table) -> Ints:
    column = table.require("agents")
    return np.array(table.parse(column, count_parser(table, column), "; give the number of agents, or 0"))
