"""Gathers days for one or two staffings, plainly or by strata, in as many stages as the caller wants."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.controls import Controls, kernel_means
from callsim.simulation.decomposition import Reduction, Variances, decompose
from callsim.simulation.engine import Engine
from callsim.simulation.moments import Moments, Summary
from callsim.simulation.regression import FOLDS, Cells, fit
from callsim.simulation.run import ABANDONED, Columns, Run, build_run, linear_measures, on_time_weights
from callsim.simulation.spread import Workers, batches, spread
from callsim.simulation.strata import BLOCK_DAYS, STRATUM_DAYS
from callsim.simulation.stratified import Stratified

_PILOT_BLOCK = 2**15
_FIRST_STAGE = 0.25  # of the days, spread evenly to learn where the rest should go
_LEAST_SHARE = 0.25  # of its proportional days, which a stratum gets however calm it looks
_DAYS_TO_JUDGE = 16  # a stratum's variance


@dataclass(frozen=True, eq=False)
class Job:
    """What to simulate. With two staffings, the tallies of the second follow those of the first."""

    engine: Engine
    staffings: tuple[Ints, ...]
    within: float
    abandons: Abandons
    workers: Workers
    block: int = 0  # jobs in different blocks share no day
    span: int = 1  # periods in a window
    pulse: Callable[[], None] = field(default=lambda: None)  # called often, and may raise to stop

    @property
    def batch_size(self) -> int:
        return max(self.engine.batch_size(np.max(self.staffings, axis=0)) // len(self.staffings), 1)

    @property
    def columns(self) -> Columns:
        return Columns(self.engine.center.periods, self.span)

    def on_duty(self, staffing: Ints) -> Floats:
        return self.columns.of(staffing * self.engine.center.arrivals.period)

    def run(self, summary: Summary, reduction: Reduction | None = None) -> Run:
        center, staffing, seed = self.engine.center, self.staffings[0], self.engine.seed
        return build_run(summary, self.columns, center, staffing, self.within, self.abandons, seed, reduction)


class PlainSurvey:
    def __init__(self, job: Job) -> None:
        self.job, self.days = job, 0
        self._moments: Moments | None = None

    def extend(self, days: int) -> None:
        job, first = self.job, self.job.block * BLOCK_DAYS + self.days
        work = _PlainWork(job.engine, job.columns, job.staffings, job.within)
        for moments in spread(work, batches(range(first, first + days), job.batch_size), job.workers):
            self._moments = moments if self._moments is None else self._moments + moments
            job.pulse()
        self.days += days

    def result(self) -> tuple[Summary, Reduction | None]:
        assert self._moments is not None
        return self._moments.summary(), None


class StratifiedSurvey:
    """`days` is the most that will be asked for. It settles the number of strata."""

    def __init__(self, job: Job, settings: Stratified, days: int) -> None:
        self.job, self._settings = job, settings
        strata = settings.strata_for(job.engine.center.arrivals, days)
        self._controls = [Controls(job.engine, job.columns, settings, stratum) for stratum in strata]
        self._means = kernel_means(job.engine, job.within)
        self._tallies = len(Tally) * len(job.staffings)
        self._counts = np.zeros(len(strata), dtype=np.int64)
        self._cells: dict[int, Cells] = {}
        self._shares = np.full(len(strata), 1 / len(strata))
        self._pilot: Cells | None = None
        self._adapts = settings.allocation == "optimal" and len(strata) > 1
        if settings.pilot:
            self._add(settings.pilot, job.block + _PILOT_BLOCK)
            self._adapt()
            self._pilot, self._adapts = self._stacked().merged(), False
            self._cells, self._counts = {}, 0 * self._counts

    @property
    def days(self) -> int:
        return int(self._counts.sum())

    def extend(self, days: int) -> None:
        if self._adapts and not self.days:
            first = min(max(int(days * _FIRST_STAGE), _DAYS_TO_JUDGE * len(self._counts)), days)
            self._add(first, self.job.block)
            days -= first
        if days:
            self._adapt()
            self._add(days, self.job.block)

    def result(self) -> tuple[Summary, Reduction | None]:
        raw = self._stacked()
        summary, means = self._summary(raw)
        merged, strata = raw.merged(), len(self._counts)

        def variances(weights: Floats) -> Variances:
            weights = self._signed(weights)
            within = merged.scatter[:, -1, : self._tallies, : self._tallies] @ weights @ weights / (merged.days - 1)
            controlled = summary.variances(weights[None])[:, -1] * merged.days * strata**2
            return decompose(means[:, -1] @ weights, np.maximum(within, 0), controlled, merged.days)

        on_time, abandoned = variances(on_time_weights(self.job.abandons)), variances(ABANDONED)
        return summary, Reduction(self._counts.copy(), self._settings.pilot, on_time, abandoned)

    def _add(self, days: int, block: int) -> None:
        job, added = self.job, _apportion(days, self._shares, self._counts)
        work = _StratumWork(self._controls, job.staffings, job.within, self._means)

        def tasks() -> Iterator[tuple[int, range]]:
            for stratum, (done, more) in enumerate(zip(self._counts.tolist(), added.tolist(), strict=True)):
                first = block * BLOCK_DAYS + stratum * STRATUM_DAYS + done
                yield from ((stratum, batch) for batch in batches(range(first, first + more), job.batch_size))

        for stratum, cells in spread(work, tasks(), job.workers):
            self._cells[stratum] = self._cells[stratum] + cells if stratum in self._cells else cells
            job.pulse()
        self._counts += added

    def _stacked(self) -> Cells:
        return Cells.stack([self._cells[stratum] for stratum in range(len(self._counts))])

    def _summary(self, raw: Cells) -> tuple[Summary, Floats]:
        """The estimate, and each stratum's mean tallies."""
        offsets = np.array([controls.arrivals_offset for controls in self._controls])
        shares, scheme = self._counts / self.days, str(self._settings.scheme)
        trainings = [self._pilot] if self._pilot else [raw.others(fold) for fold in range(FOLDS)]
        fits = [fit(training, self._tallies, scheme, offsets, shares) for training in trainings]
        cells = raw.corrected(np.stack([coefficients for coefficients, _ in fits], axis=1)).merged()
        # Folds that fit each other's coefficients have errors that are slightly correlated.
        inflation = 1 if self._pilot else 1 + fits[0][1]
        weights = inflation / (cells.days * (cells.days - 1) * len(shares) ** 2)
        covariance = cells.scatter * weights[:, None, None, None]
        return Summary(self.days, cells.mean.mean(axis=0), covariance, cells.days - 1, rounding=1e-7), cells.mean

    def _adapt(self) -> None:
        """Neyman's allocation: days in proportion to each stratum's standard deviation."""
        if not self._adapts or self._counts.min() < _DAYS_TO_JUDGE:
            return
        summary, _ = self._summary(self._stacked())
        job, aim = self.job, self._settings.aim
        if aim == "periods":
            figures = linear_measures(summary.mean[:, : len(Tally)], job.on_duty(job.staffings[0]), job.abandons)
            parts = summary.variances(self._signed(np.nan_to_num(figures["service_level"].weights)))[:, :-1].sum(axis=1)
        else:
            weights = on_time_weights(job.abandons) if aim == "on_time" else ABANDONED
            parts = summary.variances(self._signed(weights)[None])[:, -1]
        spreads = np.sqrt(parts * self._counts) + 1e-100
        spreads = np.maximum(spreads, _LEAST_SHARE * spreads.mean())
        self._shares = spreads / spreads.sum()

    def _signed(self, weights: Floats) -> Floats:
        """For two staffings, the weights of the second less the first."""
        return weights if len(self.job.staffings) == 1 else np.concatenate([-weights, weights], axis=-1)


