"""The one reader of tables. Every cell keeps its place, so that an error can point at it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from callsim.files import names
from callsim.files.reading import Account, Reading
from callsim.files.sheets import MAX_COLUMNS, MAX_ROWS, Sheet, Source, open_sheets, source_name
from callsim.files.stamps import names_a_day
from callsim.model import checks
from callsim.model.checks import Bools, InputError, Ints

T = TypeVar("T")

MAX_CELLS = 100_000_000
_HEAD = 60  # rows in which to look for the header
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_DATA = re.compile(r"[-+\d\s.,:/TZ]*(?:[ap]m)?", re.IGNORECASE)
_WRAPPED = re.compile(r"""="(.*)"|'(\s*[-=+@].*)""", re.DOTALL)  # how programs stop a spreadsheet changing a cell


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under the header that are still in use. `account` records the others."""

    header: list[str]
    above: list[list[str]]  # the rows before the header
    reading: Reading
    account: Account
    _columns: list[list[str]]  # in pieces, with a zero between cells: far smaller than a string for each cell
    _numbers: Ints
    _kept: Ints
    _coded: dict[int, tuple[list[str], NDArray[np.int32]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def name(self) -> str:
        return self.account.file

    @property
    def numbers(self) -> Ints:
        """Each row's place in the file, as a spreadsheet counts it."""
        return self._numbers[self._kept]

    def candidates(self, role: str, prefer: Callable[[int], object] = lambda column: True) -> list[int]:
        """The columns that fit the role best: the user's choice, or else by their titles, `prefer`red ones first."""
        if role in self.reading.columns:
            return self._chosen(self.reading.columns[role])
        taken = {column for title in self.reading.columns.values() for column in self._chosen(title)}
        fits = {
            k: fit.rank for k, title in enumerate(self.header) if k not in taken and (fit := names.match(role, title))
        }
        if len(fits) > 1:
            fits = {column: rank for column, rank in fits.items() if prefer(column)} or fits
        return [column for column, rank in fits.items() if rank == min(fits.values())]

    def find(self, role: str, prefer: Callable[[int], object] = lambda column: True) -> int | None:
        """The column for the role, which the account then lists as used."""
        columns = self.candidates(role, prefer)
        if len(columns) > 1:
            titles = [self.header[column] for column in columns]
            choice = f'"{titles[0]}"' if titles[0] != titles[1] else columns[0] + 1
            raise InputError(
                f'{self.name} has more than one column that could be "{role}": {", ".join(titles):.200}; '
                f"choose one, as in --column {role}={choice}"
            )
        return self.use(role, columns[0]) if columns else None

    def use(self, role: str, column: int) -> int:
        self.account.columns[role] = self.header[column]
        return column

    def require(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            raise self.lacks(role)
        return column

    def lacks(self, role: str) -> InputError:
        return InputError(
            f'{self.name} has no column "{role}"; its columns are {", ".join(self.header):.300}; '
            f"name the right one with --column {role}=TITLE"
        )

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """The column's different texts, and which of them each row has."""
        if column not in self._coded:
            places: dict[str, int] = {}
            pieces = [
                np.array([places.setdefault(cell, len(places)) for cell in piece.split("\0")], dtype=np.int32)
                for piece in self._columns[column]
            ]
            self._coded[column] = [_clean(text) for text in places], np.concatenate(pieces)
        texts, codes = self._coded[column]
        used = np.bincount(codes[self._kept], minlength=len(texts)) > 0
        return [texts[k] for k in np.flatnonzero(used).tolist()], (np.cumsum(used) - 1)[codes[self._kept]]

    def texts(self, column: int) -> list[str]:
        return self.parse(column, str)

    def where(self, column: int, test: Callable[[str], object]) -> Bools:
        texts, codes = self.distinct(column)
        return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]

    def parse(self, column: int, parser: Callable[[str], T], advice: str = "") -> list[T]:
        """The parser is called once for each distinct text."""
        values, codes = self._parsed(column, parser, advice, None)
        return [values[code] for code in codes.tolist()]

    def array(self, column: int, parser: Callable[[str], Any], advice: str = "", otherwise: Any = None) -> NDArray[Any]:
        """Like `parse`. With `otherwise`, that stands for the cells that cannot be read, if they are few."""
        values, codes = self._parsed(column, parser, advice, otherwise)
        return np.array(values, dtype=float)[codes]

    def without(self, rows: Bools, reason: str) -> "Table":
        self.account.set_rows_aside(self.numbers[rows], reason)
        if rows.all():
            raise InputError(f"{self.name} has no rows left once these are set aside: {reason}")
        return replace(self, _kept=self._kept[~rows])

    def chosen_queues(self, column: int) -> "Table":
        """The rows of the queues that the user asked for."""
        known, wanted = self.distinct(column)[0], {queue.strip().casefold() for queue in self.reading.queues}
        folded = {queue.casefold() for queue in known}
        if not wanted or wanted - folded == {"all"}:
            return self
        wanted = {part.strip() for queue in wanted for part in ([queue] if queue in folded else queue.split(","))}
        if unknown := wanted - folded:
            raise InputError(f'{self.name} has no queue "{min(unknown)}"; its queues are {", ".join(known):.300}')
        return self.without(self.where(column, lambda queue: queue.casefold() not in wanted), "another queue")

    def filled_down(self, column: int) -> "Table":
        """Empty cells take the text above them, as merged cells and pivot tables leave it out."""
        empty = self.where(column, lambda text: not text)
        if empty.any() and not empty[0]:
            codes = self._coded[column][1]
            codes[self._kept] = codes[self._kept[np.maximum.accumulate(np.where(empty, 0, np.arange(len(self))))]]
            self.account.note(f'empty cells of "{self.header[column]}" repeat the one above')
        return self

    def without_totals(self, *labels: int | None) -> "Table":
        """`labels` are columns of times, in which any mention of a total marks one."""
        totals = np.zeros(len(self), dtype=bool)
        for column in {0, *(label for label in labels if label is not None)}:
            totals |= self.where(column, partial(names.is_summary, anywhere=column in labels))
        return self.without(totals, "a total")

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f'{self.name}, row {self.numbers[row]}, column "{self.header[column]:.60}": {problem}')

    def _parsed(self, column: int, parser: Callable[[str], T], advice: str, otherwise: Any) -> tuple[list[T], Ints]:
        texts, codes = self.distinct(column)
        uses, values, failed, first = np.bincount(codes), [], 0, None
        for code, text in enumerate(texts):
            try:
                values.append(parser(text))
            except InputError as error:
                first = first or self.error(int(np.argmax(codes == code)), column, f"{error}{advice}")
                failed += uses[code]
                if otherwise is None or failed > len(codes) / 4:
                    raise first from None
                values.append(otherwise)
        return values, codes

    def _chosen(self, title: str) -> list[int]:
        for same in (str.strip, names.squash):
            if found := [column for column, own in enumerate(self.header) if same(own) == same(title) != ""]:
                return found
        if title.isdecimal() and 1 <= float(title) <= len(self.header):
            return [int(title) - 1]
        if title.lower() in ("", "none"):
            return []
        raise InputError(f'{self.name} has no column "{title}"; its columns are {", ".join(self.header):.300}')


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    head: list[list[str]]
    header: int  # its place in `head`, or -1 if the columns have no names
    known: int  # how many of its titles mean something
    suits: bool  # whether one of them is what the caller is after
    regular: int  # how many rows of `head` have its number of cells


