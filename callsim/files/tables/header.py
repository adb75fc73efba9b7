"""Finds the table in a source: its sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from callsim.files.tables import names
from callsim.files.tables.cells import clean
from callsim.files.tables.evidence import cell_kind
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.sheets import Sheet, Source, open_sheets, source_name
from callsim.files.tables.stamps import day_columns, title_clock
from callsim.model.checks import InputError
from callsim.model.options import reading_option

_HEAD = 60  # rows in which to look for the header
_LISTS_OF_NAMES = ("team",)  # the first roles of tables whose rows may be words alone
_TIMES = ("start", "end", "date", "weekday", "arrival")
_RULE = re.compile(r"\s*([-=_*~`])\1{2,}\s*")  # a line drawn across the page
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_DATA = re.compile(r"[-+\d\s.,:/TZ]*(?:[ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """One way to read a source, and the evidence for it."""

    sheet: Sheet
    head: list[list[str]]  # the first rows
    row: int  # its place in `head`, or -1 if the columns have no names
    known: int  # how many of its titles mean something
    suits: bool  # whether one of them is what the caller is after
    regular: int  # how many rows of `head` have its number of cells
    wordy: bool  # whether a row with no digit, or with one cell, may be data


def find_header(source: Source, roles: Sequence[str], reading: Reading) -> Header:
    """Of all the ways to read the source, the one whose titles fit the `roles` best."""
    return _choose([_header(sheet, roles, reading) for sheet in open_sheets(source, reading)], source_name(source))


def _header(sheet: Sheet, roles: Sequence[str], reading: Reading) -> Header:
    head: list[list[str]] = []
    if sheet.titles:
        return Header(sheet, head, -1, len(sheet.titles), True, 0, False)
    try:
        head.extend([clean(cell) for cell in row] for row in islice(sheet.rows(), (reading.header_row or 0) + _HEAD))
    except InputError:
        if sheet.form["type"] != "text":  # else perhaps the wrong separator; if not, the full reading will say
            raise
    chosen = {names.squash(title) for title in reading.columns.values() if not title.isdecimal()}

    def merit(row: list[str]) -> tuple[int, int]:
        """As a header: how many of its cells are known titles or days, and how many are filled."""
        filled = [cell for cell in row[:200] if cell]
        words = [cell for cell in filled if _WORD.search(cell) or not _DIGIT.search(cell)]
        known = sum(names.squash(cell) in chosen or names.known(cell, roles) for cell in words)
        if len(filled) == 2 and filled[0].endswith(":"):  # "Date: 3/16/2026"
            return 0, 0
        if len(days := [column for column in day_columns(row[:200]) if column]) > 1 and len(days) >= len(filled) - 3:
            known += len(days)
        return known, len(filled)

    merits = [merit(row) for row in head[: _first_data_row(head) + 1]]
    data = [k for k, (known, filled) in enumerate(merits) if 2 * known <= filled and _is_like_a_neighbour(head, k)]
    merits = [(0, 0) if place in data else score for place, score in enumerate(merits)]
    header = max(range(len(merits)), key=merits.__getitem__, default=-1)
    if 0 <= header < len(head) - 2 and _dates_under_weekdays(head[header], head[header + 1]):
        header += 1
    if reading.header_row is not None:
        header = min(reading.header_row, len(head)) - 1
    elif header >= 0 and not merits[header][0]:
        too_short = bool(data) and merits[header][1] <= (len(head[data[0]]) > 1)  # a heading, or nothing at all
        header = -1 if too_short or (_is_data(head[header]) and head[header][0]) else header
    width = len(head[max(header, 0)]) if head else 0
    regular = sum(len(row) == width for row in head[header + 1 :]) * (width > 1)
    titles = head[header] if header >= 0 else []
    suits = any(names.match(roles[0], title) for title in titles[:200])
    return Header(sheet, head, header, merit(titles)[0], suits, regular, roles[0] in _LISTS_OF_NAMES)


def _is_data(row: list[str]) -> bool:
    return any(row) and all(_DATA.fullmatch(cell) for cell in row)


def _is_like_a_neighbour(head: list[list[str]], place: int) -> bool:
    """Whether a row has a time, and has its times and numbers where a row near it has them, as only data does."""
    by_title = {
        column: kind for column, cell in enumerate(head[place][:200]) if cell and (kind := cell_kind(cell)) != "words"
    }
    if not {"clock", "stamp", "day"} & set(by_title.values()):
        return False
    near = head[max(place - 1, 0) : place] + head[place + 1 : place + 3]
    for row in (row for row in near if row != head[place]):  # which may be the header again
        kinds = {column: cell_kind(row[column]) for column in by_title if column < len(row) and row[column]}
        if set(kinds.values()) - {"number"} and kinds.items() <= by_title.items() and not _heads_days(head[place]):
            return True
    return False


def _heads_days(row: list[str]) -> bool:
    """Whether it has several days and no time or number, as the titles of a grid do."""
    kinds = [cell_kind(cell) for cell in row[:200] if cell]
    return kinds.count("day") > 1 and set(kinds) <= {"day", "words"}


def _dates_under_weekdays(row: list[str], below: list[str]) -> bool:
    days = day_columns(below[:200])
    return _heads_days(row) and _heads_days(below) and days == day_columns(row[:200]) and below[days[0]] != row[days[0]]


def _first_data_row(head: list[list[str]]) -> int:
    """The header cannot come after three rows in a row that each hold two numbers or times."""
    numeric = [sum(bool(cell and _DATA.fullmatch(cell)) for cell in row[:200]) > 1 for row in head]
    return next((place + 1 for place in range(len(head)) if numeric[place : place + 3] == [True] * 3), len(head))


def _choose(headers: list[Header], name: str) -> Header:
    if not headers:
        raise InputError(f"{name} has no sheets")
    if headers[0].sheet.form["type"] != "workbook":
        # Spaces also part the words of titles, so they are the separator only where nothing else is.
        marked = [header for header in headers if header.regular and header.sheet.form.get("separator") != "space"]
        return max(marked or headers, key=lambda header: (header.known, header.regular))
    filled = [header for header in headers if any(map(any, header.head[header.row + 1 :]))] or headers
    tables = [header for header in filled if header.known > 1]
    if not headers[0].wordy:  # a sheet of totals has titles such as "Calls" too
        tables = [header for header in tables if _has_times(header)] or tables
    tables = [header for header in tables if header.suits] or tables
    if len(tables) > 1:
        titles = [header.sheet.form["sheet"] for header in tables]
        fullest = max(tables, key=lambda header: (_filled_under_titles(header), header.known))
        raise InputError(
            f"{name} has more than one sheet with such a table: {', '.join(titles):.200}; "
            f"choose one, as in {reading_option('sheet', fullest.sheet.form['sheet'])}"
        )
    return max(tables or filled, key=lambda header: (header.known, header.regular))


def _has_times(header: Header) -> bool:
    if any(names.known(title, _TIMES) for title in header.head[header.row][:200]):
        return True
    rows = header.head[max(header.row, 0) :]
    return any(cell_kind(cell) in ("clock", "stamp", "day") for row in rows for cell in row[:200] if cell)


def _filled_under_titles(header: Header) -> float:
    """How many rows have a value under a typical known title, which tells a table from a sheet of settings."""
    titles, rows = header.head[header.row][:200], header.head[header.row + 1 :]
    known = [column for column, title in enumerate(titles) if names.known(title, names.ROLES)]
    return float(np.median([sum(len(row) > k and bool(row[k]) for row in rows) for k in known] or [0]))


def read_titles(header: Header, account: ReadingRecord) -> tuple[list[str], int]:
    """The columns' titles, and how many rows come before the data."""
    head, at = header.head, header.row
    if header.sheet.titles:
        return list(header.sheet.titles), 0
    if at < 0:
        account.form["header row"] = "none"
        return [f"column {k + 1}" for k in range(max(map(len, head), default=1) or 1)], 0
    account.form["header row"] = str(at + 1)
    account.set_rows_aside(np.arange(1, at + 1), "above the header")
    titles, below = list(head[at]) or [""], head[at + 1] if len(head) > at + 2 else []
    data = header.wordy or any(
        _DIGIT.search(cell) or cell in ("x", "X") or title_clock(cell) is not None for cell in below
    )
    units = any(below) and len(titles) > 1 and not data
    if units:
        account.set_rows_aside([at + 2], "units")
        for column, unit in enumerate(below[: len(titles)]):
            titles[column] += f" ({unit.strip('()[]')})" if names.unit_in(f"in {unit}") else ""
    return [" ".join(title.split()) or f"column {k + 1}" for k, title in enumerate(titles)], at + 1 + units


