"""The one rule for errors that are too large to be ordinary, and for when a centre has them all the same."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import scipy

from callsim.forecasting.history import LAYERS, TIMED, WORK, History
from callsim.model.checks import Bools, Floats, Ints

LIMIT = 5  # standard deviations; a history has thousands of hours, and real errors have longer tails than normal ones
LASTING = 3  # days in a row, or weeks in a row on one weekday, after which what still goes on is a change
MOSTLY = 0.8  # of the days after a change, which must be alike in it, as must the last
_USUAL_SD, _LEAST_SD = 0.1, 0.03  # of a rate: what sets the scale for counts, and what no centre stays under
_EPISODES = 4  # a centre that has had so many of a size will have more
_EPISODE_DAYS = 7  # within which errors are put down to one cause
_ALIKE = 1.5  # times the size of the last of those episodes, up to which another is of the same kind
_LEAST_TIME_RATIO = 3  # to the usual handle time, below which a cell is never taken for a mistake
_NEAR_TIMES = 31  # days whose median is the usual handle time
_HOUR = 3600


@dataclass(frozen=True)
class Learning:
    """What a queue's history had that was not learnt as usual."""

    odd_days: tuple[datetime.date, ...] = ()  # that were learnt from less
    odd_cells: tuple[datetime.datetime, ...] = ()  # whose handle times were not learnt
    changes: tuple[datetime.date, ...] = ()  # from which the level, a weekday or the shape of the day was relearnt
    began: datetime.date | None = None  # if the queue is new
    knows_year: bool = False  # whether it is long enough to show a season


def robust_sd(misses: Floats) -> float:
    """That of a normal law with the same median size."""
    return 1.4826 * float(np.median(np.abs(misses))) if len(misses) else 0.0


def by_hour(calls: Floats, period: int) -> Floats:
    return np.add.reduceat(calls, np.arange(0, calls.shape[1], max(_HOUR // period, 1)), axis=1)


def miss_sizes(actual: Floats, expected: Floats, ordinary: Bools | bool = True) -> Floats:
    """[day, stretch]: in standard deviations of that stretch on `ordinary` days, or of chance if that is more."""
    came, due = (2 / _USUAL_SD * np.arcsinh(_USUAL_SD * np.sqrt(part + 3 / 8)) for part in (actual, expected))
    misses, least = came - due, np.sqrt((1 + _LEAST_SD**2 * expected) / (1 + _USUAL_SD**2 * expected))
    usual = [robust_sd(column[busy & ordinary]) for column, busy in zip(misses.T, expected.T >= 1, strict=True)]
    return np.asarray(misses / np.maximum(usual, least))


def worst_misses(actual: Floats, expected: Floats, period: int, ordinary: Bools | bool = True) -> Floats:
    """The size of each day's largest, in any hour or in its total. It is negative if too few calls came."""
    came, due = (np.c_[by_hour(part, period), part.sum(axis=1)] for part in (actual, expected))
    sizes = miss_sizes(came, due, ordinary)
    return np.asarray(sizes[np.arange(len(sizes)), np.abs(sizes).argmax(axis=1)])


def rare_extremes(sizes: Floats, days: Ints) -> Bools:
    """The days whose misses are too large to be ordinary, unless several separate episodes came near their size."""
    rare = np.zeros(len(days), dtype=bool)
    for side in (sizes, -sizes):
        peaks, began, last = list[float](), -np.inf, -2
        for place in np.flatnonzero(side > LIMIT / _ALIKE).tolist():
            if place > last + 1 and days[place] >= began + _EPISODE_DAYS:
                began = days[place]
                peaks.append(0)
            peaks[-1], last = max(peaks[-1], side[place]), place
        recurring = sorted(peaks)[-_EPISODES] if len(peaks) >= _EPISODES else 0
        rare |= side > max(LIMIT, _ALIKE * recurring)
    return rare


def without_wrong_times(history: History) -> tuple[History, dict[str, tuple[datetime.datetime, ...]]]:
    """Without the handle times that their calls cannot have had; and when each queue had those."""
    values, cells = history.values.copy(), {}
    queues = values.reshape(-1, LAYERS, *history.calls.shape)[bool(history.queues) :]
    for name, layers in zip(history.queues or [""], queues, strict=True):
        wrong = _wrong_times(layers[TIMED], layers[WORK])
        layers[TIMED, wrong] = layers[WORK, wrong] = 0
        cells[name] = tuple(
            datetime.datetime.fromordinal(history.days[day])
            + datetime.timedelta(0, history.start + slot * history.period)
            for day, slot in np.argwhere(wrong).tolist()
        )
    if history.queues and any(cells.values()):
        values[[TIMED, WORK]] = queues[:, [TIMED, WORK]].sum(axis=0)
    return replace(history, values=values), cells


def _wrong_times(timed: Floats, work: Floats) -> Bools:
    known = (timed > 0) & (work > 0)
    if not (days := known.any(axis=1)).any():
        return known
    logs = np.log(np.where(known, work, np.nan) / np.where(known, timed, 1))
    of_days = np.nanmedian(logs[days], axis=1)
    usual = scipy.ndimage.median_filter(of_days, _NEAR_TIMES, mode="mirror")
    # A last stretch of days with other times may be a change, which the level of handle times will judge.
    lately = np.cumprod(np.abs(of_days - usual)[::-1] > np.log(_LEAST_TIME_RATIO) / 2)[::-1] > 0
    logs[days] -= np.where(lately & (lately.sum() >= LASTING), of_days, usual)[:, None]
    often = known.sum(axis=0) >= LASTING
    logs[:, often] -= np.nanmedian(logs[:, often], axis=0)
    chance = 1 / np.sqrt(np.maximum(timed, 1e-9))
    limit = np.maximum(LIMIT * max(robust_sd((logs / chance)[known]), 1) * chance, np.log(_LEAST_TIME_RATIO))
    return np.asarray(np.abs(logs) > limit) & ((logs > 0) | (chance < 1 / LIMIT))  # a few calls can all be very short
