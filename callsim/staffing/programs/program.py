"""The integer programs over shifts, on python-mip's CBC. Limits are on nodes and gap, so that runs repeat."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from callsim.model.checks import Floats, InputError, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse
from callsim.staffing.monitor import Monitor
from callsim.staffing.programs.annealing import Annealer
from callsim.staffing.programs.cuts import Anchor, Region, SumCut
from callsim.staffing.programs.greedy import topped_up
from callsim.staffing.programs.relaxation import relaxation
from callsim.staffing.programs.solver import interruptibly, new_model

ROUGH_GAP = 0.005  # for a plan that only guides a choice, or stands beside another
FEW_SHIFTS = 24  # up to which branch and bound is quick
_FEW_WITH_SUMS = 12  # the same under a target for the whole day, where 24 take seconds for each program
_FEW_WITH_SHRINKAGE = 150  # and where agents are rounded down, which the relaxation does not see
_LARGE = 8000  # periods covered, summed over the shifts, from which branching takes five times as long as annealing
_MOST_BLOCK = 100  # shifts; in a larger block, those nodes find nothing that annealing has not
_MOSTLY_ALONE = 0.25  # a group that shares more of its calls moves too far for the cuts to hold, if it is solved freely
_NODES = 200  # more rarely find a cheaper plan
_NODES_WITH_CUTS = 20  # with CBC's own cuts a node takes ten times as long
_NODES_FOR_ANY = 4000  # if those found no solution at all
_CUT_PASSES = 3  # later passes hardly raise the bound
_POOR = 0.03  # a solution so far over its bound is often the first that the nodes met, and annealing beats it
_CLOSE = 0.005  # within this share of the plan's cost, a bound lacks little but the margin of verification
_NEAREST_GAP, _NEAREST_NODES = 0.1, 20  # the distance only breaks ties
_TIE_BREAK = 0.003  # of a shift's cost, for straying from the anchor, where no second program finds the nearest plan


@dataclass(frozen=True, eq=False)
class Solution:
    counts: Ints | None  # None if there is none, or none was found within the limits
    bound: float  # no solution has a lower cost


class Program:
    """Shift counts whose staffing lies in a region. Each instance is solved once."""

    def __init__(
        self,
        choices: ShiftChoices,
        region: Region,
        seconds_left: Callable[[], float],
        anchor: Anchor | None = None,
    ) -> None:
        import mip  # its solver is large, and only planning needs it

        self._mip, self._choices, self._seconds_left = mip, choices, seconds_left
        self._region, self._anchor = region, anchor
        self._model = model = new_model()
        model.cuts = 0  # CBC's own cuts raise its bound, but take ten times as long and find no better plans
        self._unit = max(choices.step, float(choices.costs.max()) * 1e-7)  # whole-number costs let CBC prune
        self._counts = [
            model.add_var(f"x{shift}", lb=int(least), ub=int(most), var_type=mip.INTEGER)
            for shift, (least, most) in enumerate(zip(choices.min_counts, choices.max_counts, strict=True))
        ]
        self._staffing = [
            model.add_var(f"y{entry}", lb=int(least), ub=int(most), var_type=mip.INTEGER)
            for entry, (least, most) in enumerate(
                zip(choices.attainable(region.floor), choices.max_agents, strict=True)
            )
        ]
        self._cost = mip.LinExpr(self._counts, np.round(choices.costs / self._unit, 9).tolist())
        self._tie_staffing()
        weights, lowest = choices.confined(region).rows()
        for height, least in zip(self._sums(weights, self._staffing), lowest.tolist(), strict=True):
            model.add_constr(height >= least)
        for used, most in zip(self._sums(choices.rows.weights, self._counts), choices.rows.most.tolist(), strict=True):
            model.add_constr(used <= most)
        for sum_cut in region.sums:
            self._add_sum(sum_cut)
        self._extra = choices.extension(model, self._counts, self._staffing) if choices.extension else None
        if self._extra is not None:
            self._cost = self._cost + self._extra / self._unit
        self._charges = [] if anchor is None else self._charge(anchor)

    def cheapest(self, gap: float, start: Ints | None = None) -> Solution:
        if start is None and self._anchor is not None:
            start = topped_up(self._choices, self._region, self._anchor.counts)
        counts, bound = self._solve(self._charged_cost(), gap, start)
        choices, most = self._choices, (1 + _POOR) * bound * self._unit
        if choices.extension is None and bound < math.inf and (counts is None or choices.cost(counts) > most):
            annealed, _ = _annealed(choices, self._region, self._anchor, None)
            counts = annealed if annealed is not None and choices.cheaper(annealed, counts) else counts
        return Solution(counts, self._as_cost(bound))

    def bound(self, gap: float, start: Ints) -> float:
        """As from `cheapest`. If that lies far below the cost of `start`, CBC's own cuts may raise it."""
        bound = self._as_cost(self._solve(self._charged_cost(), gap, start)[1])
        if (1 + _CLOSE) * bound < self._choices.cost(start):
            with_cuts = Program(self._choices, self._region, self._seconds_left)
            with_cuts._model.cuts, with_cuts._model.cut_passes = -1, _CUT_PASSES
            bound = max(bound, self._as_cost(with_cuts._solve(with_cuts._charged_cost(), gap, start)[1]))
        return bound

    def improve(self, counts: Ints, blocks: list[Ints], gap: float) -> Ints:
        """Solve for each block of shifts in turn, with all other counts as they stand."""
        choices, objective = self._choices, self._charged_cost()
        for block in blocks:
            least, most = counts.copy(), counts.copy()
            least[block], most[block] = choices.min_counts[block], choices.max_counts[block]
            for variable, low, high in zip(self._counts, least.tolist(), most.tolist(), strict=True):
                variable.lb, variable.ub = low, high
            found, _ = self._solve(objective, gap, counts)
            if found is not None and choices.cheaper(found, counts):
                counts = found
        return counts

    def nearest(self, staffing: Floats | Ints, most_cost: float, start: Ints | None = None) -> Ints | None:
        """The counts within `most_cost` whose staffing is nearest in the 1-norm (Atlason 2004, problem 5.8)."""
        model, distances = self._model, list[Any]()
        if most_cost < math.inf:
            model.add_constr(self._cost <= most_cost / self._unit + 1e-3)
        for agents, aim in zip(self._staffing, map(float, staffing), strict=True):
            distance = model.add_var(f"d{len(distances)}")
            model.add_constr(distance >= agents - aim)
            model.add_constr(distance >= aim - agents)
            if part := aim % 1:  # the chord between the two nearest integers tightens the relaxation
                model.add_constr(distance >= part + (1 - 2 * part) * (agents - math.floor(aim)))
            distances.append(distance)
        nodes = _NODES if start is None else _NEAREST_NODES
        return self._solve(self._mip.xsum(distances), _NEAREST_GAP, start, nodes)[0]

    def _charged_cost(self) -> Any:
        return self._cost + self._mip.xsum(self._charges)

    def _as_cost(self, bound: float) -> float:
        """What the solver's bound proves about the cost, which may be nothing."""
        if self._unit == self._choices.step > self._choices.costs.min() * 1e-5 and math.isfinite(bound):
            bound = math.ceil(bound - 1e-4)
        return 0.0 if self._charges or self._choices.complete_bound else bound * self._unit

    def _sums(self, weights: Sparse, variables: list[Any]) -> Iterator[Any]:
        """An expression for each row."""
        columns, values = weights.indices.tolist(), weights.data.astype(float).tolist()
        for first, end in pairwise(weights.indptr.tolist()):
            yield self._mip.LinExpr([variables[column] for column in columns[first:end]], values[first:end])

    def _charge(self, anchor: Anchor) -> list[Any]:
        charges = []
        for shift in np.flatnonzero(anchor.inertia).tolist():
            away, moved = self._model.add_var(f"a{shift}"), self._counts[shift] - int(anchor.counts[shift])
            self._model.add_constr(away >= moved)
            self._model.add_constr(away >= -1 * moved)
            charges.append(float(anchor.inertia[shift]) / self._unit * away)
        return charges

    def _tie_staffing(self) -> None:
        """From both sides, since one more agent can lower a later period's service."""
        model, present = self._model, self._choices.present
        scheduled = self._staffing
        if not present.full:
            scheduled = [model.add_var(f"s{entry}") for entry in range(len(scheduled))]
            fractions = present.numerator.tolist(), present.denominator.tolist(), present.offset.tolist()
            for total, agents, above, below, offset in zip(scheduled, self._staffing, *fractions, strict=True):
                spare = above * total + offset - below * agents
                model.add_constr(spare >= 0)
                model.add_constr(spare <= below - 1)
        for on_shift, total in zip(self._sums(self._choices.cover, self._counts), scheduled, strict=True):
            model.add_constr(on_shift - total == 0)

    def _add_sum(self, cut: SumCut) -> None:
        name = f"t{self._model.num_cols}_"
        terms = [self._model.add_var(f"{name}{term}", lb=-math.inf) for term in range(cut.terms.max() + 1)]
        for term, height, constant in zip(
            cut.terms, self._sums(cut.weights, self._staffing), cut.constants, strict=True
        ):
            self._model.add_constr(terms[term] - height <= float(constant))
        self._model.add_constr(self._mip.xsum(terms) >= float(cut.least))

    def _solve(self, objective: Any, gap: float, start: Ints | None, nodes: int = _NODES) -> tuple[Ints | None, float]:
        model, statuses = self._model, self._mip.OptimizationStatus
        model.objective, model.max_mip_gap = objective, gap
        if start is not None:
            values = [*start.tolist(), *self._choices.staffing(start).tolist()]
            model.start = list(zip(self._counts + self._staffing, values, strict=True))
        for most in (_NODES_WITH_CUTS if model.cuts else nodes, _NODES_FOR_ANY):
            status = interruptibly(partial(model.optimize, max_nodes=most, max_seconds=max(self._seconds_left(), 0.05)))
            if status != statuses.NO_SOLUTION_FOUND:
                break
        if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE):
            return None, math.inf
        if status == statuses.UNBOUNDED:
            raise InputError("the cost that extend returns has no least value")
        if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
            return None, 0.0
        counts = np.rint([variable.x for variable in self._counts]).astype(np.int64)
        bound = min(model.objective_bound, model.objective_value)
        if self._extra is not None and counts.tobytes() not in self._choices.extra_costs:
            self._price(counts)
        return counts, bound

    def _price(self, counts: Ints) -> None:
        """Find the least that the user's extension adds to these counts; its own variables may not be settled."""
        fixed = Program(self._choices, Region(0 * self._choices.min_agents), lambda: math.inf)
        for variable, count in zip(fixed._counts, counts.tolist(), strict=True):
            variable.lb = variable.ub = count
        fixed._model.objective = fixed._cost
        if interruptibly(fixed._model.optimize) != self._mip.OptimizationStatus.OPTIMAL:
            raise InputError("the cost that extend returns has no least value")
        self._choices.extra_costs[counts.tobytes()] = round(float((self._mip.LinExpr() + fixed._extra).x), 9)


