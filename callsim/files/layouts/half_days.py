"""Times on a twelve-hour clock that lack their AM and PM."""

from dataclasses import replace

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.cells import DASHES
from callsim.files.tables.stamps import half_before, has_meridiem, title_clock
from callsim.files.tables.table import Table
from callsim.files.tables.times import Times
from callsim.model.checks import Floats
from callsim.model.clock import CLOSING, DAY, format_clock

NOON, ONE = DAY // 2, 3600

_LONGEST_INTERVAL = 4 * 3600


def may_lack_halves(clocks: Floats) -> bool:
    """Whether the times run from one o'clock to twelve, and to nothing beyond."""
    return bool(ONE <= clocks.min() < 2 * ONE and NOON <= clocks.max() < NOON + ONE)


def with_half_days(table: Table, column: int, times: Times) -> Times:
    """The half of the day comes from a column of its own, from the interval's end, or from the order of the rows."""
    clocks, texts = times.clocks, table.distinct(column)[0]
    if not (clocks.min() >= ONE and clocks.max() < NOON + ONE) or any(map(has_meridiem, texts)):
        return times
    for other in range(min(len(table.header), 50)):
        if other != column and {names.squash(text) for text in table.sample(other)} in ({"am", "pm"}, {"pm"}):
            later = table.where(table.use("AM or PM", other), lambda text: names.squash(text) == "pm")
            return replace(times, clocks=clocks % NOON + NOON * later)
    if (end := _end_column(table, column)) is not None:
        ends = table.array(end, lambda text: title_clock(text.lstrip("- ")))
        if ((ends - half_before(clocks, ends)) % DAY <= _LONGEST_INTERVAL).all():
            table.use("end", end)
            return replace(times, clocks=half_before(clocks, ends))
    if not may_lack_halves(clocks) or times.offsets is not None:
        return times
    found = _by_order(table, times)
    if found is None and not any(text.startswith("0") or " 0" in text or "T0" in text for text in texts):
        found = _by_gap(clocks)
    if found is None:
        return times
    table.account.warn(
        f"the times have no AM or PM, and are taken to run from {format_clock(found.min())} "
        f"to {format_clock(found.max())}; if they do not, write them on a 24-hour clock"
    )
    return replace(times, clocks=found)


def with_afternoon(table: Table, labels: list[str]) -> Floats:
    """The times of a run of labels. If they go from twelve to one o'clock just once, the afternoon begins there."""
    clocks = np.array([title_clock(label) or 0 for label in labels], dtype=float)
    turns = np.cumsum(np.diff(clocks, prepend=0) < 0)
    if not may_lack_halves(clocks) or turns[-1] != 1 or any(map(has_meridiem, labels)):
        return clocks
    table.account.warn("the times have no AM or PM, and those after twelve are taken for the afternoon")
    return np.asarray(clocks + NOON * turns)


def _end_column(table: Table, start: int) -> int | None:
    """One with AM and PM: by its title, or next to the start, perhaps after a column of dashes."""
    after = start + 1
    if after < len(table.header) and set(table.sample(after)) <= set(DASHES):
        after += 1
    for column in [*table.candidates("end"), *range(after, len(table.header))[:1]]:
        if (
            (sample := table.sample(column))
            and has_meridiem(sample[0])
            and title_clock(sample[0].lstrip("- ")) is not None
        ):
            return column
    return None


def _by_order(table: Table, times: Times) -> Floats | None:
    """Where one o'clock comes straight after twelve, and each day's rows pass noon at most once."""
    keys = [times.days.ordinals]
    for role in ("queue", "channel"):
        if role in table.account.columns:
            keys.append(table.distinct(table.header.index(table.account.columns[role]))[1].astype(float))
    groups = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    order = np.argsort(groups, kind="stable")
    clocks, found, steps = times.clocks[order], np.empty(len(order)), 0
    for rows in np.split(np.arange(len(order)), np.flatnonzero(np.diff(groups[order])) + 1):
        of_day = clocks[rows]
        turns = np.cumsum(np.diff(of_day % NOON, prepend=0) < 0)
        if turns[-1] > 1:
            return None
        # A day that begins at twelve begins at midnight only if it comes round to twelve again.
        afternoon = turns if turns[-1] else of_day[0] >= NOON
        found[order[rows]] = of_day % NOON + NOON * afternoon
        steps += int(((of_day[:-1] >= NOON) & (of_day[1:] < 2 * ONE)).sum())
    return found if steps else None


def _by_gap(clocks: Floats) -> Floats | None:
    """Where the rows were sorted by their figures, so that the afternoon comes first and the night is a gap."""
    distinct = np.unique(clocks)
    gaps = np.diff(distinct)
    if gaps.max() < CLOSING or distinct[0] + NOON - distinct[-1] != gaps.min():
        return None
    return np.asarray(clocks + NOON * (clocks <= distinct[np.argmax(gaps)]))
