"""The description of a loss network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats, Frozen, InputError, Ints
from callsim.model.listing import listed
from callsim.overflow.stops import GivenStop, Route, Stop, check_route, fixed_routes, groups_on

MAX_CLASSES = 1_000  # also the most groups
MAX_LOAD = 1_000_000
MIN_RATE, MAX_RATE = 1e-30, 1e30
MAX_SPREAD = 1e6  # between the fastest and the slowest service


class Unsuited(InputError):
    """A sound network that one method cannot handle. `blocking` adds the methods that can."""


class Branches(NamedTuple):
    """A `network` with no random stops, and `shares[c, b]`: the share of the calls of class c that are its class b."""

    network: "Network"
    shares: Floats


@dataclass(frozen=True, eq=False, init=False)
class Network(Frozen):
    """Classes of calls that try groups of agents in a fixed order, and are lost if all of those are busy.

    Class `c` arrives as a Poisson process of `arrival_rates[c]` and tries the groups `routes[c]`, numbered
    from 0. Service is exponential. `service_rates` is one rate for all, one for each class, or a table with a
    row for each class and a column for each group; it is kept as that table. Any one time unit will do.
    A stop such as {1: 0.7, 2: 0.3} sends each call to one of those groups, with those chances.
    The names are used only in messages and reports.
    """

    arrival_rates: Floats
    service_rates: Floats
    agents: Ints
    routes: tuple[tuple[Stop, ...], ...]
    class_names: tuple[str, ...]
    group_names: tuple[str, ...]

    def __init__(
        self,
        arrival_rates: ArrayLike,
        service_rates: ArrayLike,
        agents: ArrayLike,
        routes: Iterable[Iterable[GivenStop]],
        *,
        class_names: Sequence[str] | None = None,
        group_names: Sequence[str] | None = None,
    ) -> None:
        arrivals, sizes = checks.array("arrival_rates", arrival_rates, most=MAX_RATE), checks.counts("agents", agents)
        if max(len(arrivals), len(sizes)) > MAX_CLASSES:
            raise InputError(f"a network may have at most {MAX_CLASSES:,} classes and as many groups")
        routes = listed("routes", routes, "a list of groups for each class, such as [[0, 2], [1, 2]]")
        checks.same_length("routes", len(routes), len(arrivals), "classes")
        self._settle(
            arrival_rates=arrivals,
            service_rates=_service_table(service_rates, len(arrivals), len(sizes)),
            agents=sizes,
            routes=tuple(check_route(f"routes[{index}]", route, len(sizes)) for index, route in enumerate(routes)),
            class_names=_names("class_names", class_names, len(arrivals), "classes"),
            group_names=_names("group_names", group_names, len(sizes), "groups"),
        )
        self._check_rates()

    @property
    def classes(self) -> int:
        return len(self.arrival_rates)

    @property
    def groups(self) -> int:
        return len(self.agents)

    @cached_property
    def staffed_routes(self) -> tuple[Route, ...]:
        """The routes without the groups that have no agents, which calls pass straight through."""
        return tuple(tuple(group for group in groups_on(route) if self.agents[group]) for route in self.routes)

    @cached_property
    def _branches(self) -> Branches:
        """A Poisson stream that is split at random is independent Poisson streams, so each way is a class."""
        if all(isinstance(stop, int) for route in self.routes for stop in route):
            return Branches(self, np.eye(self.classes))
        ways = [(c, *way) for c, route in enumerate(self.routes) for way in fixed_routes(route, MAX_CLASSES).items()]
        if len(ways) > MAX_CLASSES:
            raise InputError(f"the random stops give {len(ways):,} routes in all, and the limit is {MAX_CLASSES:,}")
        classes, routes, chances = map(list, zip(*ways, strict=True))
        shares = np.eye(self.classes)[:, classes] * chances
        names = {"class_names": [self.class_names[index] for index in classes], "group_names": self.group_names}
        fixed = Network(self.arrival_rates @ shares, self.service_rates[classes], self.agents, routes, **names)
        return Branches(fixed, shares)

    def overall(self, blocking: ArrayLike) -> float:
        """The share of all calls that is lost, from the share of each class. It is 0 if there are no calls."""
        shares = checks.array("blocking", blocking, most=1)
        checks.same_length("blocking", len(shares), self.classes, "classes")
        return float(self.arrival_rates @ shares / (self.arrival_rates.sum() or 1))

    def _check_rates(self) -> None:
        routes = list(map(groups_on, self.routes))
        used = [self.service_rates[index, list(route)] for index, route in enumerate(routes)]
        for name, route, rates in zip(self.class_names, routes, used, strict=True):
            if rates.min() < MIN_RATE:
                group = self.group_names[route[rates.argmin()]]
                raise InputError(
                    f"service_rates must be at least {MIN_RATE:g} along every route,"
                    f" but class {name} has {rates.min():g} in group {group}"
                )
        slowest = np.array([rates.min() for rates in used])
        if max(rates.max() for rates in used) > MAX_SPREAD * slowest.min():
            raise InputError(f"the service rates differ by more than the limit of {MAX_SPREAD:,.0f} times")
        if (load := (self.arrival_rates / slowest).sum()) > MAX_LOAD:
            raise InputError(
                f"the load is {load:.3g} agents' work, and the limit is {MAX_LOAD:,}; do the rates share a time unit?"
            )


def branches(network: Network) -> Branches:
    return network._branches


def _service_table(rates: ArrayLike, classes: int, groups: int) -> Floats:
    rows = checks.each("service_rates", rates, classes, "classes")
    table = [checks.each(f"service_rates[{index}]", row, groups, "groups") for index, row in enumerate(rows)]
    return checks.array("service_rates", table, ndim=2, most=MAX_RATE)


def _names(name: str, names: Sequence[str] | None, length: int, of: str) -> tuple[str, ...]:
    given = range(length) if names is None else listed(name, names, "a list of names")
    checks.same_length(name, len(given), length, of)
    return tuple(map(str, given))
