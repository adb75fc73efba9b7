"""A centre with one queue."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.channels import MAX_CONCURRENCY, Deadline, check_opening, check_slowdown
from callsim.model.checks import MAX_ABSENCE, MAX_AGENTS, Floats, Frozen, Ints
from callsim.model.distributions import Distribution
from callsim.model.processes import is_poisson


@dataclass(frozen=True, eq=False)
class Center(Frozen):
    """Callers and how they behave; the staffing is given separately.

    `service` and `patience` are one distribution, or one for each period of arrival. `balk` is the share of
    callers who leave at once if they would have to wait. A call that finds all `lines` taken by calls in
    service or in the queue is blocked. If the centre is `always_open`, its horizon repeats without a break and
    the queue is carried over. `absence` is the chance that a scheduled person misses a whole shift.

    With a `concurrency` above 1 these are chats, and an agent holds up to so many. `service` is then the length of a
    chat alone, and `slowdown` says how many times as long it takes while its agent holds 1, 2, ... of them.
    With a `deadline` they are work such as e-mail, which agents do in the periods that `opening` marks. By default
    those are all but the pauses of three hours or more in the arrivals.
    """

    arrivals: Arrivals
    service: Distribution | Sequence[Distribution]
    patience: Distribution | Sequence[Distribution] | None = None
    balk: float = 0
    lines: int | None = None
    always_open: bool = False
    absence: float = 0
    _: KW_ONLY
    concurrency: int = 1
    slowdown: Sequence[float] | None = None
    deadline: Deadline | None = None
    opening: Sequence[bool] | None = None

    def __post_init__(self) -> None:
        checks.instance("arrivals", self.arrivals, Arrivals, "Arrivals(calls=[100, 150], period=1800)")
        if self.always_open and not is_poisson(self.arrivals):
            raise checks.InputError("a centre that is always open needs Poisson arrivals")
        self._settle(
            always_open=bool(self.always_open),
            absence=checks.number("absence", self.absence, most=MAX_ABSENCE),
            service=self._checked("service", self.service),
            patience=None if self.patience is None else self._checked("patience", self.patience),
            balk=checks.number("balk", self.balk, most=1),
            lines=None if self.lines is None else checks.integer("lines", self.lines, least=1, most=MAX_AGENTS),
            concurrency=checks.integer("concurrency", self.concurrency, least=1, most=MAX_CONCURRENCY),
            opening=check_opening(self.opening, self.periods),
        )
        self._settle(slowdown=check_slowdown(self.concurrency, self.slowdown))
        if self.deadline is not None:
            checks.instance("deadline", self.deadline, Deadline, "Deadline(24 * 3600)")
            given = {"patience": self.patience, "balk": self.balk, "lines": self.lines}
            for name in (name for name, value in (given | {"concurrency": self.concurrency > 1}).items() if value):
                raise checks.InputError(f"work with a deadline waits until an agent does it, so it takes no {name}")
        elif self.opening is not None:
            raise checks.InputError("opening applies only to work with a deadline")

    def _checked(self, name: str, times: object) -> Distribution | tuple[Distribution, ...]:
        listed = checks.each(name, times, self.periods)
        for entry in listed:
            checks.instance(name, entry, Distribution, "Exponential(mean=180)")
        return times if isinstance(times, Distribution) else tuple(listed)

    @property
    def periods(self) -> int:
        return self.arrivals.periods

    @property
    def services(self) -> list[Distribution]:
        """The service time of each period."""
        return checks.each("service", self.service, self.periods)

    @property
    def patiences(self) -> list[Distribution] | None:
        """The patience of each period."""
        return None if self.patience is None else checks.each("patience", self.patience, self.periods)

    @property
    def aht(self) -> Floats:
        """The mean service time of each period."""
        return np.array([service.mean for service in self.services])

    @property
    def load(self) -> Floats:
        """The offered load of each period, in erlangs. For chats, it is the agents that they would keep full."""
        return self.arrivals.mean_calls * self.aht * self.agent_share / self.arrivals.period

    @property
    def slowdowns(self) -> tuple[float, ...]:
        """A factor for each number of chats that an agent may hold."""
        return tuple(self.slowdown or [1.0] * self.concurrency)

    @property
    def agent_share(self) -> float:
        """The time that a contact takes of an agent who is full, as a share of its service time."""
        return self.slowdowns[-1] / self.concurrency

    @property
    def busiest(self) -> int:
        """The period whose service times stand for all, as in a backlog."""
        return int(self.arrivals.calls.argmax())

    @property
    def residual(self) -> float:
        """The mean time that a contact in hand still takes."""
        service = self.services[self.busiest]
        return (service.mean + service.sd**2 / service.mean) / 2

    @property
    def only_calls(self) -> bool:
        return self.concurrency == 1 and self.deadline is None

    def check_staffing(self, staffing: ArrayLike) -> Ints:
        agents = checks.counts("staffing", staffing)
        checks.same_length("staffing", len(agents), self.periods)
        return agents
