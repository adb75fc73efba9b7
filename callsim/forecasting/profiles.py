"""Forecasts the share of a day's calls that falls in each interval.

Weekdays that are alike share a profile, and each bends it a little. A small centre needs a long memory and much
smoothing, and a large one neither, so several choices are weighed by how well they have foretold the days so far.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from scipy import special

from callsim.forecasting.regimes import find_regimes, odd_shapes
from callsim.model.checks import Bools, Floats, Ints

_HALF_LIVES = (5, 20, 80)  # open days
_SMOOTHING = (0, 250, 600, 1800)  # seconds, as standard deviations, of the shared profile
_WEEKDAY_SMOOTHING = (5400, 1800, 450)  # likewise of a weekday's ratio to it
_WEEKDAY_PRIOR = 2  # days that say that the ratio is 1
_DECISIVENESS = 1.0  # a choice whose loss is 1% higher over 100 days gets exp(-this) times the weight
_TELLING_CALLS = 1000  # in a day, at which chance blurs its shape about as much as all else
_UNSEEN = 7  # calls; if so many were due in some hours and none ever came, those hours are closed
_HOUR = 3600


class Profiles:
    """From `calls[day, interval]`, of which only the `usable` days are learnt, and not those with an `odd` shape."""

    def __init__(self, calls: Floats, usable: Bools, weekdays: Ints, interval: int) -> None:
        self.regimes = find_regimes(calls, usable, weekdays, interval)
        self.odd, self._width = odd_shapes(calls, self.regimes, interval), calls.shape[1]
        kept = (regime.places[~self.odd[regime.places]] for regime in self.regimes)
        self._profiles = [_Profile(calls[places], places, weekdays[places], interval) for places in kept]

    def regime_of(self, origins: Ints, weekdays: Ints) -> Ints:
        """The number of the one that each weekday had at its origin, or -1 before it had any."""
        chosen = np.full(len(origins), -1)
        for number, (regime, profile) in enumerate(zip(self.regimes, self._profiles, strict=True)):
            chosen[regime.weekdays[weekdays] & (origins >= profile.places[0])] = number
        return chosen

    def predict(self, origins: Ints, weekdays: Ints) -> Floats:
        """Shares [day, interval] for each of the weekdays, from the days up to its origin."""
        shares, chosen = np.zeros((len(origins), self._width)), self.regime_of(origins, weekdays)
        for number in np.unique(chosen[chosen >= 0]):
            shares[chosen == number] = self._profiles[number].predict(
                origins[chosen == number], weekdays[chosen == number]
            )
        return shares


class _Profile:
    """That of one regime, whose days have those `places` in the history."""

    def __init__(self, calls: Floats, places: Ints, weekdays: Ints, interval: int) -> None:
        self.places, self._weekdays, self._interval = places, weekdays, interval
        self._shares = calls / calls.sum(axis=1, keepdims=True)
        self._worth = calls.sum(axis=1) / (calls.sum(axis=1) + _TELLING_CALLS)
        self._open = np.array(
            [self._open_hours(calls[weekdays == day].sum(axis=0), calls.sum(axis=0)) for day in range(7)]
        )
        misses = (np.sqrt(guess) - np.sqrt(self._shares) for guess in self._choices(places - 1, weekdays))
        self._losses = np.array([(miss**2).sum(axis=1) * self._worth for miss in misses]).T  # [day, choice]

    def predict(self, origins: Ints, weekdays: Ints) -> Floats:
        past = self.places[1:] <= origins[:, None]  # the first had nothing to be foretold from
        losses = past @ self._losses[1:] + 1e-12
        excess = losses / losses.min(axis=1, keepdims=True) - 1
        weights = special.softmax(-_DECISIVENESS * past.sum(axis=1, keepdims=True) * excess, axis=1)
        choices = zip(weights.T, self._choices(origins, weekdays), strict=True)
        return np.asarray(sum(weight[:, None] * guess for weight, guess in choices))

    def _mean(self, past: Bools, origins: Ints, half_life: float) -> Floats:
        weights = past * self._worth * 0.5 ** (np.abs(origins[:, None] - self.places) / half_life)
        return np.asarray(weights @ self._shares / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    def _choices(self, origins: Ints, weekdays: Ints) -> Iterator[Floats]:
        alike = self.places <= origins[:, None]  # [day to forecast, past day]
        same = alike & (self._weekdays == weekdays[:, None])
        is_open, count = self._open[weekdays].astype(float), same.sum(axis=1, keepdims=True)

        def smooth(shares: Floats, seconds: float) -> Floats:
            if seconds < self._interval / 3:
                return shares
            above, below = scipy.ndimage.gaussian_filter1d([shares * is_open, is_open], seconds / self._interval)
            return np.asarray(above / np.maximum(below, 1e-9))

        of_weekday, shared = (self._mean(past, origins, _HALF_LIVES[-1]) + 1e-12 for past in (same, alike))
        ratios = [(smooth(of_weekday, width) + 1e-12) / (smooth(shared, width) + 1e-12) for width in _WEEKDAY_SMOOTHING]
        bends = [np.ones(1), *(1 + (ratio - 1) * count / (count + _WEEKDAY_PRIOR) for ratio in ratios)]
        for half_life in _HALF_LIVES:
            mean = self._mean(alike, origins, half_life)
            for profile in (smooth(mean, width) * is_open for width in _SMOOTHING):
                for bent in (profile * bend for bend in bends):
                    yield bent / np.maximum(bent.sum(axis=1, keepdims=True), 1e-300)

    def _open_hours(self, of_weekday: Floats, alike: Floats) -> Bools:
        due, is_open = alike * of_weekday.sum() / max(alike.sum(), 1e-9), np.ones(len(of_weekday), dtype=bool)
        for (empty,) in scipy.ndimage.find_objects(scipy.ndimage.label(of_weekday == 0)[0]):
            is_open[empty] = due[empty].sum() < _UNSEEN
        for (empty,) in scipy.ndimage.find_objects(scipy.ndimage.label(alike == 0)[0]):
            beside = alike[max(empty.start - 1, 0) : empty.stop + 1].max()
            is_open[empty] &= beside < _UNSEEN and (empty.stop - empty.start) * self._interval < _HOUR
        return is_open
