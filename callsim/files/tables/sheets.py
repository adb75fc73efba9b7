"""Every kind of source as sheets of text cells: separated values, workbooks and DataFrames."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from callsim.files.tables import queue_log
from callsim.files.tables.cells import cell_text
from callsim.files.tables.reading import Reading
from callsim.files.tables.text import FilePath, decode, read_bytes
from callsim.files.tables.workbooks import is_workbook, open_workbook
from callsim.model.checks import InputError
from callsim.model.options import reading_option

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_001  # a matrix of the most shifts, and its times

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


class Frame(Protocol):
    """A pandas DataFrame."""

    def itertuples(self, *arguments: Any, **options: Any) -> Iterable[Sequence[Any]]: ...


@dataclass(frozen=True)
class Cells:
    """One sheet of a file that was read, as `lines` of CSV, to be read again without that file."""

    name: str
    form: Mapping[str, str]
    lines: Sequence[str]
    doubts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not all(
            isinstance(text, str) for text in (self.name, self.form.get("type"), *self.form.values(), *self.lines)
        ):
            raise InputError("the cells of a table must be text")

    @classmethod
    def of(cls, name: str, sheet: "Sheet") -> "Cells":
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(sheet.rows())
        return cls(name, sheet.form, text.getvalue().split("\n"), tuple(sheet.doubts))


Source: TypeAlias = FilePath | Frame | Cells


@dataclass(frozen=True)
class Sheet:
    """One way to read the source: a sheet of a workbook, or a text with one separator."""

    form: dict[str, str]
    rows: Callable[[], Iterator[list[str]]]
    doubts: Sequence[str] = ()  # for the user, once the rows have been read
    titles: Sequence[str] = ()  # of a format that has none of its own
    empty_rows: str = "blank"  # why they are set aside


def is_source(given: object) -> bool:
    return isinstance(given, str | PathLike | Cells) or hasattr(given, "itertuples")


def source_name(source: Source) -> str:
    if isinstance(source, Cells):
        return source.name
    return Path(source).name if isinstance(source, str | PathLike) else "the DataFrame"


def open_sheets(source: Source, reading: Reading) -> list[Sheet]:
    if isinstance(source, Cells):
        return [Sheet(dict(source.form), partial(_text_rows, "\n".join(source.lines), source.name, ","), source.doubts)]
    if hasattr(source, "itertuples"):
        return [Sheet({"type": "DataFrame"}, partial(_frame_rows, source))]
    data, name = read_bytes(source), source_name(source)
    if is_workbook(data):
        return [Sheet(sheet.form, sheet.rows, sheet.doubts) for sheet in open_workbook(data, name, reading.sheet)]
    if reading.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet to choose with {reading_option('sheet')}")
    text, encoding = decode(data, name, reading.encoding)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows")
    if text.lstrip()[:1] in ("{", "<") and re.match(r'\s*(\{\s*"|<[!?a-zA-Z])', text[:200]):
        raise InputError(f"{name} is JSON, XML or a web page, not a table; save it as CSV or xlsx")
    if queue_log.is_queue_log(text) and not reading.columns:
        form = {"type": "queue_log", "encoding": encoding}
        return [Sheet(form, lambda: queue_log.call_rows(_lines(text)), (), queue_log.TITLES, queue_log.OTHER_LINES)]
    declared = re.match(r'"?sep=([^"\n])', text)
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
    titles = ([name or "" for name in frame.index.names] if indexed else []) + list(frame.columns)
    yield [" ".join(map(cell_text, title)) if isinstance(title, tuple) else cell_text(title) for title in titles]
    for index, *cells in frame.itertuples(name=None):
        labels = (list(index) if isinstance(index, tuple) else [index]) * indexed
        yield [cell_text(cell) for cell in labels + cells]
