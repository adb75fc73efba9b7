"""A centre whose agents share inbound calls and an endless supply of background work."""

from dataclasses import dataclass

from callsim import erlang
from callsim.model import checks
from callsim.model.checks import Frozen, InputError

MAX_AGENTS = 10_000
_RATES = ("arrival_rate", "inbound_rate", "background_rate")
_MAX_RATIO = 1e7  # the kernels choose an event with 32 random bits


@dataclass(frozen=True)
class Model(Frozen):
    """Poisson calls, exponential handle times and callers who never hang up, in any one unit of time.

    `inbound_rate` and `background_rate` are 1 over the mean time that a call and a task take. A waiting call
    goes before any new task, but a task that has begun is finished.
    """

    arrival_rate: float
    inbound_rate: float
    background_rate: float
    agents: int

    def __post_init__(self) -> None:
        rates = {name: checks.number(name, getattr(self, name), above=0, most=1e30) for name in _RATES}
        self._settle(**rates, agents=checks.integer("agents", self.agents, least=1, most=MAX_AGENTS))
        if self.load >= self.agents * (1 - 1e-12):
            raise InputError(
                f"the centre is overloaded: the calls alone are work for {self.load:,.6g} agents and there are "
                f"{self.agents:,}, so the queue grows for ever; it needs at least {int(self.load + 1e-9) + 1:,}"
            )
        if min(rates.values()) < max(max(rates.values()) / _MAX_RATIO, 1e-30):
            raise InputError(f"the rates must be within a factor of {_MAX_RATIO:,.0f} and above 1e-30; check the units")

    @property
    def load(self) -> float:
        """The mean number of agents busy with calls."""
        return self.arrival_rate / self.inbound_rate

    @property
    def least_wait(self) -> float:
        """The long-run mean wait with no background work, by Erlang C."""
        return erlang_wait(self, self.agents)

    @property
    def most_throughput(self) -> float:
        """The long-run tasks per unit of time if no agent is ever idle."""
        return (self.agents - self.load) * self.background_rate


def erlang_wait(model: Model, agents: int) -> float:
    return erlang.erlang_c(model.load, agents) / (model.inbound_rate * (agents - model.load))


def check_model(model: object) -> Model:
    return checks.instance("model", model, Model, "blending.Model(0.5, 0.4, 0.3, agents=5)")
