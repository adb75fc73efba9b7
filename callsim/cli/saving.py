"""The order of saving and printing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def saving_first(show: Callable[[], None]) -> Iterator[None]:
    """A closed pipe must not lose the files, nor a full disk the printed result."""
    try:
        yield
    finally:
        show()
