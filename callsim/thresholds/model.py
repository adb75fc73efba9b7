"""The beneficiary-donor model: two queues, and a second team that can help the first."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

from callsim.model import checks
from callsim.model.checks import Frozen, InputError
from callsim.model.mmpp import MMPP

Rate: TypeAlias = float | MMPP
Queue: TypeAlias = Literal["beneficiary", "donor"]
QUEUES: tuple[Queue, Queue] = ("beneficiary", "donor")
MAX_SPREAD = 1e9  # between the fastest and the slowest rate; beyond it rounding shows in the results


@dataclass(frozen=True, eq=False)
class Model(Frozen):
    """Calls join queue 1 or queue 2, at `arrival_rates` that are numbers or MMPPs, in any one unit of time.

    The beneficiary serves queue 1 at `beneficiary_rate`. The donor serves queue 1 at `help_rate` or queue 2 at
    `donor_rate`. Each call's response time counts with its queue's entry in `weights`.
    """

    arrival_rates: tuple[Rate, Rate]
    beneficiary_rate: float
    help_rate: float
    donor_rate: float
    weights: tuple[float, float] = (1, 1)

    def __post_init__(self) -> None:
        arrivals = [
            rate if isinstance(rate, MMPP) else checks.number(f"arrival_rates[{queue}]", rate, most=1e30)
            for queue, rate in enumerate(pair("arrival_rates", self.arrival_rates))
        ]
        weights = [_positive(f"weights[{queue}]", weight) for queue, weight in enumerate(pair("weights", self.weights))]
        speeds = {
            name: _positive(name, getattr(self, name)) for name in ("beneficiary_rate", "help_rate", "donor_rate")
        }
        self._settle(arrival_rates=tuple(arrivals), weights=tuple(weights), **speeds)
        if not any(self.mean_rates):
            raise InputError("arrival_rates are both 0")
        rates = [*speeds.values(), *filter(None, self.mean_rates)]
        for process in arrivals:
            if isinstance(process, MMPP):
                rates += [process.rates.max(), *process.switching[process.switching > 0]]
        if max(rates) > MAX_SPREAD * min(rates):
            raise InputError(
                f"the rates {min(rates):g} and {max(rates):g} differ by more than a factor of {MAX_SPREAD:g};"
                " give them all in one unit of time"
            )

    @cached_property
    def mean_rates(self) -> tuple[float, float]:
        first, second = (rate.mean_rate if isinstance(rate, MMPP) else rate for rate in self.arrival_rates)
        return first, second

    @property
    def loads(self) -> tuple[float, float]:
        """Each queue's work as a share of its own team's time. The first may be above 1."""
        return self.mean_rates[0] / self.beneficiary_rate, self.mean_rates[1] / self.donor_rate

    @property
    def shared_load(self) -> float:
        """Queue 1's work as a share of what its own team and the donor's spare time can do."""
        return self.mean_rates[0] / (self.beneficiary_rate + self.help_rate * max(1 - self.loads[1], 0))

    def with_load(self, load: float, queue: Queue = "donor") -> Self:
        """With that queue's arrivals scaled to another entry in `loads`."""
        index = queue_index(queue)
        rate: Rate = checks.number("load", load) * (self.beneficiary_rate, self.donor_rate)[index]
        if load and isinstance(process := self.arrival_rates[index], MMPP):
            rate = MMPP(process.rates * (load / self.loads[index]), process.switching)
        return self._with_arrivals(index, rate)

    def with_swings(self, loads: tuple[float, float], calls: tuple[float, float], queue: Queue = "donor") -> Self:
        """With that queue alternating between two `loads`, in spells that bring so many `calls` on average."""
        index = queue_index(queue)
        speed = (self.beneficiary_rate, self.donor_rate)[index]
        rates = [speed * _positive("the load of a spell", load) for load in pair("loads", loads)]
        ends = [
            rate / _positive("the calls in a spell", n) for rate, n in zip(rates, pair("calls", calls), strict=True)
        ]
        return self._with_arrivals(index, MMPP(rates, [[0, ends[0]], [ends[1], 0]]))

    def _with_arrivals(self, index: int, rate: Rate) -> Self:
        first, second = self.arrival_rates
        return replace(self, arrival_rates=(first, rate) if index else (rate, second))


def checked(model: object) -> Model:
    return checks.instance("model", model, Model, "thresholds.Model((1.15, 0.025), 1, 1, 1 / 16)")


def queue_index(queue: object) -> int:
    return QUEUES.index(checks.choice("queue", queue, QUEUES))


def pair(name: str, values: Any) -> tuple[Any, Any]:
    try:
        first, second = [] if isinstance(values, str | dict | set) else values
    except (TypeError, ValueError):
        raise InputError(f"{name} must have two entries, not {values!r:.60}") from None
    return first, second


def _positive(name: str, value: object) -> float:
    return checks.number(name, checks.number(name, value, above=0), least=1e-30, most=1e30)
