"""Finds the table in a source: its sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from callsim.files import names
from callsim.files.cells import clean
from callsim.files.reading import Account, Reading
from callsim.files.sheets import Sheet, Source, open_sheets, source_name
from callsim.files.stamps import day_columns
from callsim.model.checks import InputError

_HEAD = 60  # rows in which to look for the header
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_DATA = re.compile(r"[-+\d\s.,:/TZ]*(?:[ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """One way to read a source, and the evidence for it."""

    sheet: Sheet
    head: list[list[str]]  # the first rows
    header: int  # its place in `head`, or -1 if the columns have no names
    known: int  # how many of its titles mean something
    suits: bool  # whether one of them is what the caller is after
    regular: int  # how many rows of `head` have its number of cells


def find_layout(source: Source, roles: Sequence[str], reading: Reading) -> Layout:
    """Of all the ways to read the source, the one whose titles fit the `roles` best."""
    return _choose([_layout(sheet, roles, reading) for sheet in open_sheets(source, reading)], source_name(source))


def _layout(sheet: Sheet, roles: Sequence[str], reading: Reading) -> Layout:
    head: list[list[str]] = []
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
    header = max(range(len(merits)), key=merits.__getitem__, default=-1)
    if reading.header_row is not None:
        header = min(reading.header_row, len(head)) - 1
    elif header >= 0 and not merits[header][0] and _is_data(head[header]) and head[header][0]:
        header = -1
    width = len(head[max(header, 0)]) if head else 0
    regular = sum(len(row) == width for row in head[header + 1 :]) * (width > 1)
    titles = head[header] if header >= 0 else []
    return Layout(
        sheet, head, header, merit(titles)[0], any(names.match(roles[0], title) for title in titles[:200]), regular
    )


def _is_data(row: list[str]) -> bool:
    return any(row) and all(_DATA.fullmatch(cell) for cell in row)


def _first_data_row(head: list[list[str]]) -> int:
    """The header cannot come after three rows in a row that each hold two numbers or times."""
    numeric = [sum(bool(cell and _DATA.fullmatch(cell)) for cell in row[:200]) > 1 for row in head]
    return next((place + 1 for place in range(len(head)) if numeric[place : place + 3] == [True] * 3), len(head))


def _choose(layouts: list[Layout], name: str) -> Layout:
    if not layouts:
        raise InputError(f"{name} has no sheets")
    if layouts[0].sheet.form["type"] == "text":
        # Spaces also part the words of titles, so they are the separator only where nothing else is.
        marked = [layout for layout in layouts if layout.regular and layout.sheet.form["separator"] != "space"]
        return max(marked or layouts, key=lambda layout: (layout.known, layout.regular))
    filled = [layout for layout in layouts if any(map(any, layout.head[layout.header + 1 :]))] or layouts
    tables = [layout for layout in filled if layout.known > 1]
    tables = [layout for layout in tables if layout.suits] or tables
    if len(tables) > 1:
        titles = [layout.sheet.form["sheet"] for layout in tables]
        raise InputError(
            f"{name} has more than one sheet with such a table: {', '.join(titles):.200}; "
            f'choose one, as in --sheet "{titles[0]}"'
        )
    return max(tables or filled, key=lambda layout: (layout.known, layout.regular))


def read_titles(layout: Layout, account: Account) -> tuple[list[str], int]:
    """The columns' titles, and how many rows come before the data."""
    head, at = layout.head, layout.header
    if at < 0:
        account.form["header row"] = "none"
        return [f"column {k + 1}" for k in range(max(map(len, head), default=1) or 1)], 0
    account.form["header row"] = str(at + 1)
    account.set_rows_aside(np.arange(1, at + 1), "above the header")
    titles, below = list(head[at]) or [""], head[at + 1] if len(head) > at + 2 else []
    units = any(below) and len(titles) > 1 and not any(map(_DIGIT.search, below))
    if units:
        account.set_rows_aside([at + 2], "units")
        for column, unit in enumerate(below[: len(titles)]):
            titles[column] += f" ({unit.strip('()[]')})" if names.unit_in(f"in {unit}") else ""
    return [" ".join(title.split()) or f"column {k + 1}" for k, title in enumerate(titles)], at + 1 + units


def data_cells(
    rows: list[list[str]], first: int, layout: Layout, width: int, account: Account
) -> tuple[Sequence[int], list[tuple[str, ...]]]:
    """The numbers of the rows that hold data, and their cells in exactly `width` columns."""
    titles = layout.head[layout.header] if layout.header >= 0 else []
    if set(map(len, rows)) == {width} and width > 1:  # most pieces are all data, and need no look at each row
        columns = list(zip(*rows, strict=True))
        if all(map(str.strip, columns[0] + columns[1])) and not (titles and titles[0] in columns[0]):
            return range(first, first + len(rows)), columns
    kept, aside = {}, dict[str, list[int]]()
    for number, row in enumerate(rows, start=first):
        filled = list(filter(str.strip, row))
        if not filled:
            aside.setdefault("blank", []).append(number)
        elif list(map(str.strip, row)) == titles:
            aside.setdefault("the header again", []).append(number)
        elif width > 1 and len(filled) == 1 and _is_remark(filled[0]):
            aside.setdefault("a remark", []).append(number)
        else:
            kept[number] = row if len(row) == width else _fitted(row, width, number, account)
    for reason, numbers in aside.items():
        account.set_rows_aside(numbers, reason)
    return list(kept), list(zip(*kept.values(), strict=True))


def _is_remark(text: str) -> bool:
    return bool(_WORD.search(text) or not _DIGIT.search(text)) and not text.strip()[0].isdigit()


def _fitted(row: list[str], width: int, number: int, account: Account) -> list[str]:
    if len(row) < width and account.form.get("separator") == "tab":
        mended = list(chain.from_iterable(re.split(" {2,}", cell.strip()) for cell in row))
        if len(mended) == width:
            account.note("spaces stand for a tab in some rows")
            return mended
    if any(cell.strip() for cell in row[width:]):
        raise InputError(f"{account.file}, row {number} has more cells than there are columns; is a comma not quoted?")
    return row[:width] + [""] * (width - len(row))
