"""Lays hours of work over a day or a week: closed hours, shifts that wrap round, and patterns of working days."""

import datetime
import math
from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import CLOSING, DAY, WEEK, format_weekdays, parse_weekdays
from callsim.model.forecast_arrivals import ForecastArrivals

Span: TypeAlias = tuple[float, float]  # seconds after the first midnight
Pattern: TypeAlias = tuple[int, ...]  # working days, with 0 for Monday

_REST = 7 * 3600  # a gap this long parts two days' work; a split shift's is shorter


def horizon(arrivals: Arrivals) -> float:
    return arrivals.period * arrivals.periods


def horizon_name(arrivals: Arrivals) -> str:
    return "week" if horizon(arrivals) == WEEK else "horizon" if horizon(arrivals) > DAY else "day"


def has_dates(arrivals: Arrivals) -> bool:
    """Whether it runs over several dates."""
    return horizon(arrivals) > DAY and arrivals.dates is not None


def _whole_days(arrivals: Arrivals) -> bool:
    return horizon(arrivals) in (DAY, WEEK) or has_dates(arrivals)


def calendar_days(arrivals: Arrivals) -> Ints:
    """The day of the horizon that each period belongs to. A day that runs past midnight stays one day."""
    if isinstance(arrivals, ForecastArrivals) and arrivals.days:
        days = np.zeros(arrivals.periods, dtype=np.int64)
        for day, (first, errors) in enumerate(arrivals.days):
            days[arrivals.periods_of(first, errors)] = day
        return days
    return np.unique(arrivals.day_names, return_inverse=True)[1].astype(np.int64)


def never_closes(arrivals: Arrivals) -> bool:
    """Whether a whole day or week has calls, or only a lull, where its end meets its start."""
    busy = np.flatnonzero(arrivals.calls)
    if not _whole_days(arrivals) or not busy.size:
        return False
    return bool((busy[0] + arrivals.periods - 1 - busy[-1]) * arrivals.period < CLOSING)


def open_periods(arrivals: Arrivals) -> Bools:
    """A whole day or week is closed wherever it has no calls for three hours. A part of a day is open throughout."""
    is_open = np.ones(arrivals.periods, dtype=bool)
    busy = np.flatnonzero(arrivals.calls)
    if _whole_days(arrivals) and busy.size:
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


def dated_patterns(arrivals: Arrivals, pattern: Pattern) -> list[tuple[str, Pattern]]:
    """A name and the days, counted from the first Monday, for each week of the horizon in which it can be worked."""
    first, count = int(arrivals.start // DAY), round(horizon(arrivals) / DAY)
    if count % 7 and len(pattern) > 1:
        raise InputError(f"tours need whole weeks, not {count} days; choose dates that span 7 days or a multiple")
    dates, weeks = arrivals.dates, []
    for week in range(0, count, 7):
        days = tuple(first + later for day in pattern if (later := week + (day - first) % 7) < count)
        date = f" {dates[0] + datetime.timedelta(min(days) - first)}" if dates and days and count > 7 else ""
        weeks += [(format_weekdays(pattern) + date, days)] if days else []
    return weeks


def _cycle(arrivals: Arrivals) -> float:
    return DAY if horizon(arrivals) <= DAY else WEEK * math.ceil(horizon(arrivals) / WEEK)


def periods_at(times: Floats, arrivals: Arrivals) -> Ints:
    """Those that hold these times of work, or -1 outside the horizon."""
    periods = ((times - arrivals.start) % _cycle(arrivals) // arrivals.period).astype(np.int64)
    return np.where(periods < arrivals.periods, periods, -1)


def share_worked(stretches: Sequence[Span], arrivals: Arrivals) -> Floats:
    """Of each period. Work repeats each day, or after whole weeks, so what passes the end wraps round."""
    cycle = _cycle(arrivals)
    begins = (arrivals.start + arrivals.period * np.arange(arrivals.periods)) % cycle
    starts, ends = (np.array(stretches, dtype=float)[:, None] + np.array([-cycle, 0, cycle])[:, None]).reshape(-1, 2).T
    overlap = np.minimum(begins + arrivals.period, ends[:, None]) - np.maximum(begins, starts[:, None])
    return np.asarray(np.round(np.maximum(overlap, 0).sum(axis=0) / arrivals.period, 9))


def shift_starts(cover: Bools, period: float) -> Bools:
    """[period, shift]: where a day's work begins. The horizon's end runs on into its start."""
    reach = min(max(int(_REST // period), 1), len(cover) - 1)
    worked = np.cumsum(np.vstack([cover[-reach - 1 :], cover]), axis=0)
    starts = cover & (worked[reach:-1] == worked[: -reach - 1])
    unbroken = cover.any(axis=0) & ~starts.any(axis=0)
    starts[cover.argmax(axis=0)[unbroken], unbroken] = True
    return np.asarray(starts)
