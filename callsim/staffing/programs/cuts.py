"""Linear constraints on the staffing, made from the oracle's tangents."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.evaluators.oracle import INFLECTION, Parts, Tangent
from callsim.staffing.matrices import Sparse, row_maxima, rows_of, scaled, stacked, with_values

DEPTH = 1e-3  # agents by which a cut excludes a failing staffing at least; well above the solver's tolerance
_NEGLIGIBLE = 0.003  # of a cut's largest coefficient; it would take hundreds of agents to matter
_FLAT = 1e-9  # a slope below this is rounding
_EDGE = 1e-3  # levels nearer to 0 or 1 rest on too few calls for their log-odds to mean anything
_STRAIGHT = 0.1  # this far below the inflection, a service curve is still straight enough for a plain tangent
# A slope near 0 says little about how far there is to go, so a cut asks for at most a few agents and this share more.
_MOST_AGENTS, _MOST_GROWTH = 3, 0.5
# Slopes come from fewer days than levels, so noise could carry their sum past 0 or 1. One agent is not believed to
# divide the level by more than the first of these, or the misses by more than the second.
_MOST_LOSS, _MOST_GAIN = 4, 20
_LOG_ODDS_STEPS = (0, -0.15, 0.15, -0.4, 0.4, -0.8, 0.8, 1.5)  # near the middle, such lines stray 0.03 points at most

Lines: TypeAlias = tuple[Ints, Sparse, Floats]  # the terms, weights and constants of some rows of a SumCut


@dataclass(frozen=True, eq=False)
class Cuts:
    """weights @ staffing >= least. Each row comes from one of the `constraints`."""

    weights: Sparse
    least: Floats
    constraints: Ints

    def __len__(self) -> int:
        return len(self.least)

    def __getitem__(self, rows: Bools) -> "Cuts":
        return Cuts(self.weights[rows], self.least[rows], self.constraints[rows])

    def only(self, chosen: Bools) -> "Cuts":
        """Those of the chosen constraints."""
        return self[chosen[self.constraints]]

    def lacking(self, chosen: Bools) -> Bools:
        """The chosen constraints that have none of these cuts."""
        return chosen & ~np.isin(np.arange(len(chosen)), self.constraints)


@dataclass(frozen=True, eq=False)
class SumCut:
    """Terms that add up to at least `least`. Each row bounds one of them: term <= weights @ staffing + constant."""

    terms: Ints  # by row, in order
    weights: Sparse
    constants: Floats
    least: float


@dataclass(frozen=True, eq=False)
class Anchor:
    """Each agent by which a shift strays from these `counts` costs that shift's `inertia` more."""

    counts: Ints
    inertia: Floats


@dataclass(eq=False)
class Region:
    """The staffings that have not been ruled out."""

    floor: Ints
    cuts: list[Cuts] = field(default_factory=list)
    sums: list[SumCut] = field(default_factory=list)

    def rows(self) -> tuple[Sparse, Floats]:
        """The weights and the least values of all `cuts`."""
        weights = stacked([sparse.csr_array((0, len(self.floor))), *(cuts.weights for cuts in self.cuts)])
        return weights, np.concatenate([np.zeros(0), *(cuts.least for cuts in self.cuts)])


def gain_cuts(staffing: Ints, slopes: Sparse, gains: Floats) -> Cuts:
    """Ask for `gains` more than `staffing` gives, in units of one agent. There is none where no agent helps."""
    largest = row_maxima(slopes, slopes.data)
    unit, rows = np.maximum(largest, _FLAT), rows_of(slopes)
    weights = _without_negligible(scaled(slopes, 1 / unit), np.ones(len(unit)))
    own_agents = row_maxima(slopes, staffing[slopes.indices] * (slopes.data == largest[rows]))
    agents = np.where(gains > 0, np.clip(gains / unit, DEPTH, _MOST_AGENTS + _MOST_GROWTH * own_agents), gains / unit)
    return Cuts(weights, weights @ staffing + agents, np.arange(len(unit)))[largest > _FLAT]


def flat_cuts(staffing: Ints, served_by: Sparse, chosen: Bools, growth: float = 0) -> Cuts:
    """Where no single agent helps, ask for one more among all who serve the constraint, and a share `growth`."""
    agents = served_by @ staffing
    return Cuts(served_by, agents + 1 + np.floor(growth * agents + 1e-9), np.arange(len(chosen)))[chosen]


