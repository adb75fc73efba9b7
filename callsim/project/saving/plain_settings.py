"""A project's settings as the plain data of a project file or a saved plan, and back.

Text and numbers stay as they were given. One of the library's objects is a table of its arguments, with its kind under
the key "object". The names of those kinds and arguments are part of the format.
"""

import datetime
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.readers.shifts import ShiftFile
from callsim.files.tables import toml
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Cells
from callsim.model import checks
from callsim.model.channels import Deadline
from callsim.model.checks import MAX_PERIODS, InputError
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.options import key_of
from callsim.model.shifts import Headcount, Shifts, check_number_of
from callsim.model.shifts.breaks import Break
from callsim.model.shifts.rules import ShiftRule
from callsim.model.target import Target
from callsim.project.inputs import RULES, is_path
from callsim.project.settings import SETTINGS
from callsim.report.records import stretches
from callsim.rostering import Person, Staff, Wish
from callsim.rostering.duties import Duty, DutyGrid

_TAG = "object"
_CLASSES: dict[str, Any] = toml.FAMILIES | {
    "target": Target,
    "targets": MultiSkillTarget,
    "deadline": Deadline,
    "reading": Reading,
    "cells": Cells,
    "shifts": Shifts,
    "shift-file": ShiftFile,
    "shift-rule": ShiftRule,
    "break": Break,
    "headcount": Headcount,
    "person": Person,
    "wish": Wish,
    "roster": DutyGrid,
    "duty": Duty,
}
_NAMES = {key_of(name): name for name in SETTINGS}


class _NotPlain(Exception):
    pass


def as_data(given: Mapping[str, Any], folder: Path) -> tuple[dict[str, Any], list[str]]:
    """By key, with the names of files relative to the `folder`; and the settings that have no such form."""
    data, left_out = {}, []
    for name, value in _with_staff_apart(given).items():
        try:
            if name not in SETTINGS:
                raise _NotPlain
            data[key_of(name)] = _plain(_with_paths(name, value, lambda path: _relative(path, folder)))
        except _NotPlain:
            left_out.append(name)
    return data, left_out


def from_data(table: toml.Section, folder: Path) -> dict[str, Any]:
    """The arguments of a project. Its files are looked for from the `folder`."""
    folder = folder.absolute()
    return {
        _NAMES[key]: table.get(key, lambda data: _with_paths(_NAMES[key], _restored(data), folder.joinpath), None)  # noqa: B023
        for key in table.only(*_NAMES).values
    }


def with_absolute_paths(given: Mapping[str, Any]) -> dict[str, Any]:
    """So that they still name the same files once the working folder has changed."""
    return {name: _with_paths(name, value, Path.cwd().joinpath) for name, value in given.items()}


def _with_staff_apart(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """So that other people can later be put under the same rules."""
    if not isinstance(staff := given.get("people"), Staff):
        return given
    usual = Staff(staff.people)
    rules = {name: getattr(staff, name) for name in RULES if getattr(staff, name) != getattr(usual, name)}
    rules |= {name: value for name, value in (("wishes", staff.wishes), ("last_roster", staff.last)) if value}
    return {**given, **{name: rule for name, rule in rules.items() if name not in given}, "people": staff.people}


def _with_paths(name: str, value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, list | tuple):
        return [_with_paths(name, entry, change) for entry in value]
    return change(value) if is_path(name, value) else value


def _relative(path: Any, folder: Path) -> str:
    """Links to folders are followed first, as ".." leads out of where they point."""
    place = Path(os.path.realpath(Path(path).parent), Path(path).name)
    return Path(os.path.relpath(place, os.path.realpath(folder))).as_posix()


def _plain(value: Any) -> Any:
    """TOML has no null, so None is the empty key of a table and false in a list."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, float) and math.isinf(value):
        return {_TAG: "infinity"}
    if value is None or isinstance(value, str | int | float):
        return False if value is None else value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{value.total_seconds():g}s" if isinstance(value, datetime.timedelta) else value.isoformat()[:10]
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping) and all(key is None or isinstance(key, str) for key in value):
        table = {key or "": _plain(entry) for key, entry in value.items() if entry is not None}
        return {_TAG: "table", "entries": list(map(list, table.items()))} if _TAG in table else table
    for kind, known in _CLASSES.items():
        if isinstance(value, known):
            return {_TAG: kind, **_plain(_arguments(value, known))}
    raise _NotPlain


def _arguments(value: Any, known: type) -> dict[str, Any]:
    """Without those that are as by default."""
    arguments = {part.name: getattr(value, part.name) for part in fields(known)}
    if known is Shifts:
        most = [False if math.isinf(count) else count for count in value.max_counts.tolist()]
        cover = {"periods": len(value.cover), "cover": list(map(stretches, value.cover.T))}
        return arguments | cover | {"max_counts": most, "limits": dict(value.limits)}
    usual: dict[str, Any] = {
        part.name: {} if part.default_factory is not MISSING else part.default for part in fields(known)
    }
    return {name: part for name, part in arguments.items() if isinstance(part, np.ndarray) or part != usual[name]}


def _restored(data: Any) -> Any:
    if isinstance(data, list):
        return list(map(_restored, data))
    if not isinstance(data, dict):
        return data
    arguments = {key: _restored(entry) for key, entry in data.items() if key != _TAG}
    if _TAG not in data:
        return arguments
    kind = checks.choice(f'"{_TAG}"', data[_TAG], _BUILDERS)
    try:
        return _BUILDERS[kind](**arguments)
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError) as error:  # the constructors of plain records
        raise InputError(f'it is not a valid "{kind}": {str(error).partition("() ")[2] or error}') from None


def _shifts(periods: int, cover: list[Any], max_counts: list[Any], **arguments: Any) -> Shifts:
    check_number_of(len(cover))
    table = np.zeros((checks.integer("periods", periods, most=MAX_PERIODS), len(cover)), dtype=bool)
    for shift, worked in enumerate(cover):
        for first, end in worked:
            table[first:end, shift] = True
    return Shifts(table, max_counts=[None if count is False else count for count in max_counts], **arguments)


def _duty(start: int, end: int, breaks: list[Any], paid: float, name: str = "", kinds: Any = ()) -> Duty:
    spans = tuple((int(first), int(last)) for first, last in breaks)
    return Duty(int(start), int(end), spans, float(paid), str(name), tuple(map(str, kinds)))


def _roster(days: list[int], duties: dict[str, list[Any]], teams: Any = ()) -> DutyGrid:
    lines = {
        name: [checks.instance("a day", duty, Duty, "a duty") if duty else None for duty in line]
        for name, line in duties.items()
    }
    return DutyGrid(checks.counts("days", days, most=datetime.date.max.toordinal()).tolist(), lines, dict(teams))


_BUILDERS: dict[str, Any] = _CLASSES | {"shifts": _shifts, "duty": _duty, "roster": _roster}
_BUILDERS |= {"infinity": lambda: math.inf, "table": lambda entries: dict(entries)}
