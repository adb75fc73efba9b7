"""Lays hours of work over a day or a week: closed hours, shifts that wrap round, and patterns of working days."""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Bools, Floats
from callsim.model.clock import CLOSING, DAY, WEEK, parse_weekdays

Span: TypeAlias = tuple[float, float]  # seconds after the first midnight
Pattern: TypeAlias = tuple[int, ...]  # working days, with 0 for Monday


def horizon(arrivals: Arrivals) -> float:
    return arrivals.period * arrivals.periods


def never_closes(arrivals: Arrivals) -> bool:
    """Whether a whole day or week has calls, or only a lull, where its end meets its start."""
    busy = np.flatnonzero(arrivals.calls)
    if horizon(arrivals) not in (DAY, WEEK) or not busy.size:
        return False
    return bool((busy[0] + arrivals.periods - 1 - busy[-1]) * arrivals.period < CLOSING)


def open_periods(arrivals: Arrivals) -> Bools:
    """A whole day or week is closed wherever it has no calls for three hours. A part of a day is open throughout."""
    is_open = np.ones(arrivals.periods, dtype=bool)
    busy = np.flatnonzero(arrivals.calls)
    if horizon(arrivals) in (DAY, WEEK) and busy.size:
        lulls = np.diff(busy, append=busy[0] + arrivals.periods) - 1
        for last, lull in zip(busy, lulls, strict=True):
            if lull * arrivals.period >= CLOSING:
                is_open[(last + 1 + np.arange(lull)) % arrivals.periods] = False
    return is_open


def day_patterns(days: int | str, *, together: bool = True) -> list[Pattern]:
    """Named days such as "Mon-Fri", or every way to work that many days in seven, the days off `together` or not."""
    if isinstance(days, str):
        return [parse_weekdays(days)]
    count = checks.integer("the days of a tour", days, least=1, most=7)
    if together and count < 7:
        return [tuple((first + k) % 7 for k in range(count)) for first in range(7)]
    return list(combinations(range(7), count))


def share_worked(stretches: Sequence[Span], arrivals: Arrivals) -> Floats:
    """Of each period. Work repeats each day, or each week in a longer horizon, so what passes the end wraps round."""
    cycle = DAY if horizon(arrivals) <= DAY else WEEK
    begins = (arrivals.start + arrivals.period * np.arange(arrivals.periods)) % cycle
    starts, ends = (np.array(stretches, dtype=float)[:, None] + np.array([-cycle, 0, cycle])[:, None]).reshape(-1, 2).T
    overlap = np.minimum(begins + arrivals.period, ends[:, None]) - np.maximum(begins, starts[:, None])
    return np.asarray(np.round(np.maximum(overlap, 0).sum(axis=0) / arrivals.period, 9))
