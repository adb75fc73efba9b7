"""The effect of one more agent in each group and period, by any of the estimators."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from callsim._core.tally import CALL_TALLIES, CHANGES, ON_TIME_SQUARED
from callsim.model.checks import Floats
from callsim.simulation.engines.engine import Engine, Pairs
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.gradients.derivatives import check_applies, ipa, likelihood_ratio
from callsim.simulation.gradients.differences import plain_differences
from callsim.simulation.job import Job
from callsim.simulation.measures import on_time_weights
from callsim.simulation.parallel import batches, parallel_map
from callsim.simulation.sampler import sample_days
from callsim.simulation.variance.strata import BLOCK_DAYS, STRATUM_DAYS, Stratum
from callsim.simulation.variance.stratified import Stratified

GradientMethod: TypeAlias = Literal["coupled", "difference", "ipa", "ipa-fixed", "likelihood-ratio"]
Estimator: TypeAlias = Callable[[range, Floats], Floats]  # from days and their expected calls to sums of changes

DIFFERENCES = ("coupled", "difference")  # the others are derivatives in the service rate
_BASELINE_BLOCK = 2**14


@dataclass(frozen=True, eq=False)
class Gradient:
    """What one more agent changes in a day, for each of the `pairs` of calls and agent. No pair recurs."""

    pairs: Pairs
    tallies: Floats  # [pair, the first tallies]
    on_time: Estimate[Floats]


def gradient(job: Job, method: GradientMethod, reduction: Stratified | None, days: int, reach: int) -> Gradient:
    """The coupled method follows an agent for `reach` periods on each side, and the others throughout.

    Days are shared evenly among the strata, if there are any. Control variates do little for a difference.
    """
    strata: list[Stratum | None] = [*job.strata(replace(reduction, scheme="none"), days)] if reduction else [None]
    counts = np.diff(np.rint(np.linspace(0, days, len(strata) + 1))).astype(int).tolist()
    estimator, rows, size = _estimator(job, method, days, reach)
    tasks = (
        (index, batch, stratum)
        for index, (stratum, count) in enumerate(zip(strata, counts, strict=True))
        for first in [job.block * BLOCK_DAYS + index * STRATUM_DAYS]
        for batch in batches(range(first, first + count), size)
    )
    pairs, add_up = _distinct(rows)
    on_time = on_time_weights(job.abandons)[:CALL_TALLIES]
    mean, sums = np.zeros((len(pairs.cells), CALL_TALLIES)), np.zeros((len(rows.cells), CHANGES))
    variance, noise, done = np.zeros(len(mean)), np.zeros(len(mean)), 0
    for index, batch_days, changes in parallel_map(partial(_estimate, job.engine, estimator), tasks, job.workers):
        sums += changes.reshape(sums.shape)
        done += batch_days
        if done == counts[index]:  # the stratum is complete
            means, freedom = add_up @ sums / done, done - 1 or np.nan
            part = np.maximum(means[:, ON_TIME_SQUARED] - (means[:, :CALL_TALLIES] @ on_time) ** 2, 0) / freedom
            mean, variance, noise = (
                mean + means[:, :CALL_TALLIES],
                variance + part,
                noise + (part + 1e-100) ** 2 / freedom,
            )
            sums[:], done = 0, 0
        job.check_stop()
    mean /= len(strata)
    joint_freedom = days - 1 if len(strata) == 1 else (variance + len(strata) * 1e-100) ** 2 / noise
    return Gradient(pairs, mean, estimate(mean @ on_time, np.sqrt(variance) / len(strata), joint_freedom))


def every_pair(periods: int) -> Pairs:
    """Those of a single queue's array [period of arrival, period given the agent]."""
    return Pairs(*np.divmod(np.arange(periods**2), periods))


def _distinct(rows: Pairs) -> tuple[Pairs, sparse.csr_array]:
    """The pairs that count, and the matrix that adds up the rows of each."""
    counted, width = np.flatnonzero(rows.cells >= 0), int(rows.entries.max()) + 1
    codes, pair_of = np.unique((rows.cells * width + rows.entries)[counted], return_inverse=True)
    add_up = sparse.csr_array((np.ones(len(counted)), (pair_of, counted)), shape=(len(codes), len(rows.cells)))
    return Pairs(*np.divmod(codes, width)), add_up


def _estimator(job: Job, method: GradientMethod, days: int, reach: int) -> tuple[Estimator, Pairs, int]:
    """The function for a batch of days, what its rows are about, and how many days make a batch."""
    engine, staffing, periods = job.engine, job.staffings[0], job.columns.periods
    check_applies(method, engine.center)
    size = job.batch_size * (1 + periods // 200)  # long beside the clearing of its arrays
    if method == "coupled":
        size = max(size // len(engine.general.groups), 1)
        return partial(engine.changes, staffing, job.within, job.abandons, reach), engine.band_pairs(reach), size
    assert isinstance(engine, QueueEngine)
    function: Callable[..., Floats] = partial(ipa, method == "ipa-fixed")
    if method == "difference":
        function, size = plain_differences, max(job.batch_size // (1 + periods // 32), 1)
    elif method == "likelihood-ratio":
        others, _ = sample_days(replace(job, block=_BASELINE_BLOCK), None, min(days // 10 + 20, 1000), final=False)
        function = partial(likelihood_ratio, others.mean[:periods])
    return partial(function, engine, staffing, job.within[0], job.abandons), every_pair(periods), size


def _estimate(engine: Engine, estimator: Estimator, task: tuple[int, range, Stratum | None]) -> tuple[int, int, Floats]:
    index, days, stratum = task
    return index, len(days), estimator(days, engine.volumes.expected(days, stratum))
