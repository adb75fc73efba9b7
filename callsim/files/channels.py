"""Makes a planner's queues into chats or work with a deadline, as settings or a TOML file describe them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from callsim.files.tables import toml
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.channels import MAX_CONCURRENCY, Deadline
from callsim.model.checks import Bools, InputError
from callsim.model.clock import DAY, parse_duration, parse_weekdays
from callsim.model.multiskill import AnyCenter, CallType, as_multiskill
from callsim.model.options import option

Queue = TypeVar("Queue", Center, CallType)
KEYS = ("concurrency", "slowdown", "deadline")  # of a queue's table

_OPEN = re.compile(r"(?<![a-z])(?:open(?:ing)?|business|working|office)(?![a-z])")
_DAYS = re.compile(r"(\d{1,4}(?:\.\d+)?) ?d(?:ays?)?")


def parse_deadline(text: str) -> Deadline:
    """From `24h`, `2 days` or `4 open hours`."""
    plain, open_hours = _OPEN.subn("", text.lower())
    plain = " ".join(plain.split())
    if (days := _DAYS.fullmatch(plain)) and open_hours:
        raise InputError(f'open days differ in length, so give "{text}" in hours, such as "8 open hours"')
    try:
        seconds = float(days[1]) * DAY if days else parse_duration(plain)
    except InputError:
        raise InputError(f'"{text}" is not a deadline such as 24h or "4 open hours"') from None
    return Deadline(seconds, open_hours=bool(open_hours))


def as_deadline(value: object) -> Deadline:
    """From one as it is, its text or its seconds."""
    if isinstance(value, Deadline):
        return value
    return parse_deadline(value) if isinstance(value, str) else Deadline(checks.number(option("deadline"), value))


def read_channel(table: toml.Section) -> dict[str, Any]:
    """The `KEYS` of a queue's table, as arguments. A deadline may be a table of its own."""
    given = table.given({"concurrency": toml.integer, "slowdown": toml.listed(toml.number)})
    if not isinstance(table.values.get("deadline"), dict):
        return given | table.given({"deadline": as_deadline})
    own = table.section("deadline").only("seconds", "open_hours", "backlog")
    seconds, rest = own.get("seconds", toml.duration), own.given({"open_hours": toml.flag, "backlog": toml.integer})
    return given | {"deadline": own.build(lambda: Deadline(seconds, **rest))}


def with_deadline(queue: Queue, deadline: Deadline | None, backlog: int | None) -> Queue:
    """Nobody gives up on such work, whatever a log suggested."""
    own = deadline or queue.deadline
    if own is None:
        if backlog is not None:
            raise InputError(f"{option('backlog')}{_whose(queue)} needs {option('deadline')}")
        return queue
    if backlog is None and own.backlog is None and queue.deadline:
        backlog = queue.deadline.backlog
    return replace(queue, deadline=own if backlog is None else replace(own, backlog=backlog), patience=None, balk=0)


def with_concurrency(queue: Queue, concurrency: int | None, aht: float | Sequence[float] | None) -> Queue:
    """`aht` is one mean length, or one for each number of chats held."""
    levels = queue.concurrency
    if concurrency is not None:
        levels = checks.integer(option("concurrency"), concurrency, least=1, most=MAX_CONCURRENCY)
    lengths = [] if aht is None else checks.array(option("aht"), np.atleast_1d(aht)).tolist()
    if len(lengths) not in (0, 1, levels):
        raise InputError(
            f"{option('aht')} gives {len(lengths)} lengths{_whose(queue)}, but an agent holds up to {levels} at once; "
            f"give one length, or one for each number of chats up to {option('concurrency')}"
        )
    if not lengths and queue.slowdown and levels > queue.concurrency:
        raise InputError(f"give {option('aht')} a length{_whose(queue)} for each number of chats up to {levels}")
    slowdown = queue.slowdown and queue.slowdown[:levels]
    if lengths:
        slowdown = [length / lengths[0] for length in lengths] if len(lengths) > 1 else None
    return replace(queue, concurrency=levels, slowdown=slowdown)


def with_hours(center: AnyCenter, hours: tuple[int, int] | None, weekdays: str | None) -> AnyCenter:
    """Open within those hours, on those weekdays that have calls. Work with a deadline arrives at any time."""
    general = as_multiskill(center)
    arrivals = general.arrivals
    starts = arrivals.start + arrivals.period * np.arange(arrivals.periods)
    first, last = hours or (0, DAY)
    days, since = np.divmod(starts - first, DAY)
    is_open = since < last - first if hours else general.is_open.copy()
    if arrivals.calls.any():
        is_open &= np.isin(days, days[is_open & (arrivals.calls > 0)])
    if weekdays is not None:
        is_open &= np.isin(days % 7, parse_weekdays(weekdays))
    if not is_open.any():
        raise InputError(f"nothing arrives within {option('hours', hours)}, so the backlog can never clear")
    return with_opening(center, is_open)


def with_opening(center: AnyCenter, is_open: Bools) -> AnyCenter:
    if isinstance(center, Center):
        return replace(center, opening=is_open.tolist())
    return replace(center, types=[only_while(kind, is_open) for kind in center.types], opening=is_open.tolist())


def only_while(kind: CallType, is_open: Sequence[bool] | Bools | None) -> CallType:
    """Without the calls or chats of closed periods."""
    if is_open is None or kind.deadline:
        return kind
    arrivals: Arrivals = replace(kind.arrivals, calls=kind.arrivals.calls * np.asarray(is_open))
    return replace(kind, arrivals=arrivals)


def _whose(queue: Center | CallType) -> str:
    return f' for "{queue.name}"' if isinstance(queue, CallType) else ""
