"""HyperExponential Decomposition, with the moments at each exit taken from the group's own chain."""

import numpy as np

from callsim.model.checks import Floats
from callsim.overflow import rejoining
from callsim.overflow.bursts import POISSON
from callsim.overflow.decomposition import decompose
from callsim.overflow.group_chain import analyse
from callsim.overflow.network import Network
from callsim.overflow.routing import independent_parts, meeting_points


def blocking(network: Network) -> Floats:
    meetings = meeting_points(network)
    if not meetings:
        return decompose(network, analyse, POISSON)
    result = np.ones(network.classes)
    for classes in independent_parts(network):
        routes = [network.routes[index] for index in classes]
        part = Network(
            network.arrival_rates[classes], network.service_rates[classes], network.agents, routes,
            group_names=network.group_names,
        )  # fmt: skip
        rejoins = any(meetings.intersection(network.staffed_routes[index]) for index in classes)
        result[classes] = rejoining.blocking(part) if rejoins else decompose(part, analyse, POISSON)
    return result
