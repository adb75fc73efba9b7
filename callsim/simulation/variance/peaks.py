"""How far above their mean the calls of each column can go, apart from the busyness that strata divide."""

from functools import lru_cache

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.processes import Trace
from callsim.simulation.columns import Columns

_PEAK = 1 - 1e-4  # the quantile that stands for the top of a factor; a check on fewer days would not see past it


@lru_cache(maxsize=4)  # a search asks at every step
def listed_excess(center: MultiSkillCenter, columns: Columns) -> Floats:
    """On the worst of a forecast's errors, or of the recorded days."""
    return _by_column([_listed(kind.arrivals, columns) for kind in center.types], columns)


def peak_ratios(center: MultiSkillCenter, columns: Columns) -> Floats:
    """The most calls over the mean calls, counting random factors too. It is 1 where there are no calls."""
    by_factors = [
        _by_factors(kind.arrivals, columns, stratified=not (index or center.busyness))
        for index, kind in enumerate(center.types)
    ]
    means = _by_column([_sums(calls, columns) for calls in center.mean_calls], columns)
    excess = listed_excess(center, columns) + _by_column(by_factors, columns)
    return np.asarray(1 + excess / np.where(means > 0, means, np.inf))


def _listed(arrivals: Arrivals, columns: Columns) -> Floats:
    most = np.zeros(len(columns.extents))
    if isinstance(arrivals, Trace):
        for times in arrivals.recorded:
            calls = np.bincount(np.floor(times / arrivals.period).astype(np.int64), minlength=arrivals.periods)
            most = np.maximum(most, _sums(arrivals.keep * calls - arrivals.calls, columns))
    if isinstance(arrivals, ForecastArrivals):
        for first, errors in arrivals.days:
            periods = np.arange(arrivals.periods)[arrivals.periods_of(first, errors)]
            excess = errors.factors * arrivals.calls[periods] - arrivals.mean_calls[periods]
            firsts, ends = np.searchsorted(np.sort(periods), columns.extents.T)  # among that day's periods
            before, met = np.pad(excess[:, np.argsort(periods)].cumsum(axis=1), ((0, 0), (1, 0))), ends > firsts
            most[met] = np.maximum(most[met], (before[:, ends[met]] - before[:, firsts[met]]).max(axis=0))
    return most


def _by_factors(arrivals: Arrivals, columns: Columns, stratified: bool) -> Floats:
    """Periods draw their factors apart, so only one of a column's is taken at its peak."""
    daily, by_period = (
        max(float(factor.quantile(_PEAK)) / factor.mean - 1, 0) if factor and factor.mean else 0
        for factor in (None if stratified else arrivals.busyness, arrivals.period_busyness)
    )
    calls = arrivals.mean_calls
    busiest = np.array([calls[first:end].max() for first, end in columns.extents])
    return np.asarray(daily * _sums(calls, columns) + by_period * busiest)


def _sums(calls: Floats, columns: Columns) -> Floats:
    """From a value for each period to one for each time."""
    return np.array([*calls, *(calls[first:end].sum() for first, end in columns.stretches)])


def _by_column(by_type: list[Floats], columns: Columns) -> Floats:
    by_row = [*by_type[: columns.types], *[0 * by_type[0]] * columns.groups, np.sum(by_type, axis=0)]
    return np.append(np.column_stack(by_row), np.zeros(columns.links))
