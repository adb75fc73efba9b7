"""Contacts other than calls: chats, of which an agent holds several, and work with a deadline, such as e-mail."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Bools, Floats, Frozen, InputError
from callsim.model.clock import CLOSING, DAY, format_duration
from callsim.model.listing import listed

MAX_CONCURRENCY = 20
MAX_BACKLOG = 1_000_000
USUAL_SHARE = 0.95  # done by the deadline, unless a target says otherwise
_MOST_SLOWDOWN = 100  # either way; beyond it the clock's step would no longer suit a chat's length


@dataclass(frozen=True, eq=False)
class Deadline(Frozen):
    """Makes a queue's contacts items of work, each to be finished within `seconds` of its arrival.

    With `open_hours`, only the time while the centre is open counts. `backlog` items wait as the horizon starts, and
    count as arriving then. By default they are as many as arrive between its last closing and its end.
    """

    seconds: float
    _: KW_ONLY
    open_hours: bool = False
    backlog: int | None = None

    def __post_init__(self) -> None:
        self._settle(
            seconds=checks.number("the deadline", self.seconds, above=0, most=checks.MAX_SECONDS),
            open_hours=checks.instance("open_hours", self.open_hours, bool, "True"),
            backlog=None if self.backlog is None else checks.integer("the backlog", self.backlog, most=MAX_BACKLOG),
        )

    def __str__(self) -> str:
        if not self.open_hours:
            return format_duration(self.seconds)
        amount, unit = (self.seconds / 3600, "hour") if self.seconds >= 3600 else (self.seconds / 60, "minute")
        return f"{amount:g} open {unit}{'' if amount == 1 else 's'}"


def check_slowdown(concurrency: int, slowdown: Sequence[float] | None) -> tuple[float, ...] | None:
    """None stands for equal speeds."""
    if slowdown is None:
        return None
    factors = tuple(
        checks.number(f"slowdown[{place}]", factor, least=1 / _MOST_SLOWDOWN, most=_MOST_SLOWDOWN)
        for place, factor in enumerate(listed("slowdown", slowdown, "a list such as [1, 1.3]"))
    )
    if len(factors) != concurrency:
        raise InputError(f"slowdown has {len(factors)} entries, but a concurrency of {concurrency} needs as many")
    if factors[0] != 1:
        raise InputError(f"slowdown[0] must be 1, as the service time is that of a chat alone, not {factors[0]:g}")
    return None if set(factors) == {1} else factors


def check_opening(opening: Sequence[bool] | None, periods: int) -> tuple[bool, ...] | None:
    if opening is None:
        return None
    flags = checks.counts("opening", opening, most=1)
    checks.same_length("opening", len(flags), periods)
    if not flags.any():
        raise InputError("the centre is never open, so a backlog can never clear")
    return tuple(flags.astype(bool).tolist())


def cycle_of(arrivals: Arrivals) -> float:
    """Seconds from the start of the horizon to that of the next one like it."""
    return DAY * math.ceil(arrivals.period * arrivals.periods / DAY - 1e-9)


def usual_opening(calls: Floats, arrivals: Arrivals) -> Bools:
    """Closed wherever these calls pause for three hours, which may run from the horizon's end into the next one."""
    busy, is_open = np.flatnonzero(calls), np.ones(len(calls), dtype=bool)
    if not busy.size:
        return is_open
    for last, following in pairwise(busy):
        is_open[last + 1 : following] = (following - last - 1) * arrivals.period < CLOSING
    if cycle_of(arrivals) - (busy[-1] + 1 - busy[0]) * arrivals.period >= CLOSING:
        is_open[: busy[0]] = is_open[busy[-1] + 1 :] = False
    return is_open
