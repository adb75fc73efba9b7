"""Work on a million cells at a time, with no loop over them in Python."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from callsim.model.checks import Floats, Ints

_ZEROS = str.maketrans("123456789", "0" * 9)
_STAMP = re.compile(
    r"(?:(?P<date>[-0/.]{6,10})[ T])?(?P<hours>00?):(?P<minutes>00)(?::(?P<seconds>00)(?:\.(?P<fraction>0{1,15}))?)?"
    r"(?: ?(?P<half>[AP])M)?(?P<offset>Z|[-+]00:00)?"
)
_BLOCK = 250_000  # texts at a time, as Ctrl-C is only noticed between steps


def factorise(texts: Iterable[str]) -> tuple[list[str], Ints]:
    """The different texts in the order in which they appear, and the place of each text among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, texts), dtype=np.int64)
    return list(places), codes


def plain_stamps(texts: list[str]) -> tuple[list[str], Ints, Floats]:
    """Splits those texts that are a time in figures, perhaps after a date in figures.

    Gives a list of dates, with "" first, and each text's date and clock. The clock is NaN for any other text.
    Texts that differ only in their digits have their fields in the same places, and are read together.
    """
    dates, date_of, clocks = [""], np.zeros(len(texts), dtype=np.int64), np.full(len(texts), np.nan)
    for first in range(0, len(texts), _BLOCK):
        for shape, members, letters in _alike(texts[first : first + _BLOCK]):
            seconds = _clocks(shape, letters)
            valid = ~np.isnan(seconds)
            clocks[first + members] = seconds
            if shape["date"]:
                width = shape.end("date")
                written = np.ascontiguousarray(letters[valid, :width]).view(f"S{width}").ravel()
                distinct, which = np.unique(written, return_inverse=True)
                date_of[first + members[valid]] = len(dates) + which
                dates += [date.decode() for date in distinct]
    return dates, date_of, clocks


def _alike(texts: list[str]) -> Iterator[tuple[re.Match[str], Ints, NDArray[np.uint8]]]:
    """For each of the commonest shapes of stamp: its fields, which texts have it, and their bytes as a matrix."""
    shapes, shape_of = factorise("\0".join(texts).translate(_ZEROS).split("\0"))
    for code in np.argsort(-np.bincount(shape_of))[:50]:
        if (shape := _STAMP.fullmatch(shapes[code])) is None:
            continue
        if shape["offset"] == "-00:00" and not (shape["date"] and shape["seconds"]):  # 11:00-11:30 is a range
            continue
        members = np.flatnonzero(shape_of == code)
        letters = np.frombuffer("".join(map(texts.__getitem__, members.tolist())).encode(), np.uint8)
        yield shape, members, letters.reshape(len(members), -1)


def _clocks(shape: re.Match[str], letters: NDArray[np.uint8]) -> Floats:
    """Seconds after midnight, or NaN where the figures are no time of day."""
    hours, minutes, seconds, fraction = (
        (letters[:, first:last] - ord("0")) @ 10.0 ** np.arange(last - first)[::-1]
        for first, last in map(shape.span, ("hours", "minutes", "seconds", "fraction"))
    )
    valid = (minutes < 60) & (seconds < 60) & ((hours >= 1) & (hours <= 12) if shape["half"] else hours < 24)
    if shape["half"]:
        hours = hours % 12 + 12 * (shape["half"] == "P")
    return np.where(
        valid, 3600 * hours + 60 * minutes + seconds + fraction / 10 ** len(shape["fraction"] or ""), np.nan
    )
