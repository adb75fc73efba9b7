"""The progress bar, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yields a function of the share done and a description. It draws only on a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:  # even a disabled bar ends with a blank line in older versions of Rich
        yield lambda done, description: None
        return
    columns = SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda done, description: bar.update(task, completed=done, description=description)
