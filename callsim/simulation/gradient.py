"""The effect of one more agent in each period, by any of the estimators."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from callsim._core.coupled import Change
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.derivatives import check_applies, ipa, likelihood_ratio
from callsim.simulation.differences import coupled_differences, plain_differences
from callsim.simulation.engine import Engine
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.job import Job
from callsim.simulation.spread import batches, spread
from callsim.simulation.strata import BLOCK_DAYS, STRATUM_DAYS, Stratum
from callsim.simulation.stratified import Stratified
from callsim.simulation.survey import survey

GradientMethod: TypeAlias = Literal["coupled", "difference", "ipa", "ipa-fixed", "likelihood-ratio"]
Estimator: TypeAlias = Callable[[Engine, Ints, float, Abandons, range, Stratum | None], Floats]

DIFFERENCES = ("coupled", "difference")  # the others are derivatives in the service rate
_BASELINE_BLOCK = 2**14


@dataclass(frozen=True, eq=False)
class Gradient:
    """Entries [period of arrival, period given the agent], in calls a day."""

    on_time: Estimate[Floats]
    brief: Floats  # abandoned within the limit
    abandoned: Floats


def gradient(job: Job, method: GradientMethod, reduction: Stratified | None, days: int) -> Gradient:
    """Days are spread evenly over the strata, if there are any. Control variates do little for a difference."""
    engine, staffing = job.engine, job.staffings[0]
    strata: list[Stratum | None] = [None]
    if reduction:
        strata = [*replace(reduction, scheme="none").strata_for(engine.center.arrivals, days)]
    counts = np.diff(np.rint(np.linspace(0, days, len(strata) + 1))).astype(int).tolist()
    estimator, size = _estimator(job, method, days)
    tasks = (
        (index, batch, stratum)
        for index, (stratum, count) in enumerate(zip(strata, counts, strict=True))
        for first in [job.block * BLOCK_DAYS + index * STRATUM_DAYS]
        for batch in batches(range(first, first + count), size)
    )
    work = partial(_estimate_batch, estimator, engine, staffing, job.within, job.abandons)
    mean, sums = np.zeros((2, len(Change), len(staffing), len(staffing)))
    variance, noise, done = np.zeros_like(mean[0]), np.zeros_like(mean[0]), 0
    for index, batch_days, batch_sums in spread(work, tasks, job.workers):
        sums += batch_sums
        done += batch_days
        if done == counts[index]:  # the stratum is complete
            sums /= done
            part = np.maximum(sums[Change.ON_TIME_SQUARED] - sums[Change.ON_TIME] ** 2, 0) / (done - 1 or np.nan)
            mean, variance, noise = mean + sums, variance + part, noise + (part + 1e-100) ** 2 / (done - 1 or np.nan)
            sums[:], done = 0, 0
        job.pulse()
    mean /= len(strata)
    freedom = days - 1 if len(strata) == 1 else (variance + len(strata) * 1e-100) ** 2 / noise
    on_time = estimate(mean[Change.ON_TIME], np.sqrt(variance) / len(strata), freedom)
    return Gradient(on_time, mean[Change.BRIEF], mean[Change.ABANDONED])


def _estimator(job: Job, method: GradientMethod, days: int) -> tuple[Estimator, int]:
    """The function for a batch of days, and how many days make one."""
    if method == "difference":
        return plain_differences, max(job.batch_size // (1 + len(job.staffings[0]) // 32), 1)
    check_applies(method, job.engine.center)
    size = job.batch_size * (1 + len(job.staffings[0]) // 200)  # long beside the clearing of its matrices
    if method == "likelihood-ratio":
        others, _ = survey(
            replace(job, block=_BASELINE_BLOCK, columns=Columns(job.columns.periods)), None, min(days // 10 + 20, 1000)
        )
        return partial(likelihood_ratio, others.mean[:-1]), size
    return coupled_differences if method == "coupled" else partial(ipa, method == "ipa-fixed"), size


def _estimate_batch(
    estimator: Estimator,
    engine: Engine,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    task: tuple[int, range, Stratum | None],
) -> tuple[int, int, Floats]:
    index, days, stratum = task
    return index, len(days), estimator(engine, staffing, within, abandons, days, stratum)
