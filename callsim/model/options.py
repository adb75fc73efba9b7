"""How a message names an option: as Python takes it, unless the command line spells it otherwise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Spelling: TypeAlias = Callable[[str, object], str]  # from an argument's name, and a value for it or None

_front_ends: list[Spelling] = []


def option(name: str, value: object = None, *, of: str = "") -> str:
    """The argument `name`, perhaps with a value, and perhaps one `of` a class such as Reading."""
    if _front_ends:
        return _front_ends[-1](name, value)
    argument = f"{name}={'...' if value is None else repr(value)}"
    return f"{of}({argument})" if of else argument


def reading_option(name: str, value: object = None) -> str:
    return option(name, value, of="Reading")


@contextmanager
def spelled_by(front_end: Spelling) -> Iterator[None]:
    _front_ends.append(front_end)
    try:
        yield
    finally:
        _front_ends.pop()