class LargeProgram:
    """Answers like Program, from the linear relaxation and annealing. It makes no use of a `start`."""

    def __init__(self, choices: ShiftChoices, region: Region, monitor: Monitor, anchor: Anchor | None = None) -> None:
        self._choices, self._region, self._monitor, self._anchor = choices, region, monitor, anchor

    def cheapest(self, gap: float, start: Ints | None = None) -> Solution:
        choices = self._choices
        counts, least = _annealed(choices, self._region, self._anchor, self._monitor, gap)
        if least == math.inf:
            return Solution(None, 0.0)
        if counts is None and choices.limits and (choices.min_counts < choices.max_counts).sum() <= _MOST_BLOCK:
            # Limits may leave so few solutions that annealing meets none.
            return Solution(Program(choices, self._region, self._monitor.seconds_left).cheapest(gap).counts, 0.0)
        if counts is None or gap >= ROUGH_GAP or choices.cost(counts) < least + choices.step / 2:
            return Solution(counts, 0.0)
        # Annealing misses exchanges of many shifts at once, which branching finds quickly within a small block.
        free = choices.shared(counts) * bool(self._region.cuts) < _MOSTLY_ALONE
        blocks = [block for block in choices.blocks if len(block) <= _MOST_BLOCK and (free * counts)[block].any()]
        if blocks and not self._region.sums:
            counts = Program(choices, self._region, self._monitor.seconds_left).improve(counts, blocks, gap)
        return Solution(counts, 0.0)

    def bound(self, gap: float, start: Ints) -> float:
        relaxed = relaxation(
            self._choices,
            self._choices.confined(self._region),
            _free(self._choices),
            check_stop=self._monitor.check_stop,
        )
        return 0.0 if relaxed is None else relaxed.cost

    def nearest(self, staffing: Floats | Ints, most_cost: float, start: Ints | None = None) -> Ints | None:
        return start


