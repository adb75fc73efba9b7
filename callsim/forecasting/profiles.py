"""Forecasts the share of a day's calls that falls in each interval.

Weekdays that are alike share a profile, and each bends it a little. A small centre needs a long memory and much
smoothing, and a large one neither, so several choices are weighed by how well they have foretold the days so far.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from scipy import special

from callsim.model.checks import Bools, Floats, Ints

_HALF_LIVES = (5, 20, 80)  # open days
_SMOOTHING = (0, 250, 600, 1800)  # seconds, as standard deviations, of the shared profile
_WEEKDAY_SMOOTHING = (5400, 1800, 450)  # likewise of a weekday's ratio to it
_WEEKDAY_PRIOR = 2  # days that say that the ratio is 1
_ALIKE = 0.08  # the share of its calls, beyond chance, that a weekday may have in other hours than those like it
_DECISIVENESS = 1.0  # a choice whose loss is 1% higher over 100 days gets exp(-this) times the weight
_UNSEEN = 7  # calls; if so many were due in some hours and none ever came, those hours are closed
_HOUR = 3600


class Profiles:
    """From `calls[day, interval]`, of which only the `usable` days are learnt."""

    def __init__(self, calls: Floats, usable: Bools, weekdays: Ints, interval: int) -> None:
        totals = calls.sum(axis=1, keepdims=True)
        self._usable, self._weekdays, self._interval = usable & (totals[:, 0] > 0), weekdays, interval
        self._shares = calls / np.maximum(totals, 1e-9)
        by_weekday = np.array([calls[self._usable & (weekdays == day)].sum(axis=0) for day in range(7)])
        self._groups = _alike(by_weekday, max(_HOUR // interval, 1))
        self._open = np.array([self._open_hours(by_weekday, day) for day in range(7)])
        days = np.arange(len(calls))
        misses = (np.sqrt(guess) - np.sqrt(self._shares) for guess in self._choices(days - 1, weekdays))
        self._losses = np.array([(miss**2).sum(axis=1) for miss in misses]).T  # [day, choice]

    def predict(self, origins: Ints, weekdays: Ints) -> Floats:
        """Shares [day, interval] for each of the weekdays, from the days up to its origin."""
        past = self._past(origins, self._groups, weekdays)
        past = past & (past.cumsum(axis=1) > 1)  # the first had nothing to be foretold from
        losses = past @ self._losses + 1e-12
        excess = losses / losses.min(axis=1, keepdims=True) - 1
        weights = special.softmax(-_DECISIVENESS * past.sum(axis=1, keepdims=True) * excess, axis=1)
        choices = zip(weights.T, self._choices(origins, weekdays), strict=True)
        return np.asarray(sum(weight[:, None] * guess for weight, guess in choices))

    def _past(self, origins: Ints, kinds: Ints, weekdays: Ints) -> Bools:
        """[day to forecast, past day]: the usable ones up to the origin whose weekday is of the same kind."""
        earlier = np.arange(len(self._usable)) <= origins[:, None]
        return np.asarray(earlier & self._usable & (kinds[self._weekdays] == kinds[weekdays][:, None]))

    def _mean(self, past: Bools, origins: Ints, half_life: float) -> Floats:
        weights = past * 0.5 ** (np.abs(origins[:, None] - np.arange(past.shape[1])) / half_life)
        return np.asarray(weights @ self._shares / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    def _choices(self, origins: Ints, weekdays: Ints) -> Iterator[Floats]:
        alike, same = (self._past(origins, kinds, weekdays) for kinds in (self._groups, np.arange(7)))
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

    def _open_hours(self, by_weekday: Floats, weekday: int) -> Bools:
        of_weekday, alike = by_weekday[weekday], by_weekday[self._groups == self._groups[weekday]].sum(axis=0)
        due, is_open = alike * of_weekday.sum() / max(alike.sum(), 1e-9), np.ones(len(of_weekday), dtype=bool)
        for (empty,) in scipy.ndimage.find_objects(scipy.ndimage.label(of_weekday == 0)[0]):
            is_open[empty] = due[empty].sum() < _UNSEEN
        for (empty,) in scipy.ndimage.find_objects(scipy.ndimage.label(alike == 0)[0]):
            beside = alike[max(empty.start - 1, 0) : empty.stop + 1].max()
            is_open[empty] &= beside < _UNSEEN and (empty.stop - empty.start) * self._interval < _HOUR
        return is_open


def _alike(by_weekday: Floats, hour: int) -> Ints:
    """For each weekday, the busiest one whose calls come at the same hours."""
    hours = np.add.reduceat(by_weekday, np.arange(0, by_weekday.shape[1], hour), axis=1)
    totals = np.maximum(hours.sum(axis=1, keepdims=True), 1e-9)
    shares, groups = hours / totals, np.full(7, -1)
    for leader in np.argsort(-totals[:, 0], kind="stable"):
        if groups[leader] < 0:
            chance = np.sqrt(2 / np.pi * (shares / totals + shares[leader] / totals[leader]))
            moved = (np.abs(shares - shares[leader]) - chance).sum(axis=1) / 2
            groups[(groups < 0) & (moved < _ALIKE)] = leader
    return groups
