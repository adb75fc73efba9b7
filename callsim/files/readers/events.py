"""Campaigns and other events, from a table with a row for each."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from callsim.files.people.columns import days_parser, find_columns, is_blank, open_table, without_total
from callsim.files.tables.quantities import number_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.stamps import span_of
from callsim.files.tables.table import Table
from callsim.files.tables.toml import suggest
from callsim.forecasting.events import Event
from callsim.model.checks import MAX_CALLS, InputError, folded
from callsim.model.clock import parse_span

_TITLES = {
    "date": "dates?|days?|when|start(?:date)?|from|first(?:day)?|fecha|datum|data",
    "end": "end(?:date)?|to|until|last(?:day)?",
    "event": "event(?:name|type)?|name|evento|ereignis",
    "queue": "queues?(?:name)?|skills?",
    "hours": "hours|times?",
    "change": "change|uplift|effect|impact",
    "calls": "calls|total(?:calls)?|volume",
}
_ROLES = ("date", "name", "queue", "calls", "start", "end")  # by which the header is found
_MOST_CHANGE = 100  # times the calls


def read_events(source: Source, queues: Callable[[], Sequence[str]], reading: Reading | None = None) -> list[Event]:
    """A table of `date` and `event`, and perhaps `end`, `queue`, `hours`, and `change` or `calls`.

    `queues()` are those that a row may name.
    """
    table = open_table(source, "Events", reading, _ROLES)
    columns = find_columns(table, _TITLES, required=("date", "event"))
    table = without_total(table, columns["date"])

    def cells(role: str, parser: Callable[[int], Callable[[str], Any]]) -> list[Any]:
        if role not in columns:
            return [None] * len(table)
        parse = parser(columns[role])
        return table.parse(columns[role], lambda text: None if is_blank(text) else parse(text))

    rows = zip(
        table.texts(columns["event"]),
        cells("date", partial(_dates_parser, table)),
        cells("end", partial(_dates_parser, table)),
        cells("queue", lambda _: partial(_queues, known=queues)),
        cells("hours", lambda _: _hours),
        cells("change", partial(_change_parser, table)),
        cells("calls", partial(number_parser, table)),
        strict=True,
    )
    events = []
    for row, (name, days, end, named, hours, change, calls) in enumerate(rows):
        for role in (role for role, value in (("date", days), ("event", name)) if not value):
            raise table.error(row, columns[role], "it is empty")
        if change is not None and calls is not None:
            raise table.error(row, columns["calls"], 'the row has a "change" too; give one or the other')
        if calls is not None and calls > MAX_CALLS * len(end or days):
            raise table.error(row, columns["calls"], f"it is more calls than the limit of {MAX_CALLS:,} a day")
        if end and end[-1] < days[0]:
            raise table.error(row, columns["end"], "an event must end on or after its start")
        days = range(days[0], end[-1] + 1) if end else days
        place = f"{table.name}, row {table.numbers[row]}"
        events.append(Event(name, tuple(days), named or (), hours, change, calls, place))
    return events


def _dates_parser(table: Table, column: int) -> Callable[[str], list[int]]:
    parse = days_parser(table, column)

    def ordinals(text: str) -> list[int]:
        days = parse(text) if re.search(r"\d", text) else []
        if not (dates := {day.toordinal() for day in days if isinstance(day, datetime.date)}):
            raise InputError(
                f'"{text:.40}" is not a date such as 2026-03-16, or a range such as 2026-03-16..2026-03-20'
            )
        return sorted(dates)

    return ordinals


def _queues(text: str, known: Callable[[], Sequence[str]]) -> tuple[str, ...]:
    names = {folded(name): name for name in known()}
    if folded(text) == "all" and "all" not in names:
        return ()
    parts = [text] if folded(text) in names else [part.strip() for part in re.split("[;,|]", text) if part.strip()]
    for part in (part for part in parts if folded(part) not in names):
        advice = suggest(part, list(names.values())) if names else "it names none, so leave the cell empty"
        raise InputError(f'the history has no queue "{part:.60}"; {advice}')
    return tuple(names[folded(part)] for part in parts)


def _hours(text: str) -> tuple[int, int] | None:
    return None if folded(text) in ("all", "all day") else span_of(text) or parse_span(text)


def _change_parser(table: Table, column: int) -> Callable[[str], float]:
    """A spreadsheet keeps +25% as 0.25. A bare 1.25 or 25 could be a factor or a percentage, so it is refused."""
    in_percent = "%" in table.header[column]

    def change(text: str) -> float:
        found = re.fullmatch(r"([-+\u2212\u2013]?)\s*(\d*[.,]?\d+)\s*(%?)", text)
        size = float(found[2].replace(",", ".")) if found else 0
        if not found or not (found[3] or in_percent or size <= 1):
            raise InputError(f'"{text:.40}" is not a change such as +25% or -10%')
        size /= 100 if found[3] or (in_percent and size >= 1) else 1
        size *= 1 if found[1] in "+" else -1
        if not -1 <= size <= _MOST_CHANGE:
            raise InputError(f'"{text:.40}" is not between -100% and +{_MOST_CHANGE:.0%}')
        return size

    return change
