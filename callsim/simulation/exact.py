"""The exact chain's answer, in the form of a simulated one."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.tally import Tally
from callsim.markov.exact_day import ExactDay
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError
from callsim.model.multiskill import AnyCenter, MultiSkillCenter
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.estimate import Estimate
from callsim.simulation.job import Job
from callsim.simulation.measures import COUNTS, counted_weights
from callsim.simulation.moments import Summary
from callsim.simulation.run import Run
from callsim.simulation.views import build_run


def evaluate(center: Center, staffing: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Run:
    """What `simulate` would give with endless days, from the Markov chain of a centre with exponential times.

    Standard errors are 0, `low` and `high` bound the numerical error, and `days` is 0.
    """
    agents, within = one_queue(center).check_staffing(staffing), checks.number("within", within)
    day, engine = ExactDay(center, within), QueueEngine(center, seed=0)
    job = Job(engine, (agents,), np.array([within]), check_abandons(abandons), 1, engine.columns())
    return ExactResult.of(job, *day.tallies(agents)).run()


def one_queue(center: AnyCenter) -> Center:
    if isinstance(center, MultiSkillCenter):
        raise InputError("the exact evaluator applies only to a centre with one queue")
    if checks.instance("center", center, Center, "Center(arrivals, service)").absence:
        raise InputError("the exact evaluator cannot treat absence; simulate this centre instead")
    return center


@dataclass(frozen=True, eq=False)
class ExactResult:
    job: Job
    summary: Summary
    count_errors: Floats  # by column, the most that a count of calls can be off
    share_errors: Floats  # likewise for a share

    @classmethod
    def of(cls, job: Job, tallies: Floats, errors: Floats) -> "ExactResult":
        """`errors` are shares of each period's calls."""
        mean, calls = job.columns.add_sums(tallies[None])[0], job.columns.of(errors * tallies[:, Tally.OFFERED])
        counted = mean @ counted_weights(job.abandons)[: mean.shape[1]]
        summary = Summary(0, mean, np.zeros((*mean.shape, mean.shape[1])), np.inf)
        return cls(job, summary, calls, 2 * calls / np.maximum(counted, 1e-300))

    def run(self) -> Run:
        run = build_run(self.job, self.summary, amend=self._widened)
        assert isinstance(run, Run)
        return run

    def _widened(self, name: str, estimate: Estimate[Floats]) -> Estimate[Floats]:
        error, most = self.share_errors, 1.0
        if name in COUNTS:
            error, most = self.count_errors, np.inf
        elif name == "wait":
            error, most = error * np.maximum(estimate.mean, self.job.engine.center.aht.max()), np.inf
        return replace(estimate, low=np.maximum(estimate.mean - error, 0), high=np.minimum(estimate.mean + error, most))
