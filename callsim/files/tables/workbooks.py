"""The sheets of Excel and OpenDocument workbooks, as rows of text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from callsim.files.tables.cells import cell_text
from callsim.files.tables.text import MAX_BYTES
from callsim.model.checks import InputError
from callsim.waiting import beside

MAX_WORKBOOK_CELLS = 30_000_000  # in the rectangle that a sheet's cells span
MAX_UNPACKED_BYTES = 2 * MAX_BYTES

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def open_workbook(data: bytes, name: str, wanted: str | None) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """The rows of the `wanted` sheet, or else of each visible one, by title. A sheet is parsed when first read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    @cache
    def parsed(title: str) -> Any:
        with _as_bad_input(name):
            return beside(lambda: book.get_sheet_by_name(title), daemon=True)

    def rows(title: str) -> Iterator[list[str]]:
        if (corner := parsed(title).start) is not None:
            with _as_bad_input(name):
                for row in parsed(title).iter_rows():
                    yield [""] * corner[1] + [cell_text(cell) for cell in row]

    with _as_bad_input(name):
        if data.startswith(_ZIP):
            _check_size(data, name)
        book = beside(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)), daemon=True)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        named = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        chosen = named or [title for number, title in enumerate(titles, start=1) if str(number) == wanted]
        if not chosen:
            raise InputError(f'{name} has no sheet "{wanted}"; its sheets are {", ".join(titles):.300}')
        titles = chosen[:1]
    return {title: partial(rows, title) for title in titles}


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
            width, height, rest = 26, 0, b""
            with archive.open(member) as file:
                while piece := file.read(4_000_000):
                    piece, rest = rest + piece, piece[-200:]
                    height = max([height, *map(int, re.findall(rb'row r="(\d{1,9})"', piece))])
                    # Only cells with a value count, and formatted empty ones close at once.
                    letters = set(re.findall(rb' r="([A-Z]{2,4})\d+"[^<>]{0,100}(?<!/)>', piece))
                    width = max([width, *map(_column_number, letters)])
            if width * height > MAX_WORKBOOK_CELLS:
                raise InputError(
                    f"a sheet of {name} spans {height:,} rows by {width:,} columns, above the limit of "
                    f"{MAX_WORKBOOK_CELLS:,} cells; delete stray cells or save it as CSV"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
