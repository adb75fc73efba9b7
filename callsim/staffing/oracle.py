"""What the optimisers know about service: shares that must reach required levels, and their slopes."""

from dataclasses import dataclass, field
from typing import Protocol

from callsim.model.checks import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Parts:
    """A whole-day share as a sum over periods. Cutting each term on its own converges far sooner."""

    levels: Floats  # [period]
    slopes: Floats  # [period, period given one more agent]
    concave: Bools  # false low on a period's S-curve, where the slope understates what more agents would do
    ceilings: Floats  # the terms at perfect service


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
