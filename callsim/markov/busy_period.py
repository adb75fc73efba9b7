"""The busy period of one exponential server under Poisson or Markov-modulated arrivals, in a few phases."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from callsim.markov.phase_type import match_moments
from callsim.markov.qbd import Level, first_passage
from callsim.model.checks import Floats


@dataclass(frozen=True, eq=False)
class BusyPeriod:
    """A phase-type stand-in with the right first three moments for each arrival phase at its start and at its end."""

    start: Floats  # [arrival phase, phase]: chances
    generator: Floats  # [phase, phase]
    end: Floats  # [phase, arrival phase]: rates
    present: Floats  # [phase]: mean calls in the system, over the busy periods that the phase stands for


def busy_period(rates: Floats, switching: Floats, service_rate: float) -> BusyPeriod:
    """For arrivals at `rates` in phases that follow the generator `switching`. The queue must be stable."""
    if len(rates) == 1:
        return _poisson(float(rates[0]), service_rate)
    moments, present = passage_moments(rates, switching, service_rate)
    # The moments of rarer pairs are mostly rounding error.
    pairs = np.argwhere(moments[0] > 1e-11)
    fits = [match_moments(*(moments[1:, first, last] / moments[0, first, last])) for first, last in pairs]
    firsts, lasts = np.repeat(pairs, [len(fit.start) for fit in fits], axis=0).T
    phases = np.eye(len(rates))
    start = phases[:, firsts] * moments[0, firsts, lasts] * np.concatenate([fit.start for fit in fits])
    return BusyPeriod(
        start / start.sum(axis=1, keepdims=True),
        np.asarray(linalg.block_diag(*(fit.generator for fit in fits)), dtype=float),
        phases[lasts] * np.concatenate([fit.exits for fit in fits])[:, None],
        present[firsts],
    )


def passage_moments(rates: Floats, switching: Floats, service_rate: float) -> tuple[Floats, Floats]:
    """E[length^k; it ends in phase j | it starts in i] as [k, i, j] up to k = 3, and the mean calls present by i.

    The transform G(z) = E[exp(z length)] solves down + (local + z) G + up G^2 = 0. Each of its Taylor coefficients
    then solves a linear equation in the earlier ones.
    """
    identity, up = np.eye(len(rates)), np.diag(rates)
    local = switching - up - service_rate * identity
    passage = first_passage(Level(service_rate * identity, local, up))
    operator = linalg.lu_factor(np.kron(local + up @ passage, identity) + np.kron(up, passage.T))
    terms = [passage]
    for order in range(1, 4):
        known = terms[-1] + sum(up @ terms[k] @ terms[order - k] for k in range(1, order))
        terms.append(linalg.lu_solve(operator, -known.ravel()).reshape(passage.shape))
    length = terms[1].sum(axis=1)
    # An arrival starts a busy period one call higher, after which this one begins afresh.
    area = np.linalg.solve(local + up + up @ passage, -1 - up @ length)
    return np.array(terms) * np.array([1, 1, 2, 6])[:, None, None], area / length


def _poisson(rate: float, service_rate: float) -> BusyPeriod:
    mean, load = 1 / (service_rate - rate), rate / service_rate
    fit = match_moments(mean, 2 * mean**2 / (1 - load), 6 * mean**3 * (1 + load) / (1 - load) ** 2)
    return BusyPeriod(fit.start[None], fit.generator, fit.exits[:, None], np.full(len(fit.start), 1 / (1 - load)))
