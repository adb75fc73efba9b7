"""Stamps that carry an offset from UTC, on the wall clock of the centre's time zone."""

import datetime
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.table import Table
from callsim.files.tables.times import EPOCH, Times
from callsim.model.checks import Floats
from callsim.model.clock import DAY
from callsim.model.options import reading_option

_OFFSET = re.compile(
    r"(?:(?<![a-y])(?:z|utc|gmt)|(?:utc|gmt|:\d\d(?:\.\d+)?\s?)(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)"
    r"(?:\s*\(.*\)|\[.*\])?$",
    re.IGNORECASE,
)
_QUARTER = 900  # clocks change only on a quarter hour


def in_zone(table: Table, column: int, times: Times) -> Times:
    """The `times` of that column, moved to the zone that the user chose. With none they stay as written."""
    title, (texts, codes) = table.header[column], table.distinct(column)
    counted = table.account.form.get("times", "").endswith("UTC") and texts[0][:9].isdecimal()
    unmarked = 0.0 if counted or re.search("utc|gmt", names.squash(title)) else np.nan
    if table.reading.timezone is None:
        if unmarked == 0 or all(_offset(text) == 0 for text in texts[:: len(texts) // 1000 + 1] if text):
            table.account.note(
                f"the times are marked as UTC, and are kept as written; "
                f"for the centre's own clock pass its zone, as in {reading_option('timezone', 'Europe/Paris')}"
            )
        return times
    written = np.array([np.nan if times.length else _offset(text) for text in texts])[codes]
    written = np.where(np.isnan(written), unmarked, written)
    moved = ~np.isnan(written + times.clocks) & (times.days.ordinals >= EPOCH)
    if not moved.any():
        table.account.warn(
            f'"{title}" has no dated times with an offset, so {reading_option("timezone")} leaves it alone'
        )
        return times
    zone = ZoneInfo(table.reading.timezone)
    utc = ((times.days.ordinals - EPOCH) * DAY + times.clocks - written)[moved]
    quarters, quarter_of = np.unique(utc // _QUARTER * _QUARTER, return_inverse=True)
    offsets, ordinals, clocks = np.zeros(len(moved)), times.days.ordinals.copy(), times.clocks.copy()
    offsets[moved] = _zone_offsets(zone, quarters)[quarter_of]
    days, clocks[moved] = np.divmod(utc + offsets[moved], DAY)
    ordinals[moved] = EPOCH + days
    table.account.form["time zone"] = table.reading.timezone
    return replace(times, days=replace(times.days, ordinals=ordinals), clocks=clocks, offsets=offsets)


def is_skipped(zone: str, ordinal: int, clock: int) -> bool:
    """Whether the clocks went forward over that time."""
    wall = (datetime.datetime.fromordinal(ordinal) + datetime.timedelta(seconds=clock)).replace(tzinfo=ZoneInfo(zone))
    return wall.astimezone(datetime.UTC).astimezone(wall.tzinfo) != wall


def _offset(text: str) -> float:
    if (found := _OFFSET.search(text[-60:])) is None:
        return np.nan
    seconds = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return -seconds if found["sign"] == "-" else seconds


def _zone_offsets(zone: ZoneInfo, moments: Floats) -> Floats:
    offsets = (datetime.datetime.fromtimestamp(moment, zone).utcoffset() for moment in moments.tolist())
    return np.array([offset.total_seconds() if offset else 0 for offset in offsets])
