"""Strict, versioned TOML. A mistake is reported with its file, its key and the nearest valid key."""

import difflib
import re
import tomllib
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import tomli_w

from callsim.files.tables.text import FilePath, decode, is_doubtful, read_bytes
from callsim.model import checks
from callsim.model.checks import InputError, InputWarning
from callsim.model.clock import parse_clock, parse_duration
from callsim.model.distributions import Deterministic, Distribution, Empirical, Exponential, Gamma, Lognormal, Weibull

T = TypeVar("T")

FORMAT = 1
MAX_TOML_BYTES = 20_000_000
MAX_KEY_PARTS = 32  # the parser's time grows with the square of them, and no file needs more than five
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_KEY_PARTS}}}")
_REQUIRED: Any = object()
FAMILIES: dict[str, Any] = {
    family.__name__.lower(): family for family in (Exponential, Gamma, Lognormal, Weibull, Deterministic, Empirical)
}


class _PlacedError(InputError):
    """Already names its file and key."""


@dataclass(frozen=True)
class Section:
    """A table of a file, which knows where it is."""

    values: Mapping[str, Any]
    file: str = ""
    path: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def only(self, *keys: str) -> "Section":
        """Refuses any other key."""
        for key in self.values:
            if key not in keys:
                raise self.error(key, f"it is not a known key; {suggest(key, keys)}")
        return self

    def get(self, key: str, parser: Callable[[Any], T], default: Any = _REQUIRED) -> T:
        """`parser(value)`, whose InputError gains the place. With no default the key is required."""
        if self.values.get(key) is None:
            if default is _REQUIRED:
                raise self.error(key, "it is missing")
            return default  # type: ignore[no-any-return]
        return self.build(lambda: parser(self.values[key]), key)

    def given(self, parsers: Mapping[str, Callable[[Any], Any]]) -> dict[str, Any]:
        """Those of the keys that are there, parsed."""
        return {key: self.get(key, parser) for key, parser in parsers.items() if key in self}

    def build(self, make: Callable[[], T], key: str = "") -> T:
        """`make()`, whose InputError gains this table's place."""
        try:
            return make()
        except _PlacedError:
            raise
        except InputError as error:
            raise self.error(key, str(error)) from None

    def section(self, key: str) -> "Section":
        """The table under `key`, which is empty if it is not there."""
        return Section(self.get(key, _table, {}), self.file, self._place(key))

    def sections(self, key: str) -> list["Section"]:
        """The `[[key]]` tables, numbered from 1 in messages."""
        tables = self.get(key, listed(_table), [])
        return [Section(table, self.file, f"{self._place(key)}[{k}]") for k, table in enumerate(tables, start=1)]

    def error(self, key: str, problem: str) -> InputError:
        place = self._place(key)
        where = ", ".join(filter(None, [self.file, place and f'key "{place}"']))
        return (_PlacedError if self.file else InputError)(f"{where}: {problem}" if where else problem)

    def _place(self, key: str) -> str:
        return ".".join(filter(None, [self.path, key]))


