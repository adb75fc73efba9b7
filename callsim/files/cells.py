"""Turns the text of one cell or option into a number."""

import re
import unicodedata

from callsim.model.checks import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*(?:[,\s'\u2019]\d{3})+)(?:\.\d*)?"),  # also India's 1,24,000
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.\s'\u2019]\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FIGURES = re.compile(r"[+-]?[\d\s'\u2019]*[.,][\d.,]*(?:[eE][+-]?\d+)?")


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
