"""A roster as planners keep it: a row for each person and a column for each day."""

import re

from callsim.files.layouts.kinds import roster_columns
from callsim.files.layouts.rosters import people_rows, read_duties
from callsim.files.people.columns import NAME, TEAM, open_table
from callsim.files.tables import names
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, folded
from callsim.model.checks import InputError
from callsim.rostering.duties import DutyGrid, day_title

SHEET = "Roster"


def read_roster(source: Source, reading: Reading | None = None) -> DutyGrid:
    """Read a grid of people by dates or weekdays, such as the `roster.csv` of a plan's folder.

    A cell has hours such as `09:00-17:30 (break 12:00-12:30)`. One with no figures is a day off.
    """
    return grid_of(open_table(source, SHEET, reading))


def is_roster(source: Source, reading: Reading | None = None) -> bool:
    return bool(roster_columns(open_table(source, SHEET, reading).unrecorded()))


def grid_of(table: Table, *, named: bool = True) -> DutyGrid:
    """Unless they must be `named`, people go by their rows."""
    if not (columns := roster_columns(table)):
        raise InputError(f"{table.name} is not a roster: a row for each person, with their hours under each day")
    table = people_rows(table, columns)
    days, by_day = read_duties(table, columns)
    days.confirm(table)
    ordinals = [int(day) for day in days.ordinals]
    if twice := [day for place, day in enumerate(ordinals) if day in ordinals[:place]]:
        raise InputError(f"{table.name} has two columns for {day_title(twice[0])}; give dates, or keep one week")
    others = [column for column in range(len(table.header)) if column not in columns]
    name, team = (
        next((column for column in others if re.fullmatch(pattern, names.squash(table.header[column]))), None)
        for pattern in (NAME, TEAM)
    )
    name = next((column for column in others if column != team), None) if name is None else name
    labels = table.texts(name) if named and name is not None else [f"row {number}" for number in table.numbers]
    duties, seen = {}, set[str]()
    for row, (label, *line) in enumerate(zip(labels, *by_day, strict=True)):
        if any(line) and (not label or folded(label) in seen):
            raise table.error(
                row, name or 0, f'"{label}" appears twice; give each person one row' if label else "it is empty"
            )
        if label and folded(label) not in seen:
            duties[label] = line
        seen.add(folded(label))
    teams = (
        {}
        if team is None
        else {label: team_name for label, team_name in zip(labels, table.texts(team), strict=True) if team_name}
    )
    return DutyGrid(ordinals, duties, teams)
