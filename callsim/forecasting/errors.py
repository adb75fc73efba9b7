"""Turns past forecasts and actual calls into the errors that simulated days will have.

A count misses its forecast because the rate did, and by chance. The simulation adds chance itself, so each past day
is replaced by several likely versions of its rates: close to the day itself where calls are many, and drawn more from
the pattern of all days where they are few. That is a smoothed bootstrap with the Poisson noise taken out. Errors are
relative, and arrays are [day, queue, period].
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy
from scipy import special

from callsim.forecasting.calendar import FIRST_DATE, as_date
from callsim.model.checks import Floats, Ints
from callsim.model.forecast_arrivals import Errors

_ROWS = 600  # at least; their own sampling error is then small beside that of any history
_SMOOTHING_DAYS = 5  # the pattern of all days weighs as much as so many real ones, so a short history has tails
_SIZE_SMOOTHING = 1800  # seconds over which the size of errors is averaged
_SIZE_PRIOR = 5  # days' worth of weight on the size being that of the whole day
_FADING_TIMES = (1800, 3600, 7200, 14400)  # seconds in which the part of an error that runs on may fade
_RANK = 80  # patterns kept; what they leave is treated as independent
_MOST_CORRELATION = 0.7  # between days in a row; beyond it the estimate is too unsteady to divide by
_LEAST_FACTOR, _MOST_FACTOR = 0.01, 1000
_BAND_ROWS = 200
_NAMED_DAYS = 3


class ErrorPattern:
    """The covariance of the errors: a size for each queue and period, and correlations over time and among queues."""

    def __init__(self, actual: Floats, forecast: Floats, period: float) -> None:
        self.bias = ((actual * (forecast > 0)).sum(axis=(0, 2)) + 1e-9) / (forecast.sum(axis=(0, 2)) + 1e-9)
        misses, due = self._misses(actual, forecast)
        sizes, weights = _sizes(misses, due, period)
        over_time = _correlation_over_time(misses, weights, sizes, period)
        (of_queues, by_queue), (of_time, by_time) = (
            np.linalg.eigh(matrix) for matrix in (_correlation_of_queues(misses, due, sizes, over_time), over_time)
        )
        strengths = np.maximum(np.outer(of_queues, of_time), 0)
        queue, time = np.unravel_index(np.argsort(-strengths, axis=None, kind="stable")[:_RANK], strengths.shape)
        patterns = by_queue[:, None, queue] * by_time[None, :, time] * np.sqrt(strengths[queue, time])
        self._patterns = (patterns * sizes[:, :, None]).reshape(sizes.size, -1)
        self._rest = np.maximum(sizes.ravel() ** 2 - (self._patterns**2).sum(axis=1), 0)

    def factors(self, actual: Floats, forecast: Floats, *, unbiased: bool = False) -> list[Errors]:
        """For each queue. Their rows go together, and run from quiet to busy."""
        misses, due = (part.reshape(len(part), -1) for part in self._misses(actual, forecast))
        random, pairs = np.random.default_rng(0), math.ceil(_ROWS / 2 / len(misses))
        smoothing, mean, rows = _SMOOTHING_DAYS / (_SMOOTHING_DAYS + len(misses)), 0.0, []
        for miss, calls in zip(misses, due, strict=True):
            # Matheron's rule: a draw from the pattern, corrected by how its own noisy counts would differ from these.
            drawn, further = self._draw(random, pairs), self._draw(random, pairs)
            noisy = drawn + random.standard_normal(drawn.shape) / np.sqrt(np.maximum(calls, 1e-9))
            likeliest, *corrections = self._likeliest(np.vstack([miss, noisy]), calls)
            apart = math.sqrt(1 - smoothing) * (drawn - corrections) + math.sqrt(smoothing) * further
            rows += [math.sqrt(1 - smoothing) * likeliest + sign * apart for sign in (1, -1)]
            mean += likeliest / len(misses)
        errors = (np.vstack(rows) + (1 - math.sqrt(1 - smoothing)) * mean).reshape(-1, *actual.shape[1:])
        factors = np.maximum((1 + errors) * self.bias[:, None], _LEAST_FACTOR)
        if unbiased:
            factors /= factors.mean(axis=0)
        return _from_quiet_to_busy(factors, forecast.mean(axis=0))

    def updated(self, actual: Floats, forecast: Floats, known: int) -> Floats:
        """Each day's forecast, once the calls of its first `known` periods are in."""
        misses, due = self._misses(actual, forecast * (np.arange(actual.shape[2]) < known))
        moves = [self._likeliest(miss.reshape(1, -1), calls.ravel()) for miss, calls in zip(misses, due, strict=True)]
        return np.asarray(forecast * self.bias[:, None] * np.maximum(1 + np.reshape(moves, due.shape), _LEAST_FACTOR))

    def _misses(self, actual: Floats, forecast: Floats) -> tuple[Floats, Floats]:
        """Beyond each queue's bias; and the calls that were due, whose inverse is the variance that chance adds."""
        due = forecast * self.bias[:, None]
        return np.where(due > 0, actual / np.maximum(due, 1e-300) - 1, 0), due

    def _draw(self, random: np.random.Generator, count: int) -> Floats:
        shared = random.standard_normal((count, self._patterns.shape[1])) @ self._patterns.T
        return np.asarray(shared + np.sqrt(self._rest) * random.standard_normal(shared.shape))

    def _likeliest(self, misses: Floats, due: Floats) -> Floats:
        """The mean error of the rates, for each row of misses of the counts, by Woodbury's identity."""
        precision, patterns = due / (1 + due * self._rest), self._patterns
        weighted = patterns * precision[:, None]
        amounts = np.linalg.solve(np.eye(patterns.shape[1]) + weighted.T @ patterns, weighted.T @ misses.T)
        shared = (patterns @ amounts).T
        return np.asarray(shared + self._rest * precision * (misses - shared))


