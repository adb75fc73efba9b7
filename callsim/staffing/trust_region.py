"""The default search: integer programs on a local log-odds model of every constraint.

Service levels are close to straight on that scale, so a few steps do what takes Kelley's method dozens.
"""

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.cuts import Cut, Region, flat_cut, log_odds_cut, sum_cuts, widened
from callsim.staffing.oracle import Reading
from callsim.staffing.problem import Outcome, Problem

_MAX_STEPS = 60
_FREE_MISSES = 3  # misses in a row after which the search aims above the requirement


def trust_region(problem: Problem, start: Ints, steps: int, tolerance: Floats | float = 0) -> Outcome:
    """Search from the counts `start`. It goes past `steps` only while it has found nothing that will do.

    It aims at the requirement, but accepts a plan that falls short by no more than `tolerance`.
    """
    roster, best, here = problem.roster, None, start
    failures: list[Cut] = []  # from near misses, so that the search does not go back to them
    visited: list[Reading] = []
    caution, misses = np.zeros(len(problem.required)), 0
    for step in range(_MAX_STEPS):
        short = problem.shortfalls(here, tolerance)
        if not short.any() and roster.cheaper(here, best):
            best = here
        if best is not None and step >= steps:
            break
        reading = problem.oracle.read(roster.staffing(here))
        visited.append(reading)
        misses = misses + 1 if short.any() else 0
        deficit = np.maximum(problem.required - reading.levels, 0)
        room = 1 - problem.required
        caution = np.minimum(caution + min(deficit.max(), 0.01) / 2, room / 2) if misses > _FREE_MISSES else 0 * room

        model = _local_model(problem, reading, problem.required + caution, short)
        radius = np.maximum(np.sqrt(reading.staffing) * 0.8**step, 2).astype(np.int64)
        sums = sum_cuts(visited[-12:], problem.required + caution)
        region = Region(reading.staffing - radius, [*model.values(), *failures], sums)
        failures += [
            cut
            for index, cut in model.items()
            if short[index] and deficit[index] < room[index] / 8 and not caution.any()
        ]

        counts = problem.program(region).cheapest(problem.gap, best).counts
        if counts is None and best is None:  # limits on the shifts leave the model no way out
            counts, failures = _more_where_short(problem, reading, short), []
        if counts is None or not problem.worthwhile(roster.cost(counts), best):
            break
        if step > 0 or steps <= _FREE_MISSES or short.mean() < 0.3:
            # Among equally cheap plans, the nearest is the one that the model knows best.
            nearest = problem.program(region).nearest(reading.staffing, roster.cost(counts), counts)
            counts = counts if nearest is None else nearest
        if np.array_equal(counts, here):
            break
        here = counts
    return Outcome(best)


def _local_model(problem: Problem, reading: Reading, required: Floats, short: Bools) -> dict[int, Cut]:
    model = {}
    for index, periods in enumerate(problem.oracle.served_by):
        cut = log_odds_cut(reading, index, required[index])
        if cut is None and short[index]:
            cut = flat_cut(reading.staffing, periods, 1 + periods @ reading.staffing // 5)
        if cut is not None:
            model[index] = cut
    return model


def _more_where_short(problem: Problem, reading: Reading, short: Bools) -> Ints:
    near = widened(short @ problem.oracle.served_by, 1)
    return problem.cover(reading.staffing + near * (1 + reading.staffing // 20), problem.gap)
