"""The options that say how to read a file."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import typer

from callsim.cli import options as o
from callsim.files.readers.shifts import ROLES as SHIFT_ROLES
from callsim.files.tables.reading import DateOrder, Missing, Reading, Repeats, Unit
from callsim.model.checks import InputError

_SHARED_ROLES = ("start", "end")  # which a shift file's options write as shift-start and shift-end
_BREAK_ROLES = ("break-start", "break-end", "break-length")
_STAFFING_ROLES = ("agents",)


def _option(flag: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=help, metavar=metavar, rich_help_panel="Reading the file")


@dataclass(frozen=True)
class ReadingOptions(o.Group):
    column: Annotated[
        list[str] | None, _option("--column", 'Such as calls="Inbound" or aht=4. May be repeated.', "ROLE=TITLE")
    ] = None
    queue: Annotated[list[str] | None, _option("--queue", 'A queue to keep, or "all". May be repeated.', "NAME")] = None
    sheet: Annotated[str | None, _option("--sheet", "A workbook's sheet, by name or number.", "NAME")] = None
    missing: Annotated[Missing | None, _option("--missing", "What an interval with no row means.")] = None
    repeats: Annotated[Repeats | None, _option("--repeats", "What to do with rows for the same interval.")] = None
    skip_date: Annotated[
        list[str] | None, _option("--skip-date", "A day to leave out. May be repeated.", "YYYY-MM-DD")
    ] = None
    aht_unit: Annotated[Unit | None, _option("--aht-unit", "The unit of the file's durations.")] = None
    dates: Annotated[DateOrder | None, _option("--dates", "The order of day, month and year.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _option("--decimal", "The decimal mark.")] = None
    separator: Annotated[str | None, _option("--separator", 'One character, "tab" or "space".', "MARK")] = None
    encoding: Annotated[str | None, _option("--encoding", "Such as utf-8 or cp1252.", "NAME")] = None
    header_row: Annotated[int | None, _option("--header-row", "The row of column names; 0 for none.", "N")] = None
    outcome: Annotated[
        list[str] | None,
        _option("--outcome", "In a call log, such as VM=abandoned; or answered, or ignore.", "WORD=MEANING"),
    ] = None
    channel: Annotated[str | None, _option("--channel", 'Such as chat, or "all". By default, calls.', "NAME")] = None
    timezone: Annotated[
        str | None, _option("--timezone", "Such as Europe/Paris. Stamps with an offset are moved to it.", "ZONE")
    ] = None

    def main(self, *, with_shifts: bool = False, with_staffing: bool = False) -> Reading:
        """For FILE, without the columns that belong to the other files."""
        others = [*_shift_roles() * with_shifts, *_STAFFING_ROLES * with_staffing]
        chosen = _pairs("--column", self.column).items()
        return Reading(
            sheet=self.sheet,
            encoding=self.encoding,
            separator=self.separator,
            header_row=self.header_row,
            columns={role.removeprefix("shift-"): title for role, title in chosen if role not in others},
            aht_unit=self.aht_unit,
            queues=self.queue or (),
            skip_dates=self.skip_date or (),
            repeats=self.repeats,
            missing=self.missing,
            outcomes=_pairs("--outcome", self.outcome),
            channel=self.channel,
            timezone=self.timezone,
            **self._conventions(),
        )

    def shifts(self, sheet: str | None, encoding: str | None = None) -> Reading:
        return replace(self._other(_shift_roles(), sheet), encoding=encoding)

    def staffing(self) -> Reading:
        return self._other(_STAFFING_ROLES, None)

    def _other(self, roles: Collection[str], sheet: str | None) -> Reading:
        chosen = _pairs("--column", self.column).items()
        columns = {role.removeprefix("shift-"): title for role, title in chosen if role in roles}
        return Reading(sheet=sheet, columns=columns, **self._conventions())

    def _conventions(self) -> dict[str, Any]:
        return {"decimal": self.decimal and {"point": ".", "comma": ","}[self.decimal], "dates": self.dates}


def _shift_roles() -> list[str]:
    return [f"shift-{role}" if role in _SHARED_ROLES else role for role in (*SHIFT_ROLES, *_BREAK_ROLES)]


def _pairs(flag: str, texts: list[str] | None) -> dict[str, Any]:
    for text in texts or ():
        if "=" not in text:
            example = "calls=Offered" if flag == "--column" else "VM=abandoned"
            raise InputError(f'{flag}: "{text}" needs an equals sign, as in {example}')
    return {text.partition("=")[0].strip().lower(): text.partition("=")[2].strip() for text in texts or ()}
