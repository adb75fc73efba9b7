"""What the optimiser keeps within a limit: the mean wait, or the share of calls that are answered late."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from callsim import erlang
from callsim.blending.model import Model, erlang_wait
from callsim.blending.service_level import check_within
from callsim.model import checks
from callsim.model.checks import InputError


class UnreachableLimit(InputError):
    """Calls wait longer than the limit even with no background work."""

    def __init__(self, max_wait: float, least_wait: float, agents: int) -> None:
        super().__init__(max_wait, least_wait, agents)
        self.max_wait, self.least_wait, self.agents = max_wait, least_wait, agents

    def __str__(self) -> str:
        return self.explain()

    def explain(self, unit: str = "") -> str:
        return (
            f"a mean wait of {self.max_wait:.4g}{unit} cannot be met: even with no background work it is "
            f"{self.least_wait:.4g}{unit}; allow more than that, or have at least {self.agents:,} agents"
        )


@dataclass(frozen=True)
class Limit:
    """The `most` delay. That is the mean wait, or with a time `within`, the share of calls that wait longer."""

    most: float
    within: float | None = None

    @classmethod
    def of(cls, max_wait: float | None, target: float | None, within: float | None) -> "Limit":
        if (max_wait is None) == (target is None):
            raise InputError("give one limit: max_wait, or a target for the service level with within")
        if (target is None) != (within is None):
            raise InputError("target and within go together, as in target=0.8, within=20 for a model in seconds")
        if target is not None:
            return cls(1 - checks.number("a target's share of calls", target, above=0, below=1), check_within(within))
        if (most := checks.number("max_wait", max_wait, most=1e60)) == 0:
            raise InputError("max_wait must be above 0, since some calls wait however many agents there are")
        return cls(most)

    def least(self, model: Model, agents: int) -> float:
        """The long-run delay with so many agents and no background work, by Erlang C."""
        if self.within is None:
            return erlang_wait(model, agents)
        return erlang.erlang_c(model.load, agents) * math.exp(-model.inbound_rate * (agents - model.load) * self.within)

    def unreachable(self, model: Model, least: float) -> InputError:
        more = range(model.agents + 1, 2 * model.agents + 1000)  # by then every delay rounds to 0
        agents = more[bisect_left(more, True, key=lambda count: self.least(model, count) <= self.most)]
        if self.within is None:
            return UnreachableLimit(self.most, least, agents)
        return InputError(
            f"a service level of {100 * (1 - self.most):.6g}% cannot be met: even with no background work it is "
            f"{100 * (1 - least):.4g}%; ask for less than that, or have at least {agents:,} agents"
        )
