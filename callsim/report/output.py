"""Writes result files: all of them whole, or none."""

import csv
import datetime
import io
import math
import os
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path

from callsim.model.checks import InputError

_SHARE = re.compile(r"low|high|.*service_level|(abandonment|occupancy)(_low|_high)?")


def csv_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    return csv_of_rows(chain([columns], ([row[column] for column in columns] for row in rows)))


def csv_of_rows(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_as_text, row) for row in rows)
    # Excel reads UTF-8 only after a byte-order mark, which other programs would rather not see.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", errors="replace")


def xlsx_bytes(sheets: Mapping[str, tuple[Sequence[str], Sequence[Mapping[str, object]]]]) -> bytes:
    """A sheet for each pair of columns and rows. Text is stored as text, and so is never a formula or a link."""
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # so that a seed repeats the file
        bold, share, amount = map(book.add_format, [{"bold": True}, {"num_format": "0.0%"}, {"num_format": "#,##0.00"}])
        for title, (columns, rows) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for place, column in enumerate(columns):
                sheet.write_string(0, place, column, bold)
                for number, cell in enumerate((row[column] for row in rows), start=1):
                    if isinstance(cell, str):  # the writer would pass <r>...</r> through as markup
                        sheet.write_string(number, place, cell + (" " if cell.endswith("</r>") else ""))
                    elif isinstance(cell, float) and math.isfinite(cell):
                        form = share if _SHARE.fullmatch(column) else amount if cell % 1 and column != "value" else None
                        sheet.write_number(number, place, cell, form)
                    elif isinstance(cell, int):
                        sheet.write(number, place, cell if abs(cell) < 1e15 else str(cell))
                widest = max((len(row[column]) for row in rows if isinstance(row[column], str)), default=0)  # type: ignore[arg-type]
                sheet.set_column(place, place, min(max(widest, len(column), 8) + 2, 60))
    return data.getvalue()


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a user's text as a formula."""
    risky = isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")))
    return f"'{cell}" if risky else cell


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Fails before the work is done, rather than after."""
    names = list(names)
    for parent in dict.fromkeys([folder, *((folder / name).parent for name in names)]):
        existing = next(path for path in (parent, *parent.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"cannot write to {parent}: {existing} is not a folder that may be written to")
    sources = [source for source in inputs if os.path.exists(source)]  # which, unlike Path's, takes any text
    for target in (folder / name for name in names):
        if os.path.isdir(target):
            raise InputError(f"cannot write {target}: it is a folder")
        if os.path.exists(target) and any(target.samefile(source) for source in sources):
            raise InputError(f"{target} is an input and would be overwritten; choose another folder")


def write_files(
    folder: Path, contents: Mapping[str, bytes], inputs: Iterable[Path] = (), earlier: Iterable[str] = ()
) -> None:
    """Every file is replaced, and the `earlier` ones that are no inputs are removed; or else nothing changes."""
    inputs, token = [path for path in inputs if os.path.exists(path)], secrets.token_hex(4)
    check_destination(folder, contents, inputs)
    old = [folder / name for name in earlier if name not in contents and os.path.isfile(folder / name)]
    old = [path for path in old if not any(map(path.samefile, inputs))]
    new = {folder / name: data for name, data in contents.items()}
    drafts, kept = (
        {path: path.with_name(f".{path.name}.{token}.{end}") for path in (*old, *new)} for end in ("part", "old")
    )
    try:
        with ExitStack() as undo:
            for path, data in new.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(drafts[path].unlink, missing_ok=True)
                with drafts[path].open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            for path in (*old, *new):
                undo.callback(_put_back, path, kept[path], os.path.lexists(path))
                if os.path.lexists(path):
                    path.rename(kept[path])
                if path in new:
                    drafts[path].replace(path)
            undo.pop_all()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    for path in kept.values():
        path.unlink(missing_ok=True)
    for emptied in {path.parent for path in old} - {folder}:
        with suppress(OSError):  # it holds other files
            emptied.rmdir()


def _put_back(path: Path, kept: Path, existed: bool) -> None:
    if os.path.lexists(kept):
        kept.replace(path)
    elif not existed:
        path.unlink(missing_ok=True)
