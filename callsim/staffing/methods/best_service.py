"""Targets above and below the one that was asked for: the highest within limits, and the cost of each.

Every constraint is moved by the same amount on the log-odds scale. For one level in each period, the highest such
target is the best that the worst period can get.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.matrices import scaled
from callsim.staffing.methods.problem import Problem
from callsim.staffing.methods.trust_region import trust_region
from callsim.staffing.programs.cuts import log_odds_cuts
from callsim.staffing.programs.program import FEW_SHIFTS

_EDGE = 1e-6  # of a level, so that 0 has log-odds
_REFILLS = 2  # the second corrects the slopes of the first
_LEAST_GAIN = 1e-3  # in squared agents; less comes from the noise in far-off slopes
_CLOSE, _ANY_GAIN = 0.01, 1e-5  # in log-odds: a sixth of a point at 80%, and where there are few shifts


def moved(problem: Problem, log_odds: float) -> Problem:
    return replace(problem, required=expit(_log_odds(problem.required) + log_odds))


def reached(problem: Problem, counts: Ints) -> float:
    """The most that the target can be moved for those counts to meet it."""
    levels = problem.oracle.levels(problem.choices.staffing(counts))
    return float((_log_odds(levels) - _log_odds(problem.required)).min(initial=np.inf))


def best_service(problem: Problem, start: Ints) -> Ints:
    """The counts that come nearest to the target within the limits, by bisection from `start`, which keeps to them."""
    best, low, high = start, reached(problem, start), 0.0
    while high - low > _CLOSE:
        middle = (low + high) / 2
        if (found := _any_at(problem, best, middle)) is None:
            high = middle
        else:
            best, low = found, max(reached(problem, found), middle)
    while (
        low < 0
        and len(problem.choices) <= FEW_SHIFTS
        and (found := _any_at(problem, best, low + _ANY_GAIN)) is not None
    ):
        best, low = found, max(reached(problem, found), low + _ANY_GAIN)
    return best


def use_the_rest(problem: Problem, best: Ints) -> Ints:
    """A limit that binds on Monday, or at the peak, must not hold down the service at other times."""
    choices, floor = problem.choices, reached(problem, best) - _CLOSE
    days = np.unique(choices.employed, axis=0)
    for shifts in days if len(days) > 1 else ():
        if (choices.rows.have_room(best) & shifts).any():
            found = _best_with(problem, best, shifts)
            best = found if reached(problem, found) >= floor else best
    for _ in range(_REFILLS):
        found = _filled(problem, best)
        best = found if reached(problem, found) >= floor else best
    problem.monitor.raise_aim()
    problem.monitor.tried(best, meets_target=True)  # the aim is now what these counts reach
    return best


def _best_with(problem: Problem, start: Ints, shifts: Bools) -> Ints:
    """For the constraints that those shifts serve, with the counts of all others as they stand."""
    served = problem.oracle.served_by @ (problem.choices.cover @ shifts.astype(float)) > 0
    part = replace(problem, choices=problem.choices.fixed(start, ~shifts), required=problem.required * served)
    start = _filled(part, start)
    problem.monitor.raise_aim()
    found = trust_region(part, start, steps=2).counts
    return best_service(part, start) if found is None else found


def _filled(problem: Problem, counts: Ints) -> Ints:
    """With one more person at a time, on the shift that most lowers the squared shortfalls for its cost."""
    choices, counts = problem.choices, counts.copy()
    if choices.extension is not None:  # only the solver knows what that allows
        return counts
    cuts = log_odds_cuts(problem.oracle.tangent(choices.staffing(counts)), problem.required)
    effects = sparse.coo_array(cuts.weights @ scaled(choices.cover, choices.present.shares))
    while True:
        lacking = (cuts.least - cuts.weights @ choices.staffing(counts))[effects.row]
        less = lacking.clip(min=0) ** 2 - (lacking - effects.data).clip(min=0) ** 2
        gains = np.bincount(effects.col, less, len(counts)) * choices.have_room(counts)
        if gains.max() < _LEAST_GAIN:
            return counts
        counts[np.argmax(gains / choices.costs)] += 1


def _any_at(problem: Problem, start: Ints, log_odds: float) -> Ints | None:
    problem.monitor.raise_aim()
    return trust_region(moved(problem, log_odds), start, steps=0).counts


def _log_odds(levels: Floats) -> Floats:
    return np.asarray(logit(np.clip(levels, _EDGE, 1 - _EDGE)))
