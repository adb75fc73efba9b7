"""One request for days of a single queue."""

from collections.abc import Callable
from dataclasses import dataclass, field

from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.decomposition import Reduction
from callsim.simulation.engine import Engine
from callsim.simulation.moments import Summary
from callsim.simulation.run import Run, build_run
from callsim.simulation.spread import Workers


@dataclass(eq=False, slots=True)
class Job:
    """What to simulate. With two staffings, the tallies of the second follow those of the first."""

    engine: Engine
    staffings: tuple[Ints, ...]
    within: float
    abandons: Abandons
    workers: Workers
    columns: Columns
    block: int = 0  # jobs in different blocks share no day
    pulse: Callable[[], None] = field(default=lambda: None)  # called often, and may raise to stop

    @property
    def batch_size(self) -> int:
        return min(map(self.engine.batch_size, self.staffings)) // len(self.staffings) or 1

    def on_duty(self, staffing: Ints) -> Floats:
        return self.columns.of(staffing * self.engine.center.arrivals.period)

    def run(self, summary: Summary, reduction: Reduction | None = None) -> Run:
        center, staffing, seed = self.engine.center, self.staffings[0], self.engine.seed
        return build_run(summary, self.columns, center, staffing, self.within, self.abandons, seed, reduction)
