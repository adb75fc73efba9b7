"""Plain finite differences in the staffing, on common random numbers (Atlason 2004, section 4.2)."""

import numpy as np

from callsim._core.tally import CALL_TALLIES, CHANGES, ON_TIME_SQUARED
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.measures import on_time_weights


def plain_differences(
    engine: QueueEngine, staffing: Ints, within: float, abandons: Abandons, days: range, expected: Floats
) -> Floats:
    """Sums over days [period of arrival, period given the agent, change]. It simulates them again for each period."""
    periods = len(staffing)
    sums = np.zeros((periods, periods, CHANGES))
    base = engine.tallies(staffing, within, days, expected)
    for period in range(periods):
        more = engine.tallies(staffing + (np.arange(periods) == period), within, days, expected)
        change = (more - base)[..., :CALL_TALLIES]
        sums[:, period, :CALL_TALLIES] = change.sum(axis=0)
        sums[:, period, ON_TIME_SQUARED] = ((change @ on_time_weights(abandons)[:CALL_TALLIES]) ** 2).sum(axis=0)
    return sums
