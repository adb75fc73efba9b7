"""The deterministic problem that every search method solves."""

import math
from dataclasses import dataclass

from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.staffing.cuts import Region
from callsim.staffing.monitor import Monitor
from callsim.staffing.oracle import Oracle
from callsim.staffing.program import LargeProgram, Program, program_for
from callsim.staffing.roster import Roster


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the cheapest counts whose staffing lifts the oracle's levels to `required`, to within a share `gap`."""

    roster: Roster
    oracle: Oracle
    required: Floats
    gap: float
    monitor: Monitor

    def shortfalls(self, counts: Ints, tolerance: Floats | float = 0) -> Bools:
        """Try the counts: which constraints do they miss?"""
        short = self.oracle.levels(self.roster.staffing(counts)) < self.required - tolerance
        self.monitor.tried(counts, not short.any())
        return short

    def program(self, region: Region) -> Program | LargeProgram:
        self.monitor.pulse()
        return program_for(self.roster, region, self.monitor)

    def cover(self, staffing: Ints, gap: float = 0) -> Ints:
        """The cheapest counts that give at least that staffing, or come as near as the limits allow."""
        counts = self.program(Region(staffing)).cheapest(gap).counts
        if counts is None and self.roster.extension is not None:
            counts = self.program(Region(self.roster.min_agents)).nearest(staffing, math.inf)
            if counts is None:
                raise InputError("no counts of the shifts meet the constraints that extend adds")
        return self.roster.rough_cover(staffing) if counts is None else counts

    def worthwhile(self, cost: float, best: Ints | None) -> bool:
        """Whether that cost would beat `best` by more than the gap."""
        return best is None or cost < self.roster.cost(best) * (1 - self.gap) - self.roster.step / 2


@dataclass(frozen=True, eq=False)
class Outcome:
    counts: Ints | None  # the cheapest found that meets the requirement
    bound: float = 0.0  # on the cost of all that do
