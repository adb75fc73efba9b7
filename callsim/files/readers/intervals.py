"""Places time-stamped rows on a grid of days and periods, and settles repeats and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.files.tables.table import Table
from callsim.files.tables.times import LAST_WEEKDAY, UNDATED, Times, format_day, kept_days
from callsim.forecasting.history import History, check_hours, check_interval
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import CLOSING, DAY, WEEKDAYS, format_clock, format_duration
from callsim.model.options import option, reading_option

MAX_GRID = 10_000_000  # days times intervals


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry for each interval in the file."""

    table: Table
    column: int  # that holds the times
    rows: Ints  # of the table; a grid has many entries to a row
    times: Times
    calls: Floats  # NaN for an empty cell
    aht: Floats | None  # NaN where no call was handled
    queues: Floats  # a number for each queue
    ends: bool  # whether the times are the intervals' ends

    def error(self, entry: int, problem: str) -> InputError:
        return self.table.error(int(self.rows[entry]), self.column, problem)

    def layers(self) -> Floats:
        aht = np.full(len(self.calls), np.nan) if self.aht is None else self.aht
        return np.nan_to_num([self.calls, self.calls * (aht > 0), self.calls * aht])


@dataclass(frozen=True)
class Until:
    """Only what came before `day`, and on it before `clock`. By default that is the file's last day."""

    day: int | None
    clock: int | None = None

    def split(self, days: Ints, opening: int, step: int) -> tuple[int, int]:
        """The day, and how many of its intervals have passed."""
        since = 0 if self.clock is None else (self.clock - opening) % DAY
        return int(days.max()) if self.day is None else self.day, since // step


LATER = "not before the time that is forecast"


class _Kept:
    """The entries still in use. A row of the table is set aside when the last of its entries is."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self.mask = rows, np.ones(len(rows.rows), dtype=bool)

    def drop(self, entries: Bools, reason: str) -> None:
        rows, table = self._rows.rows, self._rows.table
        before, self.mask = self.mask, self.mask & ~entries
        if not self.mask.any():
            raise InputError(f"{table.name} has no rows left once these are set aside: {reason}")
        if (before != self.mask).any():
            gone = np.setdiff1d(rows[before], rows[self.mask])
            table.account.set_rows_aside(table.numbers[gone], reason)


def to_history(
    rows: Rows,
    interval: float | None = None,
    hours: tuple[int, int] | None = None,
    weekdays: Sequence[int] = (),
    *,
    by_weekday: bool = False,
    queues: Sequence[str] = (),
    finest: bool = False,
    until: Until | None = None,
) -> History:
    """`by_weekday` says that each weekday has a profile, and so opening hours, of its own.

    The `queues` are the names of `rows.queues`, if they are to be kept apart. `finest` keeps the file's own intervals.
    """
    table = rows.table
    moments = rows.times.days.ordinals.astype(np.int64) * DAY + np.round(rows.times.clocks).astype(np.int64)
    dated = bool(rows.times.days.ordinals.all())
    step = _step(rows, moments % DAY, interval)
    moments -= step * rows.ends
    opening, closing = _extent(rows, moments, step)
    if hours is not None:
        check_hours(hours, opening, step, table.name)
        opening, closing = hours
    # The small hours of a day that runs past midnight belong to the date before.
    days, slots = (moments - opening) // DAY * dated, (moments - opening) % DAY // step
    if dated and rows.times.days.ordinals.max() <= LAST_WEEKDAY:
        days = (days - 1) % 7 + 1
    if by_weekday or weekdays or table.reading.skip_dates:
        if not dated:
            raise InputError(f"{table.name} has no dates or weekdays, so it cannot tell one day from another")
        rows.times.days.confirm(table)

    kept, width = _Kept(rows), (closing - opening) // step
    kept.drop(slots >= width, "outside the opening hours")
    for reason, wanted in kept_days(days, weekdays, table.reading):
        kept.drop(~wanted, reason)
    kept.drop(np.isnan(rows.calls), "no calls given")
    today, passed = until.split(days[kept.mask], opening, step) if until else (days.max() + 1, 0)
    kept.drop((days > today) | ((days == today) & (slots >= passed)), LATER)
    values = rows.layers()
    days = _settle_repeats(rows, kept, days, slots, values, moments)
    history, present = _place(
        rows, kept.mask, days, slots, values, History(table.name, opening, step, values, days, tuple(queues)), width
    )
    if by_weekday or weekdays:
        present = _close_edges(table, history, present)
    present[history.days == today, passed:] = True
    history = _settle_gaps(table, history, present)
    history = _without_empty_days(table, history, quietly=by_weekday)
    kept.drop(~np.isin(days, history.days), "a day that is incomplete or has no calls")
    history = history.trimmed() if weekdays and hours is None else history
    return history if finest else history.in_periods(interval)


def _step(rows: Rows, clocks: Ints, interval: float | None) -> int:
    """The length of the file's own intervals."""
    distinct = np.unique(clocks)
    gaps = np.diff(distinct, append=distinct[0] + DAY)
    sizes, uses = np.unique(np.delete(gaps, np.argmax(gaps)), return_counts=True)
    if rows.times.length and not (sizes % rows.times.length).any():
        return rows.times.length
    if not len(sizes):
        if interval is None:
            raise InputError(
                f"{rows.table.name} has only one time of day; give the interval's length with {option('interval')}"
            )
        return check_interval(interval)
    usual = int(sizes[np.argmax(uses)])
    return int(sizes[0]) if not (sizes % sizes[0]).any() and 4 * sizes[0] >= usual else usual


