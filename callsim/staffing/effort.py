"""How many days each part of a search gets.

Effort is counted in simulated calls and never in seconds, so that a seed gives one plan on every machine.
"""

import math

import numpy as np

from callsim.model.checks import MAX_DAYS, Floats
from callsim.staffing import verify
from callsim.staffing.oracle import Reading
from callsim.staffing.simulator import Evidence, Simulator

_GLANCE_CALLS = 2e6
_PILOT_CALLS = 5e6
_ATTEMPT_CALLS = 6e8
_SEARCH_SHARE = 1 / 10  # of an attempt's days
_PRECISION = 0.001
_CAUTION = 0.0009  # by default, bounds are close enough once it takes only this share of the agents to cover them
_PILOT_EXCESS = 1.5  # with its few strata and controls, a pilot overstates the spread by about this factor


def glance_days(simulator: Simulator) -> int:
    """So few that whoever pressed Ctrl-C need not wait for them."""
    return int(np.clip(_GLANCE_CALLS / simulator.effort, 2, 1000))


def pilot_days(simulator: Simulator) -> int:
    return int(np.clip(_PILOT_CALLS / simulator.effort, 100 if simulator.effort < 1e6 else 20, 2000))


def search_days(simulator: Simulator, pilot: Evidence, readings: list[Reading], precision: float | None) -> int:
    return int(_SEARCH_SHARE * attempt_days(simulator, pilot, readings, precision, _CAUTION * _PILOT_EXCESS))


def attempt_days(
    simulator: Simulator,
    evidence: Evidence,
    readings: list[Reading],
    precision: float | None,
    caution: float = _CAUTION,
) -> int:
    """Enough for bounds as close as `precision` asks. By default, no more than are affordable and worth their time."""
    room, surprise = 1 - simulator.required, -math.log(verify.tail_of(1, verify.STAGES, simulator))
    squared_errors = 1.5 * surprise  # about the square of the standard errors between a level and its bound
    close = np.minimum(precision or _PRECISION, room / 20)
    # The spread of a level at its target, which this staffing may be far above.
    nearness = np.sqrt(room / np.clip(1 - evidence.levels, np.minimum(1e-3, room), room))
    spread = evidence.stderrs * math.sqrt(evidence.days) * np.minimum(nearness, 1.5)
    days = (squared_errors * (spread / close) ** 2).max(initial=0)
    if precision is None and readings:
        days = min(days, squared_errors * (_agents_for(spread, readings[-1], simulator) / caution) ** 2)
    days = max(days, (surprise / close).max(initial=0))  # or misses could go unseen
    affordable = MAX_DAYS if precision else _ATTEMPT_CALLS / simulator.effort
    return math.ceil(max(min(days, affordable), verify.MIN_DAYS) / verify.STAGES) * verify.STAGES


def _agents_for(gains: Floats, reading: Reading, simulator: Simulator) -> float:
    """By what share their own agents must grow, to raise by `gains` the levels that are near their target."""
    near = reading.levels < (1 + simulator.required) / 2
    agents = gains / np.maximum(reading.slopes.sum(axis=1), 1e-9)
    extra = (simulator.served_by[near] * agents[near, None]).max(axis=0, initial=0)
    return float(extra.sum() / max(reading.staffing[extra > 0].sum(), 1)) if extra.any() else math.inf