def widened(errors: Sequence[Errors], variances: Floats, calls: Floats) -> list[Errors]:
    """Each queue's, times one further factor whose log has those `variances[queue, period]`."""
    count = len(errors[0].factors)
    normal = np.random.default_rng(0).permutation(special.ndtri((np.arange(count) + 0.5) / count))
    further = np.exp(normal[:, None, None] * np.sqrt(variances))
    return _from_quiet_to_busy(
        np.stack([queue.factors for queue in errors], axis=1) * further / further.mean(axis=0), calls
    )


def _from_quiet_to_busy(factors: Floats, calls: Floats) -> list[Errors]:
    order = np.argsort((factors * calls).sum(axis=(1, 2)), kind="stable")
    return [Errors(np.minimum(queue, _MOST_FACTOR).round(3)) for queue in factors[order].swapaxes(0, 1)]


def costliest_days(actual: Floats, forecast: Floats, days: Ints) -> tuple[str, ...]:
    """The dates on which most calls came beyond the forecast, as it is for such days that a plan keeps a margin."""
    beyond = np.maximum((actual - forecast).sum(axis=1), 0).sum(axis=1)
    return tuple(
        str(as_date(day)) for day in days[np.argsort(-beyond, kind="stable")[:_NAMED_DAYS]] if day >= FIRST_DATE
    )


def independent_days(actual: Floats, forecast: Floats) -> float:
    """Days in a row miss alike, so they say less than as many unrelated ones."""
    misses = np.where(forecast > 0, actual - forecast, 0) / np.sqrt(np.maximum(forecast, 1))
    misses -= misses.mean(axis=0)
    alike = min(max((misses[1:] * misses[:-1]).sum() / max((misses**2).sum(), 1e-9), 0), _MOST_CORRELATION)
    return float(max(round(len(misses) * (1 - alike) / (1 + alike), 1), min(len(misses), 2)))


