"""Gathers days for one or two staffings, plainly or by strata, in as many stages as the caller wants."""

from functools import partial

import numpy as np

from callsim.model.checks import Ints
from callsim.simulation.columns import Columns
from callsim.simulation.decomposition import Reduction
from callsim.simulation.engine import Engine
from callsim.simulation.job import Job
from callsim.simulation.moments import Moments, Summary
from callsim.simulation.spread import batches, spread
from callsim.simulation.strata import BLOCK_DAYS
from callsim.simulation.stratified import Stratified
from callsim.simulation.stratified_survey import StratifiedSurvey


class PlainSurvey:
    def __init__(self, job: Job) -> None:
        self.job, self.days = job, 0
        self._moments: Moments | None = None

    def extend(self, days: int) -> None:
        job, first, size = self.job, self.job.block * BLOCK_DAYS + self.days, self.job.batch_size
        work, numbers = (
            partial(_observe, job.engine, job.columns, job.staffings, job.within),
            range(first, first + days),
        )
        for moments in spread(work, batches(numbers, size), job.workers):
            self._moments = moments if self._moments is None else self._moments + moments
            job.pulse()
        self.days += days

    def result(self) -> tuple[Summary, Reduction | None]:
        assert self._moments is not None
        return self._moments.summary(), None


def open_survey(job: Job, reduction: Stratified | None, days: int) -> PlainSurvey | StratifiedSurvey:
    return PlainSurvey(job) if reduction is None else StratifiedSurvey(job, reduction, days)


def survey(job: Job, reduction: Stratified | None, days: int) -> tuple[Summary, Reduction | None]:
    gathered = open_survey(job, reduction, days)
    gathered.extend(days)
    return gathered.result()


def _observe(engine: Engine, columns: Columns, staffings: tuple[Ints, ...], within: float, days: range) -> Moments:
    expected = engine.expected(days)
    tallies = [engine.tallies(staffing, within, days, expected) for staffing in staffings]
    return Moments.of(columns.add_sums(np.concatenate(tallies, axis=2) if len(tallies) > 1 else tallies[0]))
