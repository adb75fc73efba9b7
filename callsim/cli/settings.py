"""A project's settings as the options of a command, and the project that a command is about."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from callsim.cli.console import complain
from callsim.files.tables.toml import suggest
from callsim.model.checks import InputError
from callsim.model.options import key_of
from callsim.project.examples import example
from callsim.project.project import USUAL_FILE, Project
from callsim.project.settings import RUN, SETTINGS, Setting, Step

T = TypeVar("T")
Options = dict[str, Any]
Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE",
        help=f"A history, a log, a forecast or a centre; a project file, by default {USUAL_FILE}; or a saved plan.",
    ),
]
_Without = Annotated[
    list[str] | None,
    typer.Option(metavar="OPTION", help="Do without this one of FILE's settings, such as people.", rich_help_panel=RUN),
]


def with_settings(step: Step | None) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command an option for each setting of that step, or for all. Those used are its `options`."""
    settings = {name: one for name, one in SETTINGS.items() if one.help and (step is None or step in one.steps)}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def flat(without: list[str] | None, **values: Any) -> None:
            given = {
                name: _given(settings[name], value)
                for name in settings
                if (value := values.pop(name)) not in (None, [])
            }
            command(**values, options=dict.fromkeys(map(_named, without or ())) | given)

        signature = inspect.signature(command)
        hints = {name: _hint(setting) for name, setting in settings.items()} | {"without": _Without}
        parameters = [parameter for name, parameter in signature.parameters.items() if name != "options"]
        parameters += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
            for name, hint in hints.items()
        ]
        flat.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return flat

    return decorate


def _hint(setting: Setting[Any]) -> Any:
    """Every option with a value takes a list, so that a repeat is noticed."""
    kind, key, help = setting.kind, key_of(setting.name), setting.help
    if not kind.metavar:
        flags = f"--{key}/--{setting.opposite or f'no-{key}'}"
        return Annotated[bool | None, typer.Option(flags, help=help, rich_help_panel=setting.panel, show_default=False)]
    if kind.choices:
        help += f" One of {', '.join(kind.choices[:-1])} or {kind.choices[-1]}."
    names = [f"--{name}" for name in (key, *setting.aliases)]
    return Annotated[
        list[str] | None, typer.Option(*names, metavar=kind.metavar, help=help, rich_help_panel=setting.panel)
    ]


def _given(setting: Setting[Any], value: bool | list[str]) -> object:
    if isinstance(value, bool):
        return value
    whole = [text for text in value if "=" not in text] if setting.kind.named or not setting.kind.repeated else []
    if len(set(whole)) > 1:
        complain(f'warning: --{key_of(setting.name)} is given more than once, and only "{whole[-1]}" counts')
    return value if setting.kind.repeated else value[-1]


def _named(key: str) -> str:
    names = {key_of(name): name for name, setting in SETTINGS.items() if setting.help}
    if (key := key.removeprefix("--")) not in names:
        raise InputError(f'--without: there is no setting "{key}"; {suggest(key, names)}')
    return names[key]


def project_of(files: list[Path] | None, options: Options, **examples: bool) -> Project:
    """That of the files, of the one of the `examples` that was asked for, or else of this folder."""
    chosen = [name for name, wanted in examples.items() if wanted]
    if len(chosen) + bool(files) > 1:
        raise InputError("give either a file or --example")
    if chosen:
        return example(chosen[0], options)
    if not files and not os.path.lexists(USUAL_FILE):
        raise InputError(
            f'there is no {USUAL_FILE} here; give a file, or --example, or make one with "callsim init FILE"'
        )
    return Project(files or USUAL_FILE)


def shown(step: Callable[[], T], show: Callable[[T], None]) -> T:
    """Takes the step and shows its result, also one that could not be saved."""
    try:
        result = step()
    except BaseException as error:
        if "result" in vars(error):
            show(vars(error)["result"])
        raise
    show(result)
    return result
