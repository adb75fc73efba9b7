"""Gathers days by strata: shares them out, and corrects them with control variates."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.job import Job
from callsim.simulation.measures import ABANDONED, formulas, on_time_weights
from callsim.simulation.moments import Summary
from callsim.simulation.parallel import batches, parallel_map
from callsim.simulation.variance.controls import Controls, controls_for
from callsim.simulation.variance.curves import Curves, curve_cells, curves_of
from callsim.simulation.variance.decomposition import Reduction, Variances, decompose
from callsim.simulation.variance.known_means import means_by_column, with_known_means
from callsim.simulation.variance.regression import FOLDS, Cells, Corrected, cross_fit, merged
from callsim.simulation.variance.strata import BLOCK_DAYS, STRATUM_DAYS, Stratum
from callsim.simulation.variance.stratified import Stratified
from callsim.simulation.variance.unseen import bunched_misses, busiest_day

_PILOT_BLOCK = 2**15
_FIRST_STAGE = 0.25  # of the days, shared evenly to learn where the rest should go
_LEAST_SHARE = 0.25  # of its proportional days, which a stratum gets however calm it looks
_DAYS_TO_JUDGE = 16  # a stratum's variance


class StratifiedSampler:
    """`days` only settles the number of strata."""

    def __init__(self, job: Job, settings: Stratified, days: int, final: bool) -> None:
        self.job, self._settings, self._final = job, settings, final
        self._strata = strata = job.strata(settings, days)
        self._known_means = means_by_column(job, settings)
        self._ranges = (
            int(np.ravel(settings.strata or len(strata))[0]) if len(strata) > 1 else 1
        )  # of the first uniform
        self._has_curves = final and self._ranges > 1 and len(job.staffings) == 1
        self._curve_cells: Cells | None = None  # by stratum
        self._controls = [controls_for(job, settings, strata, agents) for agents in job.staffings]
        self._tallies = job.engine.tally_count * len(job.staffings)
        self._counts = np.zeros(len(strata), dtype=np.int64)
        self._cells: Cells | None = None  # [stratum, fold]
        self._corrected: Corrected | None = None  # kept until more days come
        self._shares = np.full(len(strata), 1 / len(strata))
        self._pilot: Cells | None = None
        self._adapts = settings.allocation == "optimal" and len(strata) > 1
        if settings.pilot:
            self._add(settings.pilot, job.block + _PILOT_BLOCK)
            self._adapt()
            self._pilot, self._adapts = merged(self._folds()), False
            self._cells, self._curve_cells, self._counts = None, None, 0 * self._counts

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
        summary = with_known_means(self.job, replace(self._summary(), unseen=self._unseen()), self._known_means)
        corrected, days = self._correct().cells, self._counts.copy()
        total = self.job.columns.total
        raw = merged([Cells(fold.days, fold.mean[:, [total]], fold.scatter[:, [total]]) for fold in self._folds()])

        def variances(unsigned: Floats, curves: Curves | None) -> Variances:
            weights = self._signed(unsigned)
            before = raw.scatter[:, 0, : len(weights), : len(weights)] @ weights @ weights / (days - 1)
            after = summary.covariance[:, total] @ weights @ weights * days * len(days) ** 2
            means = corrected.mean[:, total] @ weights
            return decompose(means, np.maximum(before, 0), np.maximum(after, 0), corrected.days, curves)

        curves = curves_of(self._curve_cells, self._ranges) if self._curve_cells else (None, None)
        on_time, abandoned = map(variances, (on_time_weights(self.job.abandons), ABANDONED), curves)
        return summary, Reduction(days, self._settings.pilot, on_time, abandoned)

    def _add(self, days: int, block: int) -> None:
        job, added, size = self.job, _apportion(days, self._shares, self._counts), self.job.batch_size

        def tasks() -> Iterator[tuple[int, range]]:
            for stratum, (done, more) in enumerate(zip(self._counts.tolist(), added.tolist(), strict=True)):
                first = block * BLOCK_DAYS + stratum * STRATUM_DAYS + done
                even = math.ceil(more / max(round(more / size), 1)) or 1  # a few days left over are not worth a batch
                yield from ((stratum, batch) for batch in batches(range(first, first + more), even))

        work = partial(_observe, self._controls, job.abandons if self._has_curves else None)
        for stratum, cells, for_curves in parallel_map(work, tasks(), job.workers):
            if self._cells is None:
                self._cells = Cells.empty((len(added), FOLDS), *cells.mean.shape[1:])
            self._cells[stratum].absorb(cells)
            if for_curves:
                self._curve_cells = self._curve_cells or Cells.empty((len(added),), *for_curves.mean.shape[1:])
                self._curve_cells[stratum : stratum + 1].absorb(for_curves)
            job.check_stop()
        self._counts += added
        self._corrected = None

    def _folds(self) -> list[Cells]:
        assert self._cells is not None
        return [self._cells[:, fold] for fold in range(FOLDS)]

    def _unseen(self) -> Floats:
        (corrected, _, slopes), calls = self._correct(), slice(Tally.OFFERED, Tally.OFFERED + 1)
        raw = merged(
            [Cells(fold.days, fold.mean[..., calls], fold.scatter[..., calls, calls]) for fold in self._folds()]
        )
        variances = (raw.scatter[:, :, 0, 0] / (raw.days[:, None] - 1)).mean(axis=0)
        unseen = [day / self.days for day in bunched_misses(self.job, corrected.mean.mean(axis=0), variances)]
        last, share = len(self._strata) - 1, 1 / (self._counts[-1] * len(self._strata))
        observe, top = partial(_rows, self._controls, last), self._strata[last]
        if self._final and (busiest := busiest_day(self.job, top, share, observe)) is not None:
            unseen.append((Cells.of(busiest[None], folds=1).corrected(slopes).mean[0] - corrected.mean[last]) * share)
        return np.array(unseen)

    def _correct(self) -> Corrected:
        if self._corrected is None:
            controls, scheme = self._controls[-1], self._settings.scheme
            how = {"scheme": scheme, "offsets": controls.offsets, "shares": self._counts / self.days}
            self._corrected = cross_fit(
                self._folds(), self._tallies, self._pilot, needs=controls.needs, weighted=controls.weighted, **how
            )
        return self._corrected

    def _summary(self) -> Summary:
        cells, inflation, _ = self._correct()
        weights = inflation / (cells.days * (cells.days - 1) * len(cells.days) ** 2)
        covariance = cells.scatter * weights[:, None, None, None]
        mean = cells.mean.mean(axis=0)
        if len(self.job.staffings) == 1:
            # Corrected, the calls on time vary only by those missed. If none were seen, one could still have been.
            covariance[:, :, Tally.ANSWERED_IN_TIME, Tally.ANSWERED_IN_TIME] += (
                (mean[:, Tally.OFFERED] > 0) / self.days**2 / len(weights)
            )
        return Summary(self.days, mean, covariance, cells.days - 1, rounding=1e-7)

    def _adapt(self) -> None:
        """Neyman's allocation: days in proportion to each stratum's standard deviation."""
        if not self._adapts or self._counts.min() < _DAYS_TO_JUDGE:
            return
        summary, job, aim = self._summary(), self.job, self._settings.aim
        if aim == "periods":
            level = formulas(job.abandons)["service_level"].linear(summary.mean[:, : job.engine.tally_count])
            variances = summary.variances(self._signed(np.nan_to_num(level.weights)))
            parts = variances[:, : job.columns.at(job.columns.horizon, 0)].sum(axis=1)
        else:
            weights = on_time_weights(job.abandons) if aim == "on_time" else ABANDONED
            parts = summary.variances(self._signed(weights)[None])[:, job.columns.total]
        sds = np.sqrt(parts * self._counts) + 1e-100
        sds = np.maximum(sds, _LEAST_SHARE * sds.mean())
        self._shares = sds / sds.sum()

    def _signed(self, weights: Floats) -> Floats:
        """For two staffings, the weights of the second less the first."""
        weights = weights[..., : self.job.engine.tally_count]
        return weights if len(self.job.staffings) == 1 else np.concatenate([-weights, weights], axis=-1)


def _apportion(days: int, shares: Floats, counts: Ints) -> Ints:
    """Split `days` so as to bring `counts` nearer to `shares`, with at least 2 in every stratum."""
    least = np.maximum(2 - counts, 0)
    lacking = np.maximum(shares * (counts.sum() + days) - counts - least, 0) + 1e-9
    ends = np.rint(np.cumsum(lacking) / lacking.sum() * (days - least.sum())).astype(np.int64)
    return np.asarray(least + np.diff(ends, prepend=0))


def _observe(
    controls: list[Controls], abandons: Abandons | None, task: tuple[int, range]
) -> tuple[int, Cells, Cells | None]:
    """With `abandons`, also the moments behind the curves."""
    (stratum, days), first_controls, for_curves = task, controls[0], None
    rows = _rows(controls, stratum, days)
    if abandons:
        uniforms = first_controls.engine.volumes.stratifying_uniforms(days, first_controls.strata[stratum])
        for_curves = curve_cells(rows[:, first_controls.columns.total], abandons, uniforms)
    return stratum, Cells.of(rows, days.start), for_curves


def _rows(controls: list[Controls], stratum: int, days: range, part: Stratum | None = None) -> Floats:
    *others, rows = (control.observe(stratum, days, part) for control in controls)
    return np.concatenate([others[0][:, :, : controls[0].engine.tally_count], rows], axis=2) if others else rows
