"""Takes out of a policy's figures the noise that the kernel's control variates explain."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy import special

from callsim.blending.days import THROUGHPUT, WAIT, Days
from callsim.blending.policies import Policy
from callsim.blending.simulation import Run
from callsim.model.checks import Floats
from callsim.simulation.estimate import estimate
from callsim.simulation.moments import Moments

LEAST_DAYS = 24  # to fit five controls
_MOST_GAIN = 1000  # a fit that seems better still has not yet seen the rare events that it misses
_CHOICES: list[list[int]] = [[0, 1, 2, 3, 4], [0, 3, 4], [0, 3], []]  # of controls, from the boldest down


@dataclass(frozen=True, eq=False)
class Reading:
    run: Run
    weights: Floats  # of the controls, in the wait


def controlled_moments(source: Days, policy: Policy, days: range) -> Moments:
    return reduce(add, (Moments.of(batch[:, None, :]) for batch in source.simulate(policy, days, controls=True)))


def regress(policy: Policy, moments: Moments, seed: int) -> Reading:
    """The intercepts of least-squares fits of the wait and the throughput to the controls."""
    mean, scatter, days = moments.mean[0], moments.scatter[0], moments.days
    for used in _CHOICES:
        inverse = _inverse(scatter[2:, 2:], used)
        leverage, freedom = mean[2:] @ inverse @ mean[2:], days - 1 - len(used)
        # If two calls never happened to wait together, one control has shown only its positive side, and would
        # explain the whole wait away. Hotelling's test finds that its mean is not 0.
        if not used or leverage * days * (freedom + 1) / len(used) < special.fdtri(len(used), freedom + 1, 0.999):
            break
    weights = inverse @ scatter[2:, :2]
    plain = scatter.diagonal()[:2]
    residual = np.maximum(plain - (scatter[:2, 2:] @ weights).diagonal(), plain / _MOST_GAIN) / freedom
    stderr = np.sqrt(residual * (1 / days + leverage))
    figures = estimate(np.maximum(mean[:2] - mean[2:] @ weights, 0), stderr, freedom, least=0)
    return Reading(Run(policy, figures[WAIT], figures[THROUGHPUT], days, seed), weights[:, WAIT])


def _inverse(scatter: Floats, used: list[int]) -> Floats:
    """Of the part that is `used`, with zeros elsewhere. Controls may be constant, or repeat each other."""
    spread, scale = np.sqrt(scatter.diagonal()[used]), np.zeros(len(scatter))
    scale[used] = np.divide(1, spread, out=np.zeros(len(used)), where=spread > 0)
    scales = np.outer(scale, scale)
    return np.asarray(np.linalg.pinv(scatter * scales, rcond=1e-10, hermitian=True) * scales)
