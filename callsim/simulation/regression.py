"""Fits the coefficients of control variates, and applies them.

Each stratum's days are dealt into folds, and a fold is corrected with coefficients fitted to the others. That
removes the bias of fitting on the same days, and makes the residual variance an honest one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from callsim.model.checks import Floats

FOLDS = 4
_DAYS_A_CONTROL = 8  # fewer, and fitting a coefficient adds more noise than the control removes


@dataclass(frozen=True, eq=False)
class Cells:
    """Moments of groups of days. The last axes are [column, entry, entry], and those before are the groups."""

    days: Floats
    mean: Floats
    scatter: Floats

    @classmethod
    def of(cls, rows: Floats, first: int) -> Self:
        """Deal rows [day, column, entry] into folds by their numbers, which run from `first`. They are overwritten."""
        days, mean = np.zeros(FOLDS), np.zeros((FOLDS, *rows.shape[1:]))
        scatter = np.zeros((*mean.shape, rows.shape[2]))
        for offset in range(min(FOLDS, len(rows))):
            fold, own = (first + offset) % FOLDS, rows[offset::FOLDS]
            days[fold], mean[fold] = len(own), own.sum(axis=0) / len(own)
            own -= mean[fold]
            np.matmul(own.transpose(1, 2, 0), own.transpose(1, 0, 2), out=scatter[fold])
        return cls(days, mean, scatter)

    @classmethod
    def stack(cls, parts: list[Self]) -> Self:
        return cls(*(np.array([getattr(part, name) for part in parts]) for name in ("days", "mean", "scatter")))

    def __add__(self, other: Self) -> Self:
        days = self.days + other.days
        share = (other.days / np.maximum(days, 1))[..., None, None]
        shift = other.mean - self.mean
        scatter = (shift * (share * self.days[..., None, None]))[..., None] * shift[..., None, :]
        scatter += self.scatter
        scatter += other.scatter
        return type(self)(days, self.mean + shift * share, scatter)

    def __getitem__(self, folds: int | list[int]) -> Self:
        return type(self)(self.days[:, folds], self.mean[:, folds], self.scatter[:, folds])

    def merged(self) -> Self:
        """Each stratum's folds as one."""
        return sum((self[fold] for fold in range(1, FOLDS)), self[0])

    def others(self, fold: int) -> Self:
        first, *rest = (self[other] for other in range(FOLDS) if other != fold)
        return sum(rest, first)

    def corrected(self, coefficients: Floats) -> Self:
        """The tallies less coefficients[..., column, control, tally] times the controls."""
        tallies = coefficients.shape[-1]
        keep = np.broadcast_to(np.eye(tallies), (*coefficients.shape[:-2], tallies, tallies))
        change = np.concatenate([keep, -coefficients], axis=-2)
        mean = (self.mean[..., None, :] @ change)[..., 0, :]
        return type(self)(self.days, mean, change.swapaxes(-1, -2) @ self.scatter @ change)


def fit(training: Cells, tallies: int, scheme: str, offsets: Floats, shares: Floats) -> tuple[Floats, float]:
    """Coefficients [stratum, column, control, tally], and the controls fitted for each day that they rest on.

    `offsets[stratum, column]` were subtracted from the first control, and the strata get `shares` of all days.
    """
    strata, controls = len(training.days), training.mean.shape[-1] - tallies
    coefficients = np.zeros((*training.mean.shape[:2], controls, tallies))
    freedom = np.maximum(training.days - 1, 0)
    used = min(controls, int(freedom.sum()) // _DAYS_A_CONTROL)
    if used == 0:
        return coefficients, 0.0
    rows = slice(tallies, tallies + used)
    scatter = training.scatter[:, :, rows, : rows.stop]
    if scheme == "stratum":  # with too few days of its own, a stratum borrows those of its neighbours
        apart = np.abs(np.arange(strata)[:, None] - np.arange(strata))
        reach = np.zeros(strata, dtype=int)
        while (lacking := (apart <= reach[:, None]) @ freedom < _DAYS_A_CONTROL * used).any():
            reach += lacking * (1 + reach // 4)
        weights = (apart <= reach[:, None]).astype(float)
        scatter = np.tensordot(weights, scatter, 1) if reach.any() else scatter
        days = float((weights @ freedom).mean())
    else:  # the best common coefficient weighs a stratum by the variance that it adds to the estimate
        weights = (1 / (strata * shares) if scheme == "common" else 1) / np.maximum(freedom, 1) / strata
        scatter, days = np.tensordot(weights, scatter, 1)[None], float(freedom.sum())
        if scheme == "plain":  # as if there were no strata, so differences between them count too
            means = training.mean[:, :, : rows.stop].copy()
            means[:, :, tallies] += offsets
            means -= means.mean(axis=0)
            scatter = scatter + np.einsum("sci,scj->cij", means[:, :, rows], means) / strata
    coefficients[:, :, :used] = _solve(scatter[..., rows], scatter[..., :tallies])
    return coefficients, used / days


def _solve(among: Floats, with_tallies: Floats) -> Floats:
    """Least squares that tolerates controls which are constant or repeat each other."""
    spread = np.sqrt(np.maximum(np.diagonal(among, axis1=-2, axis2=-1), 0))[..., None]
    scale = np.where(spread > 1e-4, 1 / np.maximum(spread, 1e-4), 0)  # less is the kernel's rounding
    correlations = among * scale * scale.swapaxes(-1, -2) + 1e-9 * np.eye(among.shape[-1])
    return np.asarray(scale * np.linalg.solve(correlations, with_tallies * scale))
