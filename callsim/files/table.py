"""The one reader of tables. Every cell keeps its place, so that an error can point at it."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, compress, islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from callsim.files import names
from callsim.files.bulk import factorise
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
    _coded: dict[int, tuple[list[str], Ints]] = field(default_factory=dict)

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
            texts, codes = factorise(self._all_cells(column))
            tidy = all(piece.isascii() and "=" not in piece and "'" not in piece for piece in self._columns[column])
            self._coded[column] = list(map(str.strip if tidy else _clean, texts)), codes
        texts, codes = self._coded[column]
        used = np.bincount(codes[self._kept], minlength=len(texts)) > 0
        return list(compress(texts, used.tolist())), (np.cumsum(used) - 1)[codes[self._kept]]

    def cells(self, column: int) -> list[str]:
        """As written. It is cheaper than `texts` for a few rows of a column with many different ones."""
        wanted = np.bincount(self._kept, minlength=len(self._numbers)).tolist()
        return list(compress(self._all_cells(column), wanted))

    def _all_cells(self, column: int) -> Iterator[str]:
        return chain.from_iterable(piece.split("\0") for piece in self._columns[column])

    def sample(self, column: int) -> list[str]:
        """Some of the column's first cells, which show what it holds at no cost."""
        return [text for cell in self._columns[column][0].split("\0") if (text := _clean(cell))]

    def texts(self, column: int) -> list[str]:
        return self.parse(column, str)

    def where(self, column: int, test: Callable[[str], object]) -> Bools:
        texts, codes = self.distinct(column)
        return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]

    def parse(self, column: int, parser: Callable[[str], T], advice: str = "") -> list[T]:
        """The parser is called once for each distinct text."""
        values, codes = self._parsed(column, parser, advice)
        return [values[code] for code in codes.tolist()]

    def array(
        self,
        column: int,
        parser: Callable[[str], Any],
        advice: str = "",
        otherwise: Any = None,
        few: float | None = None,
    ) -> NDArray[Any]:
        """Like `parse`. `otherwise` stands for cells that cannot be read, if they are `few`: by default a quarter."""
        values, codes = self._parsed(column, parser, advice, otherwise, len(self) / 4 if few is None else few)
        return np.array(values, dtype=float)[codes]

    def only(self, rows: Bools) -> "Table":
        """A view of some rows, which sets none aside."""
        return replace(self, _kept=self._kept[rows])

    def without(self, rows: Bools, reason: str) -> "Table":
        self.account.set_rows_aside(self.numbers[rows], reason)
        if rows.all():
            raise InputError(f"{self.name} has no rows left once these are set aside: {reason}")
        return self.only(~rows)

    def chosen_queues(self, column: int) -> "Table":
        """The rows of the queues that the user asked for."""
        known, wanted = self.unified(column).distinct(column)[0], set(map(_folded, self.reading.queues))
        folded = set(map(_folded, known))
        if not wanted or wanted - folded == {"all"}:
            return self
        wanted = {part.strip() for queue in wanted for part in ([queue] if queue in folded else queue.split(","))}
        if unknown := wanted - folded:
            raise InputError(f'{self.name} has no queue "{min(unknown)}"; its queues are {", ".join(known):.300}')
        return self.without(self.where(column, lambda queue: _folded(queue) not in wanted), "another queue")

    def unified(self, column: int) -> "Table":
        """Names that differ only in case, spacing or the coding of accents take their first spelling."""
        self.distinct(column)
        (texts, codes), firsts = self._coded[column], dict[str, int]()
        codes[:] = np.array([firsts.setdefault(_folded(text), code) for code, text in enumerate(texts)])[codes]
        return self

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
            if any(map(names.may_hold_summary, self._columns[column])):
                totals |= self.where(column, partial(names.is_summary, anywhere=column in labels))
        return self.without(totals, "a total")

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f'{self.name}, row {self.numbers[row]}, column "{self.header[column]:.60}": {problem}')

    def _parsed(
        self, column: int, parser: Callable[[str], T], advice: str, otherwise: Any = None, few: float = 0
    ) -> tuple[list[T], Ints]:
        texts, codes = self.distinct(column)
        uses, values, failed, first = np.bincount(codes), [], 0, None
        for code, text in enumerate(texts):
            try:
                values.append(parser(text))
            except InputError as error:
                first = first or self.error(int(np.argmax(codes == code)), column, f"{error}{advice}")
                failed += uses[code]
                if otherwise is None or failed > few:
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
    rows = islice(layout.sheet.rows(), skipped, None)
    while piece := list(islice(rows, max(4000 // len(header), 50))):
        places, cells = _data_cells(piece, skipped + 1, layout, len(header), account)
        skipped += len(piece)
        if skipped > MAX_ROWS or skipped * len(header) > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
        if places:
            numbers.append(np.array(places))
            for column, texts in zip(columns, cells, strict=True):
                column.append("\0".join(texts))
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


def _data_cells(
    rows: list[list[str]], first: int, layout: _Layout, width: int, account: Account
) -> tuple[Sequence[int], list[tuple[str, ...]]]:
    """The numbers of the rows that hold data, and their cells in exactly `width` columns."""
    titles = layout.head[layout.header] if layout.header >= 0 else []
    if set(map(len, rows)) == {width} and width > 1:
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


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _clean(cell: str) -> str:
    text = cell.strip().strip("\u200b\u200e\u200f\ufeff")
    wrapped = text[:1] in "='" and _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text
