"""The wait and throughput of a policy, by simulation."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from callsim.blending.days import DELAY, THROUGHPUT, Days
from callsim.blending.model import Model
from callsim.blending.policies import Policy, check_policy
from callsim.blending.service_level import check_within
from callsim.model import checks
from callsim.model.checks import MAX_DAYS, Floats
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.moments import Moments
from callsim.simulation.seeds import Rng


@dataclass(frozen=True, eq=False)
class Run:
    """The mean `wait` of a call, and the `throughput` in tasks per unit of time.

    `service_level` is the share of calls answered `within` a time, if one was given.
    """

    policy: Policy
    wait: Estimate[float]
    throughput: Estimate[float]
    days: int
    seed: int
    service_level: Estimate[float] | None = None


def simulate(
    model: Model,
    policy: Policy,
    *,
    horizon: float | None = None,
    within: float | None = None,
    days: int = 1000,
    rng: Rng = None,
    workers: int | None = None,
) -> Run:
    """Days that open empty and last `horizon`, or without one, stretches of the long run.

    With the same `rng`, all policies see the same random numbers.
    """
    policy, numbers, within = check_policy(model, policy), check_days(days), check_within(within)
    source, level = Days(model, horizon, rng, workers), None
    figures = means(gather(source.simulate(policy, numbers)), least=0)
    if within is not None:
        late = Days(model, horizon, source.seed, workers, within=within).simulate(policy, numbers)
        level = on_time(means(gather(late), least=0)[DELAY])
    return Run(policy, figures[DELAY], figures[THROUGHPUT], len(numbers), source.seed, level)


def on_time(late: Estimate[float]) -> Estimate[float]:
    return Estimate(1 - late.mean, late.stderr, max(1 - late.high, 0), 1 - late.low, late.freedom)


def check_days(days: int) -> range:
    return range(checks.integer("days", days, least=1, most=MAX_DAYS))


def gather(batches: Iterable[Floats]) -> Moments:
    """From arrays [day, figure]."""
    return reduce(add, (Moments.of(batch[:, :, None]) for batch in batches))


def means(moments: Moments, least: float = -np.inf) -> Estimate[Floats]:
    summary = moments.summary()
    return estimate(summary.mean[:, 0], np.sqrt(summary.covariance[:, 0, 0]), summary.freedom, least=least)