def _free(choices: ShiftChoices) -> Anchor:
    return Anchor(choices.min_counts, np.zeros(len(choices)))


def _annealed(
    choices: ShiftChoices, region: Region, anchor: Anchor | None, monitor: Monitor | None, gap: float = 0
) -> tuple[Ints | None, float]:
    """The counts, if any are found, and the cost of the relaxation that they start from. A rough job may need none."""
    region, check_stop = choices.confined(region), monitor.check_stop if monitor else lambda: None
    anchor = Anchor(anchor.counts, anchor.inertia + _TIE_BREAK * choices.costs) if anchor else _free(choices)
    annealer = Annealer(choices, region, anchor, gap)
    if gap >= ROUGH_GAP and anchor.counts.any() and (counts := annealer.near_anchor(check_stop)) is not None:
        return counts, 0.0
    if (relaxed := relaxation(choices, region, anchor, to_round=True, check_stop=check_stop)) is None:
        return None, math.inf
    return annealer.cheapest(relaxed.counts, check_stop), relaxed.cost


def program_for(
    choices: ShiftChoices, region: Region, monitor: Monitor, anchor: Anchor | None
) -> Program | LargeProgram:
    # Branching is slow where groups, or periods, can stand in for each other.
    few = _FEW_WITH_SUMS if region.sums else FEW_SHIFTS if len(choices.by_group) > 1 else math.inf
    few = few if choices.present.full else min(few, _FEW_WITH_SHRINKAGE)
    large = choices.cover.nnz > _LARGE or choices.complete_bound is not None or len(choices) > few
    if large and choices.extension is None:
        return LargeProgram(choices, region, monitor, anchor)
    return Program(choices, region, monitor.seconds_left, anchor)
