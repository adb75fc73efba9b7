"""What a simulation found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic

from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.target import Abandons
from callsim.simulation.display import Displayable
from callsim.simulation.estimate import Estimate, Value
from callsim.simulation.variance.decomposition import Reduction


@dataclass(frozen=True, eq=False)
class Outcomes(Generic[Value]):
    """Calls a day by period of arrival, and ratios of such means. Offered calls are answered, abandoned or blocked."""

    offered: Estimate[Value]
    on_time: Estimate[Value]
    answered: Estimate[Value]
    abandoned: Estimate[Value]  # with those who balk, and those left when no agent remains
    blocked: Estimate[Value]
    service_level: Estimate[Value]
    abandonment: Estimate[Value]  # abandoned / offered
    wait: Estimate[Value]  # mean seconds of the answered calls


@dataclass(frozen=True, eq=False)
class Measures(Outcomes[Value]):
    occupancy: Estimate[Value]  # busy time / time on duty, which includes finishing a call after the shift


@dataclass(frozen=True, eq=False, repr=False)
class Run(Measures[Floats], Displayable):
    """The measures of each period, and in `total` those of the whole day. `rng=seed` repeats the run."""

    total: Measures[float]
    center: Center
    staffing: Ints
    within: float
    abandons: Abandons
    days: int
    seed: int
    reduction: Reduction | None = None  # what stratified sampling gained, if it was used
    windows: Measures[Floats] | None = None  # in a plan whose target has a window
    left_over: Estimate[float] | None = None  # of work with a deadline: the items that wait at the last closing
    broken_rules: Sequence[Any] | None = None  # by a roster that a project simulated and checked

    def __repr__(self) -> str:
        total, basis = self.total, f"{self.days:,} days, seed {self.seed}" if self.days else "exact"
        return (
            f"Run({len(self.staffing)} periods, {basis}: "
            f"{total.offered.mean:,.1f} calls a day, service level {total.service_level.mean:.4f} "
            f"[{total.service_level.low:.4f}, {total.service_level.high:.4f}], "
            f"wait {total.wait.mean:.1f} s, occupancy {total.occupancy.mean:.3f})"
        )


@dataclass(frozen=True, eq=False)
class CallMeasures(Outcomes[Value]):
    """Each redial is offered as a call of its own. A call is also blocked if it finds no room in the queue."""

    redials: Estimate[Value]
    blocking: Estimate[Value]  # blocked / offered
    response_time: Estimate[Value]  # mean seconds from arrival to the end of service


@dataclass(frozen=True, eq=False)
class AgentMeasures(Generic[Value]):
    served: Estimate[Value]  # calls finished a day, by period of arrival
    background: Estimate[Value]  # jobs finished a day, before closing
    occupancy: Estimate[Value]  # time on calls and background work / time on duty


@dataclass(frozen=True, eq=False)
class CenterMeasures(CallMeasures[Value], AgentMeasures[Value]):
    """Those of all types and all groups together."""


@dataclass(frozen=True, eq=False)
class TypeRun(CallMeasures[Floats]):
    total: CallMeasures[float]
    within: float
    windows: CallMeasures[Floats] | None = None  # in a plan whose target has a window
    left_over: Estimate[float] | None = None  # as in `Run`


@dataclass(frozen=True, eq=False)
class GroupRun(AgentMeasures[Floats]):
    total: AgentMeasures[float]
    staffing: Ints


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillRun(CenterMeasures[Floats], Displayable):
    """The whole centre's measures by period, and in `total` for the day. `types` and `groups` hold their own by name.

    `flows` are the calls a day [type, group] that each group finishes. `rng=seed` repeats the run.
    """

    total: CenterMeasures[float]
    types: dict[str, TypeRun]
    groups: dict[str, GroupRun]
    flows: Estimate[Floats]
    center: MultiSkillCenter
    staffing: Ints  # [group, period]
    abandons: Abandons
    days: int
    seed: int
    reduction: Reduction | None = None  # what stratified sampling gained, if it was used
    broken_rules: Sequence[Any] | None = None  # as in `Run`

    def __repr__(self) -> str:
        levels = ", ".join(f"{name} {queue.total.service_level.mean:.4f}" for name, queue in self.types.items())
        return (
            f"MultiSkillRun({self.staffing.shape[1]} periods, {self.days:,} days, seed {self.seed}: "
            f"{self.total.offered.mean:,.1f} calls a day, service level {self.total.service_level.mean:.4f} "
            f"({levels}), occupancy {self.total.occupancy.mean:.3f})"
        )
