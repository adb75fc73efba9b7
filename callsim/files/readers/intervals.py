"""Places time-stamped rows on a grid of days and periods, and settles repeats and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from callsim.files.layouts.repeats import drop_overlaps, settle_repeats
from callsim.files.layouts.rows import Kept, Rows
from callsim.files.tables.table import Table
from callsim.files.tables.times import LAST_WEEKDAY, UNDATED, format_day, kept_days
from callsim.files.tables.zones import is_skipped
from callsim.forecasting.calendar import as_date
from callsim.forecasting.history import History, NoHistoryError, check_hours, check_interval
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import CLOSING, DAY, WEEKDAYS, format_clock, format_duration
from callsim.model.options import option, reading_option

MAX_GRID = 10_000_000  # days times intervals
_MOST_GAPS = 100_000  # that are looked at one by one
LATER = "not before the time that is forecast"


@dataclass(frozen=True)
class Until:
    """Only what came before `day`, and on it before `clock`. By default that is the file's last day."""

    day: int | None
    clock: int | None = None

    def split(self, days: Ints, opening: int, step: int) -> tuple[int, int]:
        """The day, and how many of its intervals have passed."""
        since = 0 if self.clock is None else (self.clock - opening) % DAY
        return int(days.max()) if self.day is None else self.day, since // step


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

    kept, width = Kept(rows), (closing - opening) // step
    kept.drop(slots >= width, "outside the opening hours")
    for reason, wanted in kept_days(days, weekdays, table.reading):
        kept.drop(~wanted, reason)
    kept.drop(np.isnan(rows.calls), "no calls given")
    today, passed = until.split(days[kept.mask], opening, step) if until else (days.max() + 1, 0)
    if (first := int(days[kept.mask].min())) > today or (first == today and not passed):
        raise NoHistoryError(f"{as_date(today)} is not after {as_date(first)}, the first day of {table.name}")
    kept.drop((days > today) | ((days == today) & (slots >= passed)), LATER)
    if table.is_joined and days.min() > LAST_WEEKDAY:
        drop_overlaps(rows, kept, moments)
    values = rows.layers()
    days = settle_repeats(rows, kept, days, slots, values, moments)
    history, present = _place(
        rows, kept.mask, days, slots, values, History(table.name, opening, step, values, days, tuple(queues)), width
    )
    if rows.times.offsets is not None:
        history, present = _settle_zone(table, history, present)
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
        # Days that were cut at midnight in another time zone still begin at the centre's own, if any is then whole.
        moved = rows.times.offsets is not None and np.ptp(moments) >= DAY
        opening = opening if moved else int(moments.min() % DAY)
    offsets = (moments - opening) % DAY
    phases, uses = np.unique(offsets % step, return_counts=True)
    if len(phases) > 1:
        entry = int(np.argmax(offsets % step != phases[np.argmax(uses)]))
        raise rows.error(entry, f"{format_clock(moments[entry])} is off the file's grid of {format_duration(step)}")
    return opening, opening + int(offsets.max()) + step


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
        in_queue = rows.queues[kept] == queue
        layers += [
            np.bincount(places[in_queue], layer[in_queue], counts.size).reshape(shape) for layer in values[:, kept]
        ]
    if ((counts > 0) & (counts < len(np.unique(rows.queues[kept])))).any():
        rows.table.account.warn("where only some of the queues have a row, the others count as having no calls")
    return replace(empty, values=np.array(layers), days=ordinals), counts > 0


def _settle_zone(table: Table, history: History, present: Bools) -> tuple[History, Bools]:
    """Times from another zone leave the first and last days in part, and an hour out where clocks go forward."""
    whole = np.ones(len(present), dtype=bool)
    if len(present) > 2 and present.shape[1] * history.period == DAY:
        whole[[0, -1]] = present[0, 0], present[-1, -1]
    history, present = replace(history, values=history.values[:, whole], days=history.days[whole]), present[whole]
    skipped = np.zeros_like(present)
    for day, slot in np.argwhere(~present)[:_MOST_GAPS].tolist():
        clock = history.start + slot * history.period
        skipped[day, slot] = is_skipped(str(table.reading.timezone), int(history.days[day]), int(clock))
    if skipped.any():
        table.account.note("where the clocks went forward, the hour that did not happen is estimated")
        _interpolate(history, present, skipped)
    return history, present | skipped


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
    if choice is None and (gaps := int((~present).sum())) <= table.account.unread:
        # Other days make an estimate a small part of the mean. With none, it would be all that the plan rests on.
        if not present.any(axis=0).all():
            fault = table.account.first_unread.partition(";")[0]
            raise InputError(f"{fault}; correct it, or pass {reading_option('missing', 'interpolate')} to estimate it")
        table.account.warn(f"intervals that this leaves missing are estimated from their neighbours: {gaps:,}")
        choice = "interpolate"
    if choice is None or (choice == "skip-day" and not whole.any()):
        day, slot = np.argwhere(~present)[0]
        clock, ordinal = history.start + slot * history.period, history.days[day]
        date = f" on {format_day(ordinal + clock // DAY * (ordinal > LAST_WEEKDAY))}" if ordinal > UNDATED else ""
        raise InputError(f"{table.name} has no row for {format_clock(clock)}{date}; {_remedies(history, present)}")
    table.account.note(f"{int((~present).sum()):,} intervals are missing, and are settled by: {choice}")
    if choice == "skip-day":
        return replace(history, values=history.values[:, whole], days=history.days[whole])
    if choice == "interpolate":
        _interpolate(history, present, ~present)
    return history


def _remedies(history: History, present: Bools) -> str:
    """Only those that would leave no gap."""
    remedies = [
        f"{reading_option('missing', 'zero')} if there were no calls",
        f"{reading_option('missing', 'interpolate')} to estimate them",
    ]
    if present.all(axis=1).any():
        remedies.append(f"{reading_option('missing', 'skip-day')} to leave out such days")
    if history.days.min() > UNDATED and all(_is_one_block(present[history.weekdays == day]) for day in range(7)):
        remedies.append(f"{option('week', True)} if weekdays have their own hours")
    full = np.flatnonzero(present.all(axis=0))
    if 2 * len(full) >= present.shape[1] and np.ptp(full) == len(full) - 1:
        hours = tuple(int(history.start + slot * history.period) for slot in (full[0], full[-1] + 1))
        remedies.append(f"{option('hours', hours)} to keep the hours that every day has")
    return f"add it, or pass {', '.join(remedies[:-1])}, or {remedies[-1]}"


def _is_one_block(present: Bools) -> bool:
    slots = np.flatnonzero(present.any(axis=0))
    return not len(slots) or bool(present[:, slots[0] : slots[-1] + 1].all())


def _interpolate(history: History, present: Bools, wanted: Bools) -> None:
    slots = np.arange(present.shape[1])
    for day in np.flatnonzero(wanted.any(axis=1)):
        for layer in history.values:
            layer[day, wanted[day]] = np.interp(slots[wanted[day]], slots[present[day]], layer[day, present[day]])


def _without_empty_days(table: Table, history: History, *, quietly: bool) -> History:
    """A holiday is no sample of an open day."""
    busy = history.calls.any(axis=1)
    if busy.all() or not busy.any():
        return history
    tell = table.account.note if quietly else table.account.warn
    tell(f"{int((~busy).sum()):,} of the days have no calls at all, and are left out as closed")
    return replace(history, values=history.values[:, busy], days=history.days[busy])
