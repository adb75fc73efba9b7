"""The planner's program, with people's lines of work in place of counts of shifts."""

import copy

import numpy as np
from scipy import sparse

from callsim.model.checks import Floats, Ints
from callsim.rostering.rows import Rows
from callsim.rostering.shift_arrays import ShiftArrays
from callsim.rostering.solver import Solver
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.staffing.programs.program import Solution

# Work for each person and day: for dives, for annealing a roster that is new, and for a repair. At this, a hundred
# people come within a few thousandths of the plan without names.
_DIVE_WORK, _FIRST_WORK, _REPAIR_WORK = 1.5e6, 1e6, 3e5
_LEAST_CELLS = 100  # people x days; a smaller roster gets the work of one so large, which takes a moment
# Temperatures, in wages for a period. A repair starts cooler, so that most of the roster stays as it is.
_HOT, _WARM, _COLD, _FROZEN = 0.4, 0.2, 0.12, 0.001
_STEPS, _CLOSING_STEPS = 400, 60  # after each of which the weights change
_FIRST_WEIGHT = 2  # wages for a period, as only about every other period is short of agents
_GROWTH, _DECAY = 0.05, 0.005  # of a weight, so that a condition is short in one step out of ten
_CLOSING_GROWTH = 0.5  # enough to take any weight to its limit within the closing steps
_SPARE_WORTH = 0.15  # wages for a period, of the first agent beyond a cut: too little to buy a shift for
_NEAR_LEAST = 0.004  # a roster so near what the contracts cost in any case is not worth another round
_MOST_WEIGHT = 3000  # times the dearest shift, so that the shallowest cut is still worth one


class RosterCache:
    """The lines behind each set of counts that was tried. Its `choices` price those counts with wages and wishes."""

    def __init__(self, solver: Solver, choices: ShiftChoices, arrays: ShiftArrays, lines: Ints) -> None:
        self.solver, self.choices, self._lines = solver, copy.copy(choices), dict[bytes, Ints]()
        self.choices.extra_costs, self.choices.step = {}, min(choices.step, 1e-6 * float(choices.costs.min()))
        tables, places = solver.tables, arrays.places
        shape = len(choices), len(tables.days)
        self.by_place: Sparse = sparse.csr_array(
            (np.ones(len(places), np.int64), (places, np.arange(len(places)))), shape
        )
        costs = np.where(np.isfinite(tables.costs), tables.costs, 0)
        self.dearest = float(costs.max() + 2 * tables.same_start.max() + 2 * len(tables.week) * tables.fairness.max())
        self.dearest = max(self.dearest, float(choices.costs.max()))
        allowed = np.isfinite(tables.costs[:, : len(places)])
        periods = (allowed @ choices.cover.sum(axis=0)[places]).sum() * choices.present.shares.mean()
        self.wage = float(arrays.wages[allowed].sum() / max(periods, 1)) or 1.0  # for a period on the phones
        self.missed = self.ever_missed = False  # whether the latest program's roster, or any, lay outside its region
        self.has_spare_hours = False  # which then go where service is thinnest
        self.latest = self.add(lines)
        self._least_cost = self.choices.cost(self.latest)  # of each person's cheapest line, whatever the calls

    def can_be_cheaper(self, counts: Ints) -> bool:
        return self.choices.cost(counts) > (1 + _NEAR_LEAST) * self._least_cost

    def lines(self, counts: Ints) -> Ints:
        return self._lines[counts.tobytes()]

    def counts(self, lines: Ints) -> Ints:
        return np.asarray(self.by_place @ self.solver.tables.counts(lines))

    def add(self, lines: Ints) -> Ints:
        counts = self.counts(lines)
        extra, key = self.solver.cost(lines) - float(self.choices.costs @ counts), counts.tobytes()
        if extra < self.choices.extra_costs.get(key, np.inf):
            self._lines[key], self.choices.extra_costs[key] = lines, extra
        self.latest = counts
        return counts


