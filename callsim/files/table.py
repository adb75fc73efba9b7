"""The one reader of tables. Every cell keeps its place, so that an error can point at it."""

import codecs
import csv
import io
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

from callsim.model.checks import InputError

Source: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")

MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    rows: list[list[str]]
    numbers: list[int]  # each row's place in the file, as a spreadsheet counts it

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that the table has, ignoring case and punctuation."""
        keys = [re.sub(r"[\W_]+", "", title.casefold()) for title in self.header]
        for name in names:
            if keys.count(name) > 1:
                raise InputError(f'{self.name} has more than one column "{self.header[keys.index(name)]}"; remove one')
            if name in keys:
                return keys.index(name)
        return None

    def require(self, names: list[str]) -> int:
        column = self.find(names)
        if column is None:
            raise InputError(f'{self.name} has no column "{names[0]}"; its columns are {", ".join(self.header):.300}')
        return column

    def parse(self, column: int, parser: Callable[[str], T], advice: str = "") -> list[T]:
        """The parser is called once for each distinct text."""
        parsed: dict[str, T] = {}
        for row, cells in enumerate(self.rows):
            if cells[column] not in parsed:
                try:
                    parsed[cells[column]] = parser(cells[column])
                except InputError as error:
                    raise self.error(row, column, f"{error}{advice}") from None
        return [parsed[cells[column]] for cells in self.rows]

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f'{self.name}, row {self.numbers[row]}, column "{self.header[column]}": {problem}')


def read_table(path: Source) -> Table:
    name, text = Path(path).name, _read_text(Path(path))
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    try:
        records = [[cell.strip() for cell in cells] for cells in csv.reader(io.StringIO(text), delimiter=separator)]
    except csv.Error as error:
        raise InputError(f"{name} is not a table of separated values: {error}") from None
    numbers = [number for number, cells in enumerate(records, start=1) if any(cells)]
    if len(numbers) < 2:
        raise InputError(f"{name} has no rows of data under a row of column names")
    header, *rows = (records[number - 1] for number in numbers)
    for number, cells in zip(numbers[1:], rows, strict=True):
        if any(cells[len(header) :]):
            raise InputError(f"{name}, row {number} has more cells than there are columns; is a comma not quoted?")
        cells.extend([""] * (len(header) - len(cells)))
    return Table(name, header, rows, numbers[1:])


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
            if max(len(data), os.fstat(file.fileno()).st_size) > MAX_BYTES:
                raise InputError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file; save it as CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n")
