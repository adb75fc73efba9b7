"""What one queue's history says of its calls and handle times, on any day and from any origin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from callsim.forecasting.calendar import HOLIDAY, as_date, day_of_year
from callsim.forecasting.events import Effects
from callsim.forecasting.extremes import LASTING, Learning, rare_extremes, robust_sd, without_wrong_times
from callsim.forecasting.handle_times import day_factors, day_ratios, usual_by_period
from callsim.forecasting.history import TIMED, WORK, History, in_periods
from callsim.forecasting.levels import Days, Levels
from callsim.forecasting.outages import find_outages
from callsim.forecasting.profiles import Profiles
from callsim.forecasting.ramps import fit_ramps
from callsim.forecasting.seasons import Year, fit_year
from callsim.model.checks import Bools, Floats, Ints

_RECENT = 100  # days behind the handle times of each period, and behind the ramps
_USUAL_VARIANCE = 0.05**2  # of a day's log total beyond chance, for weighing a quiet weekday against a busy one
_OFFSET = 0.5  # calls added before taking logs, as a small queue has days with none
_UNSEEN = 10  # calls; if so many were due before a queue's first, it did not exist then
_NEW_DAYS = 20  # for which a queue is new, and a change recent
_NEW_SD = 0.15  # of the level that the first day of either shows


class QueueForecaster:
    """All of the `whole` history shows the year and the events. The rest is learnt from its last `days`."""

    def __init__(self, whole: History, period: int, days: Days, effects: Effects, of_center: Year | None) -> None:
        self._period, self._days, self.effects, recent = period, days, effects, slice(-len(days.dates), None)
        calls, first = effects.calls, _first_day(whole.calls.sum(axis=1))
        ordinary, logs = ~effects.special & (np.arange(len(calls)) >= first), np.log(calls.sum(axis=1) + _OFFSET)
        self.year = fit_year(whole.days[ordinary], logs[ordinary], of_center)
        self._finest, self._wrong_times = without_wrong_times(whole.only(recent))
        self._first = max(first - len(whole.days) + len(days.dates), 0)
        self._calls, ordinary = calls[recent], ordinary[recent]
        foreseen = ~ordinary | (self.year.fixed[day_of_year(days.dates)] != 0)
        self.outages = find_outages(self._calls, days.weekdays, foreseen, whole.period)
        self.usual = ordinary & ~self.outages
        self._profiles = Profiles(self._calls, self.usual, days.weekdays, whole.period)
        logs = np.where(ordinary, logs[recent] - self._offsets(days), np.nan)
        chance = _chance(self._calls.sum(axis=1), days.weekdays)
        noise = (_USUAL_VARIANCE + chance) / (_USUAL_VARIANCE + np.median(chance[self._first :][-_NEW_DAYS:]))
        self._levels = Levels(logs, noise, days, self.outages | self._profiles.odd, chance)
        self.outages &= ~self._levels.changes
        silent = np.cumprod(~self._calls[::-1].any(axis=1))[::-1] > 0
        ended = silent & self._levels.changes & (silent.sum() >= LASTING)
        self._last = int(ended.argmax()) if ended.any() else len(silent)  # from which no call has come

    @property
    def supported(self) -> list[str]:
        holidays = [HOLIDAY] if self.effects.of_holidays else []
        return [*self._levels.supported, *holidays, *self.year.effects]

    @property
    def level_variance(self) -> float:
        """What past errors do not show: a level that few days have set may be further out."""
        since = len(self._calls) - max(self._first, *np.flatnonzero(self._levels.changes), 0)
        return _NEW_SD**2 / since if since < min(_NEW_DAYS, len(self._calls)) else 0

    def calls(self, origins: Ints, days: Days) -> Floats:
        """[day, period], with no events."""
        mean, variance = self._levels.predict(origins, days)
        totals = np.maximum(np.exp(mean + self._offsets(days) + variance / 2) - _OFFSET, 0) * (origins < self._last)
        return self._in_periods(totals[:, None] * self._profiles.predict(origins, days.weekdays))

    def actual(self, past: Ints) -> Floats:
        """Likewise what came."""
        return self._in_periods(self._calls[past])

    def shows_errors(self, origins: Ints, past: Ints) -> Bools:
        """Whether each past day was an ordinary one, which a queue that existed could have foretold from its origin."""
        known = self._profiles.regime_of(origins, self._days.weekdays[past]) >= 0
        return np.asarray(self.usual[past] & known & (origins >= (self._first and self._first + LASTING - 1)))

    def were_steady(self, origins: Ints, past: Ints) -> Bools:
        """Whether each past day was not odd, and came with no change since its origin. If hardly any did, all count."""
        changes = self._changes.cumsum()
        steady = ~(self._levels.odd | self._profiles.odd)[past] & (changes[past] == changes[origins])
        return np.asarray(steady | (steady.sum() < LASTING))

    @property
    def _changes(self) -> Bools:
        changes = self._levels.changes.copy()
        changes[[regime.places[0] for regime in self._profiles.regimes if regime.is_change]] = True
        return np.asarray(changes)

    @property
    def days_since_change(self) -> float:
        """Only they show the queue as it is now. Infinite if it has always been so."""
        since = max(self._first, *np.flatnonzero(self._changes), 0)
        return len(self._calls) - int(since) if since else np.inf

    def learning(self, unused_errors: Ints) -> Learning:
        dates, odd = self._days.dates, (self._levels.odd | self._profiles.odd) & ~self.outages
        odd[unused_errors] = True
        is_new = self._first > max(len(dates) - _NEW_DAYS, 0)
        began = as_date(dates[self._first]) if is_new else None
        odd_days, changed = (tuple(map(as_date, dates[marked])) for marked in (odd & ~self._changes, self._changes))
        return Learning(odd_days, self._wrong_times[""], changed, began, self.year.is_known)

    def ramps(self) -> Floats:
        recent = self._calls[self.usual & ~self._profiles.odd][-_RECENT:]
        return fit_ramps(recent.sum(axis=0), self._finest.period, self._period)

    def handle_times(self, days: Days, origins: Ints, past: Ints) -> tuple[Floats | None, Floats]:
        """Those of the `days` [day, period], and the factors by which `past` days missed theirs from the `origins`."""
        timed, work = self._finest.in_periods(self._period).values[[TIMED, WORK]] * ~self.outages[:, None]
        if not work.any():
            return None, np.ones(1)
        recent = np.flatnonzero(work.any(axis=1))[-_RECENT:]
        usual, counts = usual_by_period(timed[recent], work[recent]), timed.sum(axis=1)
        ratios, squared_cv = day_ratios(timed, work, usual)
        noise = _USUAL_VARIANCE + squared_cv / np.maximum(counts, 1)
        noise /= np.median(noise[counts > 0])
        levels = Levels(np.log(np.maximum(ratios, 1e-9)), noise, replace(self._days, effects={}))
        misses = ratios[past] / np.exp(levels.predict(origins, self._days[past])[0])
        misses[rare_extremes(_sizes(misses, noise[past]), self._days.dates[past])] = np.nan
        # The mean of logs lies a little under the log of the mean, which sets the load.
        known = np.isfinite(misses)
        bias = np.average(misses[known], weights=counts[past][known]) if known.any() else 1
        coming = bias * np.exp(levels.predict(np.full(len(days.steps), len(timed) - 1), days)[0])
        return np.outer(coming, usual).round(2), day_factors(misses, counts[past], squared_cv)

    def _offsets(self, days: Days) -> Floats:
        return self.year.offsets(days.dates, int(self._days.dates[-1]))

    def _in_periods(self, calls: Floats) -> Floats:
        return in_periods(calls, self._finest.period, self._period)


def _chance(totals: Floats, weekdays: Ints) -> Floats:
    """The variance that it gives each day's log total, going by the calls of that weekday at that time."""
    due = np.empty(len(totals))
    for alike in (weekdays == weekday for weekday in np.unique(weekdays)):
        due[alike] = scipy.ndimage.median_filter(totals[alike], 2 * LASTING - 1, mode="nearest")
    return 1 / (due + 1)


def year_of_center(days: Ints, effects: Sequence[Effects]) -> Year | None:
    """That of all queues together, if there are several."""
    ordinary, calls = ~np.any([queue.special for queue in effects], axis=0), np.sum([q.calls for q in effects], (0, 2))
    return fit_year(days[ordinary], np.log(calls[ordinary] + _OFFSET)) if len(effects) > 1 else None


def _first_day(totals: Floats) -> int:
    first = int(np.argmax(totals > 0))
    return first if first * totals[first:].mean() > _UNSEEN and first >= LASTING else 0


def _sizes(misses: Floats, noise: Floats) -> Floats:
    """Of ratios that may be NaN, in standard deviations."""
    logs = np.log(np.maximum(misses, 1e-9)) / np.sqrt(noise)
    return np.nan_to_num(logs / max(robust_sd(logs[np.isfinite(logs)]), _USUAL_VARIANCE**0.5))
