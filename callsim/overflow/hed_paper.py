"""HyperExponential Decomposition as published (Franx, Koole and Pot 2004, section 4)."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from callsim.model.checks import Floats
from callsim.overflow.bursts import POISSON, Bursts, Gaps, erlang_overflows
from callsim.overflow.decomposition import NEGLIGIBLE, Group, decompose
from callsim.overflow.group_chain import analyse
from callsim.overflow.network import Network


def blocking(network: Network) -> Floats:
    return decompose(network, _serve, POISSON)


def _serve(group: Group[Bursts]) -> tuple[Floats, list[Bursts]]:
    losses = analyse(replace(group, exits=[])).losses
    rate, shares = group.overflow(losses)
    overflow = _like_erlang(group, rate) if group.exits else POISSON
    return losses, [overflow.faster(share) for share in shares]  # section 4.5


def _like_erlang(group: Group[Bursts], rate: float) -> Bursts:
    """The overflow of one Erlang B group that is offered the same calls and loses as many (section 4.4)."""
    service_rate = group.first_rate / group.first_load
    if rate / service_rate < NEGLIGIBLE:
        return POISSON
    overflows = erlang_overflows(group.first_rate, service_rate, service_rate)
    fewer, more = next(pair for pair in pairwise(overflows) if pair[1][0] <= rate)
    return _between(Gaps.of(*fewer), Gaps.of(*more), rate).fit()


def _between(fewer: Gaps, more: Gaps, rate: float) -> Gaps:
    """Interpolates the three moments linearly, to where the first gives this rate."""
    share = (fewer.rate - rate) / (fewer.rate - more.rate)  # of the time, spent in the gaps of `more`
    if not 1e-9 < share < 1 - 1e-9:  # a whole number of agents, but for rounding
        return more if share > 0.5 else fewer
    shares, means = np.array([1 - share, share]), rate / np.array([fewer.rate, more.rate])
    centres = means * [1 + fewer.excess, 1 + more.excess]
    centre = float(shares @ centres)
    return Gaps(rate, centre - 1, float(shares @ (means**2 * [fewer.skew, more.skew] + (centres - centre) ** 2)))
