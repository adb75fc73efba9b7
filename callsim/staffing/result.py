"""What planning returns."""

import os
from dataclasses import dataclass
from importlib import import_module

from callsim.model.checks import Floats, Ints
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.display import Displayable
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Run
from callsim.staffing.concavity import Concavity
from callsim.staffing.monitor import Progress, Reason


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
        return self.shifts.cover @ self.shift_counts

    def __repr__(self) -> str:
        return f"Schedule(cost={self.cost:,.10g}, service level {self.run.total.service_level.mean:.3f})"


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Schedule, Displayable):
    """The cheapest schedule found, and the evidence for it.

    If it is `verified`, then with 95% confidence it meets every part of the target in the long run, and the
    lower ends of `service_level` hold for all periods at once. `message` says in words how the plan stands.
    """

    target: Target
    shrinkage: float
    verified: bool
    service_level: Estimate[Floats]
    lower_bound: float  # on the cost of any plan that meets the target, if `bound_assumption` holds
    bound_assumption: str
    erlang_c: Schedule  # Erlang C's agents for each period, covered with the same shifts
    stopped_by: Reason | None
    message: str
    method: str
    seed: int
    concavity: Concavity  # where the staffings that were tried contradict `bound_assumption`
    history: tuple[Progress, ...]  # every staffing that the search tried

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the versioned JSON that `callsim.files.load_plan` reads."""
        import_module("callsim.files").save_plan(self, path)

    def __repr__(self) -> str:
        return (
            f"Plan(cost={self.cost:,.10g}, verified={self.verified}, lower_bound={self.lower_bound:,.10g}, "
            f"erlang_c_cost={self.erlang_c.cost:,.10g}, peak_agents={self.staffing.max()}, seed={self.seed})"
        )
