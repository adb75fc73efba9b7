"""What every approximation shares: take one group at a time, from the lowest level up, and pass its overflow on."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from callsim.model.checks import Floats
from callsim.overflow.network import Network
from callsim.overflow.routing import levels

Shape = TypeVar("Shape")  # how a method describes the burstiness of a stream

NEGLIGIBLE = 1e-40  # a load so small that to go on with it would only risk underflow


@dataclass(frozen=True)
class Inflow(Generic[Shape]):
    """The calls of one class from outside, or all those that come from one earlier group."""

    rate: float
    load: float  # at this group's service rates, so that rate / load is their weighted mean (equation 3)
    shape: Shape
    onward: tuple[float, ...]  # the share of its overflow that takes each of the group's exits


class Exit(NamedTuple):
    """A group that takes part of the overflow, and the weighted service rate of that part there."""

    agents: int
    service_rate: float


@dataclass(frozen=True)
class Group(Generic[Shape]):
    """A group on its own. Its overflow is split by exit, and not by class, as the classes in it burst together."""

    name: str
    agents: int
    inflows: Sequence[Inflow[Shape]]
    exits: Sequence[Exit]
    first_rate: float  # what its classes offer before any group takes a call
    first_load: float

    @property
    def rate(self) -> float:
        return sum(inflow.rate for inflow in self.inflows)

    @property
    def load(self) -> float:
        return sum(inflow.load for inflow in self.inflows)

    def overflow(self, losses: float | Floats) -> tuple[float, Floats]:
        """The rate of the whole overflow, and the share of it that takes each exit."""
        rates = np.array([inflow.rate for inflow in self.inflows]) * losses
        total = float(rates.sum())
        return total, rates @ np.array([inflow.onward for inflow in self.inflows]) / (total or 1)


# From a group to the share lost, of all its inflows or of each, and the shape of the stream at each exit.
Serve: TypeAlias = Callable[[Group[Shape]], tuple[float | Floats, Sequence[Shape]]]


def decompose(network: Network, serve: Serve[Shape], poisson: Shape) -> Floats:
    walk = _Walk(network, serve, poisson)
    for group in np.argsort(levels(network), kind="stable").tolist():
        walk.visit(group)
    return walk.unserved


class _Walk(Generic[Shape]):
    def __init__(self, network: Network, serve: Serve[Shape], poisson: Shape) -> None:
        self.network, self.serve, self.poisson = network, serve, poisson
        self.unserved = np.ones(network.classes)  # the share of each class that no group has taken so far
        self.work = np.zeros(network.classes)  # the service given so far, per call offered
        self.next_stop = [dict(pairwise(route)) for route in network.staffed_routes]
        self.streams: dict[int, list[tuple[list[int], Shape]]] = defaultdict(list)  # into each group, with classes
        for index, route in enumerate(network.staffed_routes):
            if route:
                self.streams[route[0]].append(([index], poisson))

    def visit(self, index: int) -> None:
        streams = self.streams[index]
        exits = self._by_exit([member for classes, _ in streams for member in classes], index)
        group = self._isolate(index, exits)
        losses, shapes = self.serve(group) if group.load > NEGLIGIBLE else (0.0, [self.poisson] * len(exits))
        for (classes, _), loss in zip(streams, np.broadcast_to(np.clip(losses, 0, 1), len(streams)), strict=True):
            self.work[classes] += self.unserved[classes] * (1 - loss) / self.network.service_rates[classes, index]
            self.unserved[classes] *= loss
        for (destination, classes), shape in zip(exits.items(), shapes, strict=True):
            matters = self._load(classes, destination) > NEGLIGIBLE
            self.streams[destination].append((classes, shape if matters else self.poisson))

    def _isolate(self, index: int, exits: dict[int, list[int]]) -> Group[Shape]:
        network, inflows, everyone = self.network, [], []
        for classes, shape in self.streams[index]:
            rate, bound = self._rate(classes), self._by_exit(classes, index)
            onward = tuple(self._rate(bound[to]) / rate if rate and to in bound else 0.0 for to in exits)
            inflows.append(Inflow(rate, self._load(classes, index), shape, onward))
            everyone += classes
        ways = [Exit(int(network.agents[to]), self._service_rate(classes, to)) for to, classes in exits.items()]
        rates = network.arrival_rates[everyone]
        times = self.work[everyone] + self.unserved[everyone] / network.service_rates[everyone, index]
        name, agents = network.group_names[index], int(network.agents[index])
        return Group(name, agents, inflows, ways, float(rates.sum()), float(rates @ times))

    def _by_exit(self, classes: list[int], index: int) -> dict[int, list[int]]:
        bound: dict[int, list[int]] = {}
        for member in classes:
            if index in self.next_stop[member]:
                bound.setdefault(self.next_stop[member][index], []).append(member)
        return bound

    def _rate(self, classes: list[int]) -> float:
        return float(self.network.arrival_rates[classes] @ self.unserved[classes])

    def _load(self, classes: list[int], index: int) -> float:
        loads = self.network.arrival_rates[classes] / self.network.service_rates[classes, index]
        return float(loads @ self.unserved[classes])

    def _service_rate(self, classes: list[int], index: int) -> float:
        load = self._load(classes, index)
        return self._rate(classes) / load if load > NEGLIGIBLE else float(self.network.service_rates[classes[0], index])
