"""The default search: integer programs on a local log-odds model of every constraint.

Service levels are close to straight on that scale, so a few steps do what takes Kelley's method dozens.
"""

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.cuts import Cut, Region, flat_cut, log_odds_cut, sum_cuts, widened
from callsim.staffing.oracle import Reading, read_roughly
from callsim.staffing.problem import Outcome, Problem

_MAX_STEPS = 60
_THOROUGH = 15  # steps allowed, from which the search also doubts its own model
_HOPE = 0.03  # of the share of calls that may be missed
_FREE_MISSES = 3  # misses in a row after which the search aims above the requirement


def trust_region(problem: Problem, start: Ints, steps: int, tolerance: Floats | float = 0) -> Outcome:
    """Search from the counts `start`. It goes past `steps` only while it has found nothing that will do.

    It aims at the requirement, but accepts a plan that falls short by no more than `tolerance`.
    """
    roster, best, here, room = problem.roster, None, start, 1 - problem.required
    failures: list[Cut] = []  # from near misses, so that the search does not go back to them
    visited: list[Reading] = []
    caution, hope, misses = 0 * room, 0 * room, 0
    for step in range(_MAX_STEPS):
        short = problem.shortfalls(here, tolerance)
        if not short.any() and roster.cheaper(here, best):
            best = here
        if best is not None and step >= steps:
            break
        staffing = roster.staffing(here)
        reading = read_roughly(problem.oracle, staffing) if np.any(tolerance) else problem.oracle.read(staffing)
        visited.append(reading)
        deficit = np.maximum(problem.required - reading.levels, 0)
        misses = misses + 1 if short.any() and not hope.any() else 0
        caution = np.minimum(caution + min(deficit.max(initial=0), 0.01) / 2, room / 2) * (misses > _FREE_MISSES)

        aim = np.maximum(problem.required + caution - hope, (reading.levels + deficit / 4) * short)
        model = _local_model(problem, reading, aim, short)
        radius = np.maximum(np.sqrt(reading.staffing) * 0.8**step, 2).astype(np.int64)
        sums = sum_cuts(visited[-12:], problem.required + caution)
        region = Region(reading.staffing - radius, [*model.values(), *failures], sums)
        if not caution.any():
            failures += [model[index] for index in np.flatnonzero(short & (deficit < room / 8)).tolist()]

        counts = _next_counts(problem, region, reading, best, far=step == 0 and short.sum() > 0.3 * len(short))
        if counts is None and best is None:  # limits on the shifts leave the model no way out
            counts, failures = _more_where_short(problem, reading, short), []
        if counts is None and steps >= _THOROUGH and not hope.any():
            # The model overstates what fewer agents lose, so try plans that it only just rules out.
            counts, hope = here, room * _HOPE
        elif counts is None or np.array_equal(counts, here):
            break
        here = counts
    return Outcome(best)


def _next_counts(problem: Problem, region: Region, reading: Reading, best: Ints | None, far: bool) -> Ints | None:
    """The cheapest in the region, if they are worth trying. From `far` away, any of them will do."""
    counts = problem.program(region).cheapest(problem.gap, best).counts
    if counts is None or not problem.worthwhile(problem.roster.cost(counts), best):
        return None
    # Among equally cheap plans, the nearest is the one that the model knows best.
    nearest = None if far else problem.program(region).nearest(reading.staffing, problem.roster.cost(counts), counts)
    return counts if nearest is None else nearest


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
