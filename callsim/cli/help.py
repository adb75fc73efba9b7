"""The pages of `--help`."""

import io
import sys
from contextlib import redirect_stdout
from typing import Any, Literal, get_args, get_origin, get_type_hints

from typer.core import TyperCommand, TyperGroup

from callsim.cli.console import put


class _Page(io.StringIO):
    """Collects a page that is drawn as if for the real output."""

    def __init__(self) -> None:
        super().__init__()
        self._real = sys.stdout

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._real, "encoding", None) or "utf-8"

    def isatty(self) -> bool:
        return bool(self._real and self._real.isatty())


class _Help:
    callback: Any
    get_params: Any

    def format_help(self, context: Any, formatter: Any) -> None:
        hints = get_type_hints(self.callback)
        for option in self.get_params(context):
            _describe_value(option, hints.get(option.name))
        # Written as results are, so that a full device or a closed pipe is reported in the same way.
        with redirect_stdout(_Page()) as page:
            super().format_help(context, formatter)  # type: ignore[misc]
        put(page.getvalue())


class Command(_Help, TyperCommand):
    pass


class Commands(_Help, TyperGroup):
    pass


def _describe_value(option: Any, hint: Any) -> None:
    """A list of choices is too wide for its column, so it goes into the text, which breaks between words."""
    if option.param_type_name != "option" or option.metavar:
        return
    kinds = [hint, *get_args(hint)]
    if choices := [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]:
        option.metavar = "CHOICE"
        option.help = f"{option.help or ''} One of {', '.join(choices[:-1])} or {choices[-1]}.".lstrip()
    elif option.is_flag:
        option.metavar = " "  # with none, the name of its type is shown, as if it took a value
    else:
        option.metavar = "N" if int in kinds else "NUMBER" if float in kinds else "TEXT"
