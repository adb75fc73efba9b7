"""Fits the coefficients of control variates, and applies them.

Each stratum's days are dealt into folds, and a fold is corrected with coefficients fitted to the others. That
removes the bias of fitting on the same days, and makes the residual variance an honest one.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from callsim._core.statistics.moments import absorb, gather
from callsim._core.statistics.regression import correct, solve
from callsim.model.checks import Bools, Floats, Ints

FOLDS = 3
_DAYS_A_CONTROL = 8  # fewer, and fitting a coefficient adds more noise than the control removes
_OUT_OF_RANGE = 4  # times a control's mean square in the fit; a normal one reaches that in 1 fold of ten days in 250


@dataclass(frozen=True, eq=False)
class Cells:
    """Moments of groups of days. The last axes are [column, entry, entry], and those before are the groups."""

    days: Floats
    mean: Floats
    scatter: Floats

    @classmethod
    def empty(cls, groups: tuple[int, ...], columns: int, entries: int) -> Self:
        shape = (*groups, columns, entries)
        return cls(np.zeros(groups), np.zeros(shape), np.zeros((*shape, entries)))

    @classmethod
    def of(cls, rows: Floats, first: int = 0, folds: int = FOLDS) -> Self:
        """Deal rows [day, column, entry] into folds by their numbers, which run from `first`."""
        days = [len(rows[(fold - first) % folds :: folds]) for fold in range(folds)]
        return cls(np.array(days, dtype=float), *gather(rows, folds, first % folds))

    def __getitem__(self, groups: int | slice | tuple[slice, int]) -> Self:
        return type(self)(self.days[groups], self.mean[groups], self.scatter[groups])

    def absorb(self, other: Self) -> None:
        """Add the other's days in place. Both have one axis of groups."""
        absorb(self.days, self.mean, self.scatter, other.days, other.mean, other.scatter)

    def corrected(self, coefficients: Floats) -> Self:
        """The tallies less coefficients[group, column, control, tally] times the controls."""
        return type(self)(self.days, *correct(self.mean, self.scatter, coefficients))


class Corrected(NamedTuple):
    cells: Cells  # each stratum's corrected tallies
    inflation: float  # by how much their variance understates the error
    last_slopes: Floats  # the last stratum's coefficients [1, column, control, tally], from one of the fits


def merged(parts: list[Cells]) -> Cells:
    first = parts[0]
    together = Cells(first.days.copy(), first.mean.copy(), first.scatter.copy())
    for part in parts[1:]:
        together.absorb(part)
    return together


def cross_fit(folds: list[Cells], tallies: int, pilot: Cells | None = None, **how: Any) -> Corrected:
    """Correct each fold with the coefficients that the others give.

    The days of a `pilot` are fitted in place of the other folds. `how` is as in `fit`.
    """
    parts = []
    for index, fold in enumerate(folds):
        slopes, fitted = fit(pilot or merged(folds[:index] + folds[index + 1 :]), tallies, applied_to=fold, **how)
        parts.append(fold.corrected(slopes))
    # Folds that fit each other's coefficients have errors that are slightly correlated.
    return Corrected(merged(parts), 1 if pilot else 1 + fitted, slopes[-1:])


def fit(
    training: Cells,
    tallies: int,
    scheme: str = "stratum",
    offsets: Floats | float = 0,
    shares: Floats | float = 1,
    needs: tuple[int, ...] = (),
    days_a_control: int = _DAYS_A_CONTROL,
    weighted: tuple[int, ...] = (),
    applied_to: Cells | None = None,
) -> tuple[Floats, float]:
    """Coefficients [stratum or all, column, control, tally], and the controls fitted for each day that they rest on.

    `offsets[stratum, column]` were subtracted from the first control, and the strata get `shares` of all days. The last
    controls are left out where a stratum lacks the days that `needs` gives for them. The `weighted` ones are left
    out where they are far larger on the days that the coefficients will be `applied_to`.
    """
    strata, scatter, freedom = len(training.days), training.scatter, np.maximum(training.days - 1, 0)
    least = np.array([0] * (training.mean.shape[-1] - tallies - len(needs)) + list(needs))
    wanted = (training.days[:, None] >= least)[:, : int(freedom.sum()) // days_a_control]
    used, sums = int(wanted.any(axis=0).sum()), training.mean * training.days[:, None, None]
    pooled = freedom  # the days behind each group's scatter
    if scheme != "stratum":  # the best common coefficient weighs a stratum by the variance that it adds to the estimate
        weights = (1 / (strata * shares) if scheme == "common" else 1) / np.maximum(freedom, 1)
        scatter, sums = (np.einsum("s,s...->...", weights / weights.max(), part)[None] for part in (scatter, sums))
        wanted, days = np.asarray(wanted.all(axis=0))[None], freedom.sum()
        pooled = freedom[None] @ (weights / weights.max())
        if scheme == "plain" and used:  # as if there were no strata, so differences between them count too
            means = training.mean.copy()
            means[:, :, tallies] += offsets
            means -= means.mean(axis=0)
            scatter += np.einsum("sci,scj->cij", means, means) / weights.max()
    elif freedom.min() < days_a_control * used:
        # Not as a matrix product, after which the threads of BLAS would spin on the cores that the kernel needs.
        near = _neighbours(freedom, days_a_control * used)
        scatter, sums = (np.array([part[stratum].sum(axis=0) for stratum in near]) for part in (scatter, sums))
        pooled = near @ freedom
        days = pooled.mean()
    else:
        days = freedom.mean()
    if weighted and applied_to:
        scatter = _within_range(scatter, pooled, applied_to, tallies + np.array(weighted))
    return solve(scatter, sums, wanted[:, :used].view(np.uint8), tallies), used / max(float(days), 1)


def _within_range(scatter: Floats, days: Floats, fold: Cells, entries: Ints) -> Floats:
    """The scatter of so many `days`, in which entries that the `fold` would extrapolate are made to look constant.

    A control that is weighted by congestion is nearly 0 on calm days. A coefficient fitted to those can be huge, and
    would turn one busy day into an absurd estimate. The test is on the control's size, and not on its sign or on the
    tallies, so what is kept of it still averages about 0.
    """
    squares = fold.scatter[:, :, entries, entries] / np.maximum(fold.days, 1)[:, None, None]
    squares += fold.mean[:, :, entries] ** 2
    if len(scatter) < len(squares):
        squares = squares.mean(axis=0)
    fitted = scatter[:, :, entries, entries]
    beyond = (squares * days[:, None, None] > _OUT_OF_RANGE * fitted) & (fitted > 0)
    if beyond.any():
        scatter = scatter.copy()
        scatter[:, :, entries, entries] = fitted * ~beyond
    return scatter


def _neighbours(days: Floats, needed: int) -> Bools:
    """[stratum, stratum]: whether the first, with too few days of its own, borrows those of the second."""
    apart = np.abs(np.arange(len(days))[:, None] - np.arange(len(days)))
    reach = np.zeros(len(days), dtype=int)
    while (lacking := (apart <= reach[:, None]) @ days < needed).any():
        reach += lacking * (1 + reach // 4)
    return np.asarray(apart <= reach[:, None])
