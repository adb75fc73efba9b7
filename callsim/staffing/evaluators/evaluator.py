"""What the search needs from a model of a centre. Simulation, the exact chain and a user's function all fit it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.simulation.estimate import reach
from callsim.simulation.moments import Linear, Summary
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.oracle import Oracle, Tangent
from callsim.staffing.matrices import Sparse
from callsim.staffing.programs.cuts import Region

_WHOLE_DAYS = 1.5  # times the cap on skewness; with less, bounds on days that pass or fail whole are too close


@dataclass(frozen=True, eq=False)
class Evidence:
    """What so many days say about each constraint at one staffing."""

    staffing: Ints
    days: int
    levels: Floats
    stderrs: Floats
    freedom: Floats | float  # of each standard error
    observations: Floats  # independent chances that the constraint had to fail: one over what a bad day would cost it
    summary: Summary | None = None
    run: Callable[[], Any] = lambda: None  # builds the model's own result, which few staffings need
    at_hand: bool = True  # false if that takes as long as the evidence did

    def reach(self, tail: float, more: float = 1) -> Floats:
        """How far under each level lies a bound that is wrong with the chance `tail`, given `more` times the days."""
        stderrs, unseen = self.stderrs / math.sqrt(more), 1 / (self.observations * more)
        return share_reach(stderrs, self.freedom * more, tail, 1 - self.levels, unseen)


def share_reach(stderr: Floats, freedom: Floats | float, tail: Floats | float, room: Floats, worst: Floats) -> Floats:
    """As `reach`, where no day does more than `worst`. That caps the skewness at `worst` / `stderr`."""
    return reach(stderr, freedom, tail, np.maximum(room, 2 * stderr**2 / (_WHOLE_DAYS * worst + 1e-100)), worst)


def day_moves(summary: Summary, share: Linear, calls: Floats, peaks: Floats) -> Floats:
    """How far one unseen day could lower a share of so many `calls` a day, and how far it could raise it.

    The day may have `peaks` times the calls, and at least one, and miss all of them or none. Where days share a
    busyness, the busiest have been tried, and may do still more.
    """
    level = np.clip(np.nan_to_num(share.value, nan=1), 0, 1)
    whole_day = np.array([level, 1 - level]) * np.maximum(peaks, 1 / np.maximum(calls, 1e-9)) / max(summary.days, 1)
    return np.asarray(np.maximum(whole_day, summary.unseen_moves(share.weights)) + 1e-100)


class Evaluator(Protocol):
    """Constraints are shares that must be at least `required`. A staffing is a flat array of agents."""

    @property
    def required(self) -> Floats: ...

    @property
    def margins(self) -> Floats:
        """The part of `required` that allows for a history being only a sample of days."""

    def allow_for_history(self, staffing: Ints, days: int) -> None:
        """Set the margins, if there is a history, by what so many days show at that staffing."""

    @property
    def served_by(self) -> Sparse:
        """[constraint, entry]: 1 for the agents who take the calls that the constraint is about."""

    @property
    def effort(self) -> float:
        """The cost of one day, in calls of the single-queue kernel."""

    @property
    def calendar_days(self) -> int:
        """In one of its simulated days, which may be a week or a month."""

    def describe(self, chosen: Bools) -> str:
        """Those constraints in words, such as "the service level in period 3 (08:30)"."""

    def first_guess(self) -> Region:
        """The staffings that seem to be enough."""

    def ample(self) -> tuple[Ints, list[str]]:
        """So many agents that more change nothing, and what else could hold service back, such as "9 lines"."""

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        """Agents that any plan needs, for Kelley's and the analytic-centre method. Zeros will do."""

    def search(self, staffing: Ints, days: int) -> Evidence:
        """On the search's days, which are the same for every staffing."""

    def slopes(self, evidence: Evidence, days: int) -> Tangent:
        """Add the effect of one more agent in each entry, from so many of the search's days."""

    def name_shifts(self, choices: ShiftChoices, counts: Ints) -> None:
        """Tell it who works that staffing, which matters on fresh days if people may be absent."""

    def fresh(self, staffing: Ints, attempt: int, looks: Sequence[int]) -> Iterator[Evidence]:
        """The evidence after each of the `looks`, in days that neither the search nor another attempt sees."""


class SampledOracle:
    """The sample-average problem (Atlason 2004, section 2.3). Slopes need less precision, so they use fewer days."""

    def __init__(self, evaluator: Evaluator, days: int, slope_days: int, earlier: Sequence[Tangent] = ()) -> None:
        self.earlier = list(earlier)
        self.evaluator, self.days, self.slope_days = evaluator, days, slope_days
        self.served_by = evaluator.served_by
        self._evidence: dict[bytes, Evidence] = {}
        self._sketches: dict[bytes, Evidence] = {}
        self._tangents: dict[bytes, Tangent] = {}

    @property
    def tangents(self) -> list[Tangent]:
        return list(self._tangents.values())

    def known(self, staffing: Ints) -> Evidence | None:
        return self._evidence.get(staffing.tobytes()) or self._sketches.get(staffing.tobytes())

    def sketch(self, staffing: Ints) -> None:
        """Make a staffing `known` that is only to be reported, on as few days as slopes take."""
        self._sketches[staffing.tobytes()] = self.known(staffing) or self.evaluator.search(staffing, self.slope_days)

    def evidence(self, staffing: Ints) -> Evidence:
        evidence = self._evidence.get(staffing.tobytes()) or self.evaluator.search(staffing, self.days)
        self._evidence[staffing.tobytes()] = evidence
        return evidence

    def levels(self, staffing: Ints) -> Floats:
        return self.evidence(staffing).levels

    def tangent(self, staffing: Ints) -> Tangent:
        if staffing.tobytes() not in self._tangents:
            self._tangents[staffing.tobytes()] = self.evaluator.slopes(self.evidence(staffing), self.slope_days)
        return self._tangents[staffing.tobytes()]
