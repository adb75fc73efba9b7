"""Counts a log's calls and agents by day and period."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from callsim.files.readers.intervals import MAX_GRID
from callsim.files.readers.log import CallLog
from callsim.files.tables.bulk import factorise
from callsim.files.tables.reading import Reading
from callsim.files.tables.times import kept_days
from callsim.forecasting.history import History, check_hours, check_interval, check_periods
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import CLOSING, DAY, format_duration
from callsim.model.options import option

_STRAY = 0.005  # the share of a day's calls that may fall in closed hours
_CROWDED, _MANY = 2, 50  # calls at each time, or in all, before round times are more than chance


def count_calls(
    log: CallLog, interval: float, hours: tuple[int, int] | None, weekdays: Sequence[int], reading: Reading
) -> tuple[CallLog, History]:
    """The calls of the chosen days and open hours, and their history. With no `hours`, the log shows them."""
    period, name = check_interval(interval), log.account.file
    if period % (grain := time_grain(log)):
        raise InputError(
            f"{name} gives each call's time only to {format_duration(grain)}, so it cannot fill periods of "
            f"{format_duration(period)}; pass {option('interval', format_duration(grain))}"
        )
    if hours is None and DAY % period:
        raise InputError(
            f"periods of {format_duration(period)} do not divide a day; "
            f"pass {option('hours')} or another {option('interval')}"
        )
    opening, closing = hours or _open_hours(
        np.bincount((log.arrival % DAY // period).astype(int), None, DAY // period), period
    )
    check_hours((opening, closing), opening, period, name)
    width, dated = check_periods((closing - opening) // period), bool(log.arrival[-1] > 2 * DAY)
    if (weekdays or reading.skip_dates) and not dated:
        raise InputError(f"{name} has no dates, so it cannot tell one day from another")

    since = np.floor(log.arrival - opening).astype(np.int64)
    days, slots = since // DAY * dated, since % DAY // period
    kept = np.ones(len(log), dtype=bool)
    reasons = [*kept_days(days, weekdays, reading), ("outside the opening hours", slots < width)]
    if hours is None:
        reasons.append(("outside the opening hours", _open_that_weekday(days, slots, period)))
    for reason, wanted in reasons:
        log = log.without(~wanted[kept], reason)
        kept &= wanted

    ordinals, day_of = np.unique(days[kept], return_inverse=True)
    if len(ordinals) * width > MAX_GRID:
        raise InputError(f"{name} spans {len(ordinals):,} days of {width:,} periods; the limit is {MAX_GRID:,} in all")
    layers = (None, ~np.isnan(log.service), np.nan_to_num(log.service))
    values = np.array([np.bincount(day_of * width + slots[kept], layer, len(ordinals) * width) for layer in layers])
    return log, History(name, opening, period, values.reshape(3, -1, width).astype(float), ordinals)


def time_grain(log: CallLog) -> int:
    """The seconds to which arrivals were rounded, if that is a quarter hour or more, or else 1."""
    crowded = len(log) >= _CROWDED * len(np.unique(log.arrival[:10_000]))
    grains = (grain for grain in (3600, 1800, 900) if not (log.arrival % grain).any())
    return next(grains, 1) if crowded or len(log) >= _MANY else 1


def _open_hours(counts: Ints, period: int) -> tuple[int, int]:
    """All but the longest stretch of the day, if it is three hours or more, in which only stray calls arrive."""
    quiet = np.tile(counts <= 0.02 * counts.max(), 2)
    edges = np.flatnonzero(np.diff(np.r_[0, quiet, 0])).reshape(-1, 2)
    first, last = max(edges.tolist(), key=lambda edge: edge[1] - edge[0], default=(0, 0))
    doubled = np.tile(counts, 2)
    while doubled[first:last].sum() > _STRAY * counts.sum():
        first, last = (first + 1, last) if doubled[first] > doubled[last - 1] else (first, last - 1)
    if (last - first) * period < CLOSING:
        return 0, DAY
    opening = last % len(counts) * period
    return opening, opening + DAY - (last - first) * period


def _open_that_weekday(days: Ints, slots: Ints, period: int) -> Bools:
    """A weekday may open later or close earlier than the others."""
    is_open = np.ones((7, DAY // period), dtype=bool)
    for weekday in np.unique((days - 1) % 7):
        counts = np.bincount(slots[(days - 1) % 7 == weekday], minlength=DAY // period)
        opening, closing = _open_hours(counts, period)
        is_open[weekday] = (np.arange(DAY // period) * period - opening) % DAY < closing - opening
    return is_open[(days - 1) % 7, slots]


def count_agents(log: CallLog, history: History) -> tuple[Floats, Floats]:
    """By [day, period]: the agents seen working, and the mean number taking calls, which is NaN if nobody waited.

    An agent is seen in the periods in which they answer. Where the log names nobody, the most calls ever in
    progress stand for them. When a call that has waited is answered, every agent who is taking calls is busy, so
    the calls then in progress count those agents, without any who are on a break or on other work.
    """
    answered = log.served & ~np.isnan(log.service)
    waits = np.nan_to_num(log.wait[answered])
    starts = log.arrival[answered] + waits
    ends = starts + log.service[answered]
    # In whole seconds, a call may seem to end just after its agent's next one starts.
    slack = 1.25 if not (ends % 1).any() else 1e-3
    begun, over = (np.searchsorted(np.sort(times), starts + slack, "right") for times in (starts, ends))
    busy = begun - over

    shape = history.calls.shape
    places, inside = grid_places(starts, history)

    seen = np.zeros(shape[0] * shape[1])
    np.maximum.at(seen, places[inside], busy[inside])
    numbers, agents = factorise(chain([""], log.agent[answered]))  # so that nobody is number 0
    agents = agents[1:]
    if len(numbers) > 1:
        pairs = np.sort((places * len(numbers) + agents)[inside & (agents > 0)])
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]  # np.unique hashes, which would hold up Ctrl-C for seconds
        seen = np.maximum(np.bincount(pairs // len(numbers), minlength=len(seen)), seen > 0).astype(float)
    waited = inside & (waits > 2 * slack)
    looks, total = (np.bincount(places[waited], weights, len(seen)) for weights in (None, busy[waited].clip(min=1)))
    return seen.reshape(shape), np.where(looks > 0, total / looks.clip(min=1), np.nan).reshape(shape)


def grid_places(moments: Floats, history: History) -> tuple[Ints, Bools]:
    """Each moment's place in the flattened [day, period] grid, and whether it is on the grid at all."""
    days, clocks = np.divmod(np.floor(moments - history.start).astype(np.int64), DAY)
    days *= history.days[-1] > 0  # a log with no dates is all day 0
    day_of = np.searchsorted(history.days, days).clip(max=len(history.days) - 1)
    inside = (history.days[day_of] == days) & (clocks < history.end - history.start)
    return day_of * history.calls.shape[1] + clocks // history.period, inside
