"""What a column's cells show it to hold, whatever its title says."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.cells import is_no_value
from callsim.files.tables.stamps import names_a_day, serial_date, split_stamp
from callsim.model.checks import InputError
from callsim.model.clock import find_month

CellKind: TypeAlias = Literal["number", "clock", "stamp", "day", "words"]  # a stamp is a day with a time of day
NumberedTime: TypeAlias = Literal[
    "milliseconds since 1970, UTC",
    "seconds since 1970, UTC",
    "spreadsheet dates",
    "fractions of a day",
    "hours",
    "hhmm",
]

MOMENTS = ("start", "end", "arrival", "answer", "menu-entry")
DURATIONS = (
    "aht",
    "duration",
    "wait",
    "talk",
    "wrap",
    "hold",
    "total-handle",
    "total-talk",
    "total-wrap",
    "total-hold",
)

_LOOKED_AT = 60  # cells of a column
_SUITING = 1 / 4  # of them, below which the title is wrong and not the cells
_NUMBER = re.compile(r"[-+]?[\d\s.,'\u2019]*\d(?:[eE][-+]?\d+)?\.?")
_NUMERIC_TIME = re.compile(r"\d{1,13}(?:[.,]\d+)?")
_HOURLY = re.compile("hour|hora|heure|stunde|^hr")


@lru_cache(maxsize=20_000)
def cell_kind(text: str) -> CellKind:
    if _NUMBER.fullmatch(text[:100]):
        return "day" if text.count(".") == 2 and names_a_day(text) else "number"
    try:
        stamp = split_stamp(text)
    except InputError:
        return "words"
    if stamp.clock is None:
        return "day"
    return "clock" if not stamp.date else "stamp" if names_a_day(stamp.date) or stamp.date.isdecimal() else "words"


def column_kind(cells: Sequence[str]) -> CellKind | None:
    """That of most cells with a value."""
    kinds = Counter(map(cell_kind, _values(cells)))
    return kinds.most_common(1)[0][0] if kinds else None


def suits(role: str, title: str, cells: Sequence[str]) -> bool:
    """Whether a column with these first cells could have the role. One with none could."""
    values = _values(cells)
    kinds = list(map(cell_kind, values))
    numbers = [text for text, kind in zip(values, kinds, strict=True) if kind == "number"]
    if role in MOMENTS:
        dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in numbers)
        fitting = len(kinds) - kinds.count("words") - (0 if dotted or numbered_time(numbers, title) else len(numbers))
    elif role in ("date", "weekday"):
        days = sum(len(text) < 4 or names_a_day(f"{text}-") or bool(numbered_time([text], "")) for text in numbers)
        fitting = kinds.count("day") + kinds.count("stamp") + days
    elif role in ("calls", "agents"):
        fitting = sum(not re.fullmatch(r"\+?\d{9,}", text) for text in numbers)  # those are telephone numbers
    elif role == "wait" and names.known(title, MOMENTS):  # "Answer time" is a wait only in bare numbers
        fitting = 0 if numbered_time(numbers, "") not in (None, "hours", "hhmm") or not values else len(numbers)
        return fitting > _SUITING * len(values)
    elif role in DURATIONS:
        dated = [kind in ("day", "stamp") for kind in kinds]
        fitting = sum(bool(re.match(r"[-\d:.,]", text)) and not day for text, day in zip(values, dated, strict=True))
    elif role == "month":
        fitting = sum(find_month(text) is not None for text in values)
    else:
        return True
    return fitting >= _SUITING * len(values)


def numbered_time(texts: Sequence[str], title: str) -> NumberedTime | None:
    """What bare numbers count, if all together they can only be times."""
    if not texts or not all(map(_NUMERIC_TIME.fullmatch, texts)):
        return None
    values = np.unique([float(text.replace(",", ".")) for text in texts])
    low, high, whole = values[0], values[-1], not (values % 1).any()
    halves = not (values % 0.5).any() and not any(text.endswith("50") for text in texts)  # 8.50 may be 08:50
    # 1, 2, 3 number the periods, and a lone 15 is their length, unless the title says otherwise.
    counting = low <= 1 and high - low == len(values) - 1 and (low, high) != (0, 23)
    lone = len(values) == 1 and names.squash(title) not in ("start", "end")
    hours = says_hours(title) or not (counting or lone or names.unit_in(title))
    kinds: dict[NumberedTime, object] = {
        "milliseconds since 1970, UTC": low >= 1e11,
        "seconds since 1970, UTC": low >= 1e8 and high < 1e10,
        "spreadsheet dates": serial_date(int(low)) and serial_date(int(high)),
        "fractions of a day": high <= 1 and not whole,
        "hours": high <= 24 and halves and hours,
        "hhmm": 100 <= high <= 2400 and whole and (values % 100 < 60).all() and not (values % 5).any(),
    }
    return next((kind for kind, fits in kinds.items() if fits), None)


def says_hours(title: str) -> bool:
    return bool(_HOURLY.search(names.squash(title)))


def _values(cells: Sequence[str]) -> list[str]:
    return [text for text in cells[:_LOOKED_AT] if not is_no_value(text) and not names.is_summary(text)]
