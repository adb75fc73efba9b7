"""What the search needs from a model of a centre. Single queues, the exact chain and multi-skill centres fit it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from callsim.model.checks import Bools, Floats, Ints
from callsim.staffing.oracle import Oracle, Reading


@dataclass(frozen=True, eq=False)
class Evidence:
    """What so many days say about each constraint at one staffing."""

    staffing: Ints
    days: int
    levels: Floats
    stderrs: Floats
    freedom: Floats  # of each standard error
    observations: Floats  # independent chances that the constraint had to fail: days, or calls if fewer
    run: Any  # the model's own result


class Simulator(Protocol):
    """Constraints are shares that must be at least `required`. A staffing is a flat array of agents."""

    @property
    def required(self) -> Floats: ...

    @property
    def served_by(self) -> Bools:
        """[constraint, staffing entry]: whose agents take the calls that the constraint is about."""

    @property
    def effort(self) -> float:
        """The cost of one day, in calls of the single-queue kernel."""

    def describe(self, chosen: Bools) -> str:
        """Those constraints in words, such as "the service level in period 3 (08:30)"."""

    def first_guess(self) -> Ints: ...

    def ample(self) -> tuple[Ints, list[str]]:
        """So many agents that more change nothing, and what else could hold service back, such as "9 lines"."""

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        """Agents that any plan needs, for Kelley's and the analytic-centre method. Zeros will do."""

    def search(self, staffing: Ints, days: int) -> Evidence:
        """On the search's days, which are the same for every staffing."""

    def slopes(self, evidence: Evidence, days: int) -> Reading:
        """Add the effect of one more agent in each entry, from so many of the search's days."""

    def fresh(self, staffing: Ints, attempt: int, days: int, stages: int) -> Iterator[Evidence]:
        """The evidence after each of equal stages, on days that neither the search nor another attempt sees."""


class SampledOracle:
    """The sample-average problem (Atlason 2004, section 2.3). Slopes need less precision, so they use fewer days."""

    def __init__(self, simulator: Simulator, days: int, slope_days: int) -> None:
        self.simulator, self.days, self.slope_days = simulator, days, slope_days
        self.served_by = simulator.served_by
        self._evidence: dict[bytes, Evidence] = {}
        self._sketches: dict[bytes, Evidence] = {}
        self._readings: dict[bytes, Reading] = {}

    @property
    def readings(self) -> list[Reading]:
        return list(self._readings.values())

    def known(self, staffing: Ints) -> Evidence | None:
        return self._evidence.get(staffing.tobytes()) or self._sketches.get(staffing.tobytes())

    def sketch(self, staffing: Ints) -> None:
        """Make a staffing `known` that is only to be reported, on as few days as slopes take."""
        self._sketches[staffing.tobytes()] = self.known(staffing) or self.simulator.search(staffing, self.slope_days)

    def evidence(self, staffing: Ints) -> Evidence:
        evidence = self._evidence.get(staffing.tobytes()) or self.simulator.search(staffing, self.days)
        self._evidence[staffing.tobytes()] = evidence
        return evidence

    def levels(self, staffing: Ints) -> Floats:
        return self.evidence(staffing).levels

    def read(self, staffing: Ints) -> Reading:
        if staffing.tobytes() not in self._readings:
            self._readings[staffing.tobytes()] = self.simulator.slopes(self.evidence(staffing), self.slope_days)
        return self._readings[staffing.tobytes()]
