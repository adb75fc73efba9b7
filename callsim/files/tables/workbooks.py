"""The sheets of Excel and OpenDocument workbooks, as rows of text."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from callsim.files.tables.annotations import column_number, pieces, read_annotations
from callsim.files.tables.cells import cell_text
from callsim.files.tables.text import MAX_BYTES
from callsim.model.checks import InputError
from callsim.waiting import in_thread

MAX_WORKBOOK_CELLS = 30_000_000  # in the rectangle that a sheet's cells span
MAX_UNPACKED_BYTES = 2 * MAX_BYTES

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROW = re.compile(rb'row r="(\d{1,9})"')
_LONG_TIME = re.compile(r"PT(\d{1,7})H(\d\d?)M(\d\d?(?:\.\d{1,12})?)S")
_MARKS = ("x", "X", "0", "1")  # of a shift matrix


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def open_workbook(data: bytes, name: str, wanted: str | None) -> list["Worksheet"]:
    """The `wanted` sheet, or else each visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _as_bad_input(name):
        if data.startswith(_ZIP):
            _check_size(data, name)
        book = in_thread(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)), daemon=True)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        named = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        chosen = named or [title for number, title in enumerate(titles, start=1) if str(number) == wanted]
        if not chosen:
            raise InputError(f'{name} has no sheet "{wanted}"; its sheets are {", ".join(titles):.300}')
        titles = chosen[:1]
    return [Worksheet(book, data, name, title) for title in titles]


class Worksheet:
    """It is parsed when first read, and only then are `form` and `doubts` complete."""

    def __init__(self, book: Any, data: bytes, name: str, title: str) -> None:
        self._book, self._data, self._name, self._title = book, data, name, title
        self.form = {"type": "workbook", "sheet": title}
        self.doubts: list[str] = []

    def rows(self) -> Iterator[list[str]]:
        with _as_bad_input(self._name):
            if (corner := self._parsed.start) is None:
                return
            errors, merged = self._by_row
            spreading: list[tuple[str, int, range]] = []  # a merged cell's text, its last row, and its columns
            for number, cells in enumerate(self._parsed.iter_rows()):
                row = [""] * corner[1] + [_text(cell) for cell in cells]
                for column, error in errors.get(number, ()):
                    row[column : column + 1] = [error]
                for bottom, left, right in merged.get(number, ()):
                    if left < len(row) and (text := row[left]):
                        # A bar of marks fills its cells. Other text is a heading, which belongs to one column.
                        last = min(right, len(row) - 1) if text in _MARKS else left
                        spreading.append((text, bottom, range(left, last + 1)))
                        if bottom > number and text not in _MARKS and text.replace(".", "", 1).isdecimal():
                            self.doubts[:] = [
                                f"merged cells count in each of their rows, as {text} in row {number + 1}"
                            ]
                blank, spreading = not any(row), [cell for cell in spreading if cell[1] >= number]
                for text, _, columns in spreading:
                    if text in _MARKS or not blank:
                        row[columns.start : columns.stop] = [text] * len(columns)
                yield row

    @cached_property
    def _parsed(self) -> Any:
        return in_thread(lambda: self._book.get_sheet_by_name(self._title), daemon=True)

    @cached_property
    def _by_row(self) -> tuple[dict[int, list[tuple[int, str]]], dict[int, list[tuple[int, int, int]]]]:
        """The error cells, and the merged cells that begin there."""
        found = read_annotations(self._data, self._title, self._parsed.end)
        if found.from_1904:
            self.form["date system"] = "1904"
        errors, merged = defaultdict(list), defaultdict(list)
        for (row, column), error in found.errors.items():
            errors[row].append((column, error))
        for (top, left), (bottom, right) in self._parsed.merged_cell_ranges or found.merged:
            merged[top].append((bottom, left, right))
        return errors, merged


def _text(cell: Any) -> str:
    """The parser leaves an OpenDocument time of a day or more as it is written."""
    if isinstance(cell, str) and cell.startswith("PT") and (found := _LONG_TIME.fullmatch(cell)):
        cell = datetime.timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3]))
    return cell_text(cell)


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # the parser's panics are not Exceptions
        raise InputError(f"{name} is not a workbook that can be read ({error}); save it again as xlsx") from None


def _check_size(data: bytes, name: str) -> None:
    """The parser holds a sheet as a full rectangle, so one stray cell far away could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB")
        for member in (member for member in archive.namelist() if re.search(r"sheets/[^/]*\.xml$", member)):
            width, height, furthest = 26, 0, 0
            for piece in pieces(archive, member):
                # Only cells with a value count, and not the formatted empty ones that may follow them.
                if (filled := max(piece.rfind(b"v>"), piece.rfind(b"is>"))) >= 0:
                    height = max([height, furthest, *map(int, _ROW.findall(piece, 0, filled))])
                furthest = max([furthest, *map(int, _ROW.findall(piece, max(filled, 0)))])
                letters = set(re.findall(rb' r="([A-Z]{2,4})\d+"[^<>]{0,100}(?<!/)>(?!</)', piece))
                width = max([width, *map(column_number, letters)])
            if width * height > MAX_WORKBOOK_CELLS:
                raise InputError(
                    f"a sheet of {name} spans {height:,} rows by {width:,} columns, above the limit of "
                    f"{MAX_WORKBOOK_CELLS:,} cells; delete stray cells or save it as CSV"
                )
