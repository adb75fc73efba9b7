"""Finds the days on which calls went missing. They say nothing of the calls to come."""

import numpy as np
import scipy
from scipy import special

from callsim.model.checks import Bools, Floats, Ints

_NEAR = 3  # days of the same weekday on each side, whose median is what a day should have looked like
_WINDOWS = (900, 1800, 3600, 7200, 14400)  # seconds
_DEAD_WINDOW, _DEAD_DAY = 0.15, 0.5  # of the calls that were due
_BY_CHANCE = 1e-6  # a history has thousands of windows
_USUAL_SPREADS = 4  # by which a low day must also lie below the others, where days differ widely
_LASTING = 3  # what goes on for so many days or weeks in a row is a change, and is learnt


def find_outages(calls: Floats, weekdays: Ints, holidays: Bools, interval: int) -> Bools:
    """From `calls[day, interval]`: days with a stretch of next to no calls, or with under half their usual total."""
    usual = calls.copy()
    for weekday in np.unique(weekdays):
        days = np.flatnonzero(weekdays == weekday)
        if len(days) > 2:
            firsts = np.clip(np.arange(len(days)) - _NEAR, 0, max(len(days) - 2 * _NEAR - 1, 0))
            near = firsts[:, None] + np.arange(min(2 * _NEAR + 1, len(days)))
            usual[days] = np.median(calls[days[near]], axis=1)
    totals, due = calls.sum(axis=1), usual.sum(axis=1)
    ratios = np.log((totals + 1) / (due + 1))
    spread = 1.4826 * np.median(np.abs(ratios - np.median(ratios)))
    found = _far_below(totals, due, _DEAD_DAY) & (ratios < -_USUAL_SPREADS * spread)
    for width in {min(max(seconds // interval, 1), calls.shape[1]) for seconds in _WINDOWS}:
        came, expected = (np.lib.stride_tricks.sliding_window_view(part, width, 1).sum(2) for part in (calls, usual))
        found |= _far_below(came, expected, _DEAD_WINDOW).any(axis=1)
    found &= ~holidays
    lasting = _in_long_runs(found)
    for weekday in np.unique(weekdays):
        lasting[weekdays == weekday] |= _in_long_runs(found[weekdays == weekday])
    return np.asarray(found & ~lasting)


def _far_below(came: Floats, due: Floats, share: float) -> Bools:
    low = came < share * due
    low[low] = special.pdtr(came[low], due[low]) < _BY_CHANCE
    return low


def _in_long_runs(marked: Bools) -> Bools:
    return np.asarray(scipy.ndimage.binary_opening(marked, np.ones(_LASTING, dtype=bool)))
