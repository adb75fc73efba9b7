"""How many days each part of a search gets.

Effort is counted in simulated calls and never in seconds, so that a seed gives one plan on every machine.
"""

import math

import numpy as np

from callsim.model.checks import MAX_DAYS, Floats
from callsim.staffing import verify
from callsim.staffing.evaluators.evaluator import Evaluator, Evidence
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.matrices import row_maxima, scaled

_GLANCE_CALLS, _GLANCE_DAYS = 2e6, (2, 1000)  # a few hundredths of a second
_LAST_CALLS = 2e7  # a few tenths of a second
_PILOT_CALLS, _PILOT_DAYS = 5e6, (100, 2000)  # a hundred days show a level to within a point or two
_HUGE_DAY, _HUGE_PILOT_DAYS = 1e6, 20  # with so many calls, few days do as well
_DAILY_CALLS, _MOST_DAILY_DAYS = 1e7, 5000  # a fraction of a second, and shares good to a point or two
_ATTEMPT_CALLS = 6e8  # about five seconds on two cores
_SEARCH_SHARE = 1 / 10  # of an attempt's days; fresh days correct what error that leaves
_SLOPE_SHARE = 1 / 5  # of the search's days, shared among the groups; a slope 5% off costs a twentieth of an agent
# Slopes replay a day for each group, so beyond so many they get fewer days than a pilot, down to that share of them.
_FEW_GROUPS, _LEAST_SLOPE_SHARE = 8, 1 / 2
_WORTHWHILE = 3  # times the pilot's days; fewer would tell the search little that is new
_PRECISION = 0.001  # a tenth of a point, which is the last digit that reports show
_MARGIN_SHARE = 1 / 4  # of the margin for a history, whose own doubt makes closer bounds pointless
_ROOM_SHARE = 1 / 20  # of the share that may be missed, which bounds must stay within however high the target
_CUMULATIVE_ROOM_SHARE = 1 / 4  # likewise for work with a deadline, where one agent more anywhere makes up for that
# By default, bounds are close enough once this share of the agents covers their width. The whole margin, with its
# allowance for error, then costs about 0.2%, and four times the days would save only half of that.
_NEGLIGIBLE_AGENTS = 0.0012
_PILOT_EXCESS = 1.5  # with its few strata and controls, a pilot overstates the sd by about this factor
_NORMAL_TAIL = 1.5  # z^2 / -log(tail) for a normal quantile z, at the tails that verification uses
_MOST_WIDENING = 1.5  # of a level's sd, on the way from where it is down to its target


def glance_days(evaluator: Evaluator) -> int:
    """So few that whoever pressed Ctrl-C need not wait for them."""
    return int(np.clip(_GLANCE_CALLS / evaluator.effort, *_GLANCE_DAYS))


def last_days(evaluator: Evaluator) -> int:
    """Behind the report of a plan whose time is up."""
    return int(np.clip(_LAST_CALLS / evaluator.effort, *_GLANCE_DAYS))


def daily_days(evaluator: Evaluator) -> int:
    """Behind the share of days met, and the level of a bad day."""
    return int(np.clip(_DAILY_CALLS / evaluator.effort, pilot_days(evaluator), _MOST_DAILY_DAYS))


def pilot_days(evaluator: Evaluator) -> int:
    least = _PILOT_DAYS[0] if evaluator.effort < _HUGE_DAY * evaluator.calendar_days else _HUGE_PILOT_DAYS
    return int(np.clip(_PILOT_CALLS / evaluator.effort, least, _PILOT_DAYS[1]))


def search_days(evaluator: Evaluator, pilot: Evidence, tangents: list[Tangent], precision: float | None) -> int:
    days = _SEARCH_SHARE * attempt_days(evaluator, pilot, tangents, precision, _PILOT_EXCESS)
    return int(days) if days > _WORTHWHILE * pilot.days else pilot.days


def slope_days(evaluator: Evaluator, days: int, groups: int, rough: bool = False) -> int:
    """Where levels get so many `days`."""
    least = pilot_days(evaluator) * np.clip(0 if rough else _FEW_GROUPS / groups, _LEAST_SLOPE_SHARE, 1)
    return int(max(_SLOPE_SHARE * days / groups, least))


def attempt_days(
    evaluator: Evaluator,
    evidence: Evidence,
    tangents: list[Tangent],
    precision: float | None,
    excess: float = 1,
) -> int:
    """Enough for bounds as close as `precision` asks. By default, no more than are affordable and worth their time.

    The `evidence` overstates standard deviations by the factor `excess`.
    """
    room, log_risk = 1 - evaluator.required, -math.log(verify.tail_of(1, verify.STAGES, evaluator))
    squared_errors = _NORMAL_TAIL * log_risk  # the square of the standard errors between a level and its bound
    shares = np.full(len(room), _ROOM_SHARE)
    shares[tangents[-1].cumulative if tangents else []] = _CUMULATIVE_ROOM_SHARE
    close = np.minimum(precision or _PRECISION, shares * room)
    if precision is None:
        close = np.maximum(close, _MARGIN_SHARE * np.minimum(evaluator.margins, room))
    # The sd of a level at its target, which this staffing may be far above. It grows as the root of the misses.
    widening = np.sqrt(room / np.clip(1 - evidence.levels, np.minimum(_PRECISION, room), room))
    sd = evidence.stderrs * math.sqrt(evidence.days) * np.minimum(widening, _MOST_WIDENING)
    days = (squared_errors * (sd / close) ** 2).max(initial=0)
    if precision is None and tangents:
        agents = _agents_for(sd / excess, tangents[-1], evaluator)
        days = min(days, squared_errors * (agents / _NEGLIGIBLE_AGENTS) ** 2)
        close = np.maximum(close, shares * room)
    days = max(days, (log_risk / close).max(initial=0))  # or misses could go unseen
    affordable = MAX_DAYS if precision else _ATTEMPT_CALLS / evaluator.effort
    return math.ceil(max(min(days, affordable), verify.MIN_DAYS) / verify.STAGES) * verify.STAGES


def _agents_for(gains: Floats, tangent: Tangent, evaluator: Evaluator) -> float:
    """By what share their own agents must grow, to raise by `gains` the levels that are near their target."""
    near = tangent.levels < (1 + evaluator.required) / 2
    by_entry = scaled(evaluator.served_by, near * gains / np.maximum(tangent.slopes.sum(axis=1), 1e-9)).T.tocsr()
    extra = row_maxima(by_entry, by_entry.data)
    return float(extra.sum() / max(tangent.staffing[extra > 0].sum(), 1)) if extra.any() else math.inf