def widened(served_by: Sparse, periods: int, reach: int) -> Sparse:
    """Those entries, and the same groups' in `reach` more periods on each side."""
    offsets = [offset for offset in range(-reach, reach + 1) if abs(offset) < periods]
    near = sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(periods, periods))
    wider = sparse.csr_array(served_by @ sparse.block_diag([near] * (served_by.shape[1] // periods)))
    return with_values(wider, np.ones(wider.nnz))


def log_odds_cuts(tangent: Tangent, required: Floats) -> Cuts:
    """The tangents on the scale log(level / (1 - level)), on which an S-shaped curve is nearly straight."""
    edge = np.minimum(_EDGE, np.minimum(required, 1 - required) / 10 + 1e-9)
    levels, slopes, rows = tangent.levels, tangent.slopes, rows_of(tangent.slopes)
    here = logit(np.clip(levels, edge, 1 - edge))
    lowest, highest = np.maximum(levels / _MOST_LOSS, edge), 1 - np.maximum((1 - levels) / _MOST_GAIN, edge)
    nearby = np.clip(levels[rows] + slopes.data, lowest[rows], highest[rows])
    gains = logit(np.clip(required, 1e-9, 1 - 1e-9)) - here
    return gain_cuts(tangent.staffing, with_values(slopes, logit(nearby) - here[rows]), gains)


def tangent_cuts(tangent: Tangent, required: Floats, chosen: Bools) -> list[Cuts]:
    """Atlason's (2004) cut 3.3, which keeps every staffing that meets the constraint if its level is concave.

    Low on the S-curve it is not, but its log-odds are, so there the cut is made on that scale.
    """
    aim = np.minimum(INFLECTION, required)
    low = tangent.levels < aim - _STRAIGHT
    plain = gain_cuts(tangent.staffing, tangent.slopes, required - tangent.levels)
    return [plain.only(chosen & ~low), log_odds_cuts(tangent, aim).only(chosen & low)]


def remembered_cuts(latest: Tangent, others: list[Tangent], required: Floats, chosen: Bools) -> Cuts:
    """Log-odds cuts, eased to let in every other staffing that met their constraint, but not `own` if it missed."""
    cuts = log_odds_cuts(latest, required).only(chosen)
    least = cuts.least
    for other in others:
        met = (other.levels >= required)[cuts.constraints]
        least = np.where(met, np.minimum(least, cuts.weights @ other.staffing), least)
    missed = (latest.levels < required)[cuts.constraints]
    return replace(cuts, least=np.where(missed, np.maximum(least, cuts.weights @ latest.staffing + DEPTH), least))


def sum_cuts(tangents: list[Tangent], required: Floats, curved: bool = False) -> list[SumCut]:
    """One for each whole-day share. If `curved`, it follows a model of the last curves, and proves nothing."""
    cuts = []
    for index, last in (tangents[-1].parts if tangents else {}).items():
        usable = tangents if last.comparable else tangents[-1:]
        staffings, seen = np.array([other.staffing for other in usable]), [other.parts[index] for other in usable]
        lines = [_ceiling_lines(seen, staffings.shape[1]), *_tangent_lines(staffings, seen)]
        if curved:
            lines[-1:] = _curve_lines(staffings[-1], last)
        terms, weights, constants = zip(*lines, strict=True)
        rows, order = stacked(list(weights)), np.argsort(np.concatenate(terms), kind="stable")
        scale = 1 / max(rows.data.max(initial=0), 1e-6)  # to units of one agent
        terms_in_order, heights = np.concatenate(terms)[order], np.concatenate(constants)[order] * scale
        cuts.append(SumCut(terms_in_order, rows[order] * scale, heights, required[index] * scale))
    return cuts


def _ceiling_lines(seen: list[Parts], entries: int) -> Lines:
    ceilings = np.max([parts.ceilings for parts in seen], axis=0)
    return np.arange(len(ceilings)), sparse.csr_array((len(ceilings), entries)), ceilings


def _tangent_lines(staffings: Ints, seen: list[Parts]) -> Iterator[Lines]:
    """Only the concave stretch of a curve gives tangents, and one that another staffing contradicts is raised."""
    levels = np.array([np.where(parts.concave, parts.levels, -np.inf) for parts in seen])
    for parts in seen:
        slopes = _main_slopes(parts)
        constants = (levels.T - slopes @ staffings.T).max(axis=1)
        yield np.flatnonzero(parts.concave), slopes[parts.concave], constants[parts.concave]


def _curve_lines(staffing: Ints, parts: Parts) -> Iterator[Lines]:
    """Tangents along the logistic curve that has each term's level and slope, save those that pass under that level."""
    slopes, shares = _main_slopes(parts), np.clip(parts.shares, _EDGE, 1 - _EDGE)
    size, steepness = (parts.ceilings - parts.levels) / (1 - shares), shares * (1 - shares)
    for step in _LOG_ODDS_STEPS:
        there = expit(logit(shares) + step)
        lift = there - shares - step * there * (1 - there)
        kept = ((lift > 0) & (there >= INFLECTION) & (size > 0)) | (step == 0)
        weights = scaled(slopes, there * (1 - there) / steepness)
        yield np.flatnonzero(kept), weights[kept], (parts.levels + size * lift - weights @ staffing)[kept]


def _main_slopes(parts: Parts) -> Sparse:
    return _without_negligible(parts.slopes, row_maxima(parts.slopes, np.abs(parts.slopes.data)))


def _without_negligible(slopes: Sparse, largest: Floats) -> Sparse:
    return with_values(slopes, slopes.data * (np.abs(slopes.data) >= _NEGLIGIBLE * largest[rows_of(slopes)]))
