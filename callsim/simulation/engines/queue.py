"""A centre with one queue, made ready for the kernels that need no event list."""

import math
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from callsim._core.loops.paths import PATHS
from callsim._core.queue.coupled import coupled_sums
from callsim._core.queue.days import tally_days
from callsim._core.queue.stored_day import draw_day
from callsim._core.random.demand import Demand
from callsim._core.tally import QUEUE_TALLIES, Tally
from callsim.model.center import Center
from callsim.model.checks import MAX_CALLS, Floats, InputError, Ints
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.engines.demands import demand_of
from callsim.simulation.engines.engine import Engine

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_BATCH_CALLS = 600_000
_CACHED_PERIODS = 2000  # a batch with fewer is doubled, as its tallies will still fit the cache
_PERIOD_CALLS = 32  # a period costs about as much as this many calls
_REACH = 48  # periods; an overloaded queue is felt for hours, and following it costs nothing where it is not
_FADED = 0.99  # where callers hang up, an agent is felt only until this share of the calls and waits have ended


class QueueEngine(Engine):
    center: Center
    tally_count = QUEUE_TALLIES

    def __init__(self, center: Center, seed: int, path: str = PATHS[0]) -> None:
        super().__init__(center, seed, 5 * MAX_CALLS)
        source = self.timeline.source
        self.demand = demand_of(center, tick_of(center), path, source.tolist(), self.key)
        self._effort = float(self.timeline.expected(center.arrivals.mean_calls[None]).sum()) + _PERIOD_CALLS * len(
            source
        )

    def columns(self, spans: tuple[int, ...] | None = None) -> Columns:
        return Columns(self.center.periods, spans or (1,))

    def effort(self, staffing: Ints) -> float:
        return self._effort

    def batch_size(self, staffing: Ints) -> int:
        effort = self._effort + staffing.shape[-1] * int(staffing.max()) / 16 + (self.center.lines or 0) / 4
        days = _BATCH_CALLS / effort
        return max(int(days * (2 if days * staffing.shape[-1] < _CACHED_PERIODS else 1)), 1)

    def run(
        self,
        kernel: Callable[Concatenate[Demand, bool, Arguments], Result],
        *args: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Result:
        """With narrow times if they will do. They are quicker than wide ones, and give the same result."""
        try:
            return kernel(self.demand, True, *args, **named)
        except OverflowError:
            return kernel(self.demand, False, *args, **named)

    def days_of(self, days: range, expected: Floats | None = None) -> tuple[dict[str, int], int, Floats]:
        """The arguments by which a kernel is told its days."""
        expected = self.volumes.expected(days) if expected is None else expected
        return self.key, days.start, self.timeline.expected(expected)[:, :, 0]

    def tallies(
        self, staffing: Ints, within: float, days: range, expected: Floats | None = None, means: Floats | None = None
    ) -> Floats:
        """An array [day, period, Tally], which goes on with the control sums if `means` is given."""
        agents, means = self.timeline.staffing(staffing), None if means is None else means[self.timeline.source]
        present = self.present(staffing, days)
        by_day = None if present is None else self.timeline.staffing(present)
        tallies = self.timeline.tallies(
            self.run(tally_days, agents, within, *self.days_of(days, expected), means, by_day)
        )
        if present is not None:  # the time on duty is that scheduled plus this tally
            tallies[:, :, Tally.OVERTIME] -= self.absent_time(staffing, present)[:, 0] * ~self.timeline.closed
        return tallies

    def observe(self, staffing: Ints, within: Floats, days: range, expected: Floats, columns: Columns) -> Floats:
        return columns.add_sums(self.tallies(staffing, within[0], days, expected))

    def reach(self, staffing: Ints, within: Floats) -> int:
        center = self.center
        if not center.patiences:
            return _REACH
        times = {id(time): time for time in (*center.services, *center.patiences)}.values()
        felt = max(float(time.quantile(_FADED)) for time in times) + within[0]
        return 1 + int(min(felt / center.arrivals.period, _REACH - 1))

    def changes(
        self, staffing: Ints, within: Floats, abandons: Abandons, reach: int, days: range, expected: Floats
    ) -> Floats:
        settings = self.timeline.staffing(staffing), within[0], abandons == "short-ok", self.band_width(reach)
        present = self.present(staffing, days)
        by_day = None if present is None else self.timeline.staffing(present)
        sums = self.run(coupled_sums, *settings, *self.days_of(days, expected), by_day)
        return (1 - self.center.absence) * sums[None, :, :, None]

    def calls(self, day: int) -> Floats:
        """That day's arrival times, service times and patience, as three rows."""
        key, _, expected = self.days_of(range(day, day + 1))
        return draw_day(self.demand, key, day, expected[0])


def tick_of(center: Center) -> float:
    """The clock's step in seconds: a power of two near 1 / 400,000 of the shortest mean service time or period."""
    arrivals = center.arrivals
    shortest = float(center.aht[arrivals.calls > 0].min(initial=arrivals.period))
    horizon = arrivals.period * arrivals.periods
    if horizon > 2**26 * shortest:
        raise InputError(
            f"the day of {horizon:g} s is over {2**26:,} times the mean service time of {shortest:g} s; "
            "check the units, or simulate more and shorter days"
        )
    return float(2.0 ** (math.floor(math.log2(shortest)) - 18))
