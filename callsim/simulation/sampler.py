"""Gathers days for one or two staffings, plainly or by strata, in as many stages as the caller wants."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.simulation.columns import Columns
from callsim.simulation.daily import DailyTargets
from callsim.simulation.engines.engine import Engine
from callsim.simulation.job import Job
from callsim.simulation.moments import Moments, Summary
from callsim.simulation.parallel import batches, parallel_map
from callsim.simulation.variance.decomposition import Reduction
from callsim.simulation.variance.sampler import StratifiedSampler
from callsim.simulation.variance.strata import BLOCK_DAYS, Stratum
from callsim.simulation.variance.stratified import Stratified
from callsim.simulation.variance.unseen import bunched_misses, busiest_day


class PlainSampler:
    def __init__(self, job: Job, final: bool) -> None:
        self.job, self.days, self._final = job, 0, final
        self._observe = partial(_tallies, job.engine, job.columns, job.daily, job.staffings, job.within)
        self._moments: Moments | None = None

    def extend(self, days: int) -> None:
        job, first, size = self.job, self.job.block * BLOCK_DAYS + self.days, self.job.batch_size
        work, numbers = partial(_moments, self._observe), range(first, first + days)
        for moments in parallel_map(work, batches(numbers, size), job.workers):
            if self._moments is None:
                self._moments = moments
            else:
                self._moments += moments
            job.check_stop()
        self.days += days

    def result(self) -> tuple[Summary, Reduction | None]:
        assert self._moments is not None
        job, summary = self.job, self._moments.summary()
        unseen = bunched_misses(job, summary.mean, self.days * summary.covariance[:, Tally.OFFERED, Tally.OFFERED])
        every_day = Stratum(np.zeros(1 + job.columns.periods), np.ones(1 + job.columns.periods))
        if self._final and (busiest := busiest_day(job, every_day, 1 / self.days, self._observe)) is not None:
            unseen.append(busiest - summary.mean)
        return replace(summary, unseen=np.array(unseen) / self.days), None


def open_sampler(
    job: Job, reduction: Stratified | None, days: int, *, final: bool = True
) -> PlainSampler | StratifiedSampler:
    """A result that is not `final`, such as one step of a search, does without the busiest days and the curves."""
    return PlainSampler(job, final) if reduction is None else StratifiedSampler(job, reduction, days, final)


def sample_days(
    job: Job, reduction: Stratified | None, days: int, *, final: bool = True
) -> tuple[Summary, Reduction | None]:
    sampler = open_sampler(job, reduction, days, final=final)
    sampler.extend(days)
    return sampler.result()


def _tallies(
    engine: Engine,
    columns: Columns,
    daily: DailyTargets | None,
    staffings: tuple[Ints, ...],
    within: Floats,
    days: range,
    stratum: Stratum | None = None,
) -> Floats:
    expected = engine.volumes.expected(days) if stratum is None else engine.volumes.draw(days, stratum)
    tallies = [engine.observe(staffing, within, days, expected, columns) for staffing in staffings]
    if daily:
        tallies = [daily.append_columns(tally, columns, engine.tally_count) for tally in tallies]
    return np.concatenate(tallies, axis=2) if len(tallies) > 1 else tallies[0]


def _moments(observe: Callable[[range], Floats], days: range) -> Moments:
    return Moments.of(observe(days))
