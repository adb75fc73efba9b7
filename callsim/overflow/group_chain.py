"""The Markov chain of one group and the streams that feed it (Franx, Koole and Pot 2004, appendix A)."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from callsim.erlang import erlang_b
from callsim.markov.chain import Chain
from callsim.markov.iterative import discounter, solve
from callsim.model.checks import Floats
from callsim.overflow.bursts import POISSON, Bursts, erlang_overflows, match
from callsim.overflow.busy import Busy, count_states
from callsim.overflow.decomposition import NEGLIGIBLE, Exit, Group, Inflow
from callsim.overflow.network import Network, Unsuited
from callsim.overflow.routing import next_groups

Stream: TypeAlias = Inflow[Bursts]

MAX_STATES = 250_000
POOL_ABOVE = 5_000  # states, past which streams share service rates


class Outcome(NamedTuple):
    losses: Floats  # the share of each inflow
    exits: list[Bursts]
    correlation: Floats  # between the bursts at each two exits


def analyse(group: Group[Bursts]) -> Outcome:
    service_rates, speeds = _pooled_rates(group.inflows, _most_rates(group)), list(map(_matching_rate, group.exits))
    if _switched(group) or (group.exits and len(set(service_rates.values())) > 1):
        chain = _GroupChain(group, service_rates)
        return Outcome(chain.losses(), *chain.exits(speeds))
    # With Poisson arrivals alone the loss depends on nothing but the load.
    losses = np.full(len(group.inflows), erlang_b(group.load, group.agents))
    overflows = (erlang_overflows(group.rate, group.rate / group.load, rate) for rate in speeds)
    shapes = (next(islice(overflow, group.agents, None))[1] for overflow in overflows)
    exits = [shape.thinned(share) for shape, share in zip(shapes, group.overflow(losses)[1], strict=False)]
    return Outcome(losses, exits, np.ones((len(exits), len(exits))))


def fits(network: Network) -> bool:
    """Whether every group's chain is within the limit even if no two streams are alike."""
    streams = Counter(group for later in next_groups(network).values() for group in later)
    return all((int(network.agents[group]) + 1) * 2**count <= MAX_STATES for group, count in streams.items())


class _GroupChain:
    """One axis holds the busy agents. Each of the others counts how many of some like streams are switched on."""

    def __init__(self, group: Group[Bursts], service_rates: dict[Stream, float]) -> None:
        switched, kinds = _switched(group), sorted(set(service_rates.values()))
        chain = Chain((*(count + 1 for count in switched.values()), count_states(group.agents, len(kinds))))
        busy = Busy(chain, len(switched), group.agents, kinds)
        self._running = {inflow: np.full(chain.states, count) for inflow, count in Counter(group.inflows).items()}
        for axis, (inflow, count) in enumerate(switched.items()):
            on = self._running[inflow] = chain.coordinates[axis]
            scale = inflow.shape.switching / (inflow.rate + inflow.shape.surge)
            chain.add_step(scale * inflow.rate * (count - on), axis, 1)
            chain.add_step(scale * inflow.shape.surge * on, axis, -1)
        for kind in kinds:
            busy.offer(sum(self._arrivals(inflow) for inflow, rate in service_rates.items() if rate == kind), kind)
        self._inflows, self._full, self._generator = group.inflows, busy.full, chain.generator()
        self._chances = solve(self._generator)

    def losses(self) -> Floats:
        seen = (self._chances * self._running[inflow] for inflow in self._inflows)  # by each stream's calls
        return np.array([weights[self._full].sum() / (weights.sum() or 1) for weights in seen])

    def exits(self, service_rates: Sequence[float]) -> tuple[list[Bursts], Floats]:
        """Fits the calls that unlimited agents at each exit would hold, and gives the correlation of their bursts.

        With r the rate of overflow in each state, their factorial moment k, state by state, is the vector m(k)
        that solves m(k) (k service_rate - Q) = k m(k - 1) r, where m(0) holds the chances of the states.
        """
        shapes, flows, shifts = [], *np.zeros((2, len(service_rates), len(self._chances)))
        for index, service_rate in enumerate(service_rates):
            loads = self._full * sum(self._arrivals(each) * each.onward[index] for each in self._running) / service_rate
            if self._chances @ loads < NEGLIGIBLE:
                shapes.append(POISSON)
                continue
            moments = [self._chances]
            for order in (1, 2):
                moment = discounter(self._generator, order * service_rate)(moments[-1] * loads)
                moments.append(moment / moment.sum())
            shapes.append(match(np.array(moments) @ loads, service_rate))
            flows[index], shifts[index] = loads / (self._chances @ loads), moments[1] - self._chances
        covariance = (flows @ shifts.T + shifts @ flows.T) / 2
        spread = np.sqrt(np.maximum(covariance.diagonal(), NEGLIGIBLE))
        return shapes, np.clip(covariance / np.outer(spread, spread), 0, 1)

    def _arrivals(self, inflow: Stream) -> Floats:
        return np.asarray((inflow.rate + inflow.shape.surge) * self._running[inflow])


def _matching_rate(way: Exit) -> float:
    """The service rate of the unlimited agents whose moments are fitted.

    A large group is filled by bursts much shorter than one service, which a fit at its own rate makes too mild.
    The factor is empirical: above 2, the fit begins to miss the long bursts.
    """
    return way.service_rate * min(max(math.sqrt(way.agents) / 3, 1), 2)


def _switched(group: Group[Bursts]) -> Counter[Stream]:
    return Counter(inflow for inflow in group.inflows if inflow.shape.surge)


def _most_rates(group: Group[Bursts]) -> int:
    """How many service rates the chain has room to tell apart."""
    switched = _switched(group)
    phases = math.prod(count + 1 for count in switched.values())
    if (group.agents + 1) * phases > MAX_STATES:
        raise Unsuited(
            f"group {group.name} has {group.agents:,} agents and {switched.total()} overflow streams,"
            f" so its Markov chain would pass the limit of {MAX_STATES:,} states"
        )
    kinds = 1
    while kinds < min(len(group.inflows), 20) and count_states(group.agents, kinds + 1) * phases <= POOL_ABOVE:
        kinds += 1
    return kinds


def _pooled_rates(inflows: Sequence[Stream], most: int) -> dict[Stream, float]:
    """Each stream's service rate, after the nearest have been averaged as in equation 3 until `most` are left."""
    pools = sorted(([inflow] for inflow in inflows if inflow.load > NEGLIGIBLE**2), key=_service_rate)
    rates = [_service_rate(pool) for pool in pools]
    while len(pools) > 1:
        steps = np.diff(np.log(rates))
        if len(pools) <= most and steps.min() > 1e-9:
            break
        nearest = int(steps.argmin())
        pools[nearest] += pools.pop(nearest + 1)
        rates[nearest : nearest + 2] = [_service_rate(pools[nearest])]
    return {inflow: rate for pool, rate in zip(pools, rates, strict=True) for inflow in pool}


def _service_rate(pool: Sequence[Stream]) -> float:
    return sum(inflow.rate for inflow in pool) / sum(inflow.load for inflow in pool)
