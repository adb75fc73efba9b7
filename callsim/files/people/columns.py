"""What the tables of people and of wishes share: their sheet, their titles, and cells that list days."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.cells import is_error, is_no_value
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.stamps import ORDERS, to_date
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.times import parse_days
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.model.clock import parse_weekdays
from callsim.rostering.people import Day

NAME = "(?:full|agent|employee|staff|person)?name|agente?|employee|person|nombre|nome?|mitarbeiter"
TEAM = "(?:team|group|equip[oe]|grupo|gruppe|groupe)(?:name)?"

_ROLES = ("team", "name", "agent", "hourly-cost", "date", "days")  # by which the header is found
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_THROUGH = re.compile(r"\s*\.\.\s*|\s+(?:-|to|until|bis)\s+|\s*[\u2013\u2014]\s*|(?<=[./]\d{4})-(?=\d\d?[./])")
_TOTAL = "(?:grand|sub)?totals?|summe|gesamt"
_LONGEST_RANGE = 731  # days
_MISSPELT = 0.85  # the likeness to a known title, from which a title is taken for a slip


def open_table(source: Source, sheet: str, reading: Reading | None, roles: Sequence[str] = _ROLES) -> Table:
    """In a workbook, a sheet of that name is the one meant."""
    reading = checks.instance("reading", reading or Reading(), Reading, 'Reading(sheet="People")')
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() in _WORKBOOKS and reading.sheet is None:
        with suppress(InputError):
            return read_table(source, roles, replace(reading, sheet=sheet))
    return read_table(source, roles, reading)


def find_columns(table: Table, patterns: Mapping[str, str], required: Sequence[str] = ("name",)) -> dict[str, int]:
    """By role. A rule under a title that is not known would be broken in silence, so each is pointed out."""
    found: dict[str, int] = {}
    for column, title in enumerate(table.header):
        keys = names.squash(title), names.squash(re.sub(r"[(\[].*[)\]]", "", title))
        role = next((role for key in keys for role, pattern in patterns.items() if re.fullmatch(pattern, key)), None)
        if role in found:
            raise InputError(f'{table.name} has two columns for "{role}": "{table.header[found[role]]}" and "{title}"')
        if role:
            found[role] = table.use(role, column)
        elif table.where(column, bool).any():
            if close := get_close_matches(title.lower(), patterns, 1, _MISSPELT):
                raise InputError(
                    f'{table.name} has a column "{title:.60}", which is not known; did you mean "{close[0]}"?'
                )
            table.account.warn(f'the column "{title:.60}" is not read; the titles are {", ".join(patterns)}')
    for role in (role for role in required if role not in found):
        raise InputError(f'{table.name} has no column "{role}"; its columns are {", ".join(table.header):.300}')
    return found


def without_total(table: Table, column: int) -> Table:
    """Other words for a sum, such as "Suma", may be somebody's name."""
    return table.without(table.where(column, lambda text: re.fullmatch(_TOTAL, names.squash(text))), "a total")


def is_blank(text: str) -> bool:
    """A formula that failed is not, as it may stand for a limit."""
    return is_no_value(text) and not is_error(text)


def days_parser(table: Table, column: int) -> Callable[[str], list[Day]]:
    """For cells such as `2026-03-16; 2026-03-20..2026-03-24; Sun`. The whole column settles the order of its dates."""
    cells, codes = table.distinct(column)
    rows = {
        end: int(np.argmax(codes == code))
        for code, text in enumerate(cells)
        for item in _items(text)
        for end in item
        if re.search(r"\d", end)
    }
    dates, places = {}, list(rows.values())
    if rows:
        days = parse_days(table, list(rows), lambda k: (places[k], column))
        replace(days, likely=False).confirm(table)  # days off need not follow on, so that is no evidence
        dates = dict(zip(rows, (datetime.date.fromordinal(max(int(day), 1)) for day in days.ordinals), strict=True))

    def parse(text: str) -> list[Day]:
        found: list[Day] = []
        for item in _items(text):
            if not any(end in dates for end in item):
                found += ["-".join(item)] if parse_weekdays("-".join(item)) else []
                continue
            if len(item) > 2 or not all(end in dates for end in item):
                raise InputError(f'"{text:.60}" is not a range of dates such as 2026-03-16..2026-03-20')
            if not 0 <= (length := (dates[item[-1]] - dates[item[0]]).days) <= _LONGEST_RANGE:
                raise InputError(f"a range must end on or after its start, and within two years: {'..'.join(item)}")
            found += [dates[item[0]] + datetime.timedelta(later) for later in range(length + 1)]
        return found

    return parse


def _items(text: str) -> list[list[str]]:
    """Each as a day, or as the two ends of a range. Commas and spaces part items only where they are not in a date."""

    def split(part: str, marks: list[str]) -> list[str]:
        if not marks or all(any(to_date(end, order) for order in ORDERS) for end in part.split("..")):
            return [part]
        return [item for piece in part.split(marks[0]) if piece.strip() for item in split(piece.strip(), marks[1:])]

    plain = "" if is_blank(text) else _THROUGH.sub("..", re.sub(r"[ T]00:00(:00)?\b", "", text))
    parts = [part.strip() for part in re.split(r"[;|\n]", plain) if part.strip()]
    return [item.split("..") for part in parts for item in split(part, [",", " "])]
