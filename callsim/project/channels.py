"""Makes a centre's queues into chats or work with a deadline, as the settings describe them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.channels import MAX_CONCURRENCY, Deadline
from callsim.model.checks import Bools, InputError
from callsim.model.clock import DAY, parse_weekdays
from callsim.model.distributions import Distribution
from callsim.model.multiskill import CallType, MultiSkillCenter, queue_names
from callsim.model.options import option
from callsim.model.tours import never_closes
from callsim.project.naming import by_queue, by_queue_among
from callsim.project.settings import Settings


def deadlines_of(settings: Settings, queues: list[str]) -> list[Deadline | None]:
    """For each queue. One with no name is not for those that are named as chats."""
    chats = by_queue_among([False] * len(queues or [""]), "concurrency", settings.concurrency, queues)
    return by_queue_among([not count for count in chats], "deadline", settings.deadline, queues)


def with_channels(center: MultiSkillCenter, settings: Settings) -> MultiSkillCenter:
    names = queue_names(center)
    deadlines = deadlines_of(settings, names)
    deferred = [bool(due or kind.deadline) for due, kind in zip(deadlines, center.types, strict=True)]
    for name in ("backlog", "reserve"):
        if getattr(settings, name) is not None and not any(deferred):
            raise InputError(f"{option(name)} needs {option('deadline')}")
    backlogs = by_queue_among(deferred, "backlog", settings.backlog, names)
    chats = by_queue_among([not due for due in deferred], "concurrency", settings.concurrency, names)
    ahts: list[Any] = by_queue("aht", settings.aht, names)
    whose = [f' for "{name}"' for name in names] or [""]
    types = [
        _with_concurrency(_with_deadline(kind, deadline, backlog, of), concurrency, aht, of)
        for kind, deadline, backlog, concurrency, aht, of in zip(
            center.types, deadlines, backlogs, chats, ahts, whose, strict=True
        )
    ]
    center = replace(center, types=types)
    if settings.deadline is not None:
        if settings.hours or (settings.week and settings.weekdays):
            center = _with_hours(center, settings.hours, settings.weekdays if settings.week else None)
        center = replace(center, always_open=not all(deferred) and never_closes(center.arrivals))
    if settings.reserve is None:
        return center
    if not center.blended.any():
        raise InputError(
            f"{option('reserve')} keeps agents free for calls, but no team takes both those and other work"
        )
    reserves = by_queue_among(center.blended, "reserve", settings.reserve, center.group_names, "team")
    groups = zip(center.groups, reserves, strict=True)
    return replace(center, groups=[team if kept is None else replace(team, reserve=kept) for team, kept in groups])


def _with_deadline(queue: CallType, deadline: Deadline | None, backlog: int | None, whose: str) -> CallType:
    """Nobody gives up on such work, whatever a log suggested."""
    due = deadline or queue.deadline
    if due is None:
        if backlog is not None:
            raise InputError(f"{option('backlog')}{whose} needs {option('deadline')}")
        return queue
    if backlog is None and due.backlog is None and queue.deadline:
        backlog = queue.deadline.backlog
    return replace(queue, deadline=due if backlog is None else replace(due, backlog=backlog), patience=None, balk=0)


def _with_concurrency(queue: CallType, concurrency: int | None, aht: Any, whose: str) -> CallType:
    """`aht` is one mean length, or one for each number of chats held."""
    levels = queue.concurrency
    if concurrency is not None:
        levels = checks.integer(option("concurrency"), concurrency, least=1, most=MAX_CONCURRENCY)
    lengths = [] if aht is None else [aht.mean] if isinstance(aht, Distribution) else np.atleast_1d(aht).tolist()
    if len(lengths) not in (0, 1, levels):
        raise InputError(
            f"{option('aht')} gives {len(lengths)} lengths{whose}, but an agent holds up to {levels} at once; "
            f"give one length, or one for each number of chats up to {option('concurrency')}"
        )
    if not lengths and queue.slowdown and levels > queue.concurrency:
        raise InputError(f"give {option('aht')} a length{whose} for each number of chats up to {levels}")
    slowdown = queue.slowdown and queue.slowdown[:levels]
    if lengths:
        slowdown = [length / lengths[0] for length in lengths] if len(lengths) > 1 else None
    return replace(queue, concurrency=levels, slowdown=slowdown)


def _with_hours(center: MultiSkillCenter, hours: tuple[int, int] | None, weekdays: str | None) -> MultiSkillCenter:
    """Open within those hours, on those weekdays that have calls. Work with a deadline arrives at any time."""
    arrivals = center.arrivals
    starts = arrivals.start + arrivals.period * np.arange(arrivals.periods)
    first, last = hours or (0, DAY)
    days, since = np.divmod(starts - first, DAY)
    is_open = since < last - first if hours else center.is_open.copy()
    if arrivals.calls.any():
        is_open &= np.isin(days, days[is_open & (arrivals.calls > 0)])
    if weekdays is not None:
        is_open &= np.isin(days % 7, parse_weekdays(weekdays))
    if not is_open.any():
        raise InputError(f"nothing arrives within {option('hours', hours)}, so the backlog can never clear")
    return replace(center, types=[only_while(kind, is_open) for kind in center.types], opening=is_open.tolist())


def only_while(kind: CallType, is_open: Sequence[bool] | Bools | None) -> CallType:
    """Without the calls or chats of closed periods."""
    if is_open is None or kind.deadline:
        return kind
    arrivals: Arrivals = replace(kind.arrivals, calls=kind.arrivals.calls * np.asarray(is_open))
    return replace(kind, arrivals=arrivals)
