"""The default search: integer programs on a local log-odds model of every constraint.

Service levels are close to straight on that scale, so a few steps do what takes Kelley's method dozens.

A tangent takes agents of different groups for perfect substitutes, so a step that swaps many of them overshoots. The
search therefore keeps the cuts of the staffings that missed, and charges for changes to a group as far as others share
its calls: a proximal bundle method (Kiwiel 1990). With one group there is nothing to charge.
"""

from dataclasses import replace

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.evaluators.oracle import Tangent, rough_tangent
from callsim.staffing.methods.problem import Outcome, Problem
from callsim.staffing.programs.cuts import (
    Anchor,
    Cuts,
    Region,
    flat_cuts,
    log_odds_cuts,
    remembered_cuts,
    sum_cuts,
    widened,
)
from callsim.staffing.programs.program import FEW_SHIFTS

_MAX_STEPS = 60  # a search that has found nothing by then never will
_THOROUGH = 15  # steps allowed, from which the search also tries plans that its model only just rules out
_RELAXATION = 0.03  # by which it then eases the model, as a share of the calls that may be missed
_MEMORY = 12  # tangents; older ones are too far away to bind
_SUM_MEMORY = 3  # of them in a sum cut, where each adds a row for every period
_FREE_MISSES = 3  # misses in a row after which the search aims above the requirement
_MOST_CAUTION = 0.005  # that one more miss adds to that aim
_LEAST_PROGRESS = 1 / 4  # of its deficit, which a level must make up even under a relaxed model
_FAR_MISS, _NEAR_PASS = 1 / 2, 1 / 8  # of the share that may be missed: how far off a level's cut is still kept
_SHRINK = 0.8  # of the trust region at each step, so that it halves in three
_LEAST_RADIUS = 2  # agents, so that two shifts can always be swapped
_FAR = 0.3  # with this share of its constraints missed, a start is not worth staying near
_FLAT_GROWTH = 0.2  # of the agents, asked for where one more does nothing: far enough to reach the S-curve's slope
_BLIND_GROWTH = 0.05  # likewise where the model offers no step at all
_INERTIA = 0.01  # of a shift's cost: about the error of a slope averaged over the shift
# Shares of that where periods can stand in for each other: in a mean, and in a share of days, whose slopes are noisier.
_SUM_INERTIA, _DAYS_INERTIA = 0.1, 1
_STIFFENING = 3  # of that charge with each miss in a row, so that four of them all but fix the mix of groups
_MOST_INERTIA = 0.9  # below 1, so that dropping an idle shift still pays


def trust_region(problem: Problem, start: Ints, steps: int, tolerance: Floats | float = 0) -> Outcome:
    """Search from the counts `start`. It goes past `steps` only while it has found nothing that will do.

    It aims at the requirement, but accepts a plan that falls short by no more than `tolerance`.
    """
    choices, best, here, room = problem.choices, None, start, 1 - problem.required
    visited = problem.oracle.tangents
    thorough = steps >= _THOROUGH or bool(choices.limits and len(choices) <= FEW_SHIFTS)
    caution, relaxation, in_a_row = 0 * room, 0 * room, 0
    for step in range(_MAX_STEPS):
        short = problem.shortfalls(here, tolerance)
        if not short.any() and choices.cheaper(here, best):
            best = here
        if best is not None and step >= steps:
            break
        staffing = choices.staffing(here)
        tangent = rough_tangent(problem.oracle, staffing) if np.any(tolerance) else problem.oracle.tangent(staffing)
        visited = [*(old for old in visited if not tangent.seen_in([old])), tangent]
        deficit = np.maximum(problem.required - tangent.levels, 0)
        in_a_row = in_a_row + 1 if short.any() and not relaxation.any() else 0
        caution = np.minimum(caution + short * min(deficit.max(initial=0) / 2, _MOST_CAUTION), room / 2)
        caution *= in_a_row > _FREE_MISSES

        aim = np.maximum(problem.required + caution - relaxation, (tangent.levels + _LEAST_PROGRESS * deficit) * short)
        model = log_odds_cuts(tangent, aim)
        flat = flat_cuts(staffing, problem.oracle.served_by, model.lacking(short), _FLAT_GROWTH)
        recent = visited[-_MEMORY:]
        earlier = [_near_cuts(old, recent, problem.required) for old in recent[:-1]]
        radius = np.maximum(np.sqrt(staffing) * _SHRINK**step, _LEAST_RADIUS).astype(np.int64)
        sums = sum_cuts(recent[-_SUM_MEMORY:], problem.required + caution - relaxation, curved=True)
        floor = np.where(_stalled(problem, tangent, model.lacking(short)), staffing + 1, staffing - radius)
        region = Region(floor, [model, flat, *earlier], sums)

        inertia = min(_INERTIA * _STIFFENING**in_a_row, _MOST_INERTIA)
        of_sums = max(
            (_SUM_INERTIA if part.comparable else _DAYS_INERTIA for part in tangent.parts.values()), default=0
        )
        anchor = Anchor(here, inertia * choices.costs * np.maximum(choices.shared(here), of_sums))
        counts = _next_counts(problem, region, anchor, best, far=step == 0 and short.sum() > _FAR * len(short))
        if counts is None and best is None and choices.limits:  # the agents may have to come from further away
            counts = _next_counts(problem, replace(region, floor=np.minimum(staffing, 1)), anchor, best, far=True)
        elif counts is None and best is None:  # the shifts' maximum counts leave the model no way out
            counts, visited = _more_where_short(problem, staffing, short), []
        if counts is None and thorough and not relaxation.any():
            counts, relaxation = here, room * _RELAXATION  # the model overstates what fewer agents lose
        elif counts is None or np.array_equal(counts, here):
            break
        here = counts
    return Outcome(best)


def _near_cuts(old: Tangent, recent: list[Tangent], required: Floats) -> Cuts:
    """So that the search does not go back to a miss. Far from its requirement, a level's cut is too rough to keep."""
    gap, room = old.levels - required, 1 - required
    near = (gap > -_FAR_MISS * room) & (gap < _NEAR_PASS * room)
    near[old.cumulative] = True  # these go from no misses to many within one step, so few staffings come near
    return remembered_cuts(old, recent, required, near)


def _stalled(problem: Problem, tangent: Tangent, flat: Bools) -> Bools:
    """The entries that serve a cumulative constraint which is `flat`. A cut on their sum could heap agents in one."""
    rows = np.isin(np.arange(len(flat)), tangent.cumulative) & flat
    return np.asarray((rows @ problem.oracle.served_by > 0) & (tangent.staffing < problem.choices.max_agents))


def _next_counts(problem: Problem, region: Region, anchor: Anchor, best: Ints | None, far: bool) -> Ints | None:
    """The cheapest in the region, if they are worth trying. From `far` away, any of them will do."""
    choices, counts = problem.choices, problem.program(region, anchor).cheapest(problem.gap, best).counts
    if counts is None or not problem.worthwhile(choices.cost(counts), best):
        return None
    if far:
        return counts
    # Among equally cheap plans, the nearest is the one that the model knows best.
    nearest = problem.program(region).nearest(choices.staffing(anchor.counts), choices.cost(counts), counts)
    return counts if nearest is None else nearest


def _more_where_short(problem: Problem, staffing: Ints, short: Bools) -> Ints:
    near = short @ widened(problem.oracle.served_by, problem.choices.periods, 1) > 0
    return problem.cover(Region(staffing + near * (1 + (_BLIND_GROWTH * staffing).astype(np.int64))), problem.gap)
