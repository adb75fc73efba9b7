"""The Markov chain of one group and the streams that feed it (Franx, Koole and Pot 2004, appendix A)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from callsim.erlang import erlang_b
from callsim.markov.chain import Chain
from callsim.markov.iterative import discounter, solve
from callsim.model.checks import Floats
from callsim.overflow.bursts import POISSON, Bursts, erlang_overflows, match
from callsim.overflow.busy import Busy, count_states
from callsim.overflow.decomposition import NEGLIGIBLE, Exit, Group, Inflow, Shape
from callsim.overflow.network import Network, Unsuited
from callsim.overflow.routing import next_groups

Stream: TypeAlias = Inflow[Bursts]

MAX_STATES = 250_000
POOL_ABOVE = 5_000  # states, past which streams share service rates
MOST_RATES = 20  # that one chain tells apart
_FRONT_STATES = 50_000  # in the first part of a group that is split; more would take seconds and gain little


class Outcome(NamedTuple):
    losses: Floats  # the share of each inflow
    exits: list[Bursts]


def analyse(group: Group[Bursts]) -> Outcome:
    if (group.agents + 1) * _phases(group) > MAX_STATES:
        return _in_series(group)
    service_rates, speeds = pooled_rates(group.inflows, _most_rates(group)), list(map(matching_rate, group.exits))
    if _switched(group) or (group.exits and len(set(service_rates.values())) > 1):
        chain = _GroupChain(group, service_rates)
        return Outcome(chain.losses(), chain.exits(speeds))
    # With Poisson arrivals alone the loss depends on nothing but the load.
    losses = np.full(len(group.inflows), erlang_b(group.load, group.agents))
    overflows = (erlang_overflows(group.rate, group.rate / group.load, rate) for rate in speeds)
    shapes = (next(islice(overflow, group.agents, None))[1] for overflow in overflows)
    exits = [shape.thinned(share) for shape, share in zip(shapes, group.overflow(losses)[1], strict=False)]
    return Outcome(losses, exits)


def _in_series(group: Group[Bursts]) -> Outcome:
    """Splits the group in two, one behind the other (section 7). Only the first part needs every stream's phase."""
    if 2 * _phases(group) > MAX_STATES:
        raise Unsuited(
            f"group {group.name} has {group.agents:,} agents and {_switched(group).total()} overflow streams,"
            f" so even when split its Markov chain would pass the limit of {MAX_STATES:,} states"
        )
    agents = max(min(_FRONT_STATES, MAX_STATES) // _phases(group) - 1, 1)
    rest = Exit(group.agents - agents, group.rate / group.load)
    passed_on = [replace(inflow, onward=(1.0,)) for inflow in group.inflows]
    front = analyse(replace(group, agents=agents, inflows=passed_on, exits=[rest]))
    rate, shares = group.overflow(front.losses)
    load = float(front.losses @ [inflow.load for inflow in group.inflows])
    if load < NEGLIGIBLE:
        return Outcome(np.zeros(len(group.inflows)), [POISSON] * len(group.exits))
    inflow = Inflow(rate, load, front.exits[0], tuple(shares))
    back = analyse(replace(group, agents=rest.agents, inflows=[inflow]))
    return Outcome(front.losses * back.losses, back.exits)


def fits(network: Network) -> bool:
    """Whether every group can be split into chains within the limit, even if no two streams are alike."""
    streams = Counter(group for later in next_groups(network).values() for group in later)
    return all(2 * 2**count <= MAX_STATES for count in streams.values())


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

    def exits(self, service_rates: Sequence[float]) -> list[Bursts]:
        """Fits the calls that unlimited agents at each exit would hold.

        With r the rate of overflow in each state, their factorial moment k, state by state, is the vector m(k)
        that solves m(k) (k service_rate - Q) = k m(k - 1) r, where m(0) holds the chances of the states.
        """
        shapes = []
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
        return shapes

    def _arrivals(self, inflow: Stream) -> Floats:
        return np.asarray((inflow.rate + inflow.shape.surge) * self._running[inflow])


def matching_rate(way: Exit) -> float:
    """The service rate of the unlimited agents whose moments are fitted.

    A large group is filled by bursts much shorter than one service, which a fit at its own rate makes too mild.
    The factor is empirical: above 2, the fit begins to miss the long bursts.
    """
    return way.service_rate * min(max(math.sqrt(way.agents) / 3, 1), 2)


def _switched(group: Group[Bursts]) -> Counter[Stream]:
    return Counter(inflow for inflow in group.inflows if inflow.shape.surge)


def _phases(group: Group[Bursts]) -> int:
    return math.prod(count + 1 for count in _switched(group).values())


def _most_rates(group: Group[Bursts]) -> int:
    """How many service rates the chain has room to tell apart."""
    kinds, phases = 1, _phases(group)
    while kinds < min(len(group.inflows), MOST_RATES) and count_states(group.agents, kinds + 1) * phases <= POOL_ABOVE:
        kinds += 1
    return kinds


def pooled_rates(inflows: Sequence[Inflow[Shape]], most: int) -> dict[Inflow[Shape], float]:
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


def _service_rate(pool: Sequence[Inflow[Shape]]) -> float:
    return sum(inflow.rate for inflow in pool) / sum(inflow.load for inflow in pool)
