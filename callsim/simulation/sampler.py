"""Gathers days for one or two staffings, plainly or by strata, in as many stages as the caller wants."""

from functools import partial

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.simulation.columns import Columns
from callsim.simulation.daily import DailyTargets
from callsim.simulation.engines.engine import Engine
from callsim.simulation.job import Job
from callsim.simulation.moments import Moments, Summary
from callsim.simulation.parallel import batches, parallel_map
from callsim.simulation.variance.decomposition import Reduction
from callsim.simulation.variance.sampler import StratifiedSampler
from callsim.simulation.variance.strata import BLOCK_DAYS
from callsim.simulation.variance.stratified import Stratified


class PlainSampler:
    def __init__(self, job: Job) -> None:
        self.job, self.days = job, 0
        self._moments: Moments | None = None

    def extend(self, days: int) -> None:
        job, first, size = self.job, self.job.block * BLOCK_DAYS + self.days, self.job.batch_size
        work, numbers = (
            partial(_observe, job.engine, job.columns, job.daily, job.staffings, job.within),
            range(first, first + days),
        )
        for moments in parallel_map(work, batches(numbers, size), job.workers):
            self._moments = moments if self._moments is None else self._moments + moments
            job.check_stop()
        self.days += days

    def result(self) -> tuple[Summary, Reduction | None]:
        assert self._moments is not None
        return self._moments.summary(), None


def open_sampler(job: Job, reduction: Stratified | None, days: int) -> PlainSampler | StratifiedSampler:
    return PlainSampler(job) if reduction is None else StratifiedSampler(job, reduction, days)


def sample_days(job: Job, reduction: Stratified | None, days: int) -> tuple[Summary, Reduction | None]:
    sampler = open_sampler(job, reduction, days)
    sampler.extend(days)
    return sampler.result()


def _observe(
    engine: Engine,
    columns: Columns,
    daily: DailyTargets | None,
    staffings: tuple[Ints, ...],
    within: Floats,
    days: range,
) -> Moments:
    expected = engine.volumes.expected(days)
    tallies = [engine.observe(staffing, within, days, expected, columns) for staffing in staffings]
    if daily:
        tallies = [daily.append_columns(own, columns, engine.tally_count) for own in tallies]
    return Moments.of(np.concatenate(tallies, axis=2) if len(tallies) > 1 else tallies[0])