def data_cells(
    rows: list[list[str]], first: int, header: Header, width: int, account: ReadingRecord
) -> tuple[Sequence[int], list[tuple[str, ...]]]:
    """The numbers of the rows that hold data, and their cells in exactly `width` columns."""
    titles = header.head[header.row] if header.row >= 0 else []
    if set(map(len, rows)) == {width} and width > 1:  # most pieces are all data, and need no look at each row
        columns = list(zip(*rows, strict=True))
        if all(map(str.strip, columns[0] + columns[1])) and not (titles and titles[0] in columns[0]):
            return range(first, first + len(rows)), columns
    kept, aside = {}, dict[str, list[int]]()
    for number, row in enumerate(rows, start=first):
        filled = list(filter(str.strip, row))
        if not filled:
            aside.setdefault(header.sheet.empty_rows, []).append(number)
        elif list(map(str.strip, row)) == titles:
            aside.setdefault("the header again", []).append(number)
        elif len(filled) == 1 and (
            _RULE.fullmatch(filled[0]) or (width > 1 and not header.wordy and _is_remark(filled[0]))
        ):
            aside.setdefault("a remark", []).append(number)
            account.remarks[number] = clean(filled[0])[:100]
        else:
            kept[number] = row if len(row) == width else _fitted(row, width, number, account)
    for reason, numbers in aside.items():
        account.set_rows_aside(numbers, reason)
    return list(kept), list(zip(*kept.values(), strict=True))


def _is_remark(text: str) -> bool:
    return bool(_WORD.search(text) or not _DIGIT.search(text)) and not text.strip()[0].isdigit()


def _fitted(row: list[str], width: int, number: int, account: ReadingRecord) -> list[str]:
    if len(row) < width and account.form.get("separator") == "tab":
        mended = list(chain.from_iterable(re.split(" {2,}", cell.strip()) for cell in row))
        if len(mended) == width:
            account.note("spaces stand for a tab in some rows")
            return mended
    if any(cell.strip() for cell in row[width:]):
        raise InputError(f"{account.file}, row {number} has more cells than there are columns; is a comma not quoted?")
    return row[:width] + [""] * (width - len(row))