class RosterProgram:
    """Answers like `Program`. If no roster lies in the region, it gives the one that comes nearest.

    The region was made for staffings `near` that of certain counts, by default those of the roster in hand.
    """

    def __init__(
        self, rosters: RosterCache, region: Region, anchor: Anchor | None = None, near: Ints | None = None
    ) -> None:
        self._rosters, self._region, self._anchor = rosters, region, anchor
        self._cells = max(rosters.solver.tables.costs.shape[0] * len(rosters.solver.tables.week), _LEAST_CELLS)
        self._near = near if near is not None else rosters.latest if anchor is None else anchor.counts
        self._lines = rosters.lines(rosters.latest if anchor is None else anchor.counts)

    def cheapest(self, gap: float, start: Ints | None = None) -> Solution:
        """Near the last roster. The first time that this misses the region, it looks further."""
        rosters, missed_before = self._rosters, self._rosters.ever_missed
        counts = self._anneal(self._lines, _REPAIR_WORK * self._cells, _WARM)
        if rosters.missed and not missed_before:
            self._lines = rosters.lines(counts)
            counts = self.afresh()
        return Solution(counts, 0.0)

    def nearest(self, staffing: Floats | Ints, most_cost: float, start: Ints | None = None) -> Ints | None:
        return start

    def afresh(self) -> Ints:
        """From a dive, which sees what moves of one or two people cannot, such as who must have which days off."""
        rosters, rows = self._rosters, self._rows()
        weights = rosters.dearest * rows.ranks
        weights[rows.sums] = rosters.wage
        rows.weigh(weights)
        lines = rosters.solver.search(
            self._lines, rows.requirement, _FIRST_WEIGHT * rosters.wage, _DIVE_WORK * self._cells
        )
        return self._anneal(lines, _FIRST_WORK * self._cells, _HOT)

    def annealed(self, work: float | None = None) -> Ints:
        return self._anneal(self._lines, work or _FIRST_WORK * self._cells, _HOT)

    def _rows(self) -> Rows:
        rosters = self._rosters
        worth = rosters.has_spare_hours * _SPARE_WORTH * rosters.wage
        return Rows(rosters.choices, rosters.by_place, self._region, self._anchor, self._near, worth)

    def _anneal(self, start: Ints, work: float, heat: float) -> Ints:
        """Conditions are soft, and the weight of one that stays short grows until it holds."""
        rosters, rows, lines = self._rosters, self._rows(), start.copy()
        scheduled = rows.requirement.cover @ rosters.solver.tables.counts(lines)
        annealing, cover = rosters.solver.annealing(lines, rows.requirement, scheduled)
        weights, most = (
            np.full(len(rows.ranks), _FIRST_WEIGHT * rosters.wage),
            _MOST_WEIGHT * rosters.dearest * rows.ranks,
        )
        decays = np.full(len(weights), _DECAY)
        decays[rows.sums] = _GROWTH  # a sum is one price for all periods, which should be short as often as not

        def standing() -> tuple[float, float]:
            return rows.shortfall(lacks), annealing.cost + rows.charges(cover.heights)

        lacks = rows.lacks(cover.heights, scheduled)
        best, least, missed = start, standing(), rows.missed(lacks)
        cooling = np.r_[np.geomspace(heat, _COLD, _STEPS), np.geomspace(_COLD, _FROZEN, _CLOSING_STEPS)]
        for step, temperature in enumerate(rosters.wage * cooling):
            factors = (1 + _GROWTH, 1 - decays) if step < _STEPS else (1 + _CLOSING_GROWTH, 1)
            weights = np.minimum(weights * np.where(lacks > 0, *factors), most)
            rows.weigh(weights)
            rosters.solver.check_stop()
            annealing.run(int(work / len(cooling)), temperature)
            lacks = rows.lacks(cover.heights, scheduled)
            if standing() < least:
                best, least, missed = lines.copy(), standing(), rows.missed(lacks)
        rosters.missed, rosters.ever_missed = missed, rosters.ever_missed or missed
        return rosters.add(best)
