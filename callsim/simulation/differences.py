"""Finite differences in the staffing on common random numbers, as sums over days [Change, period, period]."""

import numpy as np

from callsim._core.coupled import Change
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.engine import Engine
from callsim.simulation.measures import ABANDONED, BRIEF, on_time_weights
from callsim.simulation.strata import Stratum


def coupled_differences(
    engine: Engine, staffing: Ints, within: float, abandons: Abandons, days: range, stratum: Stratum | None = None
) -> Floats:
    """Replays only the stretch of each day that the added agent changes."""
    return engine.coupled_sums(staffing, within, abandons == "short-ok", days, stratum)


def plain_differences(
    engine: Engine, staffing: Ints, within: float, abandons: Abandons, days: range, stratum: Stratum | None = None
) -> Floats:
    """Simulates the days again for each period (Atlason 2004, section 4.2)."""
    periods, expected = len(staffing), engine.expected(days, stratum)
    sums = np.zeros((len(Change), periods, periods))
    base = engine.tallies(staffing, within, days, expected)
    for period in range(periods):
        change = engine.tallies(staffing + (np.arange(periods) == period), within, days, expected) - base
        on_time = change @ on_time_weights(abandons)
        sums[Change.ON_TIME, :, period] = on_time.sum(axis=0)
        sums[Change.ON_TIME_SQUARED, :, period] = (on_time**2).sum(axis=0)
        sums[Change.BRIEF, :, period] = change.sum(axis=0) @ BRIEF
        sums[Change.ABANDONED, :, period] = change.sum(axis=0) @ ABANDONED
    return sums
