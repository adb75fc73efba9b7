"""A centre made ready for the compiled kernels."""

import math
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from callsim._core import coupled, day, streams, tally
from callsim._core.demand import Demand
from callsim._core.loops import PATHS
from callsim._core.streams import Source
from callsim.model.center import Center
from callsim.model.checks import MAX_CALLS, Floats, InputError, Ints
from callsim.simulation.demands import demand_of
from callsim.simulation.layout import Layout
from callsim.simulation.seeds import stream_key
from callsim.simulation.strata import Stratum

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_BATCH_CALLS = 600_000  # several milliseconds: long beside Python's overhead, short beside Ctrl-C
_CACHED_PERIODS = 2000  # a batch with fewer is doubled, as its tallies will still fit the cache
_PERIOD_CALLS = 32  # a period costs about as much as this many calls
_BELOW_1 = 1 - 2.0**-53

# Once it has freed a block of this size, glibc keeps smaller ones for reuse. Before, it hands every batch's arrays
# back to the system, and mapping them again takes a twentieth of the time.
np.empty(4 << 20, dtype=np.uint8)


class Engine:
    """Simulates any numbered day of one centre and seed. Threads can share it."""

    def __init__(self, center: Center, seed: int, path: str = PATHS[0]) -> None:
        self.center, self.seed = center, seed
        self.key = stream_key(seed)
        self.layout = Layout(center)
        arrivals, source = center.arrivals, self.layout.source
        self.demand = demand_of(center, tick_of(center), path, source.tolist())
        calls = self.layout.expected(arrivals.mean_calls[None]).sum()
        self.effort = float(calls) + _PERIOD_CALLS * len(source)  # of a day, in calls
        self._latest: tuple[range, Stratum | None, Floats] | None = None

    def __reduce__(self) -> tuple[type["Engine"], tuple[Center, int]]:
        return Engine, (self.center, self.seed)

    def batch_size(self, staffing: Ints) -> int:
        effort = self.effort + staffing.shape[-1] * max(staffing.ravel().tolist()) / 16 + (self.center.lines or 0) / 4
        days = _BATCH_CALLS / effort
        return max(int(days * (2 if days * staffing.shape[-1] < _CACHED_PERIODS else 1)), 1)

    def expected(self, days: range, stratum: Stratum | None = None) -> Floats:
        """The mean calls [day, period] once each day's busyness is drawn. The array is read-only."""
        latest = self._latest  # a small sample asks for the same days again and again
        if latest is None or latest[0] != days or latest[1] is not stratum:
            latest = self._latest = days, stratum, self._expected(days, stratum)
        return latest[2]

    def _expected(self, days: range, stratum: Stratum | None) -> Floats:
        arrivals = self.center.arrivals
        expected = arrivals.calls[None].repeat(len(days), axis=0)
        for factor, source in (
            (arrivals.busyness, Source.BUSYNESS),
            (arrivals.period_busyness, Source.PERIOD_BUSYNESS),
        ):
            if factor is not None:
                expected *= factor.quantile(self.uniforms(source, days, stratum))
                if expected.sum(axis=1).max() > 5 * MAX_CALLS:
                    raise InputError(f"busyness made a day of over {5 * MAX_CALLS:,} calls, which is the limit")
        expected.setflags(write=False)
        return expected

    def uniforms(self, source: Source, days: range, stratum: Stratum | None) -> Floats:
        """Those behind the busyness of the day [day, 1] or of the periods [day, period]."""
        entries = slice(0, 1) if source == Source.BUSYNESS else slice(1, 1 + self.center.periods)
        values = streams.uniforms(self.key, days.start, len(days), source, entries.stop - entries.start)
        return (
            values if stratum is None else np.minimum(stratum.low[entries] + stratum.width[entries] * values, _BELOW_1)
        )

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

    def tallies(
        self, staffing: Ints, within: float, days: range, expected: Floats | None = None, means: Floats | None = None
    ) -> Floats:
        """An array [day, period, Tally], which goes on with the Surprise sums if `means` is given."""
        layout, expected = self.layout, self.expected(days) if expected is None else expected
        agents = layout.staffing(staffing)
        if layout.plain:  # the rest would change nothing, and a small sample feels its cost
            return self.run(tally.tally_days, agents, within, self.key, days.start, expected, means)
        expected, means = layout.expected(expected), None if means is None else means[layout.source]
        return layout.tallies(self.run(tally.tally_days, agents, within, self.key, days.start, expected, means))

    def coupled_sums(
        self, staffing: Ints, within: float, brief_is_on_time: bool, days: range, stratum: Stratum | None = None
    ) -> Floats:
        """An array [Change, period of arrival, period given one more agent]."""
        layout = self.layout
        agents, expected = layout.staffing(staffing), layout.expected(self.expected(days, stratum))
        sums = self.run(coupled.coupled_sums, agents, within, brief_is_on_time, self.key, days.start, expected)
        return layout.by_crew(sums[:, layout.own].astype(float))

    def calls(self, number: int) -> Floats:
        """That day's arrival times, service times and patience, as three rows."""
        expected = self.layout.expected(self.expected(range(number, number + 1)))
        return day.draw_day(self.demand, self.key, number, expected[0])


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
