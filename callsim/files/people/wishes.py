"""Wishes and fixed assignments, from a table with a row for each."""

import math
from collections.abc import Callable
from typing import Any

from callsim.files.layouts.selection import says_no, says_yes
from callsim.files.people.columns import NAME, days_parser, find_columns, is_blank, open_table, without_total
from callsim.files.tables.quantities import money_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.model.checks import InputError
from callsim.rostering.people import Wish

_TITLES = {
    "name": NAME,
    "day": "days?|dates?|weekdays?",
    "wish": "wish|request|wants?|onoff",
    "shift": "shift(?:name)?|kind",
    "weight": "weight|worth",
}
_FIXED = ("fixed", "must", "hard")


def read_wishes(source: Source, reading: Reading | None = None) -> list[Wish]:
    """Read a table with `name` and `wish`, which is `on` or `off`, and any of `day`, `shift` and `weight`.

    With no day, it is for every day. The weight `fixed` makes it a hard rule.
    """
    table = open_table(source, "Wishes", reading)
    columns = find_columns(table, _TITLES)
    if "wish" not in columns:
        raise InputError(f'{table.name} has no column "wish", which says "on" or "off"')

    table = without_total(table, columns["name"])

    def cells(role: str, parser: Callable[[int], Callable[[str], Any]]) -> list[Any]:
        if role not in columns:
            return [None] * len(table)
        parse = parser(columns[role])
        return table.parse(columns[role], lambda text: None if is_blank(text) else parse(text))

    def weight(column: int) -> Callable[[str], float]:
        number = money_parser(table, column)
        return lambda text: math.inf if text.lower() in _FIXED else number(text)

    names = table.texts(columns["name"])
    if "" in names:
        raise table.error(names.index(""), columns["name"], "it is empty")
    days, ons = cells("day", lambda column: days_parser(table, column)), table.parse(columns["wish"], _is_on)
    rows = zip(names, days, cells("shift", lambda _: str), ons, cells("weight", weight), strict=True)
    return [Wish(name, day or "Mon-Sun", shift, on=on, weight=worth) for name, day, shift, on, worth in rows]


def _is_on(text: str) -> bool:
    if text.lower() in ("on", "work") or says_yes(text):
        return True
    if text.lower() in ("off", "day off") or says_no(text):
        return False
    raise InputError(f'"{text:.40}" is neither "on" nor "off"')
