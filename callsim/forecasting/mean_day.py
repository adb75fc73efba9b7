"""A history's mean day or week, with days that differ from it as the history's own did."""

import numpy as np

from callsim.forecasting.calendar import FIRST_DATE, as_date
from callsim.forecasting.errors import ErrorPattern, costliest_days, independent_days
from callsim.forecasting.extremes import LASTING, LIMIT, Learning, rare_extremes, without_wrong_times, worst_misses
from callsim.forecasting.handle_times import day_factors, day_ratios
from callsim.forecasting.history import CALLS, LEAST_DAYS, TIMED, WORK, History
from callsim.forecasting.ramps import fit_ramps
from callsim.model.checks import Floats, Ints
from callsim.model.clock import DAY
from callsim.model.forecast_arrivals import Basis, Errors, ForecastArrivals


def without_extremes(finest: History) -> tuple[History, dict[str, Learning]]:
    """Without wrong handle times, and the rare days that are far from their weekday's. Also what each queue lost.

    Such days stay if the history ends with them, as they may then be how the centre is now.
    """
    if len(finest.days) < LEAST_DAYS or finest.days[0] < FIRST_DATE:
        return finest, {}
    (finest, cells), weekdays = without_wrong_times(finest), finest.weekdays
    dropped, learning = np.zeros(len(weekdays), dtype=bool), {}
    for name, queue in zip(cells, finest.each_queue(), strict=True):
        usual = np.array([np.median(queue.calls[weekdays == weekday], axis=0) for weekday in weekdays])
        sizes = worst_misses(queue.calls, usual, finest.period)
        lately = np.cumprod(np.abs(sizes[::-1]) > LIMIT / 2)[::-1] > 0
        lately &= lately.sum() >= LASTING
        rare = rare_extremes(sizes, finest.days) & ~lately
        dropped |= rare
        odd_days, changes = (tuple(map(as_date, days)) for days in (finest.days[rare], finest.days[lately][:1]))
        learning[name] = Learning(odd_days, cells[name], changes)
    return finest.only(~dropped | ~np.isin(weekdays, weekdays[~dropped])), learning


def like_history(finest: History, period: int, *, week: bool) -> list[ForecastArrivals] | None:
    """The arrivals of each queue, or None if no day occurs twice and so none shows an error."""
    history = finest.in_periods(period)
    kinds = history.weekdays * week
    alike = np.bincount(kinds)[kinds]
    if not (repeated := alike > 1).any() or not history.calls.any():
        return None
    forecast = np.stack([_means(queue.values, kinds)[CALLS, repeated] for queue in history.each_queue()], axis=1)
    # A day is part of its own mean, and so lies closer to it than a new day would.
    misses = (history.queue_calls[repeated] - forecast) / np.sqrt(1 - 1 / alike[repeated, None, None])
    actual = forecast + misses
    errors = ErrorPattern(actual, forecast, period).factors(actual, forecast, unbiased=True)
    behind_a_mean = len(kinds) / len(np.unique(kinds))
    costliest = costliest_days(actual, forecast, history.days[repeated])
    basis = Basis("history", len(kinds), round(min(independent_days(actual, forecast), behind_a_mean), 1), costliest)

    return _arrivals(history, finest.only(repeated), errors, basis, week)


def like_past(planned: History, past: History, actual: History, *, week: bool) -> list[ForecastArrivals]:
    """The user's `planned` forecast, with the errors that `past` ones had on the days of the `actual` calls."""
    calls, forecast = actual.in_periods(planned.period).queue_calls, past.in_periods(planned.period).queue_calls
    errors = ErrorPattern(calls, forecast, planned.period).factors(calls, forecast)
    return _arrivals(
        planned, actual, errors, Basis("past forecasts", len(calls), independent_days(calls, forecast)), week
    )


def _arrivals(
    history: History, actual: History, errors: list[Errors], basis: Basis, week: bool
) -> list[ForecastArrivals]:
    """Around the means of the `history`. The `actual` days give the ramps, and how handle times vary."""
    arrivals, period = [], history.period
    for queue, seen, own_errors in zip(history.each_queue(), actual.each_queue(), errors, strict=True):
        start, means = queue.mean_week() if week else (queue.start % DAY, queue.values.mean(axis=1))
        firsts = ((np.unique(queue.weekdays) * DAY + queue.start) // period % means.shape[1]).tolist() if week else [0]
        values = seen.in_periods(period).values
        usual = _means(values, seen.weekdays * week)
        ratios, squared_cv = day_ratios(values[TIMED], values[WORK], usual[WORK] / np.maximum(usual[TIMED], 1e-9))
        arrivals.append(
            ForecastArrivals(
                means[CALLS],
                period,
                start=start,
                days=[(first, own_errors) for first in firsts],
                ramps=over_horizon(
                    fit_ramps(seen.calls.sum(axis=0), seen.period, period)[None], firsts, means.shape[1], 1
                ),
                handle_times=day_factors(ratios, values[TIMED].sum(axis=1), squared_cv),
                basis=basis,
            )
        )
    return arrivals


def over_horizon(values: Floats, firsts: list[int], periods: int, otherwise: float = 0) -> Floats:
    """Lay values [day, period, ...] out from each day's first period. One day may stand for all."""
    laid_out = np.full((periods, *values.shape[2:]), float(otherwise))
    laid_out[np.add.outer(firsts, np.arange(values.shape[1])) % periods] = values
    return laid_out


def _means(values: Floats, kinds: Ints) -> Floats:
    """[layer, day, period]: the mean of the days of each one's kind."""
    means = np.empty_like(values)
    for kind in np.unique(kinds):
        means[:, kinds == kind] = values[:, kinds == kind].mean(axis=1, keepdims=True)
    return means
