"""Kelley's cutting planes on a sample (Atlason 2004, figure 3.2)."""

from collections.abc import Sequence

import numpy as np

from callsim.model.checks import Bools, Ints
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.methods.problem import Outcome, Problem
from callsim.staffing.programs.cuts import Cuts, Region, flat_cuts, sum_cuts, tangent_cuts

_MAX_STEPS = 200  # the thesis's problems take at most a few dozen
_KNOWN = 8  # of the oracle's latest tangents give the first cuts; earlier ones are far from the optimum
_SUM_MEMORY = 30  # tangents in a sum cut, each of which adds a row for every period
_SATURATED = 0.05  # this far past halfway from its target to 1, a level is too flat for its tangent to cut anything


def kelley(
    problem: Problem,
    floor: Ints,
    best: Ints | None = None,
    steps: int = _MAX_STEPS,
    tight_bound: bool = True,
    borrowed: Sequence[Tangent] = (),
) -> Outcome:
    """Solve, simulate and cut, until the cheapest plan left meets the requirement or `best` is as cheap.

    Every program is a relaxation if the levels are concave above `floor`, so its value bounds the cost from
    below. The `borrowed` tangents, and those that the oracle already holds, give the first cuts.
    """
    choices, oracle = problem.choices, problem.oracle
    region, bound, relaxed = Region(floor), 0.0, True
    tangents = oracle.tangents[-_KNOWN:]
    for tangent in (*borrowed, *tangents):
        region.cuts += _cuts(problem, tangent, tangent.levels < (1 + problem.required) / 2 + _SATURATED)
    for step in range(steps + 1):
        region.sums = sum_cuts(tangents[-_SUM_MEMORY:], problem.required)
        if step == steps and tight_bound and best is not None:
            break  # only its bound would be of use, and that follows
        solution = problem.program(region).cheapest(problem.gap, best)
        bound = max(bound, solution.bound) if relaxed else bound
        if solution.counts is None or step == steps or not problem.worthwhile(choices.cost(solution.counts), best):
            break
        short = problem.shortfalls(solution.counts)
        if not short.any():
            best = solution.counts
            break
        tangent = oracle.tangent(choices.staffing(solution.counts))
        again = tangent.seen_in(tangents)
        relaxed &= not (again and (short & ~tangent.trusted).any())  # such a cut may rule out a plan that would do
        region.cuts += _cuts(problem, tangent, short, again)
        tangents.append(tangent)
    if tight_bound and relaxed and best is not None and problem.worthwhile(bound, best):
        bound = max(bound, problem.bound(region, best))
    if best is not None:
        return Outcome(best, bound)
    return Outcome(None, bound if np.isfinite(bound) else 0.0)


def _cuts(problem: Problem, tangent: Tangent, chosen: Bools, again: bool = False) -> list[Cuts]:
    """A constraint that is not trusted is left to the sum cuts, unless they let the search come back."""
    chosen = chosen & (tangent.trusted | again)
    cuts, flat = tangent_cuts(tangent, problem.required, chosen), chosen & (tangent.levels < problem.required)
    for some in cuts:
        flat = some.lacking(flat)
    return [*cuts, flat_cuts(tangent.staffing, problem.oracle.served_by, flat)]
