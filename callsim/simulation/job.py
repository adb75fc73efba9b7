"""One request for simulated days."""

from collections.abc import Callable
from dataclasses import dataclass, field

from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.daily import DailyTargets
from callsim.simulation.engines.engine import Engine
from callsim.simulation.parallel import Workers
from callsim.simulation.variance.strata import Stratum
from callsim.simulation.variance.stratified import Stratified


@dataclass(frozen=True, eq=False)
class Job:
    """What to simulate. With two staffings, the tallies of the second follow those of the first."""

    engine: Engine
    staffings: tuple[Ints, ...]  # flat
    within: Floats  # by type
    abandons: Abandons
    workers: Workers
    columns: Columns
    daily: DailyTargets | None = None  # which add columns
    block: int = 0  # jobs in different blocks share no day
    check_stop: Callable[[], None] = field(default=lambda: None)  # called often, and may raise to stop

    @property
    def batch_size(self) -> int:
        return min(map(self.engine.batch_size, self.staffings)) // len(self.staffings) or 1

    def on_duty(self, staffing: Ints) -> Floats:
        """The scheduled agent time in each column."""
        return self.columns.agents(staffing) * self.engine.general.arrivals.period

    def strata(self, settings: Stratified, days: int) -> list[Stratum]:
        return settings.strata_for(self.engine.volumes.stratified, days, self.columns.rows)