def _extent(rows: Rows, moments: Ints, step: int) -> tuple[int, int]:
    """When the file's day opens and closes."""
    clocks = np.unique(moments % DAY)
    gaps = np.diff(clocks, append=clocks[0] + DAY)
    longest, opening = len(gaps) - 1 - int(np.argmax(gaps[::-1])), int(clocks[0])
    if gaps[-1] == step and gaps[longest] >= step + CLOSING:  # open through midnight
        opening = int(clocks[(longest + 1) % len(clocks)])
    elif gaps[longest] == step and (np.ptp(moments) + step) % DAY == 0:  # whole days from any hour
        opening = int(moments.min() % DAY)
    offsets = (moments - opening) % DAY
    phases, uses = np.unique(offsets % step, return_counts=True)
    if len(phases) > 1:
        entry = int(np.argmax(offsets % step != phases[np.argmax(uses)]))
        raise rows.error(entry, f"{format_clock(moments[entry])} is off the file's grid of {format_duration(step)}")
    return opening, opening + int(offsets.max()) + step


def _settle_repeats(rows: Rows, kept: _Kept, days: Ints, slots: Ints, values: Floats, moments: Ints) -> Ints:
    """Scales `values` or drops entries as the user chose, and returns each entry's day."""
    entries = np.flatnonzero(kept.mask)
    keys = ((days * DAY + slots) * (int(rows.queues.max()) + 1) + rows.queues.astype(np.int64))[entries]
    _, firsts, group, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    if sizes.max() == 1:
        return days
    # An entry is number `turn`, from 0, of the `size` entries for its interval.
    turn, size = np.zeros_like(days), np.ones_like(days)
    turn[entries[np.argsort(group, kind="stable")]] = np.arange(len(entries)) - np.repeat(
        np.cumsum(sizes) - sizes, sizes
    )
    size[entries] = sizes[group]
    choice, undated = rows.table.reading.repeats, not days.any()
    if choice is None or (choice == "days" and not undated):
        second, as_days = (
            int(np.argmax(turn > 0)),
            f"{reading_option('repeats', 'days')} if they are different days, " if undated else "",
        )
        first = entries[firsts[group[np.searchsorted(entries, second)]]]
        raise rows.error(
            second,
            f"{format_clock(moments[second])} repeats row {rows.table.numbers[rows.rows[first]]}; "
            f"pass {reading_option('repeats', 'sum')} "
            f"to add such rows, {as_days}or {reading_option('repeats', 'mean')}, first or last",
        )
    rows.table.account.note(f"{int((turn > 0).sum()):,} intervals repeat earlier ones, and are settled by: {choice}")
    if choice == "mean":
        values /= size
    elif choice in ("first", "last"):
        kept.drop(turn != (0 if choice == "first" else size - 1), "a repeat")
    return -turn if choice == "days" else days  # days without dates count down from UNDATED


