"""Decomposition where the parts of an overflow meet again.

Those parts burst together, which streams with two phases of their own cannot do. So here the calls that have
shared a group go on sharing one chain of phases, which is lumped to a workable size before each later group.
"""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse, special

from callsim.markov.chain import Chain
from callsim.markov.iterative import solve
from callsim.model.checks import Floats
from callsim.overflow.busy import Busy, count_states
from callsim.overflow.decomposition import NEGLIGIBLE, Exit, Inflow
from callsim.overflow.group_chain import MOST_RATES, matching_rate, pooled_rates
from callsim.overflow.network import Network
from callsim.overflow.routing import levels
from callsim.overflow.traffic import Traffic

# A chain of _STATES takes some tens of milliseconds. Fewer phases than the least cannot follow three groups at once.
_STATES, _LEAST_PHASES, _MOST_PHASES = 5_000, 32, 160
_POOL_ABOVE = 20_000  # states, past which classes share service rates
_MOST_AGENTS = 4_000  # in one chain, which elimination can then solve; a larger group is split into parts in series
_ONE_TIME_SCALE = 1.5  # service rates within this factor see the same bursts
_POISSON_STATES = 500_000  # with two service rates and Poisson calls; most are then dropped as too unlikely
# Logs of chances: a state is kept if it is this near the likeliest full one, which counts as no rarer than the next.
_UNLIKELY, _RAREST_FULL = 10, 16


def blocking(network: Network) -> Floats:
    walk = _Walk(network)
    for group in np.argsort(levels(network), kind="stable").tolist():
        for agents in _parts(network, group):
            walk.visit(group, agents)
    return walk.unserved


def _parts(network: Network, group: int) -> list[int]:
    agents = int(network.agents[group])
    count = math.ceil(agents / _MOST_AGENTS)
    return [(agents + part) // count for part in range(count)]


class _Walk:
    def __init__(self, network: Network) -> None:
        self.network, self.unserved = network, np.ones(network.classes)
        self.ahead = [[group for group in route for _ in _parts(network, group)] for route in network.staffed_routes]
        self.slowest = min(network.service_rates[c, group] for c, route in enumerate(self.ahead) for group in route)
        # A class with no calls gets a few, to find what they would meet.
        self.offered = np.maximum(network.arrival_rates, NEGLIGIBLE * network.service_rates.max())
        self.traffic = [Traffic.poisson(index, rate) for index, rate in enumerate(self.offered) if self.ahead[index]]

    def visit(self, group: int, agents: int) -> None:
        here = [index for index, route in enumerate(self.ahead) if route[:1] == [group]]
        if not here:
            return
        sources = [each for each in self.traffic if not each.rates.keys().isdisjoint(here)]
        service_rates = self._service_rates(group, agents, here, math.prod(each.phases for each in sources))
        states = count_states(agents, len(set(service_rates.values())))
        arriving = self._merge(sources, min(max(_STATES // states, _LEAST_PHASES), _MOST_PHASES))
        leaving = _overflow(arriving, agents, service_rates, here)
        for index in here:
            self.unserved[index] = min(leaving.mean(index) / self.offered[index], 1)
            del self.ahead[index][0]
            if not self.ahead[index]:
                del leaving.rates[index]
        self.traffic = [each for each in [*self.traffic, leaving] if each.rates and each not in sources]

    def _service_rates(self, group: int, agents: int, classes: list[int], phases: int) -> dict[int, float]:
        """Of the classes that bring any load, as many distinct ones as the chain has room for."""
        room = _POOL_ABOVE // min(phases, _LEAST_PHASES)
        kinds = max(count for count in range(1, MOST_RATES + 1) if count == 1 or count_states(agents, count) <= room)
        if phases == 1 and count_states(agents, 2) <= _POISSON_STATES:
            kinds = max(kinds, 2)  # one mean rate would lose the long bursts that slow calls cause
        rates = self.offered * self.unserved
        inflows = [Inflow(rates[c], rates[c] / self.network.service_rates[c, group], c, ()) for c in classes]
        pooled = pooled_rates([inflow for inflow in inflows if inflow.load > NEGLIGIBLE], kinds)
        return {inflow.shape: rate for inflow, rate in pooled.items()}

    def _merge(self, sources: list[Traffic], phases: int) -> Traffic:
        merged = self._lumped(sources[0], phases)
        for source in sources[1:]:
            other = self._lumped(source, max(_STATES // merged.phases, _LEAST_PHASES))
            merged = self._lumped(merged.superposed(other), phases)
        return merged

    def _lumped(self, traffic: Traffic, phases: int) -> Traffic:
        network, streams = self.network, defaultdict(list)
        for index in traffic.rates:
            # A slow class has few calls for its load, and would be lost in the sum with a fast one.
            speed = math.log(network.service_rates[index, self.ahead[index][0]] / self.slowest, _ONE_TIME_SCALE)
            streams[int(speed), *self.ahead[index]].append(index)
        rates = [
            matching_rate(Exit(network.agents[group], network.service_rates[index, group]))
            for index in traffic.rates
            for group in self.ahead[index]
        ]
        slow, fast = min(rates), max(rates)
        scales = [slow, fast] if fast > _ONE_TIME_SCALE * slow else [math.sqrt(slow * fast)]
        return traffic.lumped(phases, list(streams.values()), scales)


def _overflow(traffic: Traffic, agents: int, service_rates: dict[int, float], offered: list[int]) -> Traffic:
    """What is left once the classes `offered` have tried the agents. Its phases include the agents' states."""
    kinds = sorted(set(service_rates.values()))
    if not kinds:
        rates = {index: rates * (index not in offered) for index, rates in traffic.rates.items()}
        return Traffic(traffic.generator, traffic.chances, rates)
    states = count_states(agents, len(kinds))
    chain = Chain((traffic.phases, states))
    busy = Busy(chain, 1, agents, kinds)
    rates = {index: np.repeat(rates, states) for index, rates in traffic.rates.items()}
    for kind in kinds:
        busy.offer(sum(rates[index] for index, rate in service_rates.items() if rate == kind), kind)
    generator = sparse.csr_array(chain.generator() + sparse.kron(traffic.generator, sparse.eye_array(states)))
    leaving = rates | {index: rates[index] * busy.full for index in offered}
    if traffic.phases > 1 or len(kinds) == 1:
        return Traffic(generator, solve(generator), leaving)
    loads = [sum(traffic.mean(index) / rate for index, rate in service_rates.items() if rate == kind) for kind in kinds]
    return _likely_part(generator, busy, loads, leaving)


def _likely_part(generator: sparse.csr_array, busy: Busy, loads: list[float], rates: dict[int, Floats]) -> Traffic:
    """Under Poisson calls the chain is reversible with Erlang's product form, which dropping states leaves true."""
    logs = (special.xlogy(busy.counts, loads) - special.gammaln(busy.counts + 1)).sum(axis=1)
    kept = np.flatnonzero(logs > max(logs[busy.full].max(), logs.max() - _RAREST_FULL) - _UNLIKELY)
    moves = generator[kept][:, kept]
    generator = sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1)))
    return Traffic(generator, special.softmax(logs[kept]), {index: each[kept] for index, each in rates.items()})
