"""A staffing that the user already has."""

import numpy as np

from callsim.files.cells import parse_count, parse_stamp
from callsim.files.forecast import START_NAMES
from callsim.files.table import Source, read_table
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError, Ints
from callsim.model.clock import format_clock


def read_staffing(path: Source, arrivals: Arrivals) -> Ints:
    """Read a table with `start,agents`. With no `start`, its rows are the periods in order."""
    table = read_table(path)
    agents = table.parse(table.require(["agents", "staffing", "staff"]), parse_count)
    column = table.find(START_NAMES)
    if column is None:
        checks.same_length(table.name, len(agents), arrivals.periods)
        return np.array(agents)
    labels, by_start = arrivals.labels, dict[str, int]()
    for row, (_, clock) in enumerate(table.parse(column, parse_stamp)):
        label = format_clock(clock)
        if label in by_start:
            raise table.error(row, column, f"{label} appears twice")
        if label not in labels and (clock - arrivals.start) % 86_400 < arrivals.period * arrivals.periods:
            raise table.error(row, column, f"{label} falls inside a period; match the staffing with --interval")
        by_start[label] = agents[row]
    if missing := [label for label in labels if label not in by_start]:
        raise InputError(f"{table.name} has no agents for {', '.join(missing)}")
    return np.array([by_start[label] for label in labels])
