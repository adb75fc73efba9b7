"""A fixed set of days, and all that can be asked of it."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import MAX_DAYS, Floats, InputError
from callsim.model.multiskill import AnyCenter, GroupStaffing
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.batch import Batch, batch_means
from callsim.simulation.compare import Comparison, build_comparison
from callsim.simulation.engines.choice import engine_for
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.gradients.gradient import GradientMethod, gradient
from callsim.simulation.job import Job
from callsim.simulation.parallel import choose_workers
from callsim.simulation.sampler import sample_days
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.variance.stratified import Stratified
from callsim.simulation.views import build_run

Limits: TypeAlias = float | Sequence[float] | Mapping[str, float]


class Sample:
    """A fixed set of days. Every staffing meets the same callers, so results are a deterministic function of it.

    No day is stored: each is drawn again from `seed` when it is needed. A sample can be pickled, and shared
    between threads. Only a `reduction` with optimal allocation lets the days depend on the staffing.
    """

    def __init__(
        self,
        center: AnyCenter,
        days: int = 1000,
        *,
        rng: Rng = None,
        reduction: Stratified | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.center, self.reduction = center, reduction
        self.days, self.seed = checks.integer("days", days, least=1, most=MAX_DAYS), root_seed(rng)
        self._engine, self._workers = engine_for(center, self.seed), choose_workers(workers, executor)
        if reduction is not None:
            checks.instance("reduction", reduction, Stratified, "Stratified()")
            self._job([], 0, "miss").strata(reduction, self.days)

    def simulate(self, staffing: GroupStaffing, *, within: Limits = 20, abandons: Abandons = "miss") -> Any:
        """What `staffing`, the agents on the phones in each period, delivers: a `Run`, or a `MultiSkillRun`."""
        job = self._job([staffing], within, abandons)
        return build_run(job, *sample_days(job, self.reduction, self.days))

    def compare(
        self, a: GroupStaffing, b: GroupStaffing, *, within: Limits = 20, abandons: Abandons = "miss"
    ) -> Comparison:
        """What changes when staffing `b` replaces `a`."""
        job = self._job([a, b], within, abandons)
        return build_comparison(job, *sample_days(job, self.reduction, self.days))

    def batch(self, staffings: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Batch:
        """The means of `simulate` for one staffing, or for each row of a table, with no intervals and less work."""
        engine = self._one_queue("batch")
        table = checks.counts_table("staffings", staffings, self.center.periods)
        within, abandons = checks.number("within", within), check_abandons(abandons)
        rows, chosen = (table, slice(None)) if table.ndim == 2 else (table[None], 0)
        if self.reduction is None and not self.center.absence:
            return Batch(batch_means(engine, rows, within, self.days, self._workers)[chosen], abandons)
        if self.reduction and self.reduction.known_means and len(rows) > 1:
            raise InputError("known_means hold for one staffing, so they cannot be used for a table of them")
        jobs = (self._job([row], within, abandons) for row in rows)
        means = np.array([sample_days(job, self.reduction, self.days, final=False)[0].mean for job in jobs])
        return Batch(means[chosen, :-1], abandons, means[chosen, -1])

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
        method, periods = checks.choice("method", method, get_args(GradientMethod)), self.center.periods
        reach = len(self._one_queue("gradient").timeline.source)
        found = gradient(self._job([staffing], within, abandons), method, self.reduction, self.days, reach)
        parts = np.zeros((3, periods, periods))
        parts[2] = self.days - 1
        on_time = found.on_time[:]
        parts[:, found.pairs.cells, found.pairs.entries] = on_time.mean, on_time.stderr, on_time.freedom
        return estimate(*parts)

    def _one_queue(self, name: str) -> QueueEngine:
        if not isinstance(self._engine, QueueEngine):
            raise InputError(
                f"{name} applies only to a centre with one queue of calls, not chats or work with a deadline"
            )
        return self._engine

    def _job(self, staffings: list[Any], within: Limits, abandons: Abandons) -> Job:
        engine, agents = self._engine, tuple(self.center.check_staffing(staffing).ravel() for staffing in staffings)
        limits = [within] if isinstance(engine, QueueEngine) else engine.general.limits(within)
        seconds = np.array([checks.number("within", limit) for limit in limits])
        return Job(engine, agents, seconds, check_abandons(abandons), self._workers, engine.columns())

    def __repr__(self) -> str:
        return f"Sample({self.center.periods} periods, days={self.days}, rng={self.seed})"
