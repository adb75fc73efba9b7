"""Work on a million cells at a time, with no loop over them in Python."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from callsim.model.checks import Floats, Ints

_ZEROS = str.maketrans("123456789", "0" * 9)
_STAMP = re.compile(r"(?:([-0/.]{6,10})[ T])?(00?):(00)(?::(00)(?:\.(0+))?)?(?: ?([AP])M)?(?:Z|[-+]00:00)?")


def factorise(texts: Iterable[str]) -> tuple[list[str], Ints]:
    """The different texts in the order in which they appear, and the place of each text among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, texts), dtype=np.int64)
    return list(places), codes


def plain_stamps(texts: list[str]) -> tuple[list[str], Ints, Floats]:
    """Splits those texts that are a time in figures, perhaps after a date in figures.

    Gives the different dates, with "" first, and each text's date and clock. The clock is NaN for any other text.
    Texts that differ only in their digits have their fields in the same places, and are read together.
    """
    shapes, shape_of = factorise("\0".join(texts).translate(_ZEROS).split("\0"))
    dates, date_of, clocks = [""], np.zeros(len(texts), dtype=np.int64), np.full(len(texts), np.nan)
    for shape in np.argsort(-np.bincount(shape_of))[:50]:
        found = _STAMP.fullmatch(shapes[shape])
        if found is None or (
            "-" in shapes[shape][found.end(3) :] and not (found[1] and found[4])
        ):  # 11:00-11:30 is a range
            continue
        members = np.flatnonzero(shape_of == shape)
        letters = np.frombuffer("".join(map(texts.__getitem__, members.tolist())).encode(), np.uint8)
        letters = letters.reshape(len(members), -1)
        hours, minutes, seconds, fraction = (
            (letters[:, first:last] - ord("0")) @ 10.0 ** np.arange(last - first)[::-1]
            for first, last in map(found.span, (2, 3, 4, 5))
        )
        valid = (minutes < 60) & (seconds < 60) & ((hours >= 1) & (hours <= 12) if found[6] else hours < 24)
        hours = hours % 12 + 12 * (found[6] == "P") if found[6] else hours
        clocks[members[valid]] = (3600 * hours + 60 * minutes + seconds + fraction / 10 ** len(found[5] or ""))[valid]
        if found[1]:
            written = np.ascontiguousarray(letters[:, : found.end(1)]).view(f"S{found.end(1)}").ravel()
            distinct, which = np.unique(written[valid], return_inverse=True)
            date_of[members[valid]] = len(dates) + which
            dates += [date.decode() for date in distinct]
    return dates, date_of, clocks
