"""Gives each queue or team its part of a setting that may go by name."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from callsim.files.tables.toml import suggest
from callsim.model.checks import InputError, folded
from callsim.model.options import option
from callsim.project.kinds import ByName

T = TypeVar("T")


def by_queue(name: str, values: ByName[T] | None, queues: list[str], what: str = "queue") -> list[T | None]:
    """The value for each of the `queues`, or for the only one, which has no name."""
    if not isinstance(values, Mapping):
        return [values] * len(queues or [""])
    named = {folded(key): value for key, value in values.items() if key is not None}
    for key in filter(None, values):
        if not queues:
            raise InputError(
                f'{option(name)} names the queue "{key}", but only a centre with {option("teams")} has several'
            )
        if folded(key) not in map(folded, queues):
            raise InputError(f'{option(name)}: there is no {what} "{key}"; {suggest(key, queues)}')
    return [named.get(folded(queue), values.get(None)) for queue in queues or [""]]


def by_queue_among(
    chosen: Iterable[object], name: str, values: ByName[T] | None, queues: list[str], what: str = "queue"
) -> list[T | None]:
    """As `by_queue`, but a value with no name goes only to the `chosen`, or to the only queue."""
    named = {key: value for key, value in values.items() if key} if isinstance(values, Mapping) else {}
    each, alone = by_queue(name, values, queues, what), by_queue(name, named, queues, what)  # type: ignore[arg-type]
    return [value if wanted or not queues else its for value, its, wanted in zip(each, alone, chosen, strict=True)]