def is_toml(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".toml"


def read_toml(path: FilePath) -> Section:
    """The top table, once its `format` has been checked and taken out."""
    name = Path(path).name
    content, encoding = decode(read_bytes(path, MAX_TOML_BYTES), name)
    if is_doubtful(encoding):
        warnings.warn(
            f"{name} is read as {encoding}, so names may be wrong; save it as UTF-8", InputWarning, stacklevel=2
        )
    if long_key := _LONG_KEY.search(content):
        line = content.count("\n", 0, long_key.start()) + 1
        raise InputError(f"{name}, line {line}: a dotted key has more than the limit of {MAX_KEY_PARTS} parts")
    try:
        values = tomllib.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None
    return versioned(values, name)


def versioned(values: Mapping[str, Any], name: str) -> Section:
    version = values.get("format")
    if version is None:
        raise InputError(f"{name} does not say which format it is in; begin it with format = {FORMAT}")
    if isinstance(version, str | bool):
        raise InputError(f'{name}, key "format": it must be a number without quotation marks, such as {FORMAT}')
    if version != FORMAT:
        raise InputError(f"{name} is in format {version!r:.20}, but this version of callsim reads format {FORMAT}")
    return Section({key: value for key, value in values.items() if key != "format"}, name)


def toml_bytes(values: Mapping[str, Any], comment: str = "") -> bytes:
    """With `format` first. Entries that are None are left out, and lists of numbers fill their lines."""
    heading = "".join(f"# {''.join(filter(str.isprintable, line))}".rstrip() + "\n" for line in comment.splitlines())
    lines: list[str] = []
    for line in tomli_w.dumps(plain({"format": FORMAT, **values})).splitlines():
        if lines and _is_numbers(line) and _is_numbers(lines[-1]) and len(lines[-1]) + len(line) < 100:
            lines[-1] += " " + line.strip()
        else:
            lines.append(line)
    return (heading + "\n".join(lines) + "\n").encode()


def suggest(word: str, options: Iterable[str]) -> str:
    known = {option.lower(): option for option in options}
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f'did you mean "{known[close[0]]}"?' if close else f"choose from {', '.join(known.values()) or 'none':.300}"


def number(value: Any) -> float:
    return checks.number("it", value)


def integer(value: Any) -> int:
    return checks.integer("it", value)


def text(value: Any) -> str:
    return checks.instance("it", value, str, '"a name"')


def flag(value: Any) -> bool:
    return checks.instance("it", value, bool, "true or false")


def duration(value: Any) -> float:
    """Seconds, or text such as "5min"."""
    return parse_duration(value) if isinstance(value, str) else number(value)


def clock(value: Any) -> int:
    """Text such as "07:30", or a TOML time."""
    return parse_clock(str(value))


def listed(parser: Callable[[Any], T]) -> Callable[[Any], list[T]]:
    """A parser of lists, whose errors number the entry from 1."""

    def parse(values: Any) -> list[T]:
        entries = []
        for place, value in enumerate(checks.instance("it", values, list, "[1, 2]"), start=1):
            try:
                entries.append(parser(value))
            except InputError as error:
                raise InputError(f"entry {place}: {error}") from None
        return entries

    return parse


def one_or_each(parser: Callable[[Any], T]) -> Callable[[Any], T | list[T]]:
    return lambda value: listed(parser)(value) if isinstance(value, list) else parser(value)


def distribution(value: Any) -> Distribution:
    """From `{ distribution = "gamma", mean = "3min", shape = 2 }`. A duration alone is an exponential's mean."""
    if not isinstance(value, dict):
        return Exponential(duration(value))
    table = Section(value)
    name = table.get("distribution", text, "exponential").lower()
    if name not in FAMILIES:
        raise table.error("distribution", f'"{name}" is not known; {suggest(name, FAMILIES)}')
    keys = [field.name for field in fields(FAMILIES[name])]
    table.only("distribution", *keys)
    parsers: dict[str, Callable[[Any], Any]] = {"shape": number, "values": listed(duration)}
    return FAMILIES[name](*(table.get(key, parsers.get(key, duration)) for key in keys))  # type: ignore[no-any-return]


def distribution_table(law: Distribution) -> dict[str, Any]:
    """What `distribution` reads."""
    values = {field.name: getattr(law, field.name) for field in fields(law)}  # type: ignore[arg-type]
    return plain({"distribution": type(law).__name__.lower(), **values})  # type: ignore[no-any-return]


def _table(value: Any) -> dict[str, Any]:
    return checks.instance("it", value, dict, "a [table]")


def _is_numbers(line: str) -> bool:
    return line.startswith(" ") and line.endswith(",") and not line.strip(" ,.+-e0123456789")


def plain(value: Any) -> Any:
    if isinstance(value, Distribution):
        return distribution_table(value)
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value
