"""Gathers days by strata: shares them out, and corrects them with control variates."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.simulation.controls import Controls
from callsim.simulation.decomposition import Reduction, Variances, decompose
from callsim.simulation.job import Job
from callsim.simulation.measures import ABANDONED, formulas, on_time_weights
from callsim.simulation.moments import Summary
from callsim.simulation.regression import FOLDS, Cells, fit, merged
from callsim.simulation.spread import batches, spread
from callsim.simulation.strata import BLOCK_DAYS, STRATUM_DAYS
from callsim.simulation.stratified import Stratified

_PILOT_BLOCK = 2**15
_FIRST_STAGE = 0.25  # of the days, spread evenly to learn where the rest should go
_LEAST_SHARE = 0.25  # of its proportional days, which a stratum gets however calm it looks
_DAYS_TO_JUDGE = 16  # a stratum's variance


class StratifiedSurvey:
    """`days` only settles the number of strata."""

    def __init__(self, job: Job, settings: Stratified, days: int) -> None:
        self.job, self._settings = job, settings
        strata = settings.strata_for(job.engine.center.arrivals, days)
        self._controls = [
            Controls(job.engine, job.columns, settings, strata, agents, job.within) for agents in job.staffings
        ]
        self._tallies = len(Tally) * len(job.staffings)
        self._counts = np.zeros(len(strata), dtype=np.int64)
        self._cells: Cells | None = None  # [stratum, fold]
        self._corrected: tuple[Cells, float] | None = None  # kept until more days come
        self._shares = np.full(len(strata), 1 / len(strata))
        self._pilot: Cells | None = None
        self._adapts = settings.allocation == "optimal" and len(strata) > 1
        if settings.pilot:
            self._add(settings.pilot, job.block + _PILOT_BLOCK)
            self._adapt()
            self._pilot, self._adapts = merged(self._folds()), False
            self._cells, self._counts = None, 0 * self._counts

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
        summary, (corrected, _), days = self._summary(), self._correct(), self._counts.copy()
        day = [Cells(fold.days.copy(), fold.mean[:, -1:].copy(), fold.scatter[:, -1:].copy()) for fold in self._folds()]
        totals = {"on_time": self._signed(on_time_weights(self.job.abandons)), "abandoned": self._signed(ABANDONED)}

        def variances(name: str) -> Variances:
            weights = totals[name]
            raw = merged(day).scatter[:, 0, : len(weights), : len(weights)] @ weights @ weights / (days - 1)
            controlled = summary.covariance[:, -1] @ weights @ weights * days * len(days) ** 2
            return decompose(
                corrected.mean[:, -1] @ weights, np.maximum(raw, 0), np.maximum(controlled, 0), corrected.days
            )

        return summary, Reduction._deferred(variances, days_by_stratum=days.copy(), pilot_days=self._settings.pilot)

    def _add(self, days: int, block: int) -> None:
        job, added, size = self.job, _apportion(days, self._shares, self._counts), self.job.batch_size

        def tasks() -> Iterator[tuple[int, range]]:
            for stratum, (done, more) in enumerate(zip(self._counts.tolist(), added.tolist(), strict=True)):
                first = block * BLOCK_DAYS + stratum * STRATUM_DAYS + done
                even = math.ceil(more / max(round(more / size), 1)) or 1  # a few days left over are not worth a batch
                yield from ((stratum, batch) for batch in batches(range(first, first + more), even))

        for stratum, cells in spread(partial(_observe, self._controls), tasks(), job.workers):
            if self._cells is None:
                self._cells = Cells.empty((len(added), FOLDS), *cells.mean.shape[1:])
            self._cells[stratum].absorb(cells)
            job.pulse()
        self._counts += added
        self._corrected = None

    def _folds(self) -> list[Cells]:
        assert self._cells is not None
        return [self._cells[:, fold] for fold in range(FOLDS)]

    def _correct(self) -> tuple[Cells, float]:
        """Each stratum's corrected tallies, and by how much their variance understates the error."""
        if self._corrected is None:
            folds, parts, scheme = self._folds(), [], str(self._settings.scheme)
            controls, shares = self._controls[-1], self._counts / self.days
            for index, fold in enumerate(folds):
                training = self._pilot or merged(folds[:index] + folds[index + 1 :])
                slopes, fitted = fit(training, self._tallies, scheme, controls.offsets, shares, controls.needs)
                parts.append(fold.corrected(slopes))
            # Folds that fit each other's coefficients have errors that are slightly correlated.
            self._corrected = merged(parts), 1 if self._pilot else 1 + fitted
        return self._corrected

    def _summary(self) -> Summary:
        cells, inflation = self._correct()
        weights = inflation / (cells.days * (cells.days - 1) * len(cells.days) ** 2)
        covariance = cells.scatter * weights[:, None, None, None]
        mean = cells.mean.mean(axis=0)
        if len(self.job.staffings) == 1:
            # Corrected, the calls on time vary only by those missed. If none were seen, one could still have been.
            covariance[:, :, Tally.PROMPT, Tally.PROMPT] += (mean[:, Tally.OFFERED] > 0) / self.days**2 / len(weights)
        return Summary(self.days, mean, covariance, cells.days - 1, rounding=1e-7)

    def _adapt(self) -> None:
        """Neyman's allocation: days in proportion to each stratum's standard deviation."""
        if not self._adapts or self._counts.min() < _DAYS_TO_JUDGE:
            return
        summary, job, aim = self._summary(), self.job, self._settings.aim
        if aim == "periods":
            mean, on_duty = summary.mean[:, : len(Tally)], job.on_duty(job.staffings[0])
            level = formulas(job.abandons)["service_level"].linear(mean, on_duty)
            parts = summary.variances(self._signed(np.nan_to_num(level.weights)))[:, :-1].sum(axis=1)
        else:
            weights = on_time_weights(job.abandons) if aim == "on_time" else ABANDONED
            parts = summary.variances(self._signed(weights)[None])[:, -1]
        spreads = np.sqrt(parts * self._counts) + 1e-100
        spreads = np.maximum(spreads, _LEAST_SHARE * spreads.mean())
        self._shares = spreads / spreads.sum()

    def _signed(self, weights: Floats) -> Floats:
        """For two staffings, the weights of the second less the first."""
        return weights if len(self.job.staffings) == 1 else np.concatenate([-weights, weights], axis=-1)


def _apportion(days: int, shares: Floats, counts: Ints) -> Ints:
    """Split `days` so as to bring `counts` nearer to `shares`, with at least 2 in every stratum."""
    least = np.maximum(2 - counts, 0)
    lacking = np.maximum(shares * (counts.sum() + days) - counts - least, 0) + 1e-9
    ends = np.rint(np.cumsum(lacking) / lacking.sum() * (days - least.sum())).astype(np.int64)
    return np.asarray(least + np.diff(ends, prepend=0))


def _observe(controls: list[Controls], task: tuple[int, range]) -> tuple[int, Cells]:
    stratum, days = task
    *others, rows = (own.observe(stratum, days) for own in controls)
    if others:
        rows = np.concatenate([others[0][:, :, : len(Tally)], rows], axis=2)
    return stratum, Cells.of(rows, days.start)
