"""The integer programs over shifts, on python-mip's CBC. Limits are on nodes and gap, so that runs repeat."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from callsim.model.checks import Floats, InputError, Ints
from callsim.staffing.cuts import Region, SumCut, tangent_rows
from callsim.staffing.monitor import Monitor
from callsim.staffing.roster import Roster
from callsim.staffing.rounding import round_counts
from callsim.staffing.solver import interruptibly, new_model, solve_linear

_NODES = 200
_DIVES = 60
_LARGE = 20_000  # periods covered, summed over the shifts


@dataclass(frozen=True, eq=False)
class Solution:
    counts: Ints | None  # None if there is none, or none was found within the limits
    bound: float  # no solution has a lower cost


class Program:
    """Shift counts whose staffing lies in a region. Each instance is solved once."""

    def __init__(
        self, roster: Roster, region: Region, seconds_left: Callable[[], float], *, relaxed: bool = False
    ) -> None:
        import mip  # its solver is large, and only planning needs it

        self._mip, self._roster, self._seconds_left = mip, roster, seconds_left
        self._model = model = new_model()
        model.cuts = 0  # CBC's own cuts raise its bound, but take ten times as long and find no better plans
        shifts = roster.shifts
        self._unit = max(roster.step, float(shifts.costs.max()) * 1e-7)  # whole-number costs let CBC prune
        kind = mip.CONTINUOUS if relaxed else mip.INTEGER
        self._counts = [
            model.add_var(f"x{shift}", lb=int(least), ub=int(most), var_type=kind)
            for shift, (least, most) in enumerate(zip(shifts.min_counts, roster.max_counts, strict=True))
        ]
        self._staffing = [
            model.add_var(f"y{period}", lb=int(least), ub=int(most), var_type=kind)
            for period, (least, most) in enumerate(zip(roster.attainable(region.floor), roster.max_agents, strict=True))
        ]
        self._cost = self._sum(np.round(shifts.costs / self._unit, 9), self._counts)
        self._ties: list[Any] = []
        self._tie_staffing(by_change=relaxed)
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

    def dive(self, rounds: int) -> tuple[Ints | None, float]:
        """For a `relaxed` program: counts rounded a few at a time, solving again after each, and the first cost."""
        model, optimal = self._model, self._mip.OptimizationStatus.OPTIMAL
        model.objective = self._cost
        for tie in self._ties if rounds else []:  # rounding down after shrinkage loses half an agent on average
            tie.rhs = (self._roster.present.denominator - 1) / 2
        if interruptibly(partial(solve_linear, model)) != optimal:
            return None, 0.0
        bound, values = model.objective_value * self._unit, np.array([variable.x for variable in self._counts])
        for done in range(10 * rounds):
            left = max(rounds - done, 4)
            parts = np.where(np.abs(values - np.rint(values)) < 1e-6, 0, values % 1)
            if not parts.any() or self._seconds_left() <= 0:
                break
            for shift in np.argsort(-parts, kind="stable")[: max(round(parts.sum() / left), 1)].tolist():
                self._counts[shift].lb = math.ceil(values[shift] - 1e-6)
            if interruptibly(partial(model.optimize, relax=True)) != optimal:
                break
            values = np.array([variable.x for variable in self._counts])
        return np.rint(values).astype(np.int64), bound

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

    def _tie_staffing(self, by_change: bool) -> None:
        """From both sides, since one more agent can lower a later period's service."""
        model, cover, present = self._model, self._roster.shifts.cover, self._roster.present
        scheduled = self._staffing
        if present != 1:
            scheduled = [model.add_var(f"s{period}") for period in range(len(cover))]
            for total, agents, most in zip(scheduled, self._staffing, self._roster.max_agents, strict=True):
                spare = present.numerator * total - present.denominator * agents
                tie = model.add_constr(spare >= 0)
                self._ties += [tie] * bool(most and agents.lb)
                model.add_constr(spare <= present.denominator - 1)
        # Long shifts have far fewer starts and ends than periods, so the changes make a much sparser program.
        changes = np.diff(cover, axis=0, prepend=0)
        for period, total in enumerate(scheduled):
            before = scheduled[period - 1] if by_change and period else 0
            model.add_constr(self._sum((changes if by_change else cover)[period], self._counts) - total + before == 0)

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


class LargeProgram:
    """Answers like Program, from the linear relaxation and local search. Branching would take minutes a solve."""

    def __init__(self, roster: Roster, region: Region, monitor: Monitor) -> None:
        self._roster, self._region, self._monitor = roster, region, monitor

    def cheapest(self, gap: float, start: Ints | None = None, *, tight_bound: bool = False) -> Solution:
        """It makes no use of `start`, and with `tight_bound` gives only the bound."""
        roster, program = self._roster, Program(self._roster, self._region, self._monitor.seconds_left, relaxed=True)
        rounded, bound = program.dive(0 if tight_bound else _DIVES)
        if rounded is None or tight_bound:
            return Solution(None, bound)
        return Solution(round_counts(roster, self._region, rounded, self._monitor.pulse), 0.0)

    def nearest(self, staffing: Floats | Ints, most_cost: float, start: Ints | None = None) -> Ints | None:
        return start


def program_for(roster: Roster, region: Region, monitor: Monitor) -> Program | LargeProgram:
    if roster.extension is None and np.count_nonzero(roster.shifts.cover) > _LARGE:
        return LargeProgram(roster, region, monitor)
    return Program(roster, region, monitor.seconds_left)
