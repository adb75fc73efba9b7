"""Targets above and below the one that was asked for: the highest within limits, and the cost of each.

Every constraint is moved by the same amount on the log-odds scale. For one level in each period, the highest such
target is the best that the worst period can get.
"""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from callsim.model.checks import Floats, Ints
from callsim.staffing.matrices import row_maxima
from callsim.staffing.methods.problem import Problem
from callsim.staffing.methods.trust_region import trust_region
from callsim.staffing.programs.program import FEW_SHIFTS

_EDGE = 1e-6  # of a level, so that 0 has log-odds
_ROUNDING = 1e-9  # in log-odds, so that a plan meets the level that it was found to reach
_STRETCHES = 24  # enough to part the day or the hours at the limit from the rest
_CLOSE, _ANY_GAIN = 0.01, 1e-5  # in log-odds: a sixth of a point at 80%, and where there are few shifts


def moved(problem: Problem, log_odds: Floats | float) -> Problem:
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
    """A limit that binds on Monday must not hold Tuesday down. So ever shorter stretches of time are raised in turn."""
    choices, served_by = problem.choices, problem.oracle.served_by
    aims = np.full(len(problem.required), min(reached(problem, best), 0) - _ROUNDING)
    times = row_maxima(served_by, served_by.indices % choices.periods)
    stretches = deque(np.array_split(np.argsort(times, kind="stable"), 2))
    for _ in range(_STRETCHES):
        if not stretches or not choices.rows.leave_room(best):
            break
        own = stretches.popleft()
        for share in (0, 1 / 2) if len(own) else ():  # of the way that is left
            higher = aims.copy()
            higher[own] *= share
            if (found := _any_at(problem, best, higher)) is not None:
                best, aims = found, higher
                break
        if len(own) > 1 and aims[own].any():
            stretches += np.array_split(own, 2)
    problem.monitor.raise_aim()
    cheaper = trust_region(moved(problem, aims), best, steps=1).counts
    return best if cheaper is None else cheaper


def _any_at(problem: Problem, start: Ints, log_odds: Floats | float) -> Ints | None:
    problem.monitor.raise_aim()
    return trust_region(moved(problem, log_odds), start, steps=0).counts


def _log_odds(levels: Floats) -> Floats:
    return np.asarray(logit(np.clip(levels, _EDGE, 1 - _EDGE)))
