"""Kelley's cutting planes on a sample (Atlason 2004, figure 3.2)."""

import numpy as np

from callsim.model.checks import Bools, Ints
from callsim.staffing.cuts import Cut, Region, flat_cut, sum_cuts, tangent_cut
from callsim.staffing.oracle import Reading
from callsim.staffing.problem import Outcome, Problem


def kelley(
    problem: Problem, floor: Ints, best: Ints | None = None, steps: int = 200, tight_bound: bool = True
) -> Outcome:
    """Solve, simulate and cut, until the cheapest plan left meets the requirement or `best` is as cheap.

    Every program is a relaxation if the levels are concave above `floor`, so its value bounds the cost from
    below. Readings that the oracle already holds give the first cuts.
    """
    roster, oracle = problem.roster, problem.oracle
    region, bound = Region(floor), 0.0
    readings = oracle.readings[-8:]
    for reading in readings:
        region.cuts += _cuts(problem, reading, reading.levels < (1 + problem.required) / 2 + 0.05)
    for step in range(steps + 1):
        region.sums = sum_cuts(readings[-30:], problem.required)
        solution = problem.program(region).cheapest(problem.gap, best)
        bound = max(bound, solution.bound)
        if solution.counts is None or step == steps or not problem.worthwhile(roster.cost(solution.counts), best):
            break
        short = problem.shortfalls(solution.counts)
        if not short.any():
            best = solution.counts
            break
        reading = oracle.read(roster.staffing(solution.counts))
        region.cuts += _cuts(problem, reading, short, again=reading.seen_in(readings))
        readings.append(reading)
    if tight_bound and best is not None and problem.worthwhile(bound, best):
        bound = max(bound, problem.program(region).cheapest(problem.gap, best, tight_bound=True).bound)
    if best is not None:
        return Outcome(best, min(bound, roster.cost(best)))
    return Outcome(None, bound if np.isfinite(bound) else 0.0)


def _cuts(problem: Problem, reading: Reading, chosen: Bools, again: bool = False) -> list[Cut]:
    cuts = []
    for index in np.flatnonzero(chosen).tolist():
        if not (again or reading.trusted(index)):
            continue  # left to the sum cuts, unless they let the search come back
        cut = tangent_cut(reading, index, problem.required[index])
        if cut is None and reading.levels[index] < problem.required[index]:
            cut = flat_cut(reading.staffing, problem.oracle.served_by[index])
        if cut is not None:
            cuts.append(cut)
    return cuts
