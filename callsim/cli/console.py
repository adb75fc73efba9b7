"""Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from callsim.report.records import Record, to_json
from callsim.report.terminal import printable

NOT_VERIFIED = 1
BAD_INPUT = 2


def complain(message: str) -> None:
    sys.stderr.write(printable(message) + "\n")


def may_save(out: Path, stopped_by: str | None) -> bool:
    """After Ctrl-C the user should neither wait for a report nor lose the results of an earlier run."""
    if stopped_by == "interrupt":
        complain(f"warning: the search was interrupted, so nothing is written to {out}; --time-limit stops and saves")
    return stopped_by != "interrupt"


def show(record: Record, as_json: bool, tables: Callable[[], RenderableType]) -> None:
    if as_json:
        sys.stdout.write(to_json(record))
    else:
        show_tables(tables())


def show_tables(tables: RenderableType) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    with console.capture() as captured:
        console.print(tables)
    text = "".join(line.rstrip() + "\n" for line in captured.get().splitlines())
    sys.stdout.write(text.encode(console.encoding, "replace").decode(console.encoding))


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yields a function of the share done and a description. It draws only on a terminal."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda done, description: bar.update(task, completed=done, description=description)
