"""One cell or option: its plain text, and the number in it."""

import datetime
import re
import unicodedata
from typing import Any

from callsim.model.checks import InputError

DASHES = ("-", "--", "\u2013", "\u2014")
BLANKS = ("", *DASHES)

_NO_VALUE = (*BLANKS, "nan", "null", "none", "na", "n/a")
_ERROR = re.compile(r"#(?:N/[AD]|NV|[\w/\u00a1\u00bf]{2,14}[!?])|Err:\d{3}", re.IGNORECASE)
_DAY_ZERO = ("1899-12-30", "1899-12-31", "12/30/1899", "30/12/1899", "30.12.1899")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*(?:[,\s'\u2019]\d{3})+)(?:\.\d*)?"),  # also India's 1,24,000
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.\s'\u2019]\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FIGURES = re.compile(r"[+-]?[\d\s'\u2019]*[.,][\d.,]*(?:[eE][+-]?\d+)?")
_WRAPPED = re.compile(r"""="(.*)"|'(\s*[-=+@].*)""", re.DOTALL)  # how programs stop a spreadsheet changing a cell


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
    if isinstance(cell, datetime.date) and (days := days_counted(str(cell)[:10])) is not None:
        time = cell.time().isoformat() if isinstance(cell, datetime.datetime) else "00:00:00"
        return f"{str(cell)[:10]} {time}" if days else time
    return str(cell)


def days_counted(text: str) -> int | None:
    """The whole days in a time that a spreadsheet shows with a date just after its origin. None for a real date."""
    if text in _DAY_ZERO:
        return 0
    try:
        date = datetime.date.fromisoformat(text) if re.fullmatch(r"190[0-7]-\d\d-\d\d", text) else None
    except ValueError:
        return None
    if date is None:
        return None
    if date.year >= 1904:  # the other date system
        return (date - datetime.date(1904, 1, 1)).days
    return (date - datetime.date(1899, 12, 31)).days + (date >= datetime.date(1900, 3, 1))  # it counts a 29 February


def is_error(text: str) -> bool:
    """Whether it is what a spreadsheet shows for a formula that failed."""
    return bool(_ERROR.fullmatch(text))


def is_no_value(text: str) -> bool:
    """Whether it is one of the things that exports put where they have nothing to say."""
    return text.lower() in _NO_VALUE or is_error(text)


def clean(cell: str) -> str:
    """Without spaces, invisible marks, or the wrapping that protects it from a spreadsheet."""
    text = cell.strip().strip("\u200b\u200e\u200f\ufeff")
    wrapped = text[:1] in "='" and _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text


def parse_number(text: str, decimal: str | None = None) -> float:
    """With a `decimal` mark, the other mark, spaces and apostrophes may part the thousands."""
    plain = unicodedata.normalize("NFKC", text[:100]).strip()
    if decimal and len(plain) <= 40 and not plain.isdecimal():
        if _GROUPED[decimal].fullmatch(plain):
            plain = re.sub(rf"[^-\d{decimal}]", "", plain)
        plain = plain.translate(str.maketrans(",.", ".,")) if decimal == "," else plain
    if len(plain) > 40 or not _NUMBER.fullmatch(plain):
        raise InputError(f'"{text:.40}" is not a number' if text else "the cell is empty")
    if float(plain) < 0:
        raise InputError(f'"{text}" is negative')
    return abs(float(plain))


def parse_count(text: str, decimal: str | None = None) -> int:
    value = parse_number(text, decimal)
    if not value.is_integer() or value > 1e9:
        raise InputError(f'"{text}" is not a whole number of agents')
    return int(value)


def reads_either_way(text: str) -> bool:
    """As 1,240 does."""
    return bool(_EITHER.fullmatch(text))


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves, if it proves one."""
    if len(text) > 40 or not _FIGURES.fullmatch(text) or reads_either_way(text):
        return None
    marks = re.findall("[.,]", text)
    if marks.count(marks[-1]) == 1:
        return str(marks[-1])
    other = "." if marks[-1] == "," else ","
    return other if _GROUPED[other].fullmatch(text) else None
