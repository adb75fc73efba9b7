"""Takes out of a policy's figures the noise that the kernel's control variates explain."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from callsim.blending.days import THROUGHPUT, WAIT, Days
from callsim.blending.policies import Policy
from callsim.blending.simulation import Run
from callsim.model.checks import Floats
from callsim.simulation.estimate import estimate
from callsim.simulation.moments import Moments

LEAST_DAYS = 24  # to fit five controls


@dataclass(frozen=True, eq=False)
class Reading:
    run: Run
    weights: Floats  # of the controls, in the wait


def controlled_moments(source: Days, policy: Policy, days: range) -> Moments:
    return reduce(add, (Moments.of(batch[:, None, :]) for batch in source.simulate(policy, days, controls=True)))


def regress(policy: Policy, moments: Moments, seed: int) -> Reading:
    """The intercepts of least-squares fits of the wait and the throughput to the controls."""
    mean, scatter, days = moments.mean[0], moments.scatter[0], moments.days
    scale = np.sqrt(scatter.diagonal()[2:])
    scale[scale == 0] = 1
    scales = np.outer(scale, scale)
    inverse = np.linalg.pinv(scatter[2:, 2:] / scales, rcond=1e-10, hermitian=True) / scales
    weights = inverse @ scatter[2:, :2]
    freedom = days - 1 - len(scale)
    residual = np.maximum((scatter[:2, :2] - scatter[:2, 2:] @ weights).diagonal(), 0) / freedom
    stderr = np.sqrt(residual * (1 / days + mean[2:] @ inverse @ mean[2:]))
    figures = estimate(np.maximum(mean[:2] - mean[2:] @ weights, 0), stderr, freedom, least=0)
    return Reading(Run(policy, figures[WAIT], figures[THROUGHPUT], days, seed), weights[:, WAIT])
