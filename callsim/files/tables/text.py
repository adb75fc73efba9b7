"""From a path to bytes, and from bytes to text."""

import codecs
import io
import os
import re
from pathlib import Path
from typing import TypeAlias

from callsim.model.checks import InputError
from callsim.model.options import reading_option

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 500_000_000

_PIECE = 10_000_000  # characters
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")  # what Excel saves as CSV, CSV (Macintosh) and CSV (MS-DOS)
# The letters outside ASCII that each language writes, and for the others the code page that Windows gives them.
_WESTERN_ALPHABETS = ("áéíóúñü", "áàâãçéêíóôõú", "äöüß", "àâçéèêëîïôùûü", "àèéìòù", "åäöé", "åæøé")
_OTHER_ALPHABETS = {
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğ\u0131öşü\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
# Signs of any language, where they are not in the middle of a word, which is the mark of a wrong page.
_SIGNS = re.compile(r"(?<![^\W\d_])[¿¡«“„\u2018]|[\u2019\xa0\u2013\u2014]|[€£°ºª»”…§·ø](?![^\W\d_])(?<![a-z]ø)")
_GUESS, _DOUBT = " (a guess)", " (a doubtful guess)"
_CONTROLS = re.compile("[\x01-\x08\x0e-\x1a]")


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {path!r:.60}")
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{Path(path).name} is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ending in a line feed, and the encoding that it was in."""
    chosen = encoding or _marked(data) or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding such as utf-8 or cp1252') from None
    except UnicodeError:
        if encoding or chosen != "utf-8":
            raise InputError(
                f"{name} is not valid {chosen} text; give its encoding with {reading_option('encoding')}"
            ) from None
        chosen, doubtful = ("utf-8", True) if _mostly_utf8(data) else _legacy(data)
        text, chosen = data.decode(chosen, errors="replace"), chosen + (_DOUBT if doubtful else _GUESS)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")  # padding, and the Ctrl-Z that ends a DOS file
    if len(_CONTROLS.findall(text[:2000])) > len(text[:2000]) / 50 or text.startswith("%PDF"):
        raise InputError(f"{name} is not a text file or a workbook; save it as CSV or xlsx")
    return (_with_line_feeds(text) if "\r" in text else text), chosen


def is_doubtful(encoding: str) -> bool:
    """Whether `decode` chose among code pages that a few names cannot tell apart, or lost some bytes."""
    return encoding.endswith(_DOUBT)


def _with_line_feeds(text: str) -> str:
    """In pieces, between which Ctrl-C is noticed."""
    lines = io.IncrementalNewlineDecoder(None, translate=True)
    pieces = [lines.decode(text[first : first + _PIECE]) for first in range(0, len(text), _PIECE)]
    return "".join([*pieces, lines.decode("", final=True)])


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero that goes with each Latin letter.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(len(data[:400]) / 4, 10 * min(even, odd), 2):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """As when a line was pasted in from another program."""
    text = data[:1_000_000].decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return data.startswith(codecs.BOM_UTF8) or text.count("\ufffd") < foreign / 3


def _legacy(data: bytes) -> tuple[str, bool]:
    """The likeliest code page, and whether it is in doubt. Digits and separators are the same in all of them."""
    sample = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:20_000]

    def strays(page: str, alphabet: str) -> int:
        letters = _SIGNS.sub("", _capitals_lowered(sample, page))
        # Hungarian's ő reads as õ, which Portuguese has only before an e.
        return sum(not letter.isascii() and letter not in alphabet for letter in letters) + len(
            re.findall("õ(?!e)", letters)
        )

    mixed = "".join(_WESTERN_ALPHABETS)  # a list of names may come from several languages
    western = min(
        _WESTERN, key=lambda page: (strays(page, mixed), min(strays(page, alphabet) for alphabet in _WESTERN_ALPHABETS))
    )
    others = {
        page: min(strays(page, alphabet) for alphabet in alphabets) for page, alphabets in _OTHER_ALPHABETS.items()
    }
    other = min(others, key=others.__getitem__)
    if re.search(rb"[\x80-\xff]{4}", sample):  # whole words outside ASCII, which the Latin script seldom has
        if not others[other]:
            return other, True
        from charset_normalizer import from_bytes

        # A short sample may also pass for UTF-16 or EBCDIC, which would turn its digits into something else.
        pages = (found.encoding for found in from_bytes(sample))
        return next((page for page in pages if b"0,9".decode(page, "replace") == "0,9"), western), True
    if others[other] < strays(western, mixed):
        return other, True
    one_language = min(strays(western, alphabet) for alphabet in _WESTERN_ALPHABETS)
    if others[other] < one_language and sample.decode(other, "replace") != sample.decode(western, "replace"):
        return western, True
    if western != _WESTERN[0] and not others[other]:  # the rarer Western pages are no likelier than that one
        return (western if not one_language else other), True
    return western, strays(western, mixed) > 0


def _capitals_lowered(sample: bytes, page: str) -> str:
    """A capital in the middle of a small-letter word is the sign of a wrong page, so it stays one."""
    return re.sub(r"(?<![a-z]).", lambda letter: letter[0].lower(), sample.decode(page, errors="replace"))
