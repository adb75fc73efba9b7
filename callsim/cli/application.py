"""The subcommands as one program, and its errors as messages."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Container
from importlib import import_module
from typing import Annotated

import typer

import callsim
from callsim.cli import commands
from callsim.cli.console import BAD_INPUT, OptionError, OutputError, abandon_output, complain, put
from callsim.cli.flags import as_flag
from callsim.cli.help import Command, Commands
from callsim.model.options import spelled_by
from callsim.waiting import still_working


def app_with(loaded: Container[str]) -> typer.Typer:
    """The other commands are only listed, as loading all of them takes longer than a quick one does."""
    app = typer.Typer(
        help="The cheapest call-centre shifts that really meet a service target.",
        cls=Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name, summary in commands.SUMMARIES.items():
        command = import_module(f"{commands.__name__}.{name}").command if name in loaded else lambda: None
        app.command(name, cls=Command, help=summary)(command)
    return app


def _version(wanted: bool) -> None:
    if wanted:
        put(f"callsim {callsim.__version__}\n")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def run(arguments: list[str] | None) -> None:
    atexit.register(gc.freeze)  # a last collection would take half of the second that Ctrl-C is allowed
    with warnings.catch_warnings(), spelled_by(as_flag):
        warnings.simplefilter("always", callsim.InputWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        try:
            app_with(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="callsim")
        except (callsim.InputError, OptionError) as error:
            complain(f"error: {error}")
            sys.exit(BAD_INPUT)
        except OutputError as error:
            complain(f"error: cannot write to standard output: {error}")
            abandon_output()
            sys.exit(BAD_INPUT)
        except MemoryError:
            complain("error: there is not enough memory for a problem of this size")
            sys.exit(BAD_INPUT)
        except SystemExit as leaving:
            if still_working():  # Ctrl-C abandoned it, and an ordinary exit would wait for it
                sys.stderr.flush()
                os._exit(leaving.code if isinstance(leaving.code, int) else 0)
            raise
