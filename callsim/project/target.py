"""The target that a project's settings describe."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from callsim.model.channels import USUAL_SHARE, Deadline
from callsim.model.checks import InputError
from callsim.model.listing import by_name
from callsim.model.multiskill_target import AnyTarget, MultiSkillTarget, as_multiskill_target
from callsim.model.options import option
from callsim.model.target import Target
from callsim.project.kinds import Level
from callsim.project.naming import by_queue_among
from callsim.project.settings import TARGET, Settings

_FOR_ALL = ("abandons", "window", "max_abandonment", "max_occupancy", "on_days")


def target_of(settings: Settings, queues: list[str], deadlines: Sequence[Deadline | None]) -> AnyTarget:
    """A queue that has one of the `deadlines` may go without. Settings change only their own parts of a `Target`."""
    whole: AnyTarget | None = settings.target[0] if settings.target else None
    parts = parts_by_queue(settings, queues, deadlines)
    if whole is not None and not any(parts):
        return whole
    if whole is None and not all(deadlines) and not any(part.keys() - set(_FOR_ALL) for part in parts):
        raise InputError(f"give a service target, such as {option('target', '80/20')}")
    targets = {}
    for queue, due, base, changes in zip(
        queues or [""], deadlines, _bases(whole, queues, deadlines), parts, strict=True
    ):
        values = (asdict(base) if base else {}) | changes
        kept = [part for part in ("level", "overall") if part not in changes and np.any(values.get(part))]
        if base and kept and not due and values["within"] != base.within:
            other = option("target" if kept == ["level"] else "overall_target")
            raise InputError(
                f"the rest of the target{f' of {queue}' if queue else ''} is for {base.within:g} seconds; "
                f"give the same seconds, or {other} too"
            )
        if due:
            share = changes.get("overall") or changes.get("level") or (base and (base.overall or base.level))
            values |= {"level": None, "within": due.seconds, "overall": share or USUAL_SHARE}
        if not values.keys() - set(_FOR_ALL):
            advice = f"add one for the rest, such as {option('target', '80/20')}"
            raise InputError(f'the queue "{queue}" has no target; {advice}')
        targets[queue] = Target(**values)
    if not queues:
        return targets[""]
    return replace(whole, types=targets) if isinstance(whole, MultiSkillTarget) else targets


def parts_by_queue(settings: Settings, queues: list[str], deadlines: Sequence[Deadline | None]) -> list[dict[str, Any]]:
    """The arguments of each queue's `Target` that the settings give."""
    each = _levels("target", settings.target and settings.target[1], queues, deadlines)
    overall = _levels("overall_target", settings.overall_target, queues, deadlines)
    waits = {
        name: by_queue_among([not due for due in deadlines], name, getattr(settings, name), queues)
        for name in ("max_wait", "overall_wait")
    }
    parts = []
    for place, (queue, period, day) in enumerate(zip(queues or [""], each, overall, strict=True)):
        if period and day and period[1] != day[1]:
            whose = f' for "{queue}"' if queue else ""
            raise InputError(
                f"{option('target')} and {option('overall_target')} must have the same number of seconds{whose}"
            )
        values = {name: getattr(settings, name) for name in settings.among(TARGET) if name in _FOR_ALL}
        values |= {name: wait[place] for name, wait in waits.items() if wait[place]}
        for name, level in (("level", period), ("overall", day)):
            values |= {name: level[0], "within": level[1]} if level else {}
        parts.append(values)
    return parts


def _levels(name: str, given: Any, queues: list[str], deadlines: Sequence[Deadline | None]) -> list[Level | None]:
    """Work with a deadline needs only the share, and takes none that is meant for the rest."""
    levels: list[Level | None] = by_queue_among([all(deadlines) or not due for due in deadlines], name, given, queues)
    for queue, level, due in zip(queues or ["the queue"], levels, deadlines, strict=True):
        if level and due and level[1] not in (None, due.seconds):
            raise InputError(f"{option(name)}: {queue} is due within {due}, so give only its share, such as 95%")
        if level and not due and level[1] is None:
            cause = f"{queue} has no deadline" if any(deadlines) else f'"{100 * level[0]:g}" is not a target'
            raise InputError(f"{option(name)}: {cause}, so give its seconds too, as in 80/20")
    return [
        level and (level[0], due.seconds if due else level[1]) for level, due in zip(levels, deadlines, strict=True)
    ]


def _bases(whole: AnyTarget | None, queues: list[str], deadlines: Sequence[Deadline | None]) -> list[Target | None]:
    given = None if whole is None else as_multiskill_target(whole).types
    if given is None or isinstance(given, Target):
        return [None if due and not all(deadlines) else given for due in deadlines]
    deferred = {queue: None for queue, due in zip(queues, deadlines, strict=False) if due}
    return by_name("the target", deferred | dict(given), queues or list(given)[:1], "call type")
