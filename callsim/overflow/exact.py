"""Blocking from the Markov chain of the whole network."""

import math
from collections import defaultdict

import numpy as np

from callsim.markov.chain import Chain
from callsim.markov.iterative import solve
from callsim.model.checks import Floats
from callsim.overflow.busy import Busy, count_states
from callsim.overflow.network import Network, Unsuited
from callsim.overflow.routing import independent_parts

MAX_STATES = 500_000
MAX_MOVES = 5_000_000  # states times kinds of call in service, which decides the memory


def blocking(network: Network) -> Floats:
    check(network)
    result = np.ones(network.classes)
    for classes in independent_parts(network):
        result[classes] = _solve_part(network, classes)
    return result


def check(network: Network) -> int:
    """The states to be solved for. A network that is too large is refused, before any work is done."""
    total = 0
    for classes in independent_parts(network):
        rates = _service_rates(network, classes)
        states = math.prod(_shape(network, rates))
        limit = min(MAX_STATES, MAX_MOVES // max(sum(map(len, rates.values())), 1))
        if states > limit:
            size = f"{states:,}" if states < 1e15 else f"about 10^{math.log10(states):.0f}"
            raise Unsuited(f"the exact Markov chain would have {size} states, and the limit is {limit:,}")
        total += states
    return total


def _service_rates(network: Network, classes: list[int]) -> dict[int, list[float]]:
    """For each group that these classes use. Calls in service differ in nothing else."""
    rates, routes = defaultdict[int, set[float]](set), network.staffed_routes
    for index in classes:
        for group in routes[index] if network.arrival_rates[index] else ():
            rates[group].add(float(network.service_rates[index, group]))
    return {group: sorted(rates[group]) for group in sorted(rates)}


def _shape(network: Network, rates: dict[int, list[float]]) -> tuple[int, ...]:
    return tuple(count_states(int(network.agents[group]), len(kinds)) for group, kinds in rates.items())


def _solve_part(network: Network, classes: list[int]) -> list[float]:
    rates, routes = _service_rates(network, classes), network.staffed_routes
    if not rates:
        return [float(not routes[index]) for index in classes]
    chain = Chain(_shape(network, rates))
    groups = {group: Busy(chain, axis, int(network.agents[group]), rates[group]) for axis, group in enumerate(rates)}
    offered: dict[tuple[int, float], Floats] = defaultdict(lambda: np.zeros(chain.states))
    lost = []
    for index in classes:
        passing = np.ones(chain.states, dtype=bool)
        for group in routes[index]:
            if network.arrival_rates[index]:
                offered[group, float(network.service_rates[index, group])] += network.arrival_rates[index] * passing
            passing &= groups[group].full if group in groups else False
        lost.append(np.flatnonzero(passing))
    for (group, service_rate), arrival_rates in offered.items():
        groups[group].offer(arrival_rates, service_rate)
    chances = solve(chain.generator())
    # Poisson arrivals see time averages.
    return [min(float(chances[states].sum()), 1.0) for states in lost]
