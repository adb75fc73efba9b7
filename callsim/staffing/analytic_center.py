"""The simulation-based analytic-centre cutting-plane method (Atlason 2004, figure 5.4).

Its cuts only exclude the side of a failing staffing on which service is no better, so unlike Kelley's they
hold on S-shaped curves too.
"""

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.staffing.centering import centre_of
from callsim.staffing.cuts import Cut, Region, flat_cut, gain_cut, sum_cuts, widened
from callsim.staffing.problem import Outcome, Problem


def analytic_center(problem: Problem, floor: Ints, best: Ints, steps: int = 400) -> Outcome:
    """Improve on `best`, which meets the requirement, until nothing cheaper by more than the gap is left."""
    roster, served_by = problem.roster, problem.oracle.served_by
    cuts: list[Cut] = []
    guesses: dict[int, Cut] = {}  # by constraint: the floors set where the gradient was flat
    doubted: set[int] = set()
    readings = problem.oracle.readings[-1:]
    for _ in range(steps):
        region = Region(floor, [*cuts, *guesses.values()], sum_cuts(readings, problem.required))
        counts = _next_iterate(problem, region, best)
        if counts is None:
            # The backlog may have come from earlier periods, so a guess that binds is withdrawn (section 5.3.1).
            binding = {index for index, cut in guesses.items() if cut.weights @ roster.staffing(best) <= cut.least}
            if not binding:
                break
            guesses = {index: cut for index, cut in guesses.items() if index not in binding}
            doubted |= binding
            continue
        short = problem.shortfalls(counts)
        if not short.any():
            best = _cheapest_cover(problem, counts)
            continue
        reading = problem.oracle.read(roster.staffing(counts))
        again = reading.seen_in(readings)
        readings.append(reading)
        for index in np.flatnonzero(short).tolist():
            if not (again or reading.trusted(index)):
                continue  # left to the sum cuts, unless they let the search come back
            if cut := gain_cut(reading.staffing, reading.slopes[index], 1e-12):  # equation 5.9
                cuts.append(cut)
            elif index in doubted:
                cuts.append(flat_cut(reading.staffing, widened(served_by[index], 3)))
            else:
                guesses[index] = flat_cut(reading.staffing, served_by[index])
    region = Region(floor, cuts, sum_cuts(readings, problem.required))
    bound = problem.program(region).cheapest(problem.gap, best, tight_bound=True).bound  # problem 5.10
    return Outcome(best, min(bound, roster.cost(best)))


def _next_iterate(problem: Problem, region: Region, best: Ints) -> Ints | None:
    roster = problem.roster
    cheapest = problem.program(region).cheapest(problem.gap, best).counts
    if cheapest is None or not problem.worthwhile(roster.cost(cheapest), best):
        return None
    # The thesis asks for a cost of at most z - 1, which suits whole-number costs only.
    most = max(roster.cost(best) * (1 - problem.gap) - roster.step, roster.cost(cheapest))
    centre = _centre(problem, region, most + roster.step / 2)
    nearest = None if centre is None else problem.program(region).nearest(centre, most, cheapest)
    return cheapest if nearest is None else nearest


def _centre(problem: Problem, region: Region, most_cost: float) -> Floats | None:
    """Problem 5.7, in terms of the counts. The cost's weight is the number of other terms, as in section 5.5.1."""
    roster, shifts = problem.roster, problem.roster.shifts
    supply = shifts.cover * float(roster.present)
    covered = supply.any(axis=1)
    identity = np.eye(len(shifts))
    # Whole numbers leave half a unit of room at each bound, which keeps the interior from being empty.
    blocks = [
        (-shifts.costs[None, :], [-most_cost], len(region.cuts) + covered.sum()),
        (supply[covered], roster.attainable(region.floor)[covered] - 0.5, 1),
        *((cut.weights[None, :] @ supply, [cut.least], 1) for cut in region.cuts if (cut.weights @ supply).any()),
        (identity, shifts.min_counts - 0.01, 0.05),
        (-identity, -roster.max_counts - 0.01, 0.05),
    ]
    counts = centre_of(
        np.vstack([rows for rows, _, _ in blocks]),
        np.concatenate([least for _, least, _ in blocks]),
        np.concatenate([np.full(len(rows), float(weight)) for rows, _, weight in blocks]),
    )
    return None if counts is None else supply @ counts


def _cheapest_cover(problem: Problem, counts: Ints) -> Ints:
    """The nearest point need not be the cheapest way to supply its staffing (problem 5.3)."""
    cover = problem.program(Region(problem.roster.staffing(counts))).cheapest(problem.gap, counts).counts
    if cover is not None and problem.roster.cheaper(cover, counts) and not problem.shortfalls(cover).any():
        return cover
    return counts
