"""Linear constraints on the staffing, made from readings of the oracle."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import logit

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.oracle import INFLECTION, Parts, Reading

DEPTH = 1e-3  # agents by which a cut excludes a failing staffing at least; well above the solver's tolerance
_NEGLIGIBLE = 0.003  # of a cut's largest coefficient


@dataclass(frozen=True, eq=False)
class Cut:
    """weights @ staffing >= least."""

    weights: Floats
    least: float


@dataclass(frozen=True, eq=False)
class SumCut:
    """The terms of a whole-day share add up to `least`, and each lies under its tangents at these staffings."""

    tangents: list[tuple[Ints, Parts]]
    least: float


@dataclass(eq=False)
class Region:
    """The staffings that have not been ruled out."""

    floor: Ints
    cuts: list[Cut] = field(default_factory=list)
    sums: list[SumCut] = field(default_factory=list)


def gain_cut(staffing: Ints, slopes: Floats, gain: float) -> Cut | None:
    """Ask for `gain` more than `staffing` gives, in units of one agent. None if no agent helps."""
    largest = slopes.max()
    if not largest > 1e-9:
        return None
    weights = np.where(np.abs(slopes) < _NEGLIGIBLE * largest, 0, slopes / largest)
    agents = gain / largest
    if gain > 0:  # a slope near 0 says little about how far there is to go
        agents = np.clip(agents, DEPTH, 3 + staffing[np.argmax(slopes)] / 2)
    return Cut(weights, float(weights @ staffing + agents))


def flat_cut(staffing: Ints, periods: Bools, agents: int = 1) -> Cut:
    """Where no single agent helps, ask for more in those periods together."""
    return Cut(periods.astype(float), float(periods @ staffing + agents))


def widened(periods: Bools, reach: int) -> Bools:
    """Those periods and `reach` more on each side."""
    return np.convolve(periods, np.ones(2 * reach + 1))[reach:-reach] > 0


def log_odds_cut(reading: Reading, index: int, required: float) -> Cut | None:
    """The tangent on the scale log(level / (1 - level)), on which an S-shaped curve is nearly straight."""
    edge = min(1e-3, required / 10, (1 - required) / 10 + 1e-9)
    level, slopes = reading.levels[index], reading.slopes[index]
    here = logit(np.clip(level, edge, 1 - edge))
    # Slopes come from fewer days than levels, so noise could carry their sum past 0 or 1.
    nearby = np.clip(level + slopes, max(level / 4, edge), 1 - max((1 - level) / 20, edge))
    return gain_cut(reading.staffing, logit(nearby) - here, logit(min(required, 1 - 1e-9)) - here)


def tangent_cut(reading: Reading, index: int, required: float) -> Cut | None:
    """Atlason's (2004) cut 3.3, which keeps every staffing that meets the constraint if its level is concave.

    Low on the S-curve it is not, but its log-odds are, so there the cut is made on that scale.
    """
    level = reading.levels[index]
    if level < min(INFLECTION, required) - 0.1:
        return log_odds_cut(reading, index, min(INFLECTION, required))
    return gain_cut(reading.staffing, reading.slopes[index], required - level)


def sum_cuts(readings: list[Reading], required: Floats) -> list[SumCut]:
    return [
        SumCut([(reading.staffing, reading.parts[index]) for reading in readings], required[index])
        for index in (readings[-1].parts if readings else ())
    ]


def tangent_rows(cut: SumCut) -> list[tuple[int, Floats, float]]:
    """(term, weights, constant) for each bound: term <= weights @ staffing + constant.

    Only the concave stretch of a curve gives tangents, and one that another reading contradicts is raised.
    """
    staffings = np.array([staffing for staffing, _ in cut.tangents])
    seen = np.array([np.where(parts.concave, parts.levels, -np.inf) for _, parts in cut.tangents])
    ceilings = np.max([parts.ceilings for _, parts in cut.tangents], axis=0)
    rows = [(term, np.zeros(staffings.shape[1]), float(ceiling)) for term, ceiling in enumerate(ceilings)]
    for _, parts in cut.tangents:
        largest = np.abs(parts.slopes).max(axis=1, keepdims=True)
        slopes = np.where(np.abs(parts.slopes) < _NEGLIGIBLE * largest, 0, parts.slopes)
        constants = (seen - staffings @ slopes.T).max(axis=0)
        rows += [(term, slopes[term], float(constants[term])) for term in np.flatnonzero(parts.concave).tolist()]
    return rows