def count_band(calls: Floats, errors: Errors, tail: float = 0.025) -> Floats:
    """The least and the most calls [2, period] that leave at most that chance on each side.

    Where calls are so few or so skewed that the forecast itself would lie outside, the band reaches out to it.
    """
    rates = calls * np.quantile(errors.factors, (np.arange(_BAND_ROWS) + 0.5) / _BAND_ROWS, axis=0)
    shares, most = np.array([[tail], [1 - tail]]), rates[-1] + 6 * np.sqrt(rates[-1]) + 6
    low, high = np.full((2, len(calls)), -1.0), np.tile(np.ceil(most), (2, 1))
    while (unsettled := high - low > 1).any():
        middle = np.maximum((low + high) // 2, 0)
        enough = special.pdtr(middle[:, None], rates).mean(axis=1) >= shares
        low, high = np.where(unsettled & ~enough, middle, low), np.where(unsettled & enough, middle, high)
    return np.array([np.minimum(high[0], np.floor(calls)), np.maximum(high[1], np.ceil(calls.round(3)))])


def _sizes(misses: Floats, due: Floats, period: float) -> tuple[Floats, Floats]:
    """The sd [queue, period] of the rates' errors, and the weight of each miss, which is low where chance rules."""
    excess, usual = misses**2 - 1 / np.maximum(due, 1e-9), np.full((due.shape[1], 1), 0.01)
    for _ in range(3):
        weights = (due * (usual + 1e-4) / (1 + due * (usual + 1e-4))) ** 2
        usual = np.maximum((weights * excess).sum(axis=(0, 2)) / (weights.sum(axis=(0, 2)) + 1e-9), 0)[:, None]
    above, below = scipy.ndimage.gaussian_filter1d(
        [(weights * excess).sum(axis=0), weights.sum(axis=0)], _SIZE_SMOOTHING / period
    )
    return np.sqrt(np.maximum(above + _SIZE_PRIOR * usual, 0) / (below + _SIZE_PRIOR)), np.sqrt(weights)


def _correlation_over_time(misses: Floats, weights: Floats, sizes: Floats, period: float) -> Floats:
    """[period, period]: a share that lasts all day, a share that fades, and the rest."""
    periods = sizes.shape[1]
    apart = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    scales = (weights / np.maximum(sizes.mean(axis=1, keepdims=True), 1e-3)).reshape(-1, periods)
    seen, full = (
        np.bincount(apart.ravel(), (part.T @ part).ravel())[1:]
        for part in (scales * misses.reshape(-1, periods), scales * np.tile(sizes, (len(misses), 1)))
    )
    if not full.any():
        return np.ones((periods, periods))
    root, fits = np.sqrt(full + 1e-12), []
    for fading in (np.exp(-apart * period / seconds) for seconds in _FADING_TIMES):
        shares, misfit = scipy.optimize.nnls(np.column_stack([root, root * fading[0, 1:]]), seen / root)
        shares /= max(shares.sum(), 1)
        fits.append((misfit, shares[0] + shares[1] * fading + (1 - shares.sum()) * np.eye(periods)))
    return np.asarray(min(fits, key=lambda fit: fit[0])[1])


def _correlation_of_queues(misses: Floats, due: Floats, sizes: Floats, over_time: Floats) -> Floats:
    """[queue, queue]: whatever gives their daily totals the covariance that was seen."""
    totals, exposed = (misses * due).sum(axis=2), due * sizes
    full = np.einsum("dqp,drp->qr", exposed @ over_time, exposed)
    matrix = np.clip(totals.T @ totals / np.maximum(full, 1e-9), -1, 1)
    np.fill_diagonal(matrix, 1)
    strengths, axes = np.linalg.eigh(matrix)
    matrix = axes * np.maximum(strengths, 1e-9) @ axes.T
    return np.asarray(matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())))
