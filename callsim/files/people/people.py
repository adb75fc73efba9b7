"""People, from a table with a row for each."""

import re
from collections.abc import Callable
from typing import Any

from callsim.files.people.columns import NAME, TEAM, days_parser, find_columns, is_blank, open_table, without_total
from callsim.files.tables.quantities import money_parser, number_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, folded
from callsim.model.checks import InputError
from callsim.rostering.people import Person, available_spans

_HOURS = "(?:weekly)?(?:hours|hrs|h)(?:(?:a|per)?week)?"
_IN_A_ROW = "(?:daysinarow|consecutive(?:days|shifts))"
_MIN, _MAX = "(?:min(?:imum)?|least)", "(?:max(?:imum)?|most)"
_TITLES = {
    "name": NAME,
    "team": TEAM,
    "min-hours": f"{_MIN}{_HOURS}|{_HOURS}{_MIN}",
    "max-hours": f"{_MAX}{_HOURS}|{_HOURS}{_MAX}",
    "hourly-cost": "hourly(?:cost|rate|pay|wage)|(?:cost|pay|rate|wage)(?:per|an)?h(?:our)?|stundenlohn",
    "available": "availab(?:le|ility)",
    "off": "(?:days?|dates?|time)?off(?:days?|dates?)?|unavailable",
    "leave": "(?:annual|paid)?leave|vacation|holidays?|pto",
    "max-days-in-a-row": _MAX + _IN_A_ROW,
    "min-days-in-a-row": _MIN + _IN_A_ROW,
    "min-days-off": f"{_MIN}(?:consecutive)?daysoff(?:together)?",
    "max-weekends": f"{_MAX}weekends",
    "max-shifts": f"{_MAX}shifts",
    "same-start": "samestart",
}
_ANY_TIME = ("any", "anytime", "any time", "always", "all", "yes")


def read_people(source: Source, reading: Reading | None = None) -> list[Person]:
    """Read a table with `name`, and any of the other fields of a `rostering.Person`, such as `max-hours`.

    An empty cell sets no limit. `off` and `leave` list dates, ranges such as `2026-03-16..2026-03-20`, or weekdays.
    `max-shifts` reads like `late=4; 4h=2`.
    """
    table = open_table(source, "People", reading)
    columns = find_columns(table, _TITLES)
    table = without_total(table, columns["name"])
    values = {role.replace("-", "_"): _values(table, role, column) for role, column in columns.items()}
    people, seen = [], set[str]()
    for row, name in enumerate(values["name"]):
        if not name or folded(name) in seen:
            problem = f'"{name}" appears twice; give each person a name of their own' if name else "it is empty"
            raise table.error(row, columns["name"], problem)
        seen.add(folded(name))
        try:
            people.append(Person(**{field: cells[row] for field, cells in values.items() if cells[row] is not None}))
        except InputError as error:
            raise InputError(f"{table.name}, row {table.numbers[row]}: {error}") from None
    return people


def parse_max_shifts(text: str) -> dict[str, int]:
    """From `late=4; 4h=2`."""
    limits = {}
    for part in filter(str.strip, re.split(r";|(?<=\d),(?=[^=]*=)", text)):
        if not (found := re.fullmatch(r"\s*(.*\S)\s*=\s*(\d{1,4})\s*", part)):
            raise InputError(f'"{text:.60}" is not a limit on a kind of shift, such as late=4')
        limits[found[1]] = int(found[2])
    return limits


def _values(table: Table, role: str, column: int) -> list[Any]:
    """None for an empty cell."""
    if role == "name":
        return table.texts(column)
    parse = _parser(table, role, column)
    return table.parse(column, lambda text: None if is_blank(text) else parse(text))


def _parser(table: Table, role: str, column: int) -> Callable[[str], Any]:
    if role in ("off", "leave"):
        return days_parser(table, column)
    if role in ("hourly-cost", "same-start"):
        return money_parser(table, column)
    if role in ("team", "available", "max-shifts"):
        return {"team": str, "available": _available, "max-shifts": parse_max_shifts}[role]  # type: ignore[return-value]
    number = number_parser(table, column)

    def hours(text: str) -> float:
        if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::00)?", text):
            return int(clock[1]) + int(clock[2]) / 60
        return number(re.sub(r"(?i)\s*(?:h|hrs?|hours)$", "", text))

    return hours if role.endswith("hours") else number


def _available(text: str) -> str | None:
    if text.lower() in _ANY_TIME:
        return None
    available_spans(text)
    return text
