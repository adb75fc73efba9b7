"""Results go to standard output, and everything else to standard error."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console, RenderableType

from callsim.report.plain_data import Record, to_json
from callsim.report.tables import printable

NOT_VERIFIED = 1
BAD_INPUT = 2


class OptionError(Exception):
    """Not a ValueError, whose message the option parser would replace with its own."""


class OutputError(Exception):
    """Not an OSError, as the option parser ends in silence on that of a closed pipe."""


def complain(message: str) -> None:
    with suppress(OSError, AttributeError):  # there is nowhere else to say it
        sys.stderr.write(printable(message) + "\n")


def put(text: str) -> None:
    """Writes it now, so that a failure is not left to the interpreter's exit, which may say nothing."""
    try:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase):  # unbuffered, it may take only a part
            rest = memoryview(text.encode(sys.stdout.encoding, "replace"))
            while rest:
                rest = rest[raw.write(rest) or 0 :]
        else:
            sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        raise OutputError(error.strerror or str(error)) from None


def abandon_output() -> None:
    """What is still buffered would fail again at exit, with a traceback."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def saving_first(show: Callable[[], None]) -> Iterator[None]:
    """A closed pipe must not lose the files, nor a full disk the printed result."""
    try:
        yield
    finally:
        show()


def show(record: Record, as_json: bool, tables: Callable[[], RenderableType]) -> None:
    if as_json:
        put(to_json(record))
    else:
        show_tables(tables())


def show_tables(tables: RenderableType) -> None:
    console = Console(highlight=False, width=None if sys.stdout and sys.stdout.isatty() else 120)
    with console.capture() as captured:
        console.print(tables)
    text = "".join(line.rstrip() + "\n" for line in captured.get().splitlines())
    put(text.encode(console.encoding, "replace").decode(console.encoding))
