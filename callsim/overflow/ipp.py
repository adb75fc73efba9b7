"""The Interrupted Poisson Process method: one stream into each group, and Takacs's formulas for what it loses."""

from functools import reduce

import numpy as np

from callsim.model.checks import Floats
from callsim.overflow.bursts import POISSON, Bursts, Gaps, match
from callsim.overflow.decomposition import Group, decompose
from callsim.overflow.network import Network

Stream = tuple[float, Bursts]  # with its mean rate


def blocking(network: Network) -> Floats:
    return decompose(network, _serve, POISSON)


def _serve(group: Group[Bursts]) -> tuple[float, list[Bursts]]:
    """For gaps with the transform f, in units of the service time, let g(z) = z f(z) / (1 - f(z)).

    The factorial moments of the calls that unlimited agents would hold are g(0), g(0) g(1) and g(0) g(1) g(2).
    With n agents and D(z) the sum over j of C(n, j) (z / g(z)) ... ((z + j - 1) / g(z + j - 1)), the share lost is
    1 / D(1), and the overflow has g(z) D(z) / D(z + 1) in place of g(z).
    """
    rate, bursts = reduce(_superpose, _streams(group))
    service_rate = rate / group.load
    points = np.arange(group.agents + 3.0)
    ratios = (rate + bursts.surge * points / (points + bursts.switching / service_rate)) / service_rate
    steps = np.log(points[1:]) - np.log(ratios[1:])
    sums = np.array([0.0, *(_log_binomial_sum(steps[start : start + group.agents]) for start in range(3))])
    loss, overflow = float(np.exp(-sums[1])), match(ratios[:3] * np.exp(-np.diff(sums)), service_rate)
    return loss, [overflow.thinned(share) for share in group.overflow(loss)[1]]


def _streams(group: Group[Bursts]) -> list[Stream]:
    """In an order that does not depend on how the groups are numbered."""
    bursty = [(inflow.rate, inflow.shape) for inflow in group.inflows if inflow.shape.surge]
    steady = sum(inflow.rate for inflow in group.inflows if not inflow.shape.surge)
    bursty.sort(key=lambda stream: (stream[0], stream[1].surge))
    return bursty + ([(steady, POISSON)] if steady > 0 else [])


def _superpose(first: Stream, second: Stream) -> Stream:
    """The stream with the first three moments of the gaps in the two together, but with independent gaps."""
    (shares, rates), (other_shares, other_rates) = (bursts.phases(rate) for rate, bursts in (first, second))
    rate = first[0] + second[0]
    weights, waits = np.outer(shares, other_shares).ravel(), rate / np.add.outer(rates, other_rates).ravel()
    wait = float(weights @ waits)
    return rate, Gaps(rate, wait - 1, float(weights @ (waits - wait) ** 2)).fit()


def _log_binomial_sum(steps: Floats) -> float:
    picks = np.arange(1.0, len(steps) + 1)
    return float(np.logaddexp.reduce(np.cumsum(steps + np.log(picks[::-1] / picks)), initial=0))
