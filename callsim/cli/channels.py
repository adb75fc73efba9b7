"""The options for chats and for work with a deadline."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer

from callsim.cli import options as o
from callsim.cli.console import OptionError
from callsim.files.channels import parse_deadline
from callsim.files.readers.center import only_for
from callsim.files.tables.cells import parse_count
from callsim.files.tables.table import folded
from callsim.model.channels import Deadline
from callsim.model.checks import InputError
from callsim.model.clock import parse_duration

CHANNELS = "Chat and e-mail"
_BETWEEN_LENGTHS = "\n"  # stands for the commas within one queue's lengths, while those between queues are parsed


def _repeated(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=CHANNELS)


Concurrency = Annotated[
    list[str] | None,
    _repeated("--concurrency", "[QUEUE=]N", "Chats that an agent holds; --aht 6min,8min gives their length at each."),
]
Deadlines = Annotated[
    list[str] | None,
    _repeated("--deadline", "[QUEUE=]TIME", 'Makes it work such as e-mail, due within 24h or "4 open hours".'),
]
Backlog = Annotated[list[str] | None, _repeated("--backlog", "[QUEUE=]N", "Items of such work waiting at the start.")]
Reserve = Annotated[
    list[str] | None,
    _repeated("--reserve", "[TEAM=]N", "Agents kept free for calls while it waits. By default a plan chooses."),
]


def parse_channels(texts: Mapping[str, Any], chats: Mapping[str | None, int]) -> dict[str, Any]:
    """Those options and --aht, as the library takes them. `chats` are the concurrencies that a saved plan has."""
    parsers: dict[str, Any] = dict.fromkeys(("concurrency", "backlog", "reserve"), parse_count)
    parsers["deadline"] = parse_deadline
    values = {name: o.parse_by_queue(f"--{name}", parser, texts[name]) for name, parser in parsers.items()}
    given = values["concurrency"]
    levels = {**chats, **(given if isinstance(given, dict) else {None: given} if given else {})}
    levels = {name and folded(name): count for name, count in levels.items()}
    lengths = [_grouped(text, levels) for text in texts["aht"] or ()]
    return values | {"aht": o.parse_by_queue("--aht", _parse_lengths, lengths)}


def targets_by_queue(
    name: str, texts: list[str] | None, queues: list[str] | None, deadlines: Sequence[Deadline | None]
) -> list[tuple[float, float] | None]:
    """Each queue's share and seconds. Work with a deadline needs only the share, and none meant for the rest."""
    flag = "--" + name.replace("_", "-")
    given = o.parse_by_queue(flag, _parse_share_or_target if any(deadlines) else o.parse_target, texts)
    each = only_for([all(deadlines) or not due for due in deadlines], name, given, queues)
    targets: list[tuple[float, float] | None] = []
    for queue, own, due in zip(queues or ["the queue"], each, deadlines, strict=True):
        if own and due and own[1] not in (None, due.seconds):
            raise OptionError(f"{flag}: {queue} is due within {due}, so give only its share, such as 95%")
        seconds = due.seconds if due else own and own[1]
        if own and seconds is None:
            raise OptionError(f"{flag}: {queue} has no deadline, so give its seconds too, as in 80/20")
        targets.append(None if own is None or seconds is None else (own[0], seconds))
    return targets


def _parse_share_or_target(text: str) -> tuple[float, float | None]:
    if "/" not in text:
        with suppress(InputError):
            return o.parse_share(text), None
    return o.parse_target(text)


def _grouped(text: str, levels: Mapping[str | None, int]) -> str:
    """In `chat=6min,8min,4min` a queue of two chats takes two lengths, which leaves the third for the rest."""
    if "=" not in text:
        return text.replace(",", _BETWEEN_LENGTHS)
    grouped, wanted = "", 0
    for piece in text.split(","):
        if wanted > 0 and _is_duration(piece):
            grouped, wanted = grouped + _BETWEEN_LENGTHS + piece, wanted - 1
            continue
        grouped += "," + piece
        name = folded(piece.rpartition("=")[0])
        own = [count for queue, count in levels.items() if queue and name and folded(queue.split(",")[-1]) == name]
        wanted = (own[0] if own else levels.get(None, 1)) - 1
    return grouped[1:]


def _is_duration(text: str) -> bool:
    with suppress(InputError):
        parse_duration(text)
        return True
    return False


def _parse_lengths(text: str) -> float | list[float]:
    lengths = [o.parse_positive_duration(piece) for piece in text.split(_BETWEEN_LENGTHS)]
    return lengths if len(lengths) > 1 else lengths[0]
