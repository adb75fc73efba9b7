"""How a message names an option: as Python takes it, unless a front end such as the command spells it otherwise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Spelling: TypeAlias = Callable[[str, object], str]  # from an argument's name, and a value for it or None

SETTINGS_OF_READING = {"queues": "queue", "skip_dates": "skip_date", "columns": "column", "outcomes": "outcome"}
_KEYS = {
    "for_dates": "for",
    "hours": "open",
    "saved_plan": "plan",
    "user_forecast": "forecast",
}  # which Python or a project's methods have taken

_front_end: ContextVar[Spelling | None] = ContextVar("front_end", default=None)


def key_of(name: str) -> str:
    """An argument's name in a project file, and after the dashes of an option."""
    return _KEYS.get(name) or SETTINGS_OF_READING.get(name, name).replace("_", "-")


def option(name: str, value: object = None, *, of: str = "") -> str:
    """The argument `name`, perhaps with a value, and perhaps one `of` a class such as Reading."""
    if spelling := _front_end.get():
        return spelling(name, value)
    return f"{of}({_argument(name, value)})" if of else _argument(name, value)


def reading_option(name: str, value: object = None) -> str:
    return option(name, value, of="Reading")


@contextmanager
def spelled_by(front_end: Spelling) -> Iterator[None]:
    """For this thread, and for those that callsim starts from it."""
    token = _front_end.set(front_end)
    try:
        yield
    finally:
        _front_end.reset(token)


def settings_spelling() -> Spelling:
    """That of the front end, or else the arguments of a project."""
    return _front_end.get() or (lambda name, value: _argument(SETTINGS_OF_READING.get(name, name), value))


def _argument(name: str, value: object) -> str:
    return f"{name}={'...' if value is None else repr(value)}"
