"""The simulation-based analytic-centre cutting-plane method (Atlason 2004, figure 5.4).

Its cuts only exclude the side of a failing staffing on which service is no better, so unlike Kelley's they
hold on S-shaped curves too.
"""

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.staffing.methods.centering import centre_of
from callsim.staffing.methods.problem import Outcome, Problem
from callsim.staffing.programs.cuts import Cuts, Region, flat_cuts, gain_cuts, sum_cuts, widened

_MAX_STEPS = 400  # the thesis's problems take at most about a hundred
_BACKLOG_REACH = 3  # periods on each side whose agents may cure a flat level
_ANY_GAIN = 1e-12  # equation 5.9 asks only for a step uphill
# Whole numbers leave room at each bound, which keeps the interior from being empty.
_AGENT_ROOM, _COUNT_ROOM = 0.5, 0.01
_COUNT_WEIGHT = 0.05  # most counts are 0 in a good plan, so their bounds must push the centre away only weakly


def analytic_center(problem: Problem, floor: Ints, best: Ints, steps: int = _MAX_STEPS) -> Outcome:
    """Improve on `best`, which meets the requirement, until nothing cheaper by more than the gap is left."""
    choices, served_by = problem.choices, problem.oracle.served_by
    cuts: list[Cuts] = []
    guesses: list[Cuts] = []  # the floors set where the gradient was flat
    withdrawn = np.zeros(len(problem.required), dtype=bool)
    tangents = problem.oracle.tangents[-1:]
    for _ in range(steps):
        region = Region(floor, [*cuts, *guesses], sum_cuts(tangents, problem.required))
        counts = _next_iterate(problem, region, best)
        if counts is None:
            # The backlog may have come from earlier periods, so a guess that binds is withdrawn (section 5.3.1).
            binding = [guess[guess.weights @ choices.staffing(best) <= guess.least] for guess in guesses]
            if not any(map(len, binding)):
                break
            withdrawn[np.concatenate([guess.constraints for guess in binding])] = True
            guesses = [guess.only(~withdrawn) for guess in guesses]
            continue
        short = problem.shortfalls(counts)
        if not short.any():
            best = _cheapest_cover(problem, counts)
            continue
        tangent = problem.oracle.tangent(choices.staffing(counts))
        # A constraint that is not trusted is left to the sum cuts, unless they let the search come back.
        chosen = short & (tangent.trusted | tangent.seen_in(tangents))
        tangents.append(tangent)
        uphill = gain_cuts(tangent.staffing, tangent.slopes, np.full(len(short), _ANY_GAIN)).only(chosen)
        flat, near = uphill.lacking(chosen), widened(served_by, choices.periods, _BACKLOG_REACH)
        cuts += [uphill, flat_cuts(tangent.staffing, near, flat & withdrawn)]
        guesses = [*(guess.only(~flat) for guess in guesses), flat_cuts(tangent.staffing, served_by, flat & ~withdrawn)]
    region = Region(floor, cuts, sum_cuts(tangents, problem.required))
    return Outcome(best, problem.bound(region, best))  # problem 5.10


def _next_iterate(problem: Problem, region: Region, best: Ints) -> Ints | None:
    choices = problem.choices
    cheapest = problem.program(region).cheapest(problem.gap, best).counts
    if cheapest is None or not problem.worthwhile(choices.cost(cheapest), best):
        return None
    # The thesis asks for a cost of at most z - 1, which suits whole-number costs only.
    most = max(choices.cost(best) * (1 - problem.gap) - choices.step, choices.cost(cheapest))
    centre = _centre(problem, region, most + choices.step / 2)
    nearest = None if centre is None else problem.program(region).nearest(centre, most, cheapest)
    return cheapest if nearest is None else nearest


def _centre(problem: Problem, region: Region, most_cost: float) -> Floats | None:
    """Problem 5.7, in terms of the counts. The cost's weight is the number of other terms, as in section 5.5.1."""
    choices, (weights, least) = problem.choices, region.rows()
    supply = choices.cover.toarray() * choices.present.shares[:, None]
    covered, cuts, identity = supply.any(axis=1), weights @ supply, np.eye(len(choices))
    blocks = [
        (-choices.costs[None, :], [-most_cost], len(least) + covered.sum()),
        (supply[covered], choices.attainable(region.floor)[covered] - _AGENT_ROOM, 1),
        (cuts[cuts.any(axis=1)], least[cuts.any(axis=1)], 1),
        (identity, choices.min_counts - _COUNT_ROOM, _COUNT_WEIGHT),
        (-identity, -choices.max_counts - _COUNT_ROOM, _COUNT_WEIGHT),
    ]
    counts = centre_of(
        np.vstack([rows for rows, _, _ in blocks]),
        np.concatenate([least for _, least, _ in blocks]),
        np.concatenate([np.full(len(rows), float(weight)) for rows, _, weight in blocks]),
    )
    return None if counts is None else supply @ counts


def _cheapest_cover(problem: Problem, counts: Ints) -> Ints:
    """The nearest point need not be the cheapest way to supply its staffing (problem 5.3)."""
    cover = problem.program(Region(problem.choices.staffing(counts))).cheapest(problem.gap, counts).counts
    if cover is not None and problem.choices.cheaper(cover, counts) and not problem.shortfalls(cover).any():
        return cover
    return counts
