"""A roster's part of the terminal's output and of the page."""

from typing import Any

from callsim.report.grids import Grid
from callsim.report.rostering import tables
from callsim.report.rostering.words import describe_roster
from callsim.rostering.result import Roster


def terminal_grids(roster: Roster) -> list[Grid]:
    open_shifts = tables.open_shifts(roster)
    return [*tables.weeks(roster, with_breaks=False), *([open_shifts] if open_shifts.rows else [])]


def page_section(roster: Roster) -> dict[str, Any]:
    """For the template `roster.html`."""
    return {
        "sentences": describe_roster(roster),
        "weeks": tables.weeks(roster, with_breaks=True),
        "people": tables.people(roster),
        "open_shifts": tables.open_shifts(roster),
        "refused": tables.refused_wishes(roster),
    }