def _place(
    rows: Rows, kept: Bools, days: Ints, slots: Ints, values: Floats, empty: History, width: int
) -> tuple[History, Bools]:
    """The grid, and which of its cells the file has."""
    ordinals, day_of = np.unique(days[kept], return_inverse=True)
    if len(ordinals) * width * max(len(empty.queues), 1) > MAX_GRID:
        raise InputError(
            f"{empty.name} spans {len(ordinals):,} days of {width:,} intervals; the limit is {MAX_GRID:,} in all"
        )
    places, shape = day_of * width + slots[kept], (len(ordinals), width)
    counts, *layers = (
        np.bincount(places, layer, shape[0] * width).reshape(shape) for layer in (None, *values[:, kept])
    )
    for queue in range(len(empty.queues)):
        own = rows.queues[kept] == queue
        layers += [np.bincount(places[own], layer[own], counts.size).reshape(shape) for layer in values[:, kept]]
    if ((counts > 0) & (counts < len(np.unique(rows.queues[kept])))).any():
        rows.table.account.warn("where only some of the queues have a row, the others count as having no calls")
    return replace(empty, values=np.array(layers), days=ordinals), counts > 0


def _close_edges(table: Table, history: History, present: Bools) -> Bools:
    """A weekday is closed before the first and after the last interval that it ever has."""
    present = present.copy()
    for weekday in np.unique(history.weekdays):
        alike = history.weekdays == weekday
        first, last = np.flatnonzero(present[alike].any(axis=0))[[0, -1]]
        if first > 0 or last < present.shape[1] - 1:
            present[alike, :first] = present[alike, last + 1 :] = True
            opens, closes = (format_clock(history.start + slot * history.period) for slot in (first, last + 1))
            tell = table.account.note if alike.sum() > 1 or table.reading.missing else table.account.warn
            tell(f"{WEEKDAYS[weekday]} has no rows outside {opens}-{closes}, and is taken to be closed then")
    return present


def _settle_gaps(table: Table, history: History, present: Bools) -> History:
    if present.all():
        return history
    choice, whole = table.reading.missing, present.all(axis=1)
    if choice is None or (choice == "skip-day" and not whole.any()):
        day, slot = np.argwhere(~present)[0]
        clock, ordinal = history.start + slot * history.period, history.days[day]
        date = f" on {format_day(ordinal + clock // DAY * (ordinal > LAST_WEEKDAY))}" if ordinal > UNDATED else ""
        by_day = (
            f", {reading_option('missing', 'skip-day')} to leave out such days, "
            f"{option('week', True)} if weekdays have their own hours"
        )
        others = by_day if whole.any() else ""
        raise InputError(
            f"{table.name} has no row for {format_clock(clock)}{date}; add it, "
            f"or pass {reading_option('missing', 'zero')} if there were "
            f"no calls, {reading_option('missing', 'interpolate')} to estimate them{others}, "
            f"or narrow the hours with {option('hours')}"
        )
    table.account.note(f"{int((~present).sum()):,} intervals are missing, and are settled by: {choice}")
    if choice == "skip-day":
        return replace(history, values=history.values[:, whole], days=history.days[whole])
    if choice == "interpolate":
        slots = np.arange(present.shape[1])
        for day in np.flatnonzero(~whole):
            for layer in history.values:
                layer[day] = np.interp(slots, slots[present[day]], layer[day, present[day]])
    return history


def _without_empty_days(table: Table, history: History, *, quietly: bool) -> History:
    """A holiday is no sample of an open day."""
    busy = history.calls.any(axis=1)
    if busy.all() or not busy.any():
        return history
    tell = table.account.note if quietly else table.account.warn
    tell(f"{int((~busy).sum()):,} of the days have no calls at all, and are left out as closed")
    return replace(history, values=history.values[:, busy], days=history.days[busy])