def open_survey(job: Job, reduction: Stratified | None, days: int) -> PlainSurvey | StratifiedSurvey:
    return PlainSurvey(job) if reduction is None else StratifiedSurvey(job, reduction, days)


def survey(job: Job, reduction: Stratified | None, days: int) -> tuple[Summary, Reduction | None]:
    gathered = open_survey(job, reduction, days)
    gathered.extend(days)
    return gathered.result()


def _apportion(days: int, shares: Floats, counts: Ints) -> Ints:
    """Split `days` so as to bring `counts` nearer to `shares`, with at least 2 in every stratum."""
    least = np.maximum(2 - counts, 0)
    lacking = np.maximum(shares * (counts.sum() + days) - counts - least, 0) + 1e-9
    ends = np.rint(np.cumsum(lacking) / lacking.sum() * (days - least.sum())).astype(np.int64)
    return np.asarray(least + np.diff(ends, prepend=0))


# The work is in classes, not closures, so that it can be sent to other processes.
@dataclass(frozen=True, eq=False)
class _PlainWork:
    engine: Engine
    columns: Columns
    staffings: tuple[Ints, ...]
    within: float

    def __call__(self, days: range) -> Moments:
        expected = self.engine.expected(days)
        first, *others = (self.engine.tallies(staffing, self.within, days, expected) for staffing in self.staffings)
        return Moments.of(self.columns.add_sums(np.concatenate([first, *others], axis=2) if others else first))


@dataclass(frozen=True, eq=False)
class _StratumWork:
    controls: list[Controls]
    staffings: tuple[Ints, ...]
    within: float
    means: Floats

    def __call__(self, task: tuple[int, range]) -> tuple[int, Cells]:
        stratum, days = task
        *others, rows = (
            self.controls[stratum].observe(agents, self.within, days, self.means) for agents in self.staffings
        )
        if others:
            rows = np.concatenate([others[0][:, :, : len(Tally)], rows], axis=2)
        return stratum, Cells.of(rows, days.start)
