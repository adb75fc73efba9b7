"""Forecasts one figure a day, such as the log of its calls, from the days before it.

A day is its weekday + a level that drifts + a trend + calendar effects + a deviation that fades + noise. One Kalman
filter (West and Harrison 1997, chapter 4) runs for each choice of effects and of drift and fading. A forecast weighs
the filters by how well each has foretold the days so far, so an effect counts only as far as those days support it.
All variances are multiples of that of a day's own deviation and noise, which each filter learns.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from callsim.forecasting.calendar import AFTER_HOLIDAY, TIME_OF_MONTH, TURN_OF_MONTH
from callsim.forecasting.extremes import LASTING, MOSTLY
from callsim.model.checks import Bools, Floats, Ints

TREND = "trend"
_LEVEL, _SLOPE, _DEVIATION, _WEEKDAYS, _EFFECTS = 0, 1, 2, 3, 10  # places in the state
_DRIFTS = (0.0005, 0.01, 0.06, 0.4)  # variance of the level's daily step: from a fixed level to a random walk
_DEVIATIONS = ((0.0, 0.0), (0.7, 0.5), (0.6, 0.85))  # the share of a day's variance that lasts, and how much a day
# Standard deviations expected of each effect if it exists: a closure can add a fifth, and a trend is slow.
_SIZES = {TREND: 0.1, AFTER_HOLIDAY: 4, TURN_OF_MONTH: 3, TIME_OF_MONTH: 1.5}
_EFFECT_CHANCE = 0.3  # that an effect exists, before any day is seen
_UNKNOWN = 1e5  # the variance of a weekday that has not been seen
_WEEKDAY_DRIFT, _SLOPE_DRIFT = 1e-4, 1e-5  # slow enough to matter only over a year
_DAMPING = 0.995  # of the trend each day, so that it is not trusted beyond a few months
_PRIOR_DAYS, _PRIOR_SD = 2, 0.05  # a weak guess at a day's sd, on the log scale
_OUTLIER = 3  # standard deviations under every filter; such a day is learnt from less, the further out it is
_WEEKS_SEEN = 4  # after such a day, through which a miss must last to be a change; a shorter surge has passed
_MONTH, _LOOKED_BACK = 20, 2  # days ahead beyond which the level is a mean, of so many past days for each further one
_RUNS = (10, LASTING)  # the days in a row, and those of one weekday, whose smaller misses may add up to a change
_RUN_SDS, _MOST_IN_RUN = 3.3, 2.5  # by which they must do so, which chance does once in 1,000; and the most from one


@dataclass(frozen=True, eq=False)
class Days:
    """What is known of days in advance."""

    dates: Ints
    steps: Ints
    weekdays: Ints
    effects: dict[str, Floats]

    def __getitem__(self, chosen: Ints | slice) -> "Days":
        effects = {name: parts[chosen] for name, parts in self.effects.items()}
        return Days(self.dates[chosen], self.steps[chosen], self.weekdays[chosen], effects)


class Levels:
    """`values` are NaN on days that must not be learnt from. `noise` is each day's, against that of a usual day.

    A `suspect` day is learnt from only if a change begins with it. No miss is large that a variance of `chance` gives.
    Afterwards, the `odd` days are those that were learnt from less, and the `changes` those from which the level or a
    weekday was relearnt.
    """

    def __init__(
        self, values: Floats, noise: Floats, days: Days, suspect: Bools | bool = False, chance: Floats | float = 0
    ) -> None:
        self._steps, self._names = days.steps, [name for name, parts in days.effects.items() if parts.any()]
        switches = product((0, 1), repeat=1 + len(self._names))
        models = np.array([(drift, *fading, *on) for on, drift, fading in product(switches, _DRIFTS, _DEVIATIONS)])
        (self._drift, self._lasting, self._fading), self._on = models[:, :3].T, models[:, 3:]
        design = self._design(days)
        self._origin = values[np.isfinite(values)][0] if np.isfinite(values).any() else 0.0
        self._states = np.empty((len(values), len(models), design.shape[1]))
        self._weights, self._variances = np.empty((len(values), len(models))), np.empty(len(values))
        self.odd, self.changes, self._is_first = np.zeros((3, len(values)), dtype=bool)
        self._suspect, self._chance = self.odd | suspect, np.broadcast_to(chance, len(values))
        self._filter(values - self._origin, noise, days, design)

    @property
    def supported(self) -> list[str]:
        """The effects that are more likely than not."""
        chances = self._weights[-1] @ self._on
        return [name for name, chance in zip([TREND, *self._names], chances, strict=True) if chance > 0.5]

    def predict(self, origins: Ints, days: Days) -> tuple[Floats, Floats]:
        """The mean of each day from the values up to its origin, and the variance of a day's own noise."""
        states, ahead = self._states[origins], np.maximum(days.steps - self._steps[origins], 1)[:, None]
        means = np.einsum("dms,ds->dm", states, self._design(days))
        means += states[..., _SLOPE] * _trend_gain(ahead) + states[..., _DEVIATION] * (self._fading**ahead - 1)
        mean = (means * self._weights[origins]).sum(axis=1) + self._settling(origins, ahead[:, 0])
        return self._origin + mean, self._variances[origins]

    def _settling(self, origins: Ints, ahead: Ints) -> Floats:
        """A busy month says little of next year. So from a month ahead, the level is its mean over a longer past."""
        level = self._states[..., _LEVEL] + self._states[..., _WEEKDAYS:_EFFECTS].mean(axis=2)
        level, slope = ((part * self._weights).sum(axis=1) for part in (level, self._states[..., _SLOPE]))
        places, sums = np.arange(len(level)), np.r_[0, level.cumsum()]
        since = (places - np.maximum.accumulate(np.where(self.changes | self._is_first, places, 0)))[origins]
        back = np.clip(_LOOKED_BACK * (ahead - _MONTH), 0, since)
        means = (sums[origins + 1] - sums[origins - back]) / (back + 1)
        return np.asarray(means + slope[origins] * back / 2 - level[origins])

    def _design(self, days: Days) -> Floats:
        always = np.tile([1, 0, 1], (len(days.steps), 1))
        return np.hstack([always, np.eye(7)[days.weekdays], *(days.effects[name] for name in self._names)])

    def _first_covariance(self, days: Days) -> Floats:
        sizes = self._on * np.array([_SIZES[name] for name in (TREND, *self._names)]) ** 2
        effects = np.repeat(sizes[:, 1:], [days.effects[name].shape[1] for name in self._names], axis=1)
        unknown = np.full((len(sizes), 8), _UNKNOWN)
        variances = np.column_stack([unknown[:, 0], sizes[:, 0], self._lasting, unknown[:, 1:], effects])
        return np.asarray(variances[:, :, None] * np.eye(variances.shape[1]))

    def _advance(self, state: Floats, covariance: Floats, steps: int) -> None:
        gain, kept = _trend_gain(steps), self._fading**steps
        for moved in (state[:, :, None], covariance, covariance.swapaxes(1, 2)):
            moved[:, _LEVEL] += gain * moved[:, _SLOPE]
            moved[:, _SLOPE] *= _DAMPING**steps
            moved[:, _DEVIATION] *= kept[:, None]
        variances = np.einsum("mii->mi", covariance)  # a view
        variances[:, _LEVEL] += steps * self._drift
        variances[:, _SLOPE] += steps * _SLOPE_DRIFT * self._on[:, 0]
        variances[:, _DEVIATION] += self._lasting * (1 - kept**2)
        variances[:, _WEEKDAYS:_EFFECTS] += steps * _WEEKDAY_DRIFT

    def _filter(self, values: Floats, noise: Floats, days: Days, design: Floats) -> None:
        state, covariance = np.zeros(self._states.shape[1:]), self._first_covariance(days)
        scores = self._on.sum(axis=1) * special.logit(_EFFECT_CHANCE)
        squares, count = np.full(len(state), _PRIOR_DAYS * _PRIOR_SD**2), _PRIOR_DAYS
        seen, runs = set(), defaultdict[int, list[float]](list)  # the latest misses, by the place that they would move
        for day, (value, row) in enumerate(zip(values, design, strict=True)):
            self._advance(state, covariance, max(int(days.steps[day] - days.steps[max(day - 1, 0)]), 1))
            if np.isfinite(value) and not self.odd[day]:
                used, best, weekday = np.flatnonzero(row), scores.argmax(), _WEEKDAYS + int(days.weekdays[day])
                moves = np.einsum("mis,i->ms", covariance[:, used], row[used])
                miss = value - (state * row).sum(axis=1)
                variance = (moves * row).sum(axis=1) + max(noise[day], 1) - self._lasting
                sizes = miss / np.sqrt(variance * np.maximum(squares / count, self._chance[day] / max(noise[day], 1)))
                excess = (sizes**2).min() / _OUTLIER**2
                moved = None if self._suspect[day] else _repeated_part(runs, weekday, sizes[best])
                least = special.stdtrit(count, special.ndtr(_OUTLIER)) / _OUTLIER  # few days show the sd badly
                if excess > least**2:
                    moved = self._lasting_part(day, values - design @ state[best], days.weekdays)
                if moved is None:
                    variance = variance * max(excess, 1)
                else:
                    jump = np.maximum(miss**2 / (squares / count), 1)
                    covariance[:, moved, moved] += jump
                    moves[:, moved] += jump
                    variance = variance + jump
                    runs[moved].clear()
                if moved is not None or not self._suspect[day]:
                    self._is_first[day] = weekday not in seen
                    if weekday in seen:  # the first of each weekday only sets it
                        surprise = np.log1p(miss**2 / (variance * squares))
                        scores -= (np.log(variance * squares) + (count + 1) * surprise) / 2
                        squares, count = squares + miss**2 / variance, count + 1
                    seen.add(weekday)
                    state += moves * (miss / variance)[:, None]
                    covariance -= moves[:, :, None] * (moves / variance[:, None])[:, None, :]
            self._states[day], self._weights[day] = state, special.softmax(scores)
            self._variances[day] = (self._weights[day] * squares).sum() / count

    def _lasting_part(self, day: int, misses: Floats, weekdays: Ints) -> int | None:
        """The place in the state that changed on a day with too large a miss, as the days after it show, if any did."""
        week = len(np.unique(weekdays))
        later = day + np.flatnonzero(np.isfinite(misses[day : day + _WEEKS_SEEN * week]))
        shares = misses[later] / misses[day]
        alike, same = shares > 1 / 2, shares[weekdays[later] == weekdays[day]]
        run = later[np.cumprod(alike) > 0]
        if len(run) >= LASTING and alike.mean() >= MOSTLY and alike[-1]:
            self.changes[day] = True
            return _LEVEL
        if len(run) < week and len(same) >= LASTING and same[1:].mean() > 1 / 2 and same.min() > 1 / 4:
            self.changes[day] = True
            return _WEEKDAYS + int(weekdays[day])
        self.odd[run] = True
        return None


def _repeated_part(runs: dict[int, list[float]], weekday: int, size: float) -> int | None:
    """The place in the state, if any, whose ordinary misses have been on one side for too long."""
    for place in (_LEVEL, weekday):
        runs[place].append(min(max(size, -_MOST_IN_RUN), _MOST_IN_RUN))
    for place, length in zip((_LEVEL, weekday), _RUNS, strict=True):
        if abs(sum(runs[place][-length:])) > _RUN_SDS * length**0.5:
            return place
    return None


def _trend_gain(steps: Ints | int) -> Floats:
    return np.asarray((1 - _DAMPING**steps) / (1 - _DAMPING))
