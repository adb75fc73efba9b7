"""About how many of a plan's agents are there only because the forecast may miss, by Erlang's formulas."""

import math

import numpy as np

from callsim import erlang
from callsim.model.center import Center
from callsim.model.checks import Floats
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget

_PERIODS, _VOLUMES = 6, 9  # of each queue, spread over its load; and quantiles of each one's errors
_USUAL_LEVEL, _MOST_LEVEL = 0.8, 0.995  # for a target that has only a wait; and beyond which the formulas see nothing


def margin_share(center: MultiSkillCenter, target: MultiSkillTarget, margin: float) -> float:
    """The share that a certain forecast would save. `margin` is what the target was raised by."""
    certain = doubtful = float(center.loads[center.deferred].sum())
    for place, (kind, aim) in enumerate(zip(center.types, target.of_types(center), strict=True)):
        arrivals, loads = kind.arrivals, center.loads[place]
        if kind.deadline or not loads.any() or not isinstance(arrivals, ForecastArrivals):
            continue
        levels = [float(np.max(one.levels(center.periods), initial=one.overall or 0)) for one in (aim, target.together)]
        level = min(max(levels) or _USUAL_LEVEL, _MOST_LEVEL)
        for period in np.searchsorted(loads.cumsum(), _middles(_PERIODS) * loads.sum()).tolist():
            aht = center.agent_times[place, period] * kind.concurrency
            patience = mean_patience(kind.alone, period)
            rates = (
                arrivals.calls[period] / arrivals.period * np.quantile(_factors(arrivals, period), _middles(_VOLUMES))
            )
            weight = loads.sum() / loads[period] / _PERIODS / kind.concurrency
            certain += weight * _agents(rates.mean(keepdims=True), aht, patience, aim.within, level)
            doubtful += weight * _agents(rates, aht, patience, aim.within, min(level + margin, _MOST_LEVEL))
    return max(1 - certain / doubtful, 0) if doubtful else 0


def mean_patience(center: Center, period: int) -> float | None:
    """Within the range that Erlang A takes."""
    aht = center.aht[period]
    return float(np.clip(center.patiences[period].mean, 1e-6 * aht, 1e6 * aht)) if center.patiences else None


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _factors(arrivals: ForecastArrivals, period: int) -> Floats:
    for first, errors in arrivals.days:
        if (column := (period - first) % arrivals.periods) < errors.factors.shape[1]:
            return errors.factors[:, column]
    return np.ones(1)


def _agents(rates: Floats, aht: float, patience: float | None, within: float, level: float) -> float:
    """Those who give that level over days with those rates, with a fraction for the last."""

    def reached(agents: int) -> float:
        days = [erlang.performance(rate, aht, agents, within=within, patience=patience) for rate in rates.tolist()]
        return float(np.average([day.service_level for day in days], weights=rates + 1e-300))

    peak = float(rates.max()) * aht
    low, high, at_low, at_high = 0, math.ceil(peak + 4 * math.sqrt(peak) + 4), 0.0, 1.0
    while high - low > 1:
        middle = (low + high) // 2
        if (at_middle := reached(middle)) < level:
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return low + (level - at_low) / (at_high - at_low)
