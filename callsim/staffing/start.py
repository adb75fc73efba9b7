"""Cheap knowledge to start from: Erlang staffing, and each period's own minimum."""

import math
from dataclasses import replace

import numpy as np

from callsim import erlang
from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS, Floats, Ints
from callsim.model.target import Target
from callsim.staffing.oracle import Oracle


def erlang_c_staffing(center: Center, target: Target, loads: Floats | None = None) -> Ints:
    """What a planner gets from Erlang C, period by period, by default at the mean volume."""
    loads = center.load if loads is None else loads
    return _by_period(center, replace(target, max_abandonment=None), loads, [None] * center.periods)


def first_guess(center: Center, target: Target) -> Ints:
    """Erlang A or C on a somewhat busy day, with the load lagging behind arrivals by a service time."""
    arrivals = center.arrivals
    factors = [factor for factor in (arrivals.busyness, arrivals.period_busyness) if factor]
    spread = math.hypot(*(factor.sd / factor.mean for factor in factors))
    loads, carried = np.zeros(center.periods), center.always_open * float(center.load[-1])
    for period, (load, turns) in enumerate(zip(center.load, arrivals.period / center.aht, strict=True)):
        loads[period] = (load + (carried - load) * -math.expm1(-turns) / turns) * (load > 0)
        carried = load + (carried - load) * math.exp(-turns)
    patiences: list[float | None] = [None] * center.periods
    if center.patiences:
        patiences = np.clip([time.mean for time in center.patiences], 1e-6 * center.aht, 1e6 * center.aht).tolist()
    return _by_period(center, target, loads * (1 + min(spread, 1) / 2), patiences)


def ample_staffing(center: Center, target: Target) -> Ints:
    """So many agents that more would change nothing."""
    arrivals = center.arrivals
    factors = [factor for factor in (arrivals.busyness, arrivals.period_busyness) if factor]
    peak = 2 * center.load.max() * math.prod(float(factor.quantile(0.999)) / factor.mean for factor in factors)
    busy = min(peak + 6 * math.sqrt(peak) + 10, center.lines or math.inf)
    return np.full(center.periods, int(min(busy / (target.max_occupancy or 1) + 1, MAX_AGENTS)))


def period_floors(center: Center, target: Target, oracle: Oracle, required: Floats) -> Ints:
    """The fewest agents that each period needs with ample agents in all the others (Atlason 2004, section 3.3).

    Periods far enough apart not to feel each other are bisected together.
    """
    ample = ample_staffing(center, target)
    apart = 2 + int((5 * center.aht.max() + min(target.within, 1e12)) / center.arrivals.period)
    low, high = np.zeros_like(ample), ample.copy()
    for first in range(min(apart, center.periods)):
        chosen = np.arange(center.periods) % apart == first
        while (unsettled := chosen & (low < high)).any():
            middle = (low + high) // 2
            short = oracle.levels(np.where(unsettled, middle, ample)) < required
            fails = oracle.served_by[short & (oracle.served_by.sum(axis=1) == 1)].any(axis=0)
            low, high = (
                np.where(unsettled & fails, middle + 1, low),
                np.where(unsettled & ~fails, middle, high),
            )
    # Where callers leave, ample agents hand more calls on to the next period than just enough would.
    callers_leave = center.patience is not None or center.balk > 0 or center.lines is not None
    return np.maximum(low - 1 - low // 50, 0) if callers_leave else low


def _by_period(center: Center, target: Target, loads: Floats, patiences: list[float | None]) -> Ints:
    levels = np.maximum(target.levels(center.periods), target.overall or 0)
    return np.array(
        [
            erlang.agents_needed(load / aht, aht, replace(target, level=level), patience=patience)
            for load, aht, level, patience in zip(loads, center.aht, levels, patiences, strict=True)
        ]
    )
