"""The shape of a network's routes: which group overflows to which."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from callsim.model import checks
from callsim.model.checks import Ints
from callsim.overflow.network import Network, Unsuited, branches


def next_groups(network: Network) -> dict[int, set[int]]:
    """The groups to which each group overflows."""
    following: dict[int, set[int]] = {group: set() for group in range(network.groups)}
    for route in branches(network).network.staffed_routes:
        for group, then in pairwise(route):
            following[group].add(then)
    return following


def levels(network: Network) -> Ints:
    """For each group, 0 if nothing overflows to it, and otherwise one more than the highest level that does."""
    following = next_groups(checks.instance("network", network, Network, "overflow.Network(...)"))
    try:
        last_first = list(TopologicalSorter(following).static_order())
    except CycleError as error:
        cycle = " > ".join(network.group_names[group] for group in reversed(error.args[1]))
        raise Unsuited(f"the routes form a cycle through the groups {cycle:.200}, so they have no levels") from None
    result = np.zeros(network.groups, dtype=np.int64)
    for group in reversed(last_first):
        later = list(following[group])
        result[later] = np.maximum(result[later], result[group] + 1)
    return result


def meeting_points(network: Network) -> set[int]:
    """The groups that the overflow of one earlier group reaches along two paths."""
    following, meetings = next_groups(network), set()
    earlier: dict[int, set[int]] = {group: set() for group in following}
    for group in np.argsort(levels(network)).tolist():
        sources = earlier[group] | {group}
        for later in following[group]:
            if earlier[later] & sources:
                meetings.add(later)
            earlier[later] |= sources
    return meetings


def independent_parts(network: Network) -> list[list[int]]:
    """Sets of classes that share no agents, and so need no common chain."""
    uses = np.zeros((network.classes, network.groups))
    for index, route in enumerate(network.staffed_routes):
        uses[index, list(route)] = 1
    count, labels = csgraph.connected_components(sparse.csr_array(uses @ uses.T))
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]
