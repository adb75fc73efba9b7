"""What the optimisers know about service: shares that must reach required levels, and their slopes."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from callsim.model.checks import Bools, Floats, Ints

INFLECTION = 0.5  # service curves are S-shaped, and concave only above about this level
_NEAR = 0.35  # times the root of the agents, which is the scale on which a service curve bends


@dataclass(frozen=True, eq=False)
class Parts:
    """A whole-day share as a sum over periods. Cutting each term on its own converges far sooner."""

    levels: Floats  # [period]
    slopes: Floats  # [period, period given one more agent]
    concave: Bools  # false low on a period's S-curve, where the slope understates what more agents would do
    ceilings: Floats  # the terms at perfect service


def day_parts(above: Floats, below: Floats, more_above: Floats, more_below: Floats, required: float) -> Parts:
    """For the share sum(above) / sum(below), given what one more agent adds to each term of both."""
    # Measured from the required share, the terms of different staffings are comparable.
    terms = (above - required * below) / below.sum() + required / len(below)
    slopes = (more_above - required * more_below) / below.sum()
    return Parts(terms, slopes, above >= INFLECTION * below, terms + (below - above) / below.sum())


@dataclass(frozen=True, eq=False)
class Reading:
    staffing: Ints
    levels: Floats  # [constraint], each a share from 0 to 1
    slopes: Floats  # [constraint, period given one more agent]
    parts: dict[int, Parts] = field(default_factory=dict)  # by constraint

    def seen_in(self, readings: list["Reading"]) -> bool:
        return any((other.staffing == self.staffing).all() for other in readings)

    def trusted(self, index: int) -> bool:
        """Whether a single cut for that constraint is safe. A sum of S-curves need not even be pseudoconcave."""
        return index not in self.parts or bool(self.parts[index].concave.all())


class Oracle(Protocol):
    """A deterministic function of the staffing."""

    @property
    def served_by(self) -> Bools:
        """[constraint, period]: whose agents take the calls that the constraint is about."""

    @property
    def readings(self) -> list[Reading]:
        """All that were taken so far."""

    def levels(self, staffing: Ints) -> Floats: ...

    def read(self, staffing: Ints) -> Reading: ...


def read_roughly(oracle: Oracle, staffing: Ints) -> Reading:
    """With the slopes of an earlier reading, if one is so near that they hardly differ on the scale of log-odds."""
    levels = oracle.levels(staffing)
    for earlier in reversed(oracle.readings):
        now, then = np.clip([levels, earlier.levels], 0.01, 0.99)
        moved = np.abs(staffing - earlier.staffing)
        if not earlier.parts and (moved <= _NEAR * np.sqrt(staffing)).all():
            return Reading(staffing, levels, earlier.slopes * (now * (1 - now) / (then * (1 - then)))[:, None])
    return oracle.read(staffing)
