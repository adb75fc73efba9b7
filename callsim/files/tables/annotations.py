"""What the workbook parser leaves out of a sheet: its error cells, its merged cells and its date system."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.etree import ElementTree

Place: TypeAlias = tuple[int, int]  # a row and a column, from 0

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ANY_ERROR = "#ERROR!"
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c( [^<>]{0,200}?\bt="e"[^<>]{0,200})(?<!/)>(.{0,9000}?)</(?:\w+:)?c>', re.DOTALL)
_OVERLAP = 10_000  # bytes between pieces: more than the longest formula
# The numbers of records in [MS-XLSB] 2.3.2.
_ROW, _ERROR_VALUE, _ERROR_FORMULA, _BOOK_PROPERTIES, _SHEET, _MERGED = 0, 3, 11, 153, 156, 176
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass(frozen=True)
class Annotations:
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # corners; the parser has those of xlsx and xls
    from_1904: bool = False


def read_annotations(data: bytes, title: str, last: Place) -> Annotations:
    """Of the sheet with that title, whose `last` cell bounds what is worth listing."""
    if not data.startswith(b"PK"):
        return _xls(data, title)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = {name.rpartition("/")[2].lower(): name for name in archive.namelist()}
        if "workbook.xml" in books:
            return _xlsx(archive, books["workbook.xml"], title)
        return _xlsb(archive, books["workbook.bin"], title) if "workbook.bin" in books else _ods(archive, title, last)


def pieces(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """They overlap, so that each cell is whole in one of them."""
    rest = b""
    with archive.open(member) as file:
        while piece := file.read(4_000_000):
            yield rest + piece
            rest = piece[-_OVERLAP:]


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _xls(data: bytes, title: str) -> Annotations:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    sheet = book.sheet_by_name(title)
    errors = {
        (row, column): _ERRORS.get(sheet.cell_value(row, column), _ANY_ERROR)
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
    return Annotations(errors, from_1904=bool(book.datemode))


def _member(archive: zipfile.ZipFile, book: str, relation: str) -> str:
    """The part of the archive that the workbook's own part refers to by that id."""
    folder, slash, name = book.rpartition("/")
    members = {member.lower(): member for member in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members[f"{folder}{slash}_rels/{name}.rels".lower()]))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == relation).lstrip("/")
    return members.get(f"{folder}{slash}{target}".lower()) or members[target.lower()]


def _xlsx(archive: zipfile.ZipFile, book: str, title: str) -> Annotations:
    root = ElementTree.fromstring(archive.read(book))
    sheet = next(sheet for sheet in root.iterfind(".//{*}sheet") if sheet.get("name") == title)
    errors = {}
    for piece in pieces(
        archive, _member(archive, book, next(sheet.attrib[k] for k in sheet.attrib if k.endswith("}id")))
    ):
        for attributes, body in _ERROR_CELL.findall(piece) if b't="e"' in piece else ():
            if place := re.search(rb' r="([A-Z]{1,3})(\d{1,7})"', attributes):
                value = re.search(rb"v>(#[ -;=-~]{1,20})<", body)
                errors[int(place[2]) - 1, column_number(place[1]) - 1] = value[1].decode() if value else _ANY_ERROR
    from_1904 = any(part.get("date1904") in ("1", "true") for part in root.iterfind("{*}workbookPr"))
    return Annotations(errors, from_1904=from_1904)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's number and its size each take seven bits a byte, and the eighth says that another follows."""
    at = 0
    while at < len(data):
        fields = []
        for most in (2, 4):
            value = 0
            for place in range(most):
                value, at = value | (data[at] & 127) << 7 * place, at + 1
                if data[at - 1] < 128:
                    break
            fields.append(value)
        yield fields[0], data[at : at + fields[1]]
        at += fields[1]


def _xlsb(archive: zipfile.ZipFile, book: str, title: str) -> Annotations:
    relations, from_1904 = {}, False
    for kind, body in _records(archive.read(book)):
        if kind == _BOOK_PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            relations[body[end + 4 :].decode("utf-16-le")] = body[12:end].decode("utf-16-le")
    found, row = Annotations(from_1904=from_1904), 0
    for kind, body in _records(archive.read(_member(archive, book, relations[title]))):
        if kind == _ROW:
            [row] = struct.unpack_from("<I", body)
        elif kind in (_ERROR_VALUE, _ERROR_FORMULA):
            found.errors[row, struct.unpack_from("<I", body)[0]] = _ERRORS.get(body[8], _ANY_ERROR)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            found.merged.append(((top, left), (bottom, right)))
    return found


def _ods(archive: zipfile.ZipFile, title: str, last: Place) -> Annotations:
    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    found, row, wanted = Annotations(), 0, False
    if not any(b"-spanned" in piece or b'type="error"' in piece for piece in pieces(archive, "content.xml")):
        return found
    with archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                row, wanted = 0, element.get(f"{_TABLE}name") == title
            if event == "start" or element.tag != f"{_TABLE}table-row":
                continue
            rows, column = range(row, min(row + count(element, "rows-repeated"), last[0] + 1)), 0
            for cell in element if wanted else ():
                columns = range(column, min(column + count(cell, "columns-repeated"), last[1] + 1))
                if cell.get(_CALC_TYPE) == "error":
                    error = "".join(cell.itertext()).strip()
                    found.errors.update({(down, across): error or _ANY_ERROR for down in rows for across in columns})
                if (size := (count(cell, "rows-spanned"), count(cell, "columns-spanned"))) != (1, 1):
                    found.merged.extend(((top, column), (top + size[0] - 1, column + size[1] - 1)) for top in rows)
                column += count(cell, "columns-repeated")
            row += count(element, "rows-repeated")
            element.clear()
    return found
