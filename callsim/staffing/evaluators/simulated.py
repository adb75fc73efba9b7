"""Any centre as the search sees it, by simulation."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import DAY
from callsim.model.forecast_arrivals import basis_of
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import AnyTarget, as_multiskill_target
from callsim.model.processes import recorded_days
from callsim.model.tours import horizon
from callsim.simulation.daily import EVERYONE, Daily, DailyTargets
from callsim.simulation.engines.attendance import Attendance
from callsim.simulation.engines.choice import engine_for
from callsim.simulation.engines.engine import Engine, Pairs
from callsim.simulation.estimate import estimate
from callsim.simulation.gradients.derivatives import check_applies
from callsim.simulation.gradients.gradient import DIFFERENCES, Gradient, GradientMethod, gradient
from callsim.simulation.job import Job
from callsim.simulation.moments import Summary
from callsim.simulation.parallel import Workers
from callsim.simulation.sampler import open_sampler, sample_days
from callsim.simulation.variance.stratified import Stratified
from callsim.staffing import effort, start
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.constraints import Constraints, spans_of
from callsim.staffing.evaluators import days_met
from callsim.staffing.evaluators.evaluator import Evidence
from callsim.staffing.evaluators.oracle import Oracle, Tangent
from callsim.staffing.programs.cuts import Region

_SIGNIFICANT = 2  # standard errors; far-off slopes that are only noise would make the integer programs dense
_DAYS_A_STRATUM = 32  # fewer cannot fit the control variates
# A faster rate works with a lag and an agent at once, so derivatives credit earlier periods too much. Moving this share
# of their effect to the calls' own period brings them closest to finite differences.
_OWN_PERIOD = 2 / 3
_MOST_BYTES = 12e6  # of one staffing's covariances, of which a search has a few dozen
_REPORT_BLOCK = 2**13  # of days that neither the search nor verification sees
_SHUFFLED_BLOCK = _REPORT_BLOCK + 1  # only block 0 replays a trace in turn


class SimulatedCenter:
    """`check_stop` is called often, and may raise to stop. With `raw`, derivatives are used as the thesis uses them."""

    def __init__(
        self,
        center: AnyCenter,
        target: AnyTarget,
        seed: int,
        workers: Workers,
        check_stop: Callable[[], None],
        reduction: Stratified | None = None,
        method: GradientMethod = "coupled",
        raw: bool = False,
    ) -> None:
        check_applies(method, center)
        if reduction and reduction.known_means:
            raise InputError("known_means hold for one staffing, so they cannot be used to plan")
        engine = engine_for(center, seed)
        self.center, self.target = engine.general, as_multiskill_target(target)
        within = np.array([aim.within for aim in self.target.of_types(self.center)])
        columns = engine.columns(spans_of(self.center, self.target))
        self._job = Job(engine, (), within, self.target.abandons, workers, columns, check_stop=check_stop)
        self.constraints = Constraints(self._job, self.target)
        self.served_by, self._job = self.constraints.served_by, replace(self._job, daily=self.constraints.daily)
        self._engines: dict[bytes, Engine] = {}  # by staffing, for those whose people are known
        self.first_block = 1  # of fresh days; each attempt takes the next
        self._reduction, self._method, self._raw = reduction, method, raw
        # The search compares staffings, so each must get the same days.
        self._even = reduction and replace(reduction, allocation="proportional", pilot=0)
        self.erlang_c = start.by_first_group(self.center, self.target, start.erlang_c_staffing)
        self.calendar_days = math.ceil(horizon(self.center.arrivals) / DAY)
        self.effort, self._reach = engine.effort(self.erlang_c), engine.reach(self.erlang_c, within)

    @property
    def required(self) -> Floats:
        return self.constraints.required

    @property
    def margins(self) -> Floats:
        return self.constraints.margins

    def allow_for_history(self, staffing: Ints, days: int) -> None:
        if basis := basis_of(self.center.arrivals):
            plain = sample_days(self._job_for(staffing), None, days, final=False)
            self.constraints.allow_for(basis, self.constraints.evidence(staffing, *plain))

    def daily(self, evidence: Evidence, days: int) -> Daily:
        """On so many further days. A share that was a constraint has better evidence already."""
        names, constraints = self.center.type_names if self._job.columns.types else [], self.constraints
        targets = DailyTargets.of(self.center, self.target, [*range(len(names)), EVERYONE if names else 0])
        found = days_met.report_days(self._job_for(evidence.staffing, _REPORT_BLOCK), targets, days)
        shares = estimate(evidence.levels, evidence.stderrs, evidence.freedom, least=0, most=1)
        for index in constraints.of_days:
            found[constraints.rows[index]] = replace(found[constraints.rows[index]], met=shares[index])
        return replace(found[-1], types=dict(zip(names, found, strict=False)))

    def describe(self, chosen: Bools) -> str:
        return self.constraints.describe(chosen)

    def first_guess(self) -> Region:
        return replace(self._guess)

    @cached_property
    def _guess(self) -> Region:
        return start.load_covering(self.center, self.target)

    def ample(self) -> tuple[Ints, list[str]]:
        center = self.center
        lines = [limit for limit in (center.lines, *(kind.lines for kind in center.types)) if limit]
        causes = {
            f"{lines[0]} lines" if len(lines) == 1 else "the limits on lines": bool(lines),
            "the delays before calls may be taken": any(link.skill.after for link in center.links),
            "the background work": any(group.background for group in center.groups),
            "the open hours and the time that an item takes": center.deferred.any(),
        }
        return start.ample_staffing(center, self.target), [cause for cause in causes if causes[cause]]

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        return start.period_floors(self.center, self.target, oracle, required)

    def search(self, staffing: Ints, days: int) -> Evidence:
        """A search keeps its evidence, so of a month's it keeps only the means, and simulates again for a report."""
        evidence = self._searched(staffing, days)
        assert evidence.summary is not None
        if evidence.summary.covariance.nbytes < _MOST_BYTES or days <= effort.last_days(self):
            return evidence
        means = Summary(days, evidence.summary.mean, np.zeros((len(evidence.summary.mean), 0, 0)), days - 1)
        return replace(evidence, summary=means, run=cache(lambda: self._searched(staffing, days).run()), at_hand=False)

    def _searched(self, staffing: Ints, days: int) -> Evidence:
        return self.constraints.evidence(
            staffing, *sample_days(self._search_job(staffing, days), _suited(self._even, days), days, final=False)
        )

    def slopes(self, evidence: Evidence, days: int) -> Tangent:
        job = self._search_job(evidence.staffing, days)
        found = gradient(job, self._method, _suited(self._even, days), days, self._reach)
        pairs, on_time = found.pairs, found.on_time
        apart = np.abs(pairs.cells // len(self.center.types) - pairs.entries % self.center.periods)
        kept = (apart <= (self._method in DIFFERENCES)) | (np.abs(on_time.mean) > _SIGNIFICANT * on_time.stderr)
        pairs, tallies = Pairs(pairs.cells[kept], pairs.entries[kept]), found.tallies[kept]
        if self._method not in DIFFERENCES and not self._raw:
            gains = np.maximum(on_time.mean[kept], 0)
            in_all = np.bincount(pairs.cells, gains)[pairs.cells] * (apart[kept] == 0)
            tallies[:, Tally.ANSWERED_IN_TIME] += (1 - _OWN_PERIOD) * gains + _OWN_PERIOD * in_all - on_time.mean[kept]
        of_days = []
        if job.daily:
            shares = (each[self.constraints.of_days] for each in (evidence.levels, self.required))
            of_days = days_met.marginal_days(job, max(days, days_met.LEAST_SLOPE_DAYS), self._reach, *shares)
        return self.constraints.tangent(evidence, Gradient(pairs, tallies, on_time[kept]), of_days)

    def name_shifts(self, choices: ShiftChoices, counts: Ints) -> None:
        if self.center.absence and choices.present.full:  # under shrinkage, it is not known who is on the phones
            covers = [shifts.cover for shifts in choices.by_group]
            people = Attendance.of_shifts(covers, choices.split(counts), self.center.arrivals.period)
            self._engines[choices.staffing(counts).tobytes()] = self._job.engine.attended_by(people)

    def fresh(self, staffing: Ints, attempt: int, looks: Sequence[int]) -> Iterator[Evidence]:
        usual = looks[-1] // 2  # the strata suit an attempt that ends halfway
        sampler = open_sampler(
            self._job_for(staffing, self.first_block + attempt), _suited(self._reduction, usual), usual
        )
        for days in looks:
            sampler.extend(days - sampler.days)
            yield self.constraints.evidence(staffing, *sampler.result())

    def _search_job(self, staffing: Ints, days: int) -> Job:
        """Too few days to replay all of a trace are drawn from it at random, or they might all be of one season."""
        too_few = any(days < recorded_days(kind.arrivals) for kind in self.center.types)
        return self._job_for(staffing, _SHUFFLED_BLOCK if too_few else 0)

    def _job_for(self, staffing: Ints, block: int = 0) -> Job:
        self._job.engine.general.check_staffing(staffing.reshape(-1, self.center.periods))
        engine = self._engines.get(staffing.tobytes(), self._job.engine) if block else self._job.engine
        return replace(self._job, engine=engine, staffings=(staffing,), block=block)


def _suited(reduction: Stratified | None, days: int) -> Stratified | None:
    """The search also takes very small samples, for which a fixed number of strata may be too many."""
    if reduction is None or reduction.strata is None or _DAYS_A_STRATUM * np.prod(reduction.strata) <= days:
        return reduction
    return replace(reduction, strata=None)
