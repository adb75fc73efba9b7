"""The methods that know a stream by its load and its peakedness alone.

Peakedness is the variance over the mean of the calls that unlimited agents would hold. It is 1 for Poisson arrivals.
"""

import math
from bisect import bisect_left

from scipy import optimize

from callsim.erlang import MAX_AGENTS, erlang_b
from callsim.model.checks import Floats
from callsim.overflow.decomposition import Group, decompose
from callsim.overflow.network import Network, Unsuited
from callsim.overflow.routing import levels, next_groups


def exponential(network: Network) -> Floats:
    """Exponential Decomposition (Koole and Talim 2000) takes every overflow to be Poisson."""
    return decompose(network, lambda group: (erlang_b(group.load, group.agents), [1.0] * len(group.exits)), 1.0)


def hayward(network: Network) -> Floats:
    """Hayward and Fredericks (1980): calls of peakedness z act like Poisson calls that each take z agents."""
    return decompose(network, _hayward, 1.0)


def equivalent_random(network: Network) -> Floats:
    """Wilkinson (1956): a group's inflows together act like the overflow of one group with Poisson arrivals."""
    check_tree(network)
    return decompose(network, _equivalent_random, 1.0)


def check_tree(network: Network) -> None:
    levels(network)
    for group, later in next_groups(network).items():
        if len(later) > 1:
            name, first, second = (network.group_names[index] for index in (group, *sorted(later)[:2]))
            raise Unsuited(
                f"the Equivalent Random Method needs a tree, but group {name} overflows to both {first} and {second}"
            )


def _hayward(group: Group[float]) -> tuple[float, list[float]]:
    peakedness = _peakedness(group)
    load, agents = group.load / peakedness, group.agents / peakedness
    whole, part = math.floor(agents), agents % 1
    loss = (1 - part) * erlang_b(load, whole) + part * erlang_b(load, whole + 1)
    return loss, [peakedness * _riordan(load, agents, load * loss)] * len(group.exits)


def _equivalent_random(group: Group[float]) -> tuple[float, list[float]]:
    load, agents = _equivalent_group(group.load, _peakedness(group))
    lost, peakedness = _overflow(load, agents + group.agents)
    loss = lost / group.load
    return loss, [1 + share * (peakedness - 1) for share in group.overflow(loss)[1]]


def _equivalent_group(mean: float, peakedness: float) -> tuple[float, int]:
    """The load and the whole number of agents whose overflow is nearest to this mean and variance."""
    if peakedness < 1 + 1e-9:
        return mean, 0

    def load_for(agents: int) -> float:  # at which Riordan's formula ties this mean to this peakedness
        return (agents + mean + 1) * (mean + peakedness - 1) / (mean + peakedness)

    def nearest(agents: int) -> tuple[float, float, int]:
        def miss(log_load: float) -> float:
            lost, peaked = _overflow(math.exp(log_load), agents)
            return (lost / mean - 1) ** 2 + (lost / mean * peaked - peakedness) ** 2

        def load_that_loses(lost: float) -> float:
            def surplus(log_load: float) -> float:
                return _overflow(math.exp(log_load), agents)[0] - lost

            return float(optimize.brentq(surplus, math.log(lost / 2), math.log(lost + agents + 1)))

        # Where the mean is met, the variance is off by some factor; it is met before the mean is off by as much.
        start = load_that_loses(mean)
        end = load_that_loses(mean * peakedness / _overflow(math.exp(start), agents)[1])
        best = float(optimize.fminbound(miss, min(start, end), max(start, end), xtol=1e-12))
        return miss(best), math.exp(best), agents

    most = 1
    while most < MAX_AGENTS // 2 and _overflow(load_for(most), most)[0] > mean:
        most *= 2
    more = bisect_left(range(most), True, key=lambda agents: _overflow(load_for(agents), agents)[0] <= mean)
    return min(map(nearest, {max(more - 1, 0), more}))[1:]


def _peakedness(group: Group[float]) -> float:
    return sum(inflow.load * inflow.shape for inflow in group.inflows) / group.load


def _overflow(load: float, agents: int) -> tuple[float, float]:
    lost = load * erlang_b(load, agents)
    return lost, _riordan(load, agents, lost)


def _riordan(load: float, agents: float, lost: float) -> float:
    """The peakedness of the overflow of a group with Poisson arrivals."""
    return max(1 - lost + load / (agents + 1 + lost - load), 1.0)
