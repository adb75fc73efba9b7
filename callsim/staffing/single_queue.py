"""A centre with one queue, as the search sees it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Bools, Floats, Ints
from callsim.model.target import Target
from callsim.simulation.derivatives import check_applies
from callsim.simulation.engine import Engine
from callsim.simulation.gradient import DIFFERENCES, Gradient, GradientMethod, gradient
from callsim.simulation.job import Job
from callsim.simulation.spread import Workers
from callsim.simulation.stratified import Stratified
from callsim.simulation.survey import open_survey, survey
from callsim.staffing import start
from callsim.staffing.constraints import Constraints
from callsim.staffing.oracle import Oracle, Reading
from callsim.staffing.simulator import Evidence


class SingleQueue:
    """`pulse` is called often, and may raise to stop. With `raw`, derivatives are used as the thesis uses them."""

    def __init__(
        self,
        center: Center,
        target: Target,
        seed: int,
        workers: Workers,
        pulse: Callable[[], None],
        reduction: Stratified | None = None,
        method: GradientMethod = "coupled",
        raw: bool = False,
    ) -> None:
        self.center, self.target, self.constraints = center, target, Constraints(center, target)
        self.required, self.served_by = self.constraints.required, self.constraints.served_by
        engine, columns = Engine(center, seed), self.constraints.columns
        self._job = Job(engine, (), target.within, target.abandons, workers, columns, pulse=pulse)
        check_applies(method, center)
        self._reduction, self._method, self._raw = reduction, method, raw
        # The search compares staffings, so each must get the same days.
        self._even = reduction and replace(reduction, allocation="proportional", pilot=0)
        self.effort = self._job.engine.effort

    def describe(self, chosen: Bools) -> str:
        return self.constraints.describe(chosen)

    def first_guess(self) -> Ints:
        return start.first_guess(self.center, self.target)

    def ample(self) -> tuple[Ints, list[str]]:
        return start.ample_staffing(self.center, self.target), [f"{self.center.lines} lines"] * bool(self.center.lines)

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        return start.period_floors(self.center, self.target, oracle, required)

    def search(self, staffing: Ints, days: int) -> Evidence:
        job = replace(self._job, staffings=(staffing,))
        return self.constraints.evidence(job.run(*survey(job, self._suited(self._even, days), days)))

    def slopes(self, evidence: Evidence, days: int) -> Reading:
        job = replace(self._job, staffings=(evidence.staffing,))
        found = gradient(job, self._method, self._suited(self._even, days), days)
        # Far-off entries that are only noise would make the integer programs dense.
        on_time, periods = found.on_time, np.arange(self.center.periods)
        kept = (np.abs(periods[:, None] - periods) <= (self._method in DIFFERENCES)) | (
            np.abs(on_time.mean) > 2 * on_time.stderr
        )
        gains = on_time.mean * kept
        if self._method not in DIFFERENCES and not self._raw:
            # A faster rate works with a lag and an agent at once, so derivatives credit earlier periods too much.
            gains = np.maximum(gains, 0)
            gains = (gains + 2 * np.diag(gains.sum(axis=1))) / 3
        cleaned = Gradient(replace(on_time, mean=gains), found.brief * kept, found.abandoned * kept)
        return self.constraints.reading(evidence, cleaned)

    def fresh(self, staffing: Ints, attempt: int, days: int, stages: int) -> Iterator[Evidence]:
        job = replace(self._job, staffings=(staffing,), block=1 + attempt)
        gathered = open_survey(job, self._suited(self._reduction, days // 2), days // 2)
        for _ in range(stages):
            gathered.extend(days // stages)
            yield self.constraints.evidence(job.run(*gathered.result()))

    @staticmethod
    def _suited(reduction: Stratified | None, days: int) -> Stratified | None:
        """The search also takes very small samples, for which a fixed number of strata may be too many."""
        if reduction is None or reduction.strata is None or 32 * np.prod(reduction.strata) <= days:
            return reduction
        return replace(reduction, strata=None)
