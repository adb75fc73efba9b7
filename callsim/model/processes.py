"""Arrivals that are not Poisson. Any centre takes them in the place of `Arrivals`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_CALLS, MAX_PERIODS, MAX_SECONDS, Floats, InputError, Ints
from callsim.model.mmpp import MMPP


@dataclass(frozen=True, eq=False, init=False)
class ModulatedArrivals(Arrivals):
    """A Markov-modulated Poisson process for `periods` periods. Each day starts in a stationary phase."""

    process: MMPP

    def __init__(self, process: MMPP, period: float, periods: int = 1, *, start: float = 0) -> None:
        checks.instance("process", process, MMPP, "MMPP(rates=[2, 0.5], switching=[[0, 0.01], [0.01, 0]])")
        period = checks.number("period", period, above=0, most=MAX_SECONDS)
        periods = checks.integer("periods", periods, least=1, most=MAX_PERIODS)
        super().__init__(np.full(periods, process.mean_rate * period), period, start=start)
        self._settle(process=process)
        if self.most_events > 5 * MAX_CALLS:
            raise InputError(f"a day in the MMPP's busiest phase has over {5 * MAX_CALLS:,} calls and switches")

    @property
    def most_events(self) -> float:
        """The calls and switches of a day spent in the phase that has most."""
        return float((self.process.rates + self.process.switching.sum(axis=1)).max()) * self.period * self.periods

    def __repr__(self) -> str:
        return f"ModulatedArrivals({self.process}, period={self.period:g}, periods={self.periods})"


@dataclass(frozen=True, eq=False, init=False)
class Trace(Arrivals):
    """Recorded arrivals. `days` holds a list of times for each recorded day, in seconds since opening.

    Simulated day d replays recorded day d modulo their number, and keeps each call with the chance `keep`.
    By default there are just enough `periods` to hold the latest call.
    """

    times: Floats  # every day's, one day after another
    firsts: Ints  # where each day begins in `times`, then its length
    keep: float

    def __init__(
        self,
        days: Iterable[ArrayLike],
        period: float,
        periods: int | None = None,
        *,
        keep: float = 1,
        start: float = 0,
    ) -> None:
        period = checks.number("period", period, least=1e-6, most=MAX_SECONDS)
        checks.instance("days", days, Iterable, "[[12.5, 40, 41], [3, 77]]")
        recorded = [_day(f"days[{index}]", day) for index, day in enumerate(days)]
        if not recorded:
            raise InputError("a trace needs at least one day")
        times = np.concatenate(recorded)
        needed = math.floor(times.max(initial=0) / period) + 1
        periods = checks.integer("periods", needed if periods is None else periods, least=1, most=MAX_PERIODS)
        if needed > periods:
            raise InputError(f"the trace has a call at {times.max():g} s, but the day ends at {periods * period:g} s")
        keep = checks.number("keep", keep, most=1)
        counts = np.bincount(np.floor(times / period).astype(np.int64), minlength=periods)
        super().__init__(counts * keep / len(recorded), period, start=start)
        self._settle(times=times, firsts=np.cumsum([0, *map(len, recorded)]), keep=keep)

    @property
    def recorded(self) -> list[Floats]:
        """The times of each day."""
        return np.split(self.times, self.firsts[1:-1])

    def __repr__(self) -> str:
        return f"Trace({len(self.firsts) - 1} days, {len(self.times):,} calls, keep={self.keep:g})"


def _day(name: str, times: ArrayLike) -> Floats:
    if isinstance(times, list | tuple | np.ndarray) and np.shape(times[:1]) == (0,):
        return np.zeros(0)
    day = np.sort(checks.array(name, times, most=MAX_SECONDS))
    if len(day) > MAX_CALLS:
        raise InputError(f"{name} has more than the limit of {MAX_CALLS:,} calls")
    return day


def recorded_days(arrivals: Arrivals) -> int:
    """0 unless they are a trace."""
    return len(arrivals.firsts) - 1 if isinstance(arrivals, Trace) else 0


def is_poisson(arrivals: Arrivals) -> bool:
    return not isinstance(arrivals, ModulatedArrivals | Trace)
