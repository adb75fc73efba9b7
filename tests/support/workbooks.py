"""One small sheet in each format of workbook. The xlsb and ods ones are built from their specifications."""

import struct
import zipfile
from dataclasses import dataclass

import openpyxl
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

FORMATS = ("xlsx", "xls", "xlsb", "ods")
NOT_AVAILABLE = "#N/A"


@dataclass(frozen=True)
class Days:
    """A number of days, shown as a time of day."""

    count: float


def write_workbook(path, rows, merged=(), from_1904=False):
    """`merged` holds the first and last row and the first and last column of each range, from 0."""
    {"xlsx": _xlsx, "xls": _xls, "xlsb": _xlsb, "ods": _ods}[path.suffix[1:]](path, rows, merged, from_1904)
    return path


def _cells(rows):
    return [
        (down, across, cell) for down, row in enumerate(rows) for across, cell in enumerate(row) if cell is not None
    ]


def _xlsx(path, rows, merged, from_1904):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    for down, across, cell in _cells(rows):
        written = book.active.cell(down + 1, across + 1, cell.count if isinstance(cell, Days) else cell)
        written.number_format = "h:mm:ss" if isinstance(cell, Days) else "General"
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def _xls(path, rows, merged, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for down, across, cell in _cells(rows):
        if cell == NOT_AVAILABLE:
            sheet.row(down).set_cell_error(across, "#N/A!")
        elif isinstance(cell, Days):
            sheet.write(down, across, cell.count, xlwt.easyxf(num_format_str="h:mm:ss"))
        else:
            sheet.write(down, across, cell)
    for corners in merged:
        sheet.merge(*corners)
    book.save(str(path))


def _record(kind, body=b""):
    def sevens(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + sevens(number >> 7)

    return sevens(kind) + sevens(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb(path, rows, merged, from_1904):
    sheet = [_record(129), _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)), _record(145)]
    for down, row in enumerate(rows):
        sheet.append(_record(0, struct.pack("<I13x", down)))
        for _, across, cell in _cells([row]):
            place = struct.pack("<2I", across, isinstance(cell, Days))
            if isinstance(cell, str):
                sheet.append(_record(3, place + b"\x2a") if cell == NOT_AVAILABLE else _record(6, place + _wide(cell)))
            else:
                sheet.append(_record(5, place + struct.pack("<d", cell.count if isinstance(cell, Days) else cell)))
    sheet += [_record(146), *(_record(176, struct.pack("<4I", *corners)) for corners in merged), _record(130)]
    book = [_record(131), _record(153, struct.pack("<3I", from_1904, 0, 0)), _record(143)]
    book += [_record(156, struct.pack("<2I", 0, 1) + _wide("rId1") + _wide("Sheet")), _record(144), _record(157)]
    styles = [_record(617, struct.pack("<I", 2)), *(_record(47, struct.pack("<2H12x", 0, code)) for code in (0, 21))]
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", b"".join([*book, _record(132)]))
        archive.writestr("xl/styles.bin", b"".join([*styles, _record(618)]))
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))
        for name, target, part in (
            ("_rels/.rels", "xl/workbook.bin", "officeDocument"),
            ("xl/_rels/workbook.bin.rels", "worksheets/sheet1.bin", "worksheet"),
        ):
            link = f'<Relationship Id="rId1" Type="{kind}/{part}" Target="{target}"/>'
            archive.writestr(name, f"<Relationships>{link}</Relationships>")


def _ods(path, rows, merged, from_1904):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merged
    }

    def element(down, across, cell):
        if cell is None:
            return "<table:table-cell/>"
        if cell == NOT_AVAILABLE:
            value = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(cell, Days):
            minutes = round(cell.count * 1440)
            value = f'office:value-type="time" office:time-value="PT{minutes // 60:02d}H{minutes % 60:02d}M00S"'
        else:
            value = (
                'office:value-type="string"'
                if isinstance(cell, str)
                else f'office:value-type="float" office:value="{cell}"'
            )
        return f"<table:table-cell {spans.get((down, across), '')} {value}><text:p>{cell}</text:p></table:table-cell>"

    body = "".join(
        f"<table:table-row>{''.join(element(down, *own) for own in enumerate(row))}</table:table-row>"
        for down, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
