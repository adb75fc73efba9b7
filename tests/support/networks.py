"""Loss networks: those of Franx, Koole and Pot (2004), generated ones, and a plain solver."""

from dataclasses import replace
from itertools import product

import numpy as np

from callsim import overflow
from callsim.overflow import Network, exact
from callsim.overflow.network import Unsuited

_FIGURE_ROUTES = [[0, 4, 6], [1, 4, 5, 6], [2, 4, 5, 6], [3, 5, 6]]

# The instances were recovered by matching the paper's figures for Exponential Decomposition.
FIGURE_1 = Network([5] * 4, 1, [3, 3, 3, 3, 4, 4, 4], _FIGURE_ROUTES)
INSTANCES = {
    1: Network([5] * 2, 1, [5, 5, 4], [[0, 2], [1, 2]]),
    2: Network([5] * 3, 1, [5, 5, 5, 5], [[0, 3], [1, 3], [2, 3]]),
    4: Network([5] * 4, 1, [3, 3, 3, 3, 4, 4, 3], [[0, 4, 6], [1, 4, 6], [2, 5, 6], [3, 5, 6]]),
    5: Network([5] * 4, 1, [3, 3, 3, 3, 4, 4, 5], _FIGURE_ROUTES),
}
SHAPES = ["specialists first", "generalists first", "tree", "crossing", "skipping", "meeting again"]
_REJOINING = [
    [[0, 1, 3], [0, 2, 3]],
    [[0, 1, 2], [0, 2]],
    [[0, 1, 3], [0, 2, 3], [0, 3]],
    [[0, 1, 3], [0, 2, 3], [1, 3]],
    [[0, 1, 2, 4], [0, 3, 4]],
    [[0, 1, 3], [0, 1, 3], [0, 2, 3]],
]


def generated(seed, *, scale=1, most_states=None):
    """A network of two or three layers with unequal service rates, which loses 1% to 25% by Hayward's formula.

    Seeds take the `SHAPES` in turn. In every other round the service rates also differ by group.
    """
    rng = np.random.default_rng([2004, seed])
    while True:
        classes = int(rng.integers(2, 5))
        rates = rng.choice([0.5, 0.75, 1, 1.25, 1.5, 2], classes)
        sizes = rng.integers(2 * scale, 8 * scale + 1, classes)
        loads = sizes * (1 + rng.uniform(-0.3, 0.5, classes) / scale**0.25)
        first, routes = _layout(SHAPES[seed % len(SHAPES)], sizes, rng)
        later = rng.integers(scale // 2 + 1, 3 * scale + 3, max(map(max, routes)) + 1 - len(first))
        by_group = rng.uniform(0.7, 1.1, len(first) + len(later)) ** (seed // len(SHAPES) % 2)
        network = Network(loads * rates, np.outer(rates, by_group), [*first, *later], routes)
        if (
            len(set(rates)) > 1
            and overflow.levels(network).max() <= 2
            and (most_states is None or _states(network) <= most_states)
            and 0.01 < network.overall(overflow.blocking(network, "hf")) < 0.25
        ):
            return network


def meeting_again(seed, *, scale=1, most_states=None):
    """Classes that share a group, part and meet again, with service rates up to 30 times apart."""
    rng = np.random.default_rng([1973, seed])
    routes = _REJOINING[seed % len(_REJOINING)]
    while True:
        rates = rng.choice([3, 10, 30]) ** rng.permutation(np.linspace(0, 1, len(routes)))
        loads = scale * rng.uniform(1, 7, len(routes))
        agents = [round(loads.sum() * rng.uniform(0.4, 1.1)), *rng.integers(1, 5 * scale + 1, max(map(max, routes)))]
        network = Network(loads * rates, rates, agents, routes)
        if (most_states is None or _states(network) <= most_states) and overflow.blocking(network, "hf").min() > 0.01:
            return network


def cheaper_staffings(network, costs, cost):
    """Those below that cost to which no agent can be added without reaching it."""
    for agents in product(*(range(int(cost / each) + 1) for each in costs)):
        if cost - min(costs) - 1e-9 <= np.dot(costs, agents) < cost - 1e-9:
            yield replace(network, agents=agents)


def _layout(shape, sizes, rng):
    """The agents of the first layer, and the routes."""
    n = len(sizes)
    either, other = rng.permutation(n) % 2, rng.integers(2, size=n)
    if shape == "generalists first":
        return [sizes.sum()], [[0, 1 + either[c]] for c in range(n)]
    if shape == "meeting again":
        return [sizes.sum() * 3 // 4], [[0, 1 + either[c], 3] for c in range(n)]
    tails = {
        "specialists first": [[n]] * n,
        "tree": [[n + either[c], n + 2] for c in range(n)],
        "crossing": [[n + either[c], n + 2 + other[c]] for c in range(n)],
        "skipping": [[n + 2], *rng.permutation([[n, n + 1], [n + 1, n + 2], [n, n + 2]])[: n - 1]],
    }
    return sizes, [[c, *tail] for c, tail in enumerate(tails[shape])]


def _states(network):
    try:
        return exact.check(network)
    except Unsuited:
        return np.inf


def plain_blocking(network):
    """From a dense chain whose state lists the (group, class) of every call in service."""

    def first_free(state, index):
        free = (g for g in network.routes[index] if sum(call[0] == g for call in state) < network.agents[g])
        return next(free, None)

    numbers, states, moves = {(): 0}, [()], []
    for state in states:
        steps = [(state[:k] + state[k + 1 :], network.service_rates[c, g]) for k, (g, c) in enumerate(state)]
        for index, rate in enumerate(network.arrival_rates):
            if (group := first_free(state, index)) is not None:
                steps.append((tuple(sorted([*state, (group, index)])), rate))
        for then, rate in steps:
            if then not in numbers:
                numbers[then] = len(states)
                states.append(then)
            moves.append((numbers[state], numbers[then], rate))
    balance = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[0] = 1
    chances = np.linalg.solve(balance, np.eye(len(states))[0])
    return np.array([chances @ [first_free(state, c) is None for state in states] for c in range(network.classes)])
