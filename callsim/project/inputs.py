"""The files that a project names, and how each is to be read."""

import glob
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from callsim.files.people.grid import read_roster
from callsim.files.people.people import read_people
from callsim.files.people.wishes import read_wishes
from callsim.files.readers import shifts as shift_files
from callsim.files.readers.shift_rules import parse_rules
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import is_source
from callsim.model.checks import InputError
from callsim.model.options import SETTINGS_OF_READING, option, settings_spelling, spelled_by
from callsim.project.kinds import entries
from callsim.project.settings import PEOPLE, READING, SETTINGS, Settings
from callsim.rostering import Person, Staff

_SHARED_ROLES = ("start", "end")  # which a shift file's options write as shift-start and shift-end
_SHIFT_ROLES = [f"shift-{role}" if role in _SHARED_ROLES else role for role in shift_files.ROLES]
_SHIFT_ROLES += ["break-start", "break-end", "break-length"]
_STAFFING_ROLES = ("agents",)
_OF_READING = {setting: name for name, setting in SETTINGS_OF_READING.items()}
_PEOPLES_FILES = ("people", "wishes", "last_roster", "people_sheet", "people_encoding")
RULES = [name for name, setting in SETTINGS.items() if setting.panel == PEOPLE and name not in _PEOPLES_FILES]


def source(settings: Settings) -> Any:
    """The project's file, or a list of the several that hold its history."""
    found = [path for entry in settings.file or () for path in expanded(entry)]
    if not found and settings.origin:
        raise InputError(f"{settings.origin.plan.name} does not say which history it was made from; give that file")
    if not found:
        raise InputError("the project has no file; give a history or a forecast")
    return found[0] if len(found) == 1 else found


def expanded(entry: Any) -> list[Any]:
    """The files that a pattern such as exports/*.csv stands for. A name that exists is never a pattern."""
    if not isinstance(entry, str | os.PathLike) or os.path.exists(entry) or not re.search(r"[*?[]", str(entry)):
        return [entry]
    folder = next(parent for parent in Path(entry).parents if os.path.isdir(parent))
    names = sorted(glob.glob(str(Path(entry).relative_to(folder)), root_dir=folder))
    # A spreadsheet that is open leaves a lock file beside itself.
    if not (paths := [folder / name for name in names if not Path(name).name.startswith("~$")]):
        raise InputError(f"no file matches {entry}")
    return paths


def named_files(settings: Settings) -> Iterator[tuple[str, Path]]:
    """Each with its setting."""
    for name, given in settings.given.items():
        yield from ((name, Path(entry)) for entry in entries(given) if is_path(name, entry))


def is_path(name: str, entry: object) -> bool:
    return isinstance(entry, os.PathLike) or (isinstance(entry, str) and bool(SETTINGS[name].kind.names_file(entry)))


def input_files(settings: Settings) -> list[Path]:
    """Those that must not be written over. A saved plan's own project needs none that has gone."""
    named = [path for _, path in named_files(settings) if not settings.origin or os.path.exists(path)]
    return [file for path in named for file in expanded(path)]


def history_reading(settings: Settings) -> Reading:
    """Without the columns that belong to the other files."""
    chosen = {_OF_READING.get(name, name): getattr(settings, name) for name in settings.among(READING)}
    reading = chosen.pop("reading", None) or Reading()
    others = [
        *(_SHIFT_ROLES if settings.shifts is not None else ()),
        *(_STAFFING_ROLES if "agents" in settings.given else ()),
    ]
    chosen["columns"] = {**reading.columns, **_columns(settings, set(settings.column or ()) - set(others))}
    return replace(reading, **chosen)


def staffing_reading(settings: Settings) -> Reading:
    return Reading(columns=_columns(settings, _STAFFING_ROLES), decimal=settings.decimal, dates=settings.dates)


def roster_reading(settings: Settings) -> Reading:
    return replace(staffing_reading(settings), columns={}, encoding=settings.people_encoding)


def _columns(settings: Settings, roles: Collection[str]) -> dict[str, str]:
    return {role.removeprefix("shift-"): title for role, title in (settings.column or {}).items() if role in roles}


def reading_options_of(prefix: str) -> AbstractContextManager[None]:
    """Messages then name that file's own options and roles, where those of the main file would clash."""
    outer = settings_spelling()

    def spelling(name: str, value: object) -> str:
        if name == "columns" and isinstance(value, Mapping) and prefix == "shifts":
            value = {f"shift-{role}" if role in _SHARED_ROLES else role: title for role, title in value.items()}
        return outer(f"{prefix}_{name}" if name in ("sheet", "encoding") else name, value)

    return spelled_by(spelling)


def shifts_of(settings: Settings) -> Any:
    """As `plan` takes them."""
    shifts, rules, tours = settings.shifts, entries(settings.shift_rule) if settings.shift_rule else [], settings.tours
    if shifts is not None and rules:
        raise InputError(f"give either {option('shifts')} or {option('shift_rule')}")
    if rules:
        return [rule for given in rules for rule in (parse_rules(given, tours) if isinstance(given, str) else [given])]
    if shifts is not None and is_source(shifts):
        of_file = {"sheet": settings.shifts_sheet, "encoding": settings.shifts_encoding}
        reading = replace(staffing_reading(settings), columns=_columns(settings, _SHIFT_ROLES), **of_file)  # type: ignore[arg-type]
        with reading_options_of("shifts"):
            return shift_files.read_shifts(shifts, None, reading, tours=tours)
    if isinstance(shifts, shift_files.ShiftFile):
        return replace(shifts, tours=tours) if tours and tours != shifts.tours else shifts
    if tours:
        raise InputError(
            f"{option('tours')} needs the hours of a day's work, from {option('shifts')} or {option('shift_rule')}"
        )
    return shifts


def staff_of(settings: Settings, names: Collection[str] = ()) -> Staff | None:
    """Without people, they are those `names`."""
    if settings.people is None and not names:
        if given := settings.among(PEOPLE):
            raise InputError(f"{option(given[0])} is for a roster, which needs {option('people', 'FILE')}")
        return None
    reading = roster_reading(settings)

    def read(given: Any, reader: Callable[[Any, Reading], Any], sheet: str | None = None) -> Any:
        with reading_options_of("people"):
            return reader(given, replace(reading, sheet=sheet)) if is_source(given) else given

    people = read(settings.people, read_people, settings.people_sheet)
    rules = {name: getattr(settings, name) for name in RULES}
    rules |= {"wishes": read(settings.wishes, read_wishes), "last": read(settings.last_roster, read_roster)}
    staff = people if isinstance(people, Staff) else Staff(people or list(map(Person, names)))
    return replace(staff, **{name: rule for name, rule in rules.items() if rule is not None})
