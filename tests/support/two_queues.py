"""The beneficiary-donor model as a truncated chain, written from the paper's definitions and not from the product."""

import math

import numpy as np

from callsim import thresholds as th
from callsim.markov.chain import Chain


def paper_model(donor_load=0.4, **changes):
    rates = {"beneficiary_rate": 1, "help_rate": 1, "donor_rate": 1 / 16, **changes}
    return th.Model((1.15, donor_load * rates["donor_rate"]), **rates)


def donor_helps(model, policy, first, second):
    lone = (first == 1) & (model.help_rate > model.beneficiary_rate)
    when_idle = (second == 0) & ((first >= 2) | lone)
    match policy:
        case th.Dedicated():
            return np.zeros_like(when_idle)
        case th.CMu():
            prefers = model.weights[0] * model.help_rate > model.weights[1] * model.donor_rate
            return donor_helps(model, th.T1(1 if prefers else math.inf), first, second)
        case th.T1(t1):
            return when_idle | ((first >= t1) & ((first >= 2) | lone))
        case th.T2(t2):
            return when_idle | ((second < t2) & (first >= 2))
        case th.ADT(low, high, t2):
            return np.where(second <= t2, *(donor_helps(model, th.T1(t), first, second) for t in (low, high)))


def truncated(model, policy, room):
    """Mean calls present in each queue, when arrivals beyond `room[queue] - 1` calls are lost."""
    sources = [rate if isinstance(rate, th.MMPP) else None for rate in model.arrival_rates]
    chain = Chain((*room, *(len(source.rates) if source else 1 for source in sources)))
    first, second, *phases = chain.coordinates
    for queue, (source, phase) in enumerate(zip(sources, phases, strict=True)):
        chain.add_step(source.rates[phase] if source else model.arrival_rates[queue], queue, 1)
        for target in range(len(source.rates) if source else 0):
            to = chain.coordinates.copy()
            to[2 + queue] = target
            chain.add(source.switching[phase, target], to)
    helps = donor_helps(model, policy, first, second)
    chain.add_step(model.help_rate * helps + model.beneficiary_rate * (first > helps), 0, -1)
    chain.add_step(model.donor_rate * ~helps, 1, -1)
    chances = chain.stationary()
    return np.array([chances @ first, chances @ second])


def converged(model, policy, room=(8, 8), tolerance=1e-3):
    """The means, and room that grows by half along each axis until more of it changes neither by `tolerance`."""
    room = np.array(room)
    means, settled, axis = truncated(model, policy, room), 0, 0
    while settled < 2:
        more = room.copy()
        more[axis] = more[axis] * 3 // 2
        better = truncated(model, policy, more)
        if np.allclose(better, means, rtol=tolerance, atol=0):
            settled += 1
        else:
            room, means, settled = more, better, 0
        axis = 1 - axis
    return means, tuple(room.tolist())
