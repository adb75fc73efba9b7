"""The public ways to simulate."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.coupled import Change
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import MAX_DAYS, Floats, Ints
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.differences import coupled_differences, plain_differences
from callsim.simulation.engine import Engine
from callsim.simulation.estimate import Estimate, from_sums
from callsim.simulation.moments import Moments
from callsim.simulation.run import Run, build_run, with_total
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import batches, count_workers, spread

_DIFFERENCES = {"coupled": coupled_differences, "difference": plain_differences}


class Sample:
    """A fixed set of days. Every staffing meets the same callers, so results are a deterministic function of it.

    No day is stored: each is drawn again from `seed` when it is needed.
    """

    def __init__(self, center: Center, days: int = 1000, *, rng: Rng = None, workers: int | None = None) -> None:
        self.center = checks.instance("center", center, Center, "Center(arrivals, service)")
        self.days = checks.whole("days", days, least=1, most=MAX_DAYS)
        self.seed = root_seed(rng)
        self._workers = count_workers(workers)
        self._engine = Engine(center, self.seed)

    def simulate(self, staffing: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Run:
        """What `staffing`, the agents on the phones in each period, delivers on these days."""
        agents, within, abandons = self._checked(staffing, within, abandons)
        moments = gather(self._engine, agents, within, range(self.days), self._workers)
        return build_run(moments.summary(), agents, self.center.arrivals.period, within, abandons, self.seed)

    def gradient(
        self,
        staffing: ArrayLike,
        *,
        within: float = 20,
        abandons: Abandons = "miss",
        method: Literal["coupled", "difference"] = "coupled",
    ) -> Estimate[Floats]:
        """Entry [i, j] is the calls a day of period i that one more agent in period j brings on time."""
        agents, within, abandons = self._checked(staffing, within, abandons)
        name = checks.choice("method", method, _DIFFERENCES)
        sums = gather_differences(self._engine, name, agents, within, abandons, range(self.days), self._workers)
        return from_sums(sums[Change.ON_TIME], sums[Change.ON_TIME_SQUARED], self.days)

    def _checked(self, staffing: ArrayLike, within: float, abandons: Abandons) -> tuple[Ints, float, Abandons]:
        return self.center.check_staffing(staffing), checks.number("within", within), check_abandons(abandons)

    def __repr__(self) -> str:
        return f"Sample({self.center.periods} periods, days={self.days}, rng={self.seed})"


def simulate(
    center: Center,
    staffing: ArrayLike,
    *,
    within: float = 20,
    abandons: Abandons = "miss",
    days: int = 1000,
    rng: Rng = None,
    workers: int | None = None,
) -> Run:
    """What `staffing`, the agents on the phones in each period, delivers over `days` independent days.

    A call is on time if it is answered within `within` seconds. `workers` threads, by default one for each
    core, share the days; their number never changes the result.
    """
    return Sample(center, days, rng=rng, workers=workers).simulate(staffing, within=within, abandons=abandons)


def gather(
    engine: Engine,
    staffing: Ints,
    within: float,
    days: range,
    workers: int,
    pulse: Callable[[], None] = lambda: None,
) -> Moments:
    """`pulse` is called after each batch, and may raise to stop."""

    def work(batch: range) -> Moments:
        return Moments.of(with_total(engine.tallies(staffing, within, batch)))

    results = spread(work, batches(days, engine.batch_size(staffing)), workers)
    moments = next(results)
    for result in results:
        moments += result
        pulse()
    return moments


def gather_differences(
    engine: Engine,
    method: str,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    days: range,
    workers: int,
    pulse: Callable[[], None] = lambda: None,
) -> Floats:
    work = partial(_DIFFERENCES[method], engine, staffing, within, abandons)
    size = engine.batch_size(staffing) // (1 if method == "coupled" else 1 + len(staffing) // 64)
    sums = np.zeros((len(Change), len(staffing), len(staffing)))
    for result in spread(work, batches(days, max(size, 1)), workers):
        sums += result
        pulse()
    return sums
