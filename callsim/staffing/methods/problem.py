"""The deterministic problem that every search method solves."""

import math
from dataclasses import dataclass

from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.oracle import Oracle
from callsim.staffing.monitor import Monitor
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.staffing.programs.program import LargeProgram, Program, program_for

_SKILL_PREMIUM = (
    0.02  # of a shift's cost; loads cannot show that agents with more skills serve better, so this breaks ties
)


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the cheapest counts whose staffing lifts the oracle's levels to `required`, to within a share `gap`."""

    choices: ShiftChoices
    oracle: Oracle
    required: Floats
    gap: float
    monitor: Monitor

    def shortfalls(self, counts: Ints, tolerance: Floats | float = 0) -> Bools:
        """Try the counts: which constraints do they miss?"""
        short = self.oracle.levels(self.choices.staffing(counts)) < self.required - tolerance
        self.monitor.tried(counts, not short.any())
        return short

    def program(self, region: Region, anchor: Anchor | None = None) -> Program | LargeProgram:
        self.monitor.check_stop()
        return program_for(self.choices, region, self.monitor, anchor)

    def cover(self, region: Region, gap: float = 0) -> Ints:
        return cover(self.choices, region, self.monitor, gap)

    def worthwhile(self, cost: float, best: Ints | None) -> bool:
        """Whether that cost would beat `best` by more than the gap."""
        return best is None or cost < self.choices.cost(best) * (1 - self.gap) - self.choices.step / 2


def cover(choices: ShiftChoices, region: Region, monitor: Monitor, gap: float = 0) -> Ints:
    """The cheapest counts in the region, or those that come as near to its floor as the limits allow."""
    monitor.check_stop()
    skills = choices.skills.sum(axis=0)[choices.groups]
    anchor = Anchor(choices.min_counts, _SKILL_PREMIUM * choices.costs * (1 - skills / skills.max()))
    counts = program_for(choices, region, monitor, anchor if region.cuts else None).cheapest(gap).counts
    if counts is None and choices.extension is not None:
        counts = program_for(choices, Region(choices.min_agents), monitor, None).nearest(region.floor, math.inf)
        if counts is None:
            raise InputError("no counts of the shifts meet the constraints that extend adds")
    return choices.rough_cover(region.floor) if counts is None else counts


@dataclass(frozen=True, eq=False)
class Outcome:
    counts: Ints | None  # the cheapest found that meets the requirement
    bound: float = 0.0  # on the cost of all that do, if the cuts are valid; above that of `counts`, they are not
