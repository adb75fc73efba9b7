"""The deterministic problem that every search method solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.oracle import Oracle
from callsim.staffing.limits import Limits, no_rows
from callsim.staffing.monitor import Monitor
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.staffing.programs.program import LargeProgram, Program, program_for

_SKILL_PREMIUM = 0.02  # of a shift's cost; loads cannot show that agents with more skills serve better
_HALVINGS = 5  # of the share of a guess that the limits allow; the search does the rest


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

    def bound(self, region: Region, best: Ints) -> float:
        """On the cost of all counts in the region, where `best` are good ones."""
        complete = self.choices.complete_bound
        return complete(region) if complete else self.program(region).bound(self.gap, best)

    def worthwhile(self, cost: float, best: Ints | None) -> bool:
        """Whether that cost would beat `best` by more than the gap."""
        return best is None or cost < self.choices.cost(best) * (1 - self.gap) - self.choices.step / 2


def cover(choices: ShiftChoices, region: Region, monitor: Monitor, gap: float = 0) -> Ints:
    """The cheapest counts in the region, or those that come as near to its floor as the limits allow."""
    monitor.check_stop()
    skills = choices.skills.sum(axis=0)[choices.groups]
    anchor = Anchor(choices.min_counts, _SKILL_PREMIUM * choices.costs * (1 - skills / skills.max()))

    def cheapest(within: Region) -> Ints | None:
        return program_for(choices, within, monitor, anchor if region.cuts else None).cheapest(gap).counts

    counts = cheapest(region)
    if counts is None and choices.limits:
        return _most_of(region, cheapest, choices.limits)
    if counts is None and choices.extension is not None:
        counts = program_for(choices, Region(choices.min_agents), monitor, None).nearest(region.floor, math.inf)
        if counts is None:
            raise InputError("no counts of the shifts meet the constraints that extend adds")
    return choices.rough_cover(region.floor) if counts is None else counts


def cover_freely(choices: ShiftChoices, staffing: Ints, monitor: Monitor, gap: float = 0) -> Ints:
    """As `cover`, but with only the limits on kinds of shift, and without those too if they stand in the way."""
    free = choices.within(Limits())
    counts = program_for(free, Region(staffing), monitor, None).cheapest(gap).counts if free.limits else None
    if counts is None:
        free.rows = no_rows(len(free))
    return cover(free, Region(staffing), monitor, gap) if counts is None else counts


def _most_of(region: Region, cheapest: Callable[[Region], Ints | None], limits: list[str]) -> Ints:
    """The counts for as large a share of its agents as the limits allow, and for at least one wherever it has any."""

    def part(share: float) -> Region:
        cuts = [replace(cut, least=np.maximum(share * cut.least, cut.least > 0)) for cut in region.cuts]
        return Region(np.maximum(share * region.floor, region.floor > 0).astype(np.int64), cuts)

    if (best := cheapest(part(0))) is None:
        raise InputError(f"with {' and '.join(limits)}, these shifts cannot put an agent in every period with calls")
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        counts = cheapest(part(middle))
        best, low, high = (best, low, middle) if counts is None else (counts, middle, high)
    return best


@dataclass(frozen=True, eq=False)
class Outcome:
    counts: Ints | None  # the cheapest found that meets the requirement
    bound: float = 0.0  # on the cost of all that do, if the cuts are valid; above that of `counts`, they are not
