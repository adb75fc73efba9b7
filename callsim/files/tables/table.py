"""The one reader of tables. Every cell keeps its place, so that an error can point at it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, compress, islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from callsim.files.tables import evidence, names
from callsim.files.tables.bulk import factorise
from callsim.files.tables.cells import clean
from callsim.files.tables.header import data_cells, find_header, read_titles
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.sheets import MAX_COLUMNS, MAX_ROWS, Source, source_name
from callsim.files.tables.stamps import names_a_day
from callsim.files.tables.text import is_doubtful
from callsim.model import checks
from callsim.model.checks import Bools, InputError, Ints
from callsim.model.checks import folded as folded
from callsim.model.listing import filled
from callsim.model.options import reading_option

T = TypeVar("T")

MAX_CELLS = 100_000_000

_LABELS = ("queue", "channel", "agent", "id", "name", "team", "skills", "outcome")
_CLAIMING = [role for role in names.ROLES if role != "length"]  # "Hours" may as well head times of day
_SEARCHED = 200  # columns, for one that has no title to go by


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under the header that are still in use. `account` records the others."""

    header: list[str]
    above: list[list[str]]  # the rows before the header
    reading: Reading
    account: ReadingRecord
    _columns: list[list[str]]  # in pieces, with a zero between cells: far smaller than a string for each cell
    _numbers: Ints  # each row's place in the file
    _kept: Ints  # the rows in use
    _coded: dict[int, tuple[list[str], Ints]] = field(default_factory=dict)  # by column; shared by all views
    _assumed: dict[str, int] = field(default_factory=dict)  # columns by role; likewise
    _files: Sequence[tuple[str, int]] = ()  # if there are several: each one's name, and the rows before it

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
        """The columns that fit the role best: the user's, or else by their titles and cells, `prefer`red ones first."""
        if role in self.reading.columns:
            return self._chosen(self.reading.columns[role])
        if role in self._assumed:
            return [self._assumed[role]]
        taken = self._taken()
        fits = {
            column: fit.rank
            for column, title in enumerate(self.header)
            if column not in taken and (fit := names.match(role, title)) and (fit.rank < 0 or self.suits(role, column))
        }
        if len(fits) > 1:
            fits = {column: rank for column, rank in fits.items() if prefer(column)} or fits
        return [column for column, rank in fits.items() if rank == min(fits.values())]

    def find(self, role: str, prefer: Callable[[int], object] = lambda column: True) -> int | None:
        """The column for the role, which the account then lists as used."""
        columns = self.candidates(role, prefer)
        if len(columns) > 1 and self._say_the_same(role, columns):
            columns = [min(columns, key=lambda column: names.squash(self.header[column]).endswith(("id", "code")))]
        if len(columns) > 1:
            titles = ", ".join(self.header[column] for column in columns)
            raise InputError(
                f'{self.name} has more than one column that could be "{role}": {titles:.200}; '
                f"choose one, as in {self.choice_of(role, columns[0])}"
            )
        return self.use(role, columns[0]) if columns else None

    def suits(self, role: str, column: int) -> bool:
        if evidence.suits(role, self.header[column], self.sample(column)):
            return True
        # Bare numbers show that they are times only all together, and the first rows may be of one time.
        numbered = role in evidence.MOMENTS and self.holds(column) == "number"
        return numbered and bool(
            evidence.numbered_time([*filter(str.isdecimal, self.distinct(column)[0])], self.header[column])
        )

    def holds(self, column: int) -> evidence.CellKind | None:
        return evidence.column_kind(self.sample(column))

    def unclaimed(self, *kinds: evidence.CellKind) -> list[int]:
        """The columns that hold such cells, and that neither the user nor their titles give a role."""
        taken, used = self._taken(), set(self.account.columns.values())
        return [
            column
            for column, title in enumerate(self.header[:_SEARCHED])
            if column not in taken
            and title not in used
            and self.holds(column) in kinds
            and not (self.holds(column) == "clock" and names.says_mean(title))  # an average is a length of time
            and not any(names.match(role, title) and self.suits(role, column) for role in _CLAIMING)
            and evidence.cell_kind(title) in ("words", "number")
        ]

    def assume(self, role: str, column: int) -> int | None:
        """Gives a column the role for its cells alone, unless the user has said that none has it."""
        if role in self.reading.columns:
            return None
        self._assumed[role] = column
        self.account.note(f'"{self.header[column]}" is taken for the {role}, by what it holds')
        return self.use(role, column)

    def choice_of(self, role: str, column: int) -> str:
        """The option that gives the column that role."""
        title = self.header[column]
        by_number = self._chosen(title) != [column] or title == f"column {column + 1}"
        return reading_option("columns", {role: str(column + 1) if by_number else title})

    def use(self, role: str, column: int) -> int:
        self.account.columns[role] = self.header[column]
        return column

    def require(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            raise self.lacks(role)
        return column

    def lacks(self, role: str) -> InputError:
        kinds: tuple[evidence.CellKind, ...] = ("words",) if role in _LABELS else ("stamp", "clock", "number")
        able = [column for column in self.unclaimed(*kinds) if self.suits(role, column)]
        choice = self.choice_of(role, able[0]) if len(able) == 1 else reading_option("columns", {role: "TITLE"})
        return InputError(
            f'{self.name} has no column "{role}"; its columns are {", ".join(self.header):.300}; '
            f"name the right one with {choice}"
        )

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """The column's different texts, and which of them each row has."""
        if column not in self._coded:
            texts, codes = factorise(self._all_cells(column))
            tidy = all(piece.isascii() and "=" not in piece and "'" not in piece for piece in self._columns[column])
            self._coded[column] = list(map(str.strip if tidy else clean, texts)), codes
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
        return [text for cell in self._columns[column][0].split("\0") if (text := clean(cell))]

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

    def unrecorded(self) -> "Table":
        """A view for a trial reading, which leaves no mark on the account and warns of nothing."""
        return replace(self, account=ReadingRecord(self.name, dict(self.account.form), quiet=True))

    def without(self, rows: Bools, reason: str) -> "Table":
        self.account.set_rows_aside(self.numbers[rows], reason)
        if rows.all():
            raise InputError(f"{self.name} has no rows left once these are set aside: {reason}")
        return self.only(~rows)

    def chosen_queues(self, column: int) -> "Table":
        """The rows of the queues that the user asked for."""
        known, wanted = self.unified(column).distinct(column)[0], set(map(folded, self.reading.queues))
        spellings = set(map(folded, known))
        if not wanted or wanted - spellings == {"all"}:
            return self
        wanted = {part.strip() for queue in wanted for part in ([queue] if queue in spellings else queue.split(","))}
        if unknown := wanted - spellings:
            raise InputError(f'{self.name} has no queue "{min(unknown)}"; its queues are {", ".join(known):.300}')
        return self.without(self.where(column, lambda queue: folded(queue) not in wanted), "another queue")

    def unified(self, column: int) -> "Table":
        """Names that differ only in case, spacing or the coding of accents take their first spelling."""
        self.distinct(column)
        (texts, codes), firsts = self._coded[column], dict[str, int]()
        codes[:] = np.array([firsts.setdefault(folded(text), code) for code, text in enumerate(texts)])[codes]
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
        name, before = self._files[self._file_of(row)] if self._files else (self.name, 0)
        return InputError(f'{name}, row {self.numbers[row] - before}, column "{self.header[column]:.60}": {problem}')

    def superseded(self, rows: Ints, moments: NDArray[Any], *labels: NDArray[Any]) -> Ints:
        """For each entry, from those rows of several files, a newer file's with the same moment and labels, or -1.

        The newer of two files is the one that reaches later, or else the one that was named later.
        """
        files, ends = self._file_of(rows), np.full(len(self._files), -np.inf)
        np.fmax.at(ends, files, moments)
        ages = np.argsort(np.argsort(ends, kind="stable"))[files]
        keys = np.unique(np.column_stack([moments, *labels]), axis=0, return_inverse=True)[1].ravel()
        newest, order = np.zeros(len(rows), dtype=np.int64), np.argsort(ages, kind="stable")
        newest[keys[order]] = order  # of equal keys, the last is kept
        return np.where(ages[newest[keys]] > ages, newest[keys], -1)

    @property
    def is_joined(self) -> bool:
        return bool(self._files)

    def files_within(self, rows: Bools) -> list[str]:
        """Of the files that were joined, those that have no other rows, unless that is so of all."""
        if not self.is_joined or rows.all():
            return []
        return [self._files[file][0] for file in np.setdiff1d(self._file_of(rows), self._file_of(~rows))]

    def _file_of(self, rows: Any) -> Any:
        return np.searchsorted([before for _, before in self._files], self.numbers[rows]) - 1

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

    def _taken(self) -> set[int]:
        chosen = {column for title in self.reading.columns.values() for column in self._chosen(title)}
        return chosen | set(self._assumed.values())

    def _say_the_same(self, role: str, columns: list[int]) -> bool:
        """As copies do, or a queue's name and its id."""
        (texts, codes), *others = map(self.distinct, columns)
        return all(
            np.array_equal(codes, their_codes) and (role in _LABELS or texts == theirs)
            for theirs, their_codes in others
        )

    def _chosen(self, title: str) -> list[int]:
        for same in (str.strip, names.squash):
            if found := [column for column, heading in enumerate(self.header) if same(heading) == same(title) != ""]:
                return found
        if title.isdecimal() and 1 <= float(title) <= len(self.header):
            return [int(title) - 1]
        if title.lower() in ("", "none"):
            return []
        raise InputError(f'{self.name} has no column "{title}"; its columns are {", ".join(self.header):.300}')


def read_table(source: Source | list[Source], roles: Sequence[str], reading: Reading | None = None) -> Table:
    """`roles`, the columns that the caller may ask for, show which row is the header. The first shows which sheet."""
    if isinstance(source, list):
        return _joined([read_table(one, roles, reading) for one in filled("the list of files", source)])
    reading = checks.instance("reading", reading or Reading(), Reading, 'Reading(sheet="Forecast")')
    name, found = source_name(source), find_header(source, roles, reading)
    account = ReadingRecord(
        name, dict(found.sheet.form), path=Path(source) if isinstance(source, str | PathLike) else None
    )
    if is_doubtful(encoding := account.form.get("encoding", "")):
        account.warn(
            f"it is read as {encoding}, so some names may be wrong; if they are, pass {reading_option('encoding')}"
        )
    header, skipped = read_titles(found, account)
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{name} has {len(header):,} columns; the limit is {MAX_COLUMNS:,}")
    columns: list[list[str]] = [[] for _ in header]
    numbers = []
    rows = islice(found.sheet.rows(), skipped, None)
    while piece := list(islice(rows, max(4000 // len(header), 50))):
        places, cells = data_cells(piece, skipped + 1, found, len(header), account)
        skipped += len(piece)
        if skipped > MAX_ROWS or skipped * len(header) > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
        if places:
            numbers.append(np.array(places))
            for column, texts in zip(columns, cells, strict=True):
                column.append("\0".join(texts))
    if not numbers:
        raise InputError(f"{name} has no rows of data under a row of column names")
    for doubt in found.sheet.doubts:
        account.warn(doubt)
    kept = np.concatenate(numbers)
    account.titles, account.rows = header, len(kept) + sum(map(len, account.set_aside.values()))
    return Table(header, found.head[: max(found.row, 0)], reading, account, columns, kept, np.arange(len(kept)))


def _joined(tables: list[Table]) -> Table:
    """One after another, with the columns that all of them have. Where titles are days, as in a grid, all are kept."""
    first, titles = tables[0], [_numbered(table.header) for table in tables]
    account = ReadingRecord(f"{first.name} and {len(tables) - 1:,} more", first.account.form)
    every = {
        key: title
        for table, keys in zip(tables, titles, strict=True)
        for key, title in zip(keys, table.header, strict=True)
    }
    kept = [key for key, title in every.items() if all(key in keys for keys in titles) or names_a_day(title)]
    if len(kept) < 2:
        raise InputError(f"{account.file} do not have the same columns, so they cannot be one history")
    for key in (key for key in every if key not in kept):
        lacking = next(table.name for table, keys in zip(tables, titles, strict=True) if key not in keys)
        account.warn(f'the column "{every[key]:.60}" is not read, as {lacking} lacks it')
    columns: list[list[str]] = [[] for _ in kept]
    files, numbers, before = [], [], 0
    for table, keys in zip(tables, titles, strict=True):
        for column, key in zip(columns, kept, strict=True):
            column += table._columns[keys.index(key)] if key in keys else ["\0" * (len(table) - 1)]
        for reason, rows in table.account.set_aside.items():
            account.set_rows_aside(rows + before, reason)
        account.notes += [note for note in table.account.notes if note not in account.notes]
        files.append((table.name, before))
        numbers.append(table.numbers + before)
        before += int(max(rows.max() for rows in (table.numbers, *table.account.set_aside.values())))
    account.note(
        "rows are numbered on through the files: " + ", ".join(f"{name} from {row + 1}" for name, row in files)
    )
    account.titles, account.rows = [every[key] for key in kept], sum(table.account.rows for table in tables)
    above = first.above if all(table.above == first.above for table in tables) else []  # which may hold one file's date
    places = np.concatenate(numbers)
    return Table(account.titles, above, first.reading, account, columns, places, np.arange(len(places)), _files=files)


def _numbered(titles: list[str]) -> list[tuple[str, int]]:
    """Titles that repeat are told apart by their turn."""
    keys = list(map(folded, titles))
    return [(key, keys[:place].count(key)) for place, key in enumerate(keys)]


def few_of(rows: int) -> float:
    """How many of them may be bad while the rest are still trusted: a fifth of a short table, a twentieth of a long."""
    return min(rows / 5, max(5, rows / 20))
