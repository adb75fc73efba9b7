"""A fixed set of days of a single queue, and all that can be asked of it."""

from concurrent.futures import Executor
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import MAX_DAYS, Floats
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.batch import Batch, batch_means
from callsim.simulation.columns import Columns
from callsim.simulation.compare import Comparison, build_comparison
from callsim.simulation.engine import Engine
from callsim.simulation.estimate import Estimate
from callsim.simulation.gradient import GradientMethod, gradient
from callsim.simulation.job import Job
from callsim.simulation.moments import Moments
from callsim.simulation.run import Run, build_run
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import choose_workers
from callsim.simulation.stratified import Stratified
from callsim.simulation.survey import survey

_SMALL_CALLS = 50_000


class Sample:
    """A fixed set of days. Every staffing meets the same callers, so results are a deterministic function of it.

    No day is stored: each is drawn again from `seed` when it is needed. A sample can be pickled, and shared
    between threads. Only a `reduction` with optimal allocation lets the days depend on the staffing.
    """

    def __init__(
        self,
        center: Center,
        days: int = 1000,
        *,
        rng: Rng = None,
        reduction: Stratified | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.center = checks.instance("center", center, Center, "Center(arrivals, service)")
        self.days = checks.whole("days", days, least=1, most=MAX_DAYS)
        self.seed = root_seed(rng)
        self.reduction = reduction
        if reduction is not None:
            checks.instance("reduction", reduction, Stratified, "Stratified()").strata_for(center.arrivals, self.days)
        self._workers = choose_workers(workers, executor)
        self._engine, self._columns = Engine(center, self.seed), Columns(center.periods)
        # The days of a sample so small that sharing them out would take longer than simulating them.
        self._small = range(self.days if reduction is None and self.days * self._engine.effort < _SMALL_CALLS else 0)

    def simulate(self, staffing: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Run:
        """What `staffing`, the agents on the phones in each period, delivers on these days."""
        if self._small:  # the same as below, without the layers that would cost more than the days
            agents, within = self.center.check_staffing(staffing), checks.number("within", within)
            summary = Moments.of(self._columns.add_sums(self._engine.tallies(agents, within, self._small))).summary()
            return build_run(summary, self._columns, self.center, agents, within, check_abandons(abandons), self.seed)
        job = self._job([staffing], within, abandons)
        return job.run(*survey(job, self.reduction, self.days))

    def batch(self, staffings: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Batch:
        """The means of `simulate` for one staffing, or for each row of a table, with no intervals and less work."""
        table = checks.counts_table("staffings", staffings, self.center.periods)
        within, abandons = checks.number("within", within), check_abandons(abandons)
        rows, chosen = (table, slice(None)) if table.ndim == 2 else (table[None], 0)
        if self.reduction is None:
            return Batch(batch_means(self._engine, rows, within, self.days, self._workers)[chosen], abandons)
        means = np.array([self.simulate(row, within=within, abandons=abandons)._summary.mean for row in rows])
        return Batch(means[chosen, :-1], abandons, means[chosen, -1])

    def compare(self, a: ArrayLike, b: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Comparison:
        """What changes when staffing `b` replaces `a`."""
        job = self._job([a, b], within, abandons)
        return build_comparison(job, *survey(job, self.reduction, self.days))

    def gradient(
        self,
        staffing: ArrayLike,
        *,
        within: float = 20,
        abandons: Abandons = "miss",
        method: GradientMethod = "coupled",
    ) -> Estimate[Floats]:
        """Entry [i, j] is the calls a day of period i that one more agent in period j brings on time.

        "coupled" and the slower "difference" give just that. "ipa", "ipa-fixed" and "likelihood-ratio" give the
        derivative in the period's service rate, scaled to one agent's share of it.
        """
        method = checks.choice("method", method, get_args(GradientMethod))
        return gradient(self._job([staffing], within, abandons), method, self.reduction, self.days).on_time

    def _job(self, staffings: list[ArrayLike], within: float, abandons: Abandons) -> Job:
        agents = tuple(map(self.center.check_staffing, staffings))
        within, abandons = checks.number("within", within), check_abandons(abandons)
        return Job(self._engine, agents, within, abandons, self._workers, self._columns)

    def __repr__(self) -> str:
        return f"Sample({self.center.periods} periods, days={self.days}, rng={self.seed})"
