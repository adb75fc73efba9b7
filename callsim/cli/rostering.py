"""The options that put people on a plan, and that check a roster."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from callsim.cli import options as o
from callsim.cli.flags import as_flag
from callsim.cli.reading import ReadingOptions
from callsim.files.people.grid import is_roster, read_roster
from callsim.files.people.people import parse_max_shifts, read_people
from callsim.files.people.wishes import read_wishes
from callsim.files.tables.cells import parse_number
from callsim.files.tables.reading import Reading
from callsim.model.checks import InputError, Ints
from callsim.model.clock import parse_clock, parse_duration
from callsim.model.multiskill import AnyCenter, MultiSkillCenter
from callsim.model.options import spelled_by
from callsim.rostering import Person, Staff
from callsim.rostering.breaches import Breach

PEOPLE = "The people"

_LEAST_REST = 600  # seconds; a rest under this was meant as hours
_LIMITS = ("max_days_in_a_row", "min_days_in_a_row", "min_days_off", "max_weekends")


def _option(help: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=PEOPLE)


def _parse_rest(text: str) -> float:
    if 0 < (seconds := parse_duration(text)) < _LEAST_REST or text.count(":") == 1:
        raise InputError(f'"{text}" is {seconds:g} seconds; write hours as in 11h')
    return seconds


@dataclass(frozen=True)
class RuleOptions(o.Group):
    people: Annotated[
        Path | None, _option("A table of name, and perhaps team,min-hours,max-hours,hourly-cost,available,off.", "FILE")
    ] = None
    rest: Annotated[
        float | None, o.option("--rest", _parse_rest, "TIME", "The least between two shifts, such as 11h.", PEOPLE)
    ] = None
    max_days_in_a_row: Annotated[int | None, _option("The most days of work in a row.")] = None
    min_days_in_a_row: Annotated[int | None, _option("The least days of work in a row.")] = None
    min_days_off: Annotated[int | None, _option("The least days off together.")] = None
    max_weekends: Annotated[int | None, _option("The most weekends with work, in the whole roster.")] = None
    max_shifts: Annotated[list[str] | None, _option("Such as late=4 or 4h=2. May be repeated.", "KIND=N")] = None
    late: Annotated[
        float | None, o.option("--late", parse_clock, "HH:MM", "A shift that ends after this is late; 18:00.", PEOPLE)
    ] = None
    wishes: Annotated[
        Path | None, _option('A table of name,day,wish,shift,weight; a weight may be "fixed".', "FILE")
    ] = None
    last_roster: Annotated[Path | None, _option("The grid before this one, for the rules across the join.", "FILE")] = (
        None
    )
    people_sheet: Annotated[str | None, _option("The people's sheet, in a workbook.", "NAME")] = None
    people_encoding: Annotated[str | None, _option("Of the people, wishes and rosters, such as cp1250.", "NAME")] = None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.people, self.wishes, self.last_roster) if path]

    @property
    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]

    def reading(self, reading: ReadingOptions) -> Reading:
        return replace(reading.staffing(), columns={}, encoding=self.people_encoding)

    def staff(self, reading: ReadingOptions, names: list[str] | None = None) -> Staff | None:
        """Without a file of people, they are those `names`."""
        if self.people is None and names is None:
            if self.given:
                raise InputError(f"{as_flag(self.given[0], None)} is for a roster, which needs --people FILE")
            return None
        own = self.reading(reading)
        with spelled_by(_as_people_flag):
            people = read_people(self.people, replace(own, sheet=self.people_sheet)) if self.people else None
            wishes = read_wishes(self.wishes, own) if self.wishes else ()
            last = read_roster(self.last_roster, own) if self.last_roster else None
        rules = {
            name: getattr(self, name)
            for name in (*_LIMITS, "rest", "late", "same_start", "fairness")
            if name in self.given
        }
        rules["max_shifts"] = o.parsed("--max-shifts", parse_max_shifts, ";".join(self.max_shifts or ()))
        return Staff(people or list(map(Person, names or ())), wishes=wishes, last=last, **rules)

    def judge(self, file: str, center: AnyCenter, reading: ReadingOptions) -> tuple[Ints | None, list[Breach] | None]:
        """The people in each period, if the file is a roster that needs its names read; and the rules it breaks."""
        with spelled_by(_as_people_flag):
            needed = self.given or isinstance(center, MultiSkillCenter)
            if not (needed and os.path.isfile(file) and is_roster(file, self.reading(reading))):
                if self.given:
                    raise InputError(f"{as_flag(self.given[0], None)} checks a roster; give one with --agents FILE")
                return None, None
            rota = read_roster(file, self.reading(reading))
        staff = self.staff(reading, list(rota.duties))
        assert staff is not None
        return staff.scheduled(rota, center), staff.breaches(rota, center) if self.given else None


@dataclass(frozen=True)
class PeopleOptions(RuleOptions):
    same_start: Annotated[
        float | None, o.option("--same-start", parse_number, "COST", "Worth paying to avoid a change of start.", PEOPLE)
    ] = None
    fairness: Annotated[
        float | None,
        o.option("--fairness", parse_number, "COST", "Likewise for a late or weekend shift beyond a share.", PEOPLE),
    ] = None


def _as_people_flag(name: str, value: object) -> str:
    return as_flag(f"people_{name}" if name in ("sheet", "encoding") else name, value)
