"""HyperExponential Decomposition, with the moments at each exit taken from the group's own chain.

Parts of one overflow that meet again in a later group burst together, which independent streams would not. So
each stream remembers the groups that its bursts come from, and is made burstier where it meets a relative.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from callsim.model.checks import Floats
from callsim.overflow.bursts import POISSON, Bursts
from callsim.overflow.decomposition import NEGLIGIBLE, Group, Inflow, decompose
from callsim.overflow.group_chain import analyse
from callsim.overflow.network import Network

Origins = dict[object, float]  # weights on independent sources of bursts


@dataclass(frozen=True)
class _Traced:
    """The squares of the `origins` sum to 1, so that their products give the correlation of two streams' bursts."""

    bursts: Bursts
    origins: Origins = field(default_factory=dict)


def blocking(network: Network) -> Floats:
    return decompose(network, _serve, _Traced(POISSON))


def _serve(group: Group[_Traced]) -> tuple[Floats, list[_Traced]]:
    speed = group.rate / group.load
    together: Origins = defaultdict(float)
    for inflow in group.inflows:
        for origin, weight in inflow.shape.origins.items():
            together[origin] += weight * _swing(inflow.rate, inflow.shape.bursts, speed)
    inflows = [_with_relatives(inflow, together, speed) for inflow in group.inflows]
    alone = Group(group.name, group.agents, inflows, group.exits, group.first_rate, group.first_load)
    losses, exits, correlation = analyse(alone)
    rate, shares = group.overflow(losses)
    swings = np.array([_swing(rate * share, bursts, speed) for bursts, share in zip(exits, shares, strict=True)])
    passed = _gain(alone, losses) * shares / np.maximum(swings, NEGLIGIBLE)
    return losses, list(map(_Traced, exits, _trace(together, passed, correlation)))


def _trace(together: Origins, passed: Floats, correlation: Floats) -> list[Origins]:
    """Each exit takes over `passed` times the inflows' sources. New ones make up the correlation between exits."""
    size = math.hypot(*together.values()) or 1
    inherited = np.minimum(passed * size, 1)
    values, vectors = np.linalg.eigh(correlation - np.outer(inherited, inherited))
    own = vectors * np.sqrt(np.maximum(values, 0))
    weights = np.hstack([np.outer(inherited / size, list(together.values())), own])
    weights /= np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1)
    sources = [*together, *(object() for _ in passed)]
    return [dict(zip(sources, row, strict=True)) for row in weights.tolist()]


def _swing(rate: float, bursts: Bursts, service_rate: float) -> float:
    """The standard deviation that the bursts add to the calls held by unlimited agents."""
    return math.sqrt(rate / service_rate * bursts.excess(service_rate))


def _with_relatives(inflow: Inflow[_Traced], together: Origins, service_rate: float) -> Inflow[Bursts]:
    """Lengthens the stream's bursts until its variance includes its covariance with the other inflows."""
    bursts = inflow.shape.bursts
    swing = _swing(inflow.rate, bursts, service_rate)
    shared = sum(weight * together[origin] for origin, weight in inflow.shape.origins.items())
    if swing and shared > swing * (1 + 1e-9):
        switching = bursts.switching * swing / shared
        bursts = Bursts(bursts.excess(service_rate) * shared / swing * (switching + service_rate), switching)
    return Inflow(inflow.rate, inflow.load, bursts, inflow.onward)


def _gain(group: Group[Bursts], losses: Floats) -> float:
    """The share of a rise in the inflow that overflows: the slope of Hayward's formula."""
    loads = np.array([inflow.load for inflow in group.inflows])
    excess = loads @ [inflow.shape.excess(group.rate / group.load) for inflow in group.inflows] / group.load
    idle = group.agents - loads @ (1 - losses)
    return float(np.clip(loads @ losses / group.load * (1 + idle / (1 + excess)), 0, 1))
