"""The integer programs over shifts, on python-mip's CBC. Limits are on nodes and gap, so that runs repeat."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from callsim.model.checks import Floats, InputError, Ints
from callsim.staffing.cuts import Region, SumCut, tangent_rows
from callsim.staffing.roster import Roster
from callsim.staffing.solver import interruptibly

_NODES = 200


@dataclass(frozen=True, eq=False)
class Solution:
    counts: Ints | None  # None if there is none, or none was found within the limits
    bound: float  # no solution has a lower cost


class Program:
    """Shift counts whose staffing lies in a region. Each instance is solved once."""

    def __init__(self, roster: Roster, region: Region, seconds_left: Callable[[], float]) -> None:
        import mip  # its solver is large, and only planning needs it

        self._mip, self._roster, self._seconds_left = mip, roster, seconds_left
        self._model = model = mip.Model(solver_name=mip.CBC)
        model.verbose, model.threads = 0, 1
        model.cuts = 0  # CBC's own cuts raise its bound, but take ten times as long and find no better plans
        shifts, present = roster.shifts, roster.present
        self._unit = max(roster.step, float(shifts.costs.max()) * 1e-7)  # whole-number costs let CBC prune
        self._counts = [
            model.add_var(f"x{shift}", lb=int(least), ub=int(most), var_type=mip.INTEGER)
            for shift, (least, most) in enumerate(zip(shifts.min_counts, roster.max_counts, strict=True))
        ]
        self._staffing = [
            model.add_var(f"y{period}", lb=int(least), ub=int(most), var_type=mip.INTEGER)
            for period, (least, most) in enumerate(zip(roster.attainable(region.floor), roster.max_agents, strict=True))
        ]
        self._cost = self._sum(np.round(shifts.costs / self._unit, 9), self._counts)
        for cover, agents in zip(shifts.cover, self._staffing, strict=True):
            # Tied from both sides, since one more agent can lower a later period's service.
            spare = self._sum(cover * present.numerator, self._counts) - present.denominator * agents
            if present == 1:
                model.add_constr(spare == 0)
            else:
                model.add_constr(spare >= 0)
                model.add_constr(spare <= present.denominator - 1)
        for cut in region.cuts:
            model.add_constr(self._sum(cut.weights, self._staffing) >= cut.least)
        for sum_cut in region.sums:
            self._add_sum(sum_cut)
        self._extra = roster.extension(model, self._counts, self._staffing) if roster.extension else None
        if self._extra is not None:
            self._cost = self._cost + self._extra / self._unit

    def cheapest(self, gap: float, start: Ints | None = None, *, tight_bound: bool = False) -> Solution:
        if tight_bound:
            self._model.cuts, self._model.cut_passes = -1, 3
        counts, bound = self._solve(self._cost, gap, start)
        if self._unit == self._roster.step > self._roster.shifts.costs.min() * 1e-5 and math.isfinite(bound):
            bound = math.ceil(bound - 1e-4)
        return Solution(counts, bound * self._unit)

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
        return self._solve(self._mip.xsum(distances), 0.1, start)[0]

    def _sum(self, weights: Floats | Ints, variables: list[Any]) -> Any:
        used = np.flatnonzero(weights)
        return self._mip.LinExpr([variables[k] for k in used], weights[used].astype(float).tolist())

    def _add_sum(self, cut: SumCut) -> None:
        rows = tangent_rows(cut)
        scale = 1 / max(max(float(weights.max()) for _, weights, _ in rows), 1e-6)  # to units of one agent
        name = f"t{self._model.num_cols}_"
        terms = [self._model.add_var(f"{name}{term}", lb=-math.inf) for term in range(len(cut.tangents[0][1].levels))]
        for term, weights, constant in rows:
            self._model.add_constr(terms[term] - self._sum(weights * scale, self._staffing) <= constant * scale)
        self._model.add_constr(self._mip.xsum(terms) >= cut.least * scale)

    def _solve(self, objective: Any, gap: float, start: Ints | None) -> tuple[Ints | None, float]:
        model, statuses = self._model, self._mip.OptimizationStatus
        model.objective, model.max_mip_gap = objective, gap
        if start is not None:
            values = [*start.tolist(), *self._roster.staffing(start).tolist()]
            model.start = list(zip(self._counts + self._staffing, values, strict=True))
        for nodes in (_NODES // 10 if model.cuts else _NODES, 20 * _NODES):
            status = interruptibly(
                partial(model.optimize, max_nodes=nodes, max_seconds=max(self._seconds_left(), 0.05))
            )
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
        if self._extra is not None and counts.tobytes() not in self._roster.extra_costs:
            self._price(counts)
        return counts, bound

    def _price(self, counts: Ints) -> None:
        """Find the least that the user's extension adds to these counts; its own variables may not be settled."""
        fixed = Program(self._roster, Region(0 * self._roster.min_agents), lambda: math.inf)
        for variable, count in zip(fixed._counts, counts.tolist(), strict=True):
            variable.lb = variable.ub = count
        fixed._model.objective = fixed._cost
        if interruptibly(fixed._model.optimize) != self._mip.OptimizationStatus.OPTIMAL:
            raise InputError("the cost that extend returns has no least value")
        self._roster.extra_costs[counts.tobytes()] = round(float((self._mip.LinExpr() + fixed._extra).x), 9)