def read_table(source: Source, roles: Sequence[str], reading: Reading | None = None) -> Table:
    """`roles`, the columns that the caller may ask for, show which row is the header. The first shows which sheet."""
    reading = checks.instance("reading", reading or Reading(), Reading, 'Reading(sheet="Forecast")')
    name = source_name(source)
    layout = _choose([_layout(sheet, roles, reading) for sheet in open_sheets(source, reading)], name)
    account = Account(name, dict(layout.sheet.form), path=Path(source) if isinstance(source, str | PathLike) else None)
    header, skipped = _titles(layout, account)
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{name} has {len(header):,} columns; the limit is {MAX_COLUMNS:,}")
    columns: list[list[str]] = [[] for _ in header]
    numbers = []
    rows = _data_rows(islice(layout.sheet.rows(), skipped, None), skipped, layout, len(header), account)
    while piece := list(islice(rows, max(20_000 // len(header), 50))):
        places, cells = zip(*piece, strict=True)
        numbers.append(np.array(places))
        for column, texts in zip(columns, zip(*cells, strict=True), strict=True):
            column.append("\0".join(texts))
        if places[-1] > MAX_ROWS or places[-1] * len(header) > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
    if not numbers:
        raise InputError(f"{name} has no rows of data under a row of column names")
    kept = np.concatenate(numbers)
    account.titles, account.rows = header, len(kept) + sum(map(len, account.set_aside.values()))
    return Table(header, layout.head[: max(layout.header, 0)], reading, account, columns, kept, np.arange(len(kept)))


def _layout(sheet: Sheet, roles: Sequence[str], reading: Reading) -> _Layout:
    head: list[list[str]] = []
    try:
        head.extend([_clean(cell) for cell in row] for row in islice(sheet.rows(), (reading.header_row or 0) + _HEAD))
    except InputError:
        if sheet.form["type"] != "text":  # else perhaps the wrong separator; if not, the full reading will say
            raise
    chosen = {names.squash(title) for title in reading.columns.values() if not title.isdecimal()}

    def merit(row: list[str]) -> tuple[int, int]:
        filled = [cell for cell in row[:200] if cell]
        words = [cell for cell in filled if _WORD.search(cell) or not _DIGIT.search(cell)]
        known = sum(names.squash(cell) in chosen or names.known(cell, roles) for cell in words)
        if len(filled) == 2 and filled[0].endswith(":"):  # "Date: 3/16/2026"
            return 0, 0
        if len(days := [cell for cell in row[1:200] if names_a_day(cell)]) > 1 and len(days) >= len(filled) - 3:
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
    return _Layout(
        sheet, head, header, merit(titles)[0], any(names.match(roles[0], title) for title in titles[:200]), regular
    )


def _is_data(row: list[str]) -> bool:
    return any(row) and all(_DATA.fullmatch(cell) for cell in row)


def _first_data_row(head: list[list[str]]) -> int:
    """The header cannot come after three rows in a row that each hold two numbers or times."""
    numeric = [sum(bool(cell and _DATA.fullmatch(cell)) for cell in row[:200]) > 1 for row in head]
    return next((place + 1 for place in range(len(head)) if numeric[place : place + 3] == [True] * 3), len(head))


def _choose(layouts: list[_Layout], name: str) -> _Layout:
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


def _titles(layout: _Layout, account: Account) -> tuple[list[str], int]:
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


def _data_rows(
    rows: Iterable[list[str]], skipped: int, layout: _Layout, width: int, account: Account
) -> Iterator[tuple[int, list[str]]]:
    """Each with its number and exactly `width` cells."""
    titles = layout.head[layout.header] if layout.header >= 0 else [None]
    first_title, aside = titles[0] if titles else None, dict[str, list[int]]()
    for number, row in enumerate(rows, start=skipped + 1):
        if len(row) == width > 1 and row[0] != first_title and row[0].strip() and row[1]:
            yield number, row
            continue
        filled = [cell for cell in row if cell.strip()]
        if not filled:
            aside.setdefault("blank", []).append(number)
        elif [cell.strip() for cell in row] == titles:
            aside.setdefault("the header again", []).append(number)
        elif width > 1 and len(filled) == 1 and _is_remark(filled[0]):
            aside.setdefault("a remark", []).append(number)
        else:
            yield number, _fitted(row, width, number, account)
    for reason, numbers in aside.items():
        account.set_rows_aside(numbers, reason)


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


def _clean(cell: str) -> str:
    text = cell.strip().strip("\u200b\u200e\u200f\ufeff")
    wrapped = text[:1] in "='" and _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text
