"""Rows for the same interval: what tells them apart, and what is done with them."""

import numpy as np

from callsim.files.layouts.half_days import may_lack_halves
from callsim.files.layouts.rows import Kept, Rows
from callsim.files.layouts.selection import LONGER_THAN_DAYS, may_be_added, names_days, separating_column
from callsim.files.tables import names
from callsim.files.tables.stamps import has_meridiem
from callsim.files.tables.times import LAST_WEEKDAY
from callsim.model.checks import Floats, Ints
from callsim.model.clock import DAY, format_clock
from callsim.model.options import reading_option

OVERLAP = "also in a newer file"
_MOST = 0.5  # of the repeats, which a column of labels still tells apart when one label was filled down too far


def settle_repeats(rows: Rows, kept: Kept, days: Ints, slots: Ints, values: Floats, moments: Ints) -> Ints:
    """Scales `values` or drops entries as the user chose, and returns each entry's day."""
    table, entries = rows.table, np.flatnonzero(kept.mask)
    keys = _with(days * DAY + slots, rows.queues)
    if table.reading.channel and "channel" in table.account.columns:  # those that are left are to be added
        keys = _with(keys, table.distinct(table.header.index(table.account.columns["channel"]))[1][rows.rows])
    if rows.times.offsets is not None:
        wall, keys = keys, _with(keys, rows.times.offsets)
        passes = _sizes(wall[entries]) / _sizes(keys[entries])
        if (passes > 1).any():
            values[:, entries] /= passes
            table.account.note("where the clocks went back, the hour that came twice is the mean of the two")
    _, firsts, group, sizes = np.unique(keys[entries], return_index=True, return_inverse=True, return_counts=True)
    if sizes.max() == 1:
        return days
    # An entry is number `turn`, from 0, of the `size` entries for its interval.
    turn, size = np.zeros_like(days), np.ones_like(days)
    turn[entries[np.argsort(group, kind="stable")]] = np.arange(len(entries)) - np.repeat(
        np.cumsum(sizes) - sizes, sizes
    )
    size[entries] = sizes[group]
    choice = table.reading.repeats
    if choice is None or (choice == "days" and days.any()):
        earliest = np.arange(len(days))
        earliest[entries] = entries[firsts[group]]
        second = int(np.argmax(turn > 0))
        raise rows.error(
            second,
            f"{format_clock(moments[second])} repeats row {table.numbers[rows.rows[earliest[second]]]}; "
            + _advice(rows, keys, earliest, second),
        )
    table.account.note(f"{int((turn > 0).sum()):,} intervals repeat earlier ones, and are settled by: {choice}")
    if choice == "sum" and (column := _separator(rows, keys)) is not None and not _holds_parts(rows, column):
        table.account.warn(
            f'rows that differ in "{table.header[column]}" are added, but do not look like parts of one day'
        )
    if choice == "mean":
        values /= size
    elif choice in ("first", "last"):
        kept.drop(turn != (0 if choice == "first" else size - 1), "a repeat")
    return -turn if choice == "days" else days  # days without dates count down from UNDATED


def drop_overlaps(rows: Rows, kept: Kept, moments: Ints) -> None:
    """An interval that several exports have counts once, as the newest has it."""
    entries, dropped = np.flatnonzero(kept.mask), np.zeros(len(moments), dtype=bool)
    offsets = 0 * moments if rows.times.offsets is None else rows.times.offsets
    newer = rows.table.superseded(rows.rows[entries], moments[entries], rows.queues[entries], offsets[entries])
    old, new = entries[newer >= 0], entries[newer[newer >= 0]]
    dropped[old] = True
    # An interval with several rows in one file is compared by its last, which is the one that `newer` names.
    last = dict(zip(new.tolist(), old.tolist(), strict=True))
    if differing := int((rows.calls[list(last)] != rows.calls[list(last.values())]).sum()):
        rows.table.account.warn(f"intervals that two files give different calls count as in the newer: {differing:,}")
    kept.drop(dropped, OVERLAP)


def _with(keys: Ints, labels: Floats | Ints) -> Ints:
    distinct, codes = np.unique(labels, return_inverse=True)
    return np.asarray(keys * len(distinct) + codes)


def _sizes(keys: Ints) -> Ints:
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(sizes[group])


def _separator(rows: Rows, keys: Ints) -> int | None:
    """A column that is not in use, and tells the repeats apart."""
    table = rows.table
    if len(rows.rows) != len(table):  # a grid: its first column stands for the others
        keys = keys[np.unique(rows.rows, return_index=True)[1]]
    unused = [k for k, title in enumerate(table.header[:50]) if title not in table.account.columns.values()]
    labels = [
        k for k in unused if table.holds(k) != "number" or names.known(table.header[k], ("date", *LONGER_THAN_DAYS))
    ]
    return separating_column(table, keys, labels + table.unclaimed("number"))


def _holds_parts(rows: Rows, column: int) -> bool:
    return not names_days(rows.table, column) and may_be_added(rows.table.distinct(column)[0])


def _advice(rows: Rows, keys: Ints, earliest: Ints, second: int) -> str:
    """Only options that suit what the repeats are."""
    table, ordinals = rows.table, rows.times.days.ordinals
    add, mean, first, as_days = (reading_option("repeats", choice) for choice in ("sum", "mean", "first", "days"))
    as_days = mean if ordinals.any() else as_days
    if (column := _separator(rows, keys)) is not None:
        labels = table.distinct(column)[0]
        differ = f'they differ in column "{table.header[column]}" ({", ".join(labels):.100})'
        if table.holds(column) == "day" and "layout" not in table.account.form:
            return f"{differ}; pass {table.choice_of('date', column)}"
        if names_days(table, column):
            return f"{differ}, so they are different days; pass {as_days}"
        label = next((label for label in labels if names.match("calls", label)), labels[0])
        remedies = [f"{add} to add them together"] if may_be_added(labels) else []
        if not table.reading.queues:
            remedies.append(f"{table.choice_of('queue', column)} {reading_option('queues', label)} to keep one")
        return f"{differ}; pass {', or '.join(remedies or [f'{first} to keep the first'])}"
    if np.array_equal(rows.calls, rows.calls[earliest], equal_nan=True):
        return f"each repeat has the same calls, so pass {first} to count them once"
    if may_lack_halves(rows.times.clocks) and not any(map(has_meridiem, table.distinct(rows.column)[0])):
        return f"write the times with AM and PM or on a 24-hour clock, or pass {as_days} if they are different days"
    if 0 < ordinals.max() <= LAST_WEEKDAY or (ordinals.any() and not rows.times.days.have_weekdays):
        return f"the days have no full dates, so pass {mean} if the same day of several weeks or months recurs"
    between = range(int(table.numbers[rows.rows[earliest[second]]]), int(table.numbers[rows.rows[second]]))
    headings = [*table.account.remarks, *table.account.set_aside.get("the header again", np.array([])).tolist()]
    days = "" if ordinals.any() else f"{as_days} if they are different days, "
    if heading := min((row for row in headings if row in between), default=None):
        return f"row {heading} begins another table; pass {days}{first} to keep the first, or {add} if both hold calls"
    if len(rows.rows) == len(table) and not table.reading.queues:
        for column in table.unclaimed("words"):
            if separating_column(table, keys, [column], _MOST) is not None and _holds_parts(rows, column):
                return (
                    f'most repeats differ in column "{table.header[column]}", though some do not; pass {add} to add '
                    f"them all, or correct that column and pass {table.choice_of('queue', column)}"
                )
    return f"nothing tells them apart, so pass {add} if they are parts of one interval, {days}or {mean}, first or last"
