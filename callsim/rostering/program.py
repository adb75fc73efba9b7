"""The planner's program, with people's lines of work in place of counts of shifts."""

import copy

import numpy as np
from scipy import sparse

from callsim.model.checks import Floats, Ints
from callsim.rostering.rows import Rows
from callsim.rostering.solver import Solver
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.staffing.programs.program import Solution

Q = dict(dive=1.5e6, first=1e6, repair=3e5, price=2, hot=0.4, warm=0.2, cold=0.12, grow=0.05, decay=0.005, w0=2)
_LEAST_CELLS = 60  # people x days; a smaller roster gets the work of one so large, which takes a moment
_STEPS, _CLOSING_STEPS = 400, 60
_CLOSING_GROWTH = 0.5
_MOST_WEIGHT = 3000  # times the dearest shift, so that the shallowest cut is still worth one


class Rosters:
    """The lines behind each set of counts that was tried. Its `choices` price those counts with wages and wishes."""

    def __init__(self, solver: Solver, choices: ShiftChoices, places: Ints, lines: Ints) -> None:
        self.solver, self.choices, self._lines = solver, copy.copy(choices), dict[bytes, Ints]()
        self.choices.extra_costs, self.choices.step = {}, min(choices.step, 1e-6 * float(choices.costs.min()))
        tables = solver.tables
        shape = len(choices), len(tables.days)
        self.by_place: Sparse = sparse.csr_array(
            (np.ones(len(places), np.int64), (places, np.arange(len(places)))), shape
        )
        costs = np.where(np.isfinite(tables.costs), tables.costs, 0)
        self.dearest = float(costs.max() + 2 * tables.same_start.max() + 2 * len(tables.week) * tables.fairness.max())
        self.dearest = max(self.dearest, float(choices.costs.max()))
        covered = np.isfinite(tables.costs) @ (choices.cover @ self.by_place).sum(axis=0)
        self.wage = float(costs.sum() / max(covered.sum(), 1) / choices.present.shares.mean()) or 1.0  # for a period
        self.missed = self.ever_missed = False  # whether the latest program's roster, or any, lay outside its region
        self.latest = self.add(lines)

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
    """Answers like `Program`. If no roster lies in the region, it gives the one that comes nearest."""

    def __init__(self, rosters: Rosters, region: Region, anchor: Anchor | None = None) -> None:
        self._rosters, self._region, self._anchor = rosters, region, anchor
        self._cells = max(rosters.solver.tables.costs.shape[0] * len(rosters.solver.tables.week), _LEAST_CELLS)
        self._lines = rosters.lines(rosters.latest if anchor is None else anchor.counts)

    def cheapest(self, gap: float, start: Ints | None = None) -> Solution:
        """Near the last roster. The first time that this misses the region, it looks further."""
        rosters, missed_before = self._rosters, self._rosters.ever_missed
        counts = self._anneal(self._lines, Q["repair"] * self._cells, Q["warm"])
        if rosters.missed and not missed_before:
            self._lines = rosters.lines(counts)
            counts = self.afresh()
        return Solution(counts, 0.0)

    def nearest(self, staffing: Floats | Ints, most_cost: float, start: Ints | None = None) -> Ints | None:
        return start

    def afresh(self) -> Ints:
        """From a dive, which sees what moves of one or two people cannot, such as who must have which days off."""
        rosters, rows = self._rosters, self._rows(self._lines)
        weights = rosters.dearest * rows.ranks
        weights[rows.sums] = rosters.wage
        rows.weigh(weights)
        lines = rosters.solver.search(self._lines, rows.requirement, Q["price"] * rosters.wage, Q["dive"] * self._cells)
        return self._anneal(lines, Q["first"] * self._cells, Q["hot"])

    def annealed(self, work: float | None = None) -> Ints:
        return self._anneal(self._lines, work or Q["first"] * self._cells, Q["hot"])

    def _rows(self, lines: Ints) -> Rows:
        rosters = self._rosters
        return Rows(rosters.choices, rosters.by_place, self._region, self._anchor, rosters.counts(lines))

    def _anneal(self, start: Ints, work: float, heat: float) -> Ints:
        """Conditions are soft, and the weight of one that stays short grows until it holds."""
        rosters, rows, lines = self._rosters, self._rows(start), start.copy()
        scheduled = rows.requirement.cover @ rosters.solver.tables.counts(lines)
        annealing, cover = rosters.solver.annealing(lines, rows.requirement, scheduled)
        weights, most = np.full(len(rows.ranks), Q["w0"] * rosters.wage), _MOST_WEIGHT * rosters.dearest * rows.ranks
        decays = np.full(len(weights), Q["decay"])
        decays[rows.sums] = Q["grow"]  # a sum is one price for all periods, which should be short as often as not

        def standing() -> tuple[float, float]:
            return rows.shortfall(lacks), annealing.cost + rows.charges(cover.heights)

        lacks = rows.lacks(cover.heights, scheduled)
        best, least = start, standing()
        cooling = np.r_[np.geomspace(heat, Q["cold"], _STEPS), np.geomspace(Q["cold"], 1e-3, _CLOSING_STEPS)]
        for step, temperature in enumerate(rosters.wage * cooling):
            factors = (1 + Q["grow"], 1 - decays) if step < _STEPS else (1 + _CLOSING_GROWTH, 1)
            weights = np.minimum(weights * np.where(lacks > 0, *factors), most)
            rows.weigh(weights)
            rosters.solver.check_stop()
            annealing.run(int(work / len(cooling)), temperature)
            lacks = rows.lacks(cover.heights, scheduled)
            if standing() < least:
                best, least = lines.copy(), standing()
        rosters.missed = least[0] > 0
        rosters.ever_missed |= rosters.missed
        return rosters.add(best)
