"""Every kind of source as sheets of text cells: separated values, workbooks and DataFrames."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from callsim.files.reading import Reading
from callsim.files.text import MAX_BYTES, FilePath, decode, read_bytes
from callsim.model.checks import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_001  # a matrix of the most shifts, and its times
MAX_WORKBOOK_CELLS = 30_000_000  # in the rectangle that a sheet's cells span
MAX_UNPACKED_BYTES = 2 * MAX_BYTES

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Frame(Protocol):
    """A pandas DataFrame."""

    def itertuples(self, *arguments: Any, **options: Any) -> Iterable[Sequence[Any]]: ...


Source: TypeAlias = FilePath | Frame


@dataclass(frozen=True)
class Sheet:
    """One way to read the source: a sheet of a workbook, or a text with one separator."""

    form: dict[str, str]
    rows: Callable[[], Iterator[list[str]]]


def source_name(source: Source) -> str:
    return Path(source).name if isinstance(source, str) or hasattr(source, "__fspath__") else "the DataFrame"  # type: ignore[arg-type]


def open_sheets(source: Source, reading: Reading) -> list[Sheet]:
    if hasattr(source, "itertuples"):
        return [Sheet({"type": "DataFrame"}, partial(_frame_rows, source))]
    data, name = read_bytes(source), source_name(source)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook_sheets(data, name, reading.sheet)
    if reading.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet to choose with --sheet")
    text, encoding = decode(data, name, reading.encoding)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows")
    if text.lstrip()[:1] in ("{", "<") and re.match(r'\s*(\{\s*"|<[!?a-zA-Z])', text[:200]):
        raise InputError(f"{name} is JSON, XML or a web page, not a table; save it as CSV or xlsx")
    declared = re.match(r'"?sep=(.)', text)
    separators = reading.separator or (declared[1] if declared else "".join(_SEPARATORS))
    return [
        Sheet(
            {"type": "text", "encoding": encoding, "separator": _SEPARATORS.get(separator, separator)},
            partial(_text_rows, text, name, separator),
        )
        for separator in separators
    ]


def _text_rows(text: str, name: str, separator: str) -> Iterator[list[str]]:
    rows = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        yield from rows
    except csv.Error as error:
        # An open quotation swallows the lines after it, so look for the row in which it began.
        number, again = 1, csv.reader(_lines(text), rows.dialect)
        with suppress(csv.Error):
            for _ in again:
                number += 1
        raise InputError(f"{name}, row {number}: {error}; is a quotation mark not closed?") from None


def _lines(text: str) -> Iterator[str]:
    """In pieces, as a StringIO of the whole text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _frame_rows(frame: Any) -> Iterator[list[str]]:
    # An index of times or names is a column; a mere count of rows is not.
    indexed = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    titles = [name or "" for name in frame.index.names] * indexed + list(frame.columns)
    yield [" ".join(map(cell_text, title)) if isinstance(title, tuple) else cell_text(title) for title in titles]
    for index, *cells in frame.itertuples(name=None):
        labels = (list(index) if isinstance(index, tuple) else [index]) * indexed
        yield [cell_text(cell) for cell in labels + cells]


def _workbook_sheets(data: bytes, name: str, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def guarded(step: Callable[[], Any]) -> Any:
        try:
            return step()
        except (InputError, KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # the parser's panics are not Exceptions
            raise InputError(f"{name} is not a workbook that can be read ({error}); save it again as xlsx") from None

    def rows(title: str) -> Iterator[list[str]]:
        if title not in loaded:
            loaded[title] = guarded(lambda: book.get_sheet_by_name(title))
        if (corner := loaded[title].start) is not None:
            yield from ([""] * corner[1] + [cell_text(cell) for cell in row] for row in loaded[title].iter_rows())

    if data.startswith(_ZIP):
        guarded(lambda: _check_size(data, name))
    book, loaded = guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data))), dict[str, Any]()
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        named = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        chosen = named or [title for number, title in enumerate(titles, start=1) if str(number) == wanted]
        if not chosen:
            raise InputError(f'{name} has no sheet "{wanted}"; its sheets are {", ".join(titles):.300}')
        titles = chosen[:1]
    return [Sheet({"type": "workbook", "sheet": title}, partial(rows, title)) for title in titles]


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


def cell_text(cell: Any) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(cell, str):
        return cell.replace("\0", "")
    if isinstance(cell, float):
        text = "" if cell != cell else f"{cell:.15g}"
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be a thousand and more
    if cell is None or str(cell) in ("NaT", "<NA>"):
        return ""
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(cell, datetime.date) and cell.year <= 1900:  # how a spreadsheet holds a bare time, or 24:00
        return cell.time().isoformat() if isinstance(cell, datetime.datetime) else "00:00:00"
    return str(cell)
