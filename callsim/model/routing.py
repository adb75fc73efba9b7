"""The rules by which calls and agents of a multi-skill centre find each other."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

from callsim.model import checks
from callsim.model.checks import MAX_CALLS, MAX_SECONDS, Frozen, InputError
from callsim.model.distributions import Distribution
from callsim.model.listing import check_name

MAX_PRIORITY = 1_000_000


def _check_times(name: str, times: object) -> Distribution | tuple[Distribution, ...]:
    """One distribution, or a list of them whose length is checked later."""
    if isinstance(times, Iterable) and not isinstance(times, str):
        return tuple(checks.instance(name, entry, Distribution, "Exponential(mean=180)") for entry in times)
    return checks.instance(name, times, Distribution, "Exponential(mean=180)")


@dataclass(frozen=True, eq=False)
class Threshold(Frozen):
    """Puts a skill ahead of a group's others while at least `calls` of its type are waiting or in service.

    While more than `above` calls of the type `watch` are present, `raised` takes the place of `calls`.
    Either may be infinite. The T1, T2 and ADT policies of Osogami, Harchol-Balter and Scheller-Wolf are cases.
    """

    calls: float
    _: KW_ONLY
    raised: float | None = None
    watch: str | None = None
    above: int = 0

    def __post_init__(self) -> None:
        if (self.raised is None) != (self.watch is None) or (self.watch is None and self.above):
            raise InputError("a threshold that moves needs both raised and watch, the type whose calls raise it")
        calls = check_threshold("a threshold's calls", self.calls)
        self._settle(calls=calls, above=checks.integer("above", self.above, most=MAX_CALLS))
        if self.watch is not None:
            raised = check_threshold("a threshold's raised", self.raised)
            if raised < self.calls:
                raise InputError(f"the raised threshold, {raised:g}, is below the usual one, {self.calls:g}")
            self._settle(raised=raised, watch=check_name("watch", self.watch))


def check_threshold(name: str, calls: object, most: float = math.inf) -> float:
    """A whole number of calls, or infinity for a threshold that is never reached."""
    if isinstance(calls, numbers.Real) and calls == math.inf:
        return math.inf
    return checks.integer(name, calls, least=1, most=most)


@dataclass(frozen=True, eq=False)
class Skill(Frozen):
    """How a group treats one call type.

    An agent who comes free takes the lowest `priority` that has a call waiting, and among equals the call with
    the largest `weight` times wait. The group may take a call only once it has waited `after` seconds. `service`
    replaces the type's own service time for this group.
    """

    call_type: str
    _: KW_ONLY
    priority: int = 0
    weight: float = 1
    after: float = 0
    service: Distribution | Sequence[Distribution] | None = None
    threshold: Threshold | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None:
            checks.instance("threshold", self.threshold, Threshold, "Threshold(3)")
        self._settle(
            call_type=check_name("a skill's call type", self.call_type),
            priority=checks.integer("priority", self.priority, most=MAX_PRIORITY),
            weight=checks.number("weight", self.weight, above=0, most=1e12),
            after=checks.number("after", self.after, most=MAX_SECONDS),
            service=None if self.service is None else _check_times("a skill's service", self.service),
        )


@dataclass(frozen=True, eq=False)
class Background(Frozen):
    """Work that never runs out, such as e-mail. Agents start it while more than `reserve` of the group are idle.

    A job is never interrupted. `reserve` may be a repeating pattern, which moves on one place whenever a call
    that the group could take arrives, and whenever one of its agents ends a call or a job.
    """

    service: Distribution
    reserve: int | Sequence[int] = 0

    def __post_init__(self) -> None:
        checks.instance("the background's service", self.service, Distribution, "Exponential(mean=300)")
        if isinstance(self.reserve, Iterable):
            self._settle(reserve=tuple(checks.counts("reserve", self.reserve).tolist()))
        else:
            self._settle(reserve=checks.integer("reserve", self.reserve, most=checks.MAX_AGENTS))

    @property
    def pattern(self) -> tuple[int, ...]:
        return (self.reserve,) if isinstance(self.reserve, int) else tuple(self.reserve)


@dataclass(frozen=True, eq=False)
class Redial(Frozen):
    """A `share` of the callers who hang up, balk or are blocked try again after `delay`, as often as it happens."""

    share: float
    delay: Distribution

    def __post_init__(self) -> None:
        checks.instance("the redial's delay", self.delay, Distribution, "Exponential(mean=600)")
        self._settle(share=checks.number("the share who redial", self.share, most=0.99))
