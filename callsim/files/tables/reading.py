"""The choices that a user can make about a file, and the account of how it was read."""

import datetime
import warnings
import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from callsim.files.tables.names import ROLES
from callsim.files.tables.toml import suggest
from callsim.model import checks
from callsim.model.checks import Frozen, InputError, InputWarning, Ints

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Unit: TypeAlias = Literal["s", "min", "h", "ms", "days", "mm:ss", "hh:mm"]
Repeats: TypeAlias = Literal["sum", "mean", "first", "last", "days"]
Missing: TypeAlias = Literal["zero", "interpolate", "skip-day"]
Outcome: TypeAlias = Literal["answered", "abandoned", "ignore"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(Frozen):
    """Overrides what the reader would work out, and settles what it will not guess."""

    sheet: str | None = None  # a name, or a number from 1
    encoding: str | None = None
    separator: str | None = None  # one character, "tab" or "space"
    header_row: int | None = None  # from 1; 0 if the columns have no names
    columns: Mapping[str, str] = field(default_factory=dict)  # role: a title, a number from 1, or "none"
    decimal: Literal[".", ","] | None = None
    dates: DateOrder | None = None
    aht_unit: Unit | None = None  # of handle times, and of a log's waits
    queues: Sequence[str] = ()  # to add together; "all" for every one
    skip_dates: Sequence[datetime.date | str] = ()
    repeats: Repeats | None = None
    missing: Missing | None = None
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)  # what a log's own words mean
    channel: str | None = None  # such as "chat", or "all"; by default the telephone calls
    timezone: str | None = None  # such as "Europe/Paris", to which stamps with an offset are moved

    def __post_init__(self) -> None:
        choices = {"decimal": Literal[".", ","], "dates": DateOrder, "aht_unit": Unit}
        for name, options in {**choices, "repeats": Repeats, "missing": Missing}.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), get_args(options))
        for role in checks.instance("columns", self.columns, Mapping, '{"calls": "Offered"}'):
            if role not in ROLES:
                raise InputError(f'"{role}" is not something that a column can hold; {suggest(str(role), ROLES)}')
        for meaning in checks.instance("outcomes", self.outcomes, Mapping, '{"OK": "answered"}').values():
            checks.choice("an outcome", meaning, get_args(Outcome))
        for name, example in (("encoding", '"cp1252"'), ("separator", '";"'), ("channel", '"chat"')):
            if getattr(self, name) is not None:
                checks.instance(name, getattr(self, name), str, example)
        if self.timezone is not None:
            _check_zone(checks.instance("timezone", self.timezone, str, '"Europe/Paris"'))
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(f'the separator must be one character, "tab" or "space", not {separator!r}')
        self._settle(
            separator=separator,
            sheet=None if self.sheet is None else str(self.sheet),
            header_row=None if self.header_row is None else checks.integer("header_row", self.header_row, most=1000),
            columns={role: str(title) for role, title in self.columns.items()},
            queues=tuple(map(str, _several(self.queues))),
            skip_dates=tuple(map(_date, _several(self.skip_dates))),
        )


@dataclass(eq=False)
class ReadingRecord:
    """How a file was understood. Rows are numbered as a spreadsheet shows them."""

    file: str
    form: dict[str, str] = field(default_factory=dict)  # encoding, separator, sheet, decimal mark and the like
    columns: dict[str, str] = field(default_factory=dict)  # role: title
    units: dict[str, str] = field(default_factory=dict)  # role: unit
    titles: list[str] = field(default_factory=list)
    rows: int = 0  # in the file, apart from the header
    notes: list[str] = field(default_factory=list)
    path: Path | None = None
    remarks: dict[int, str] = field(default_factory=dict, repr=False)  # by row
    unread: int = field(default=0, repr=False)  # bad cells that were passed over
    first_unread: str = field(default="", repr=False)  # the error for the first of them
    quiet: bool = field(default=False, repr=False)
    _aside: dict[str, list[Ints]] = field(default_factory=dict, repr=False)
    _joined: set[str] = field(default_factory=set, repr=False)  # titles that share an entry of `columns`

    @property
    def set_aside(self) -> dict[str, Ints]:
        """The rows for each reason."""
        return {reason: np.sort(np.concatenate(pieces)) for reason, pieces in self._aside.items()}

    @property
    def rows_used(self) -> int:
        return self.rows - sum(map(len, self.set_aside.values()))

    @property
    def unused_columns(self) -> list[str]:
        """None in a grid or a matrix, whose titles are data."""
        used = {*self.columns.values(), *self._joined}
        return [] if "layout" in self.form else [title for title in self.titles if title not in used]

    def use_together(self, role: str, titles: Sequence[str]) -> None:
        self.columns[role] = ", ".join(titles)
        self._joined.update(titles)

    def set_rows_aside(self, rows: Any, reason: str) -> None:
        if len(rows):
            self._aside.setdefault(reason, []).append(np.array(rows, dtype=np.int64))

    def pass_over(self, count: int, what: str, first: InputError) -> None:
        """For bad cells that are too few to refuse the file."""
        self.unread, self.first_unread = self.unread + count, self.first_unread or str(first)
        place = str(first).removeprefix(f"{self.file}, ").partition(";")[0]
        self.warn(f"{what} are set aside: {count:,}, the first in {place}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """For a guess that changes the result."""
        if text not in self.notes and not self.quiet:
            warnings.warn(f"{self.file}: {text}", InputWarning, stacklevel=3)
        self.note(text)


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _check_zone(name: str) -> None:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        near = suggest(name[:60], sorted(zoneinfo.available_timezones()))
        advice = near if near.startswith("did") else "give one such as Europe/Paris or America/New_York"
        raise InputError(f'"{name:.60}" is not a time zone; {advice}') from None


def _date(value: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f'"{value!s:.40}" is not a date such as 2026-03-16') from None
