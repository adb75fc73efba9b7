"""From one queue's callers to the compiled object that draws them."""

import numpy as np

from callsim._core.random.demand import Demand
from callsim._core.random.forecast import ForecastDemand
from callsim._core.random.processes import ModulatedDemand, TraceDemand
from callsim.model.center import Center
from callsim.model.checks import Ints
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.tours import calendar_days
from callsim.simulation.variance.strata import BLOCK_DAYS


def demand_of(center: Center, tick: float, path: str, periods: list[int], key: dict[str, int]) -> Demand:
    """`periods` are those that the kernel is to run, and `key` is the whole centre's."""
    arrivals, patiences, services = center.arrivals, center.patiences, center.services
    settings = (
        arrivals.period,
        arrivals.slopes[periods],
        [services[period]._law() for period in periods],
        [patiences[period]._law() for period in periods] if patiences else None,
        center.balk,
        center.lines or 0,
        tick,
        path,
    )
    if isinstance(arrivals, ModulatedArrivals):
        modulated = ModulatedDemand(*settings)
        modulated.follow(arrivals.process.rates, arrivals.process.switching, arrivals.process.stationary)
        return modulated
    if isinstance(arrivals, Trace):
        recorded = TraceDemand(*settings)
        recorded.follow(arrivals.times, _period_starts(arrivals), arrivals.keep, key, BLOCK_DAYS)
        return recorded
    if isinstance(arrivals, ForecastArrivals):
        forecast = ForecastDemand(*settings)
        forecast.follow(arrivals.ramps[periods], calendar_days(arrivals)[periods], arrivals.handle_times, key)
        return forecast
    return Demand(*settings)


def _period_starts(trace: Trace) -> Ints:
    """Where each [recorded day, period] begins in the trace's times, with a last column for the day's end."""
    periods, edges = np.floor(trace.times / trace.period), np.arange(trace.periods + 1)
    spans = zip(trace.firsts[:-1], trace.firsts[1:], strict=True)
    return np.array([first + np.searchsorted(periods[first:end], edges) for first, end in spans], dtype=np.int64)
