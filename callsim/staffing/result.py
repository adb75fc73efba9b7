"""What planning returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.daily import Daily
from callsim.simulation.display import Displayable
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import MultiSkillRun, Run
from callsim.staffing.curve import Curve
from callsim.staffing.limits import TargetNeeds
from callsim.staffing.methods.concavity import Concavity
from callsim.staffing.monitor import Progress, Reason

Aim = TypeVar("Aim")
Levels = TypeVar("Levels")
Rival = TypeVar("Rival")


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Agents on each shift, and what they deliver in simulation."""

    shifts: Shifts
    shift_counts: Ints
    cost: float
    staffing: Ints  # on the phones in each period, after shrinkage
    run: Run

    @property
    def scheduled(self) -> Ints:
        """Agents on a shift in each period, before shrinkage."""
        return np.asarray(self.shifts.sparse_cover @ self.shift_counts)

    def __repr__(self) -> str:
        return f"Schedule(cost={self.cost:,.10g}, service level {self.run.total.service_level.mean:.3f})"


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillSchedule:
    """Each group's agents on each of its shifts, and what they deliver in simulation."""

    shifts: dict[str, Shifts]  # with the group's cost in their costs
    shift_counts: dict[str, Ints]
    cost: float
    staffing: Ints  # [group, period]: on the phones, after shrinkage
    run: MultiSkillRun

    @property
    def costs(self) -> dict[str, float]:
        return {name: float(self.shifts[name].costs @ counts) for name, counts in self.shift_counts.items()}

    @property
    def scheduled(self) -> Ints:
        """Agents on a shift [group, period], before shrinkage."""
        return np.array([self.shifts[name].sparse_cover @ counts for name, counts in self.shift_counts.items()])

    def __repr__(self) -> str:
        return f"MultiSkillSchedule(cost={self.cost:,.10g}, service level {self.run.total.service_level.mean:.3f})"


AnySchedule: TypeAlias = Schedule | MultiSkillSchedule


class Question(NamedTuple):
    """What a plan was asked, so that a saved one can be made again."""

    center: AnyCenter  # before the plan cut its periods or chose its reserves
    settings: Mapping[str, Any]  # as a `Project` takes them

    @classmethod
    def of(cls, center: AnyCenter, settings: Mapping[str, Any]) -> "Question":
        """A function can be neither saved nor pickled, so only the fact that there was one is kept."""
        given = {name: value for name, value in settings.items() if value is not None}
        return cls(center, {name: object() if _is_function(value) else value for name, value in given.items()})


def _is_function(value: object) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(_is_function, value.values() if isinstance(value, Mapping) else value))
    return callable(value) and not is_dataclass(value)


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Displayable, Generic[Aim, Levels, Rival]):
    """What a plan holds beside its schedule."""

    target: Aim
    shrinkage: float | Floats  # by period, if it varies
    verified: bool
    service_level: Levels
    lower_bound: float  # on the cost of any plan that meets the target, if `bound_assumption` holds
    bound_assumption: str
    erlang_c: Rival  # Erlang C's agents for each period and type by itself, covered with the same shifts
    stopped_by: Reason | None
    message: str
    method: str
    seed: int
    concavity: Concavity  # where the staffings that were tried contradict `bound_assumption`
    history: tuple[Progress, ...]  # every staffing that the search tried, flat: one group's periods after another's
    daily: Daily | None = None  # how single days fare
    bound_refuted: bool = False  # the plan costs less than the bound that was found, so `lower_bound` is 0
    people: int = 0  # on the day with most
    limits: tuple[str, ...] = ()  # that it keeps to, in words
    target_needs: TargetNeeds | None = None  # if the people or the budget fall short of that
    curve: Curve | None = None
    roster: Any = None  # a `rostering.Roster`, if the plan was given people
    question: Question | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the versioned JSON that `callsim.files.load_plan` reads."""
        import_module("callsim.files").save_plan(self, path)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Findings[Target, Estimate[Floats], Schedule], Schedule):
    """The cheapest schedule found, and the evidence for it.

    If it is `verified`, then with 95% confidence it meets every part of the target in the long run, and the
    lower ends of `service_level` hold for all periods at once. `message` says in words how the plan stands.
    """

    def __repr__(self) -> str:
        return _plan_repr(self)


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillPlan(Findings[MultiSkillTarget, dict[str, Estimate[Floats]], MultiSkillSchedule], MultiSkillSchedule):
    """The cheapest schedule found, and the evidence for it, as in `Plan`. `service_level` goes by type."""

    def __repr__(self) -> str:
        return _plan_repr(self)


AnyPlan: TypeAlias = Plan | MultiSkillPlan


def _plan_repr(plan: AnyPlan) -> str:
    peak = np.atleast_2d(plan.staffing).sum(axis=0).max()
    return (
        f"{type(plan).__name__}(cost={plan.cost:,.10g}, verified={plan.verified}, "
        f"lower_bound={plan.lower_bound:,.10g}, erlang_c_cost={plan.erlang_c.cost:,.10g}, "
        f"peak_agents={peak}, seed={plan.seed})"
    )
