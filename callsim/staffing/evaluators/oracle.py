"""What the search methods know about service: shares that must reach required levels, and their slopes."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.matrices import Sparse, scaled

INFLECTION = 0.5  # service curves are S-shaped, and concave only above about this level
_NEAR = 0.35  # times the root of the agents, which is the scale on which a service curve bends
_STRAYS, _FAR = 0.15, 2  # plans of equal cost move their spare agents about, so that share may go this far
_FLATTEST = 0.01  # levels nearer than this to 0 or 1 are too noisy to rescale slopes by


@dataclass(frozen=True, eq=False)
class Parts:
    """A whole-day share as a sum over periods. Cutting each term on its own converges far sooner."""

    levels: Floats  # [period]
    slopes: Sparse  # [period, entry given one more agent]
    shares: Floats  # each period's own, from 0 to 1
    ceilings: Floats  # the terms at perfect service
    comparable: bool = True  # with the terms at other staffings

    @property
    def concave(self) -> Bools:
        """False low on a period's S-curve, where the slope understates what more agents would do."""
        return self.shares >= INFLECTION


def day_parts(above: Floats, below: Floats, more_above: Sparse, more_below: Sparse, required: float) -> Parts:
    """For the share sum(above) / sum(below), given what one more agent adds to each term of both."""
    # Measured from the required share, the terms of different staffings are comparable.
    terms = (above - required * below) / below.sum() + required / len(below)
    slopes = (more_above - required * more_below) / below.sum()
    return Parts(terms, slopes, shares_of(above, below), terms + (below - above) / below.sum())


def shares_of(above: Floats, below: Floats) -> Floats:
    """Where there is nothing to miss, nothing is missed."""
    return np.asarray(np.divide(above, below, out=np.ones(len(below)), where=below > 0))


@dataclass(frozen=True, eq=False)
class Tangent:
    """The levels at one staffing, and what one more agent adds to them."""

    staffing: Ints
    levels: Floats  # [constraint], each a share from 0 to 1
    slopes: Sparse  # [constraint, entry given one more agent]
    parts: dict[int, Parts] = field(default_factory=dict)  # by constraint
    cumulative: list[int] = field(default_factory=list)  # constraints that small moves in many periods add up to break

    def seen_in(self, tangents: list["Tangent"]) -> bool:
        return any((other.staffing == self.staffing).all() for other in tangents)

    @property
    def trusted(self) -> Bools:
        """The constraints for which a single cut is safe. A sum of S-curves need not even be pseudoconcave."""
        safe = np.ones(len(self.levels), dtype=bool)
        safe[list(self.parts)] = [parts.concave.all() for parts in self.parts.values()]
        return safe


class Oracle(Protocol):
    """A deterministic function of the staffing."""

    @property
    def served_by(self) -> Sparse:
        """[constraint, entry]: 1 for the agents who take the calls that the constraint is about."""

    @property
    def tangents(self) -> list[Tangent]:
        """All that were taken so far."""

    @property
    def earlier(self) -> list[Tangent]:
        """Those of another sample, whose slopes may stand in for its own."""

    def levels(self, staffing: Ints) -> Floats: ...

    def tangent(self, staffing: Ints) -> Tangent: ...


def rough_tangent(oracle: Oracle, staffing: Ints) -> Tangent:
    """With the slopes of an earlier one, if that is so near that they hardly differ on the scale of log-odds."""
    levels = oracle.levels(staffing)
    for earlier in reversed([*oracle.earlier, *oracle.tangents]):
        now, then = np.clip([levels, earlier.levels], _FLATTEST, 1 - _FLATTEST)
        moved = np.abs(staffing - earlier.staffing) / np.sqrt(np.maximum(staffing, 1e-9))
        if not (earlier.parts or earlier.cumulative) and np.mean(moved > _NEAR) <= _STRAYS and moved.max() <= _FAR:
            return Tangent(staffing, levels, scaled(earlier.slopes, now * (1 - now) / (then * (1 - then))))
    return oracle.tangent(staffing)
