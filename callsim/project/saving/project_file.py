"""A project as a TOML file, whose keys are the long names of the options."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TypeVar

from callsim.files.readers.holidays import read_holidays
from callsim.files.tables import toml
from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.model.options import key_of, option
from callsim.project.inputs import expanded, history_reading, input_files, is_path, named_files
from callsim.project.saving.plain_settings import as_data, from_data
from callsim.project.settings import READING, SettingError, Settings
from callsim.report.output import write_files

KIND = "project"
P = TypeVar("P", bound=Settings)
_OF_COMMANDS = ("out", "json", "scheduler")
_GUIDE = "A callsim project. Its keys are the long names of the options, and its files are looked for from this folder."


def is_project_file(path: FilePath) -> bool:
    """A file that forgets its `kind` is told by its key `file`, which no centre has."""
    top = toml.read_toml(path)
    return top.values.get("kind") == KIND or "file" in top


def read_project_file(path: FilePath, project: type[P], unused: Collection[str] = ()) -> P:
    """The files of the `unused` settings need not be there."""
    top = toml.read_toml(path)
    top.get("kind", lambda kind: checks.choice("it", kind, [KIND]), KIND)
    for key in (key for key in _OF_COMMANDS if key in top):
        raise top.error(key, "it belongs to one run, so give it to the command")
    table = toml.Section({key: value for key, value in top.values.items() if key != "kind"}, top.file)
    try:
        opened = project(**from_data(table, Path(path).parent))
        check_settings(opened, unused)
    except SettingError as error:
        raise top.error(key_of(error.name), error.problem) from None
    for file in (file for name, file in named_files(opened) if name == "file" and toml.is_toml(file)):
        if is_project_file(file):
            raise top.error("file", f"{file.name} is a project too; name the history")
    return opened


def write_project_file(project: Settings, path: Path, *, overwrite: bool) -> None:
    if not toml.is_toml(path):
        raise InputError(f'"{path.name}" must end in .toml')
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path} already exists, and is left as it is; edit it, or move it away first")
    if project.origin and not project.file:
        project = project.replace(file=project.origin.plan.path)
    check_settings(project)
    data, left_out = as_data(project.given, path.parent)
    for name in left_out:
        raise InputError(f"a project file cannot hold this {option(name)}; save it as a table, and give its name")
    plain = {
        key: value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str) else value
        for key, value in data.items()
    }
    write_files(path.parent, {path.name: toml.toml_bytes({"kind": KIND, **plain}, _GUIDE)}, input_files(project))


def check_settings(project: Settings, unused: Collection[str] = ()) -> None:
    """What can be known without reading a table: that the files are there, and the codes known."""
    name = "file"
    try:
        if not project.file:
            raise InputError("it is missing; name the history or the forecast")
        for name, path in named_files(project):
            if name not in unused and not all(map(os.path.exists, expanded(path))):
                others = (
                    sorted(os.listdir(path.parent)) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []
                )
                raise InputError(f'there is no file "{path.name}" in {path.parent}; {toml.suggest(path.name, others)}')
        name = "holidays"
        read_holidays([code for code in project.holidays or () if isinstance(code, str) and not is_path(name, code)])
        for name in project.among(READING):
            history_reading(Settings(shifts=project.shifts, **{name: project.given[name]}))
    except InputError as cause:
        raise SettingError.of(name, cause) from None
