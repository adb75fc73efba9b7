"""Arrivals that are not Poisson. Any centre takes them in the place of `Arrivals`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_CALLS, MAX_PERIODS, MAX_SECONDS, Floats, InputError, Ints

MAX_PHASES = 100


@dataclass(frozen=True, eq=False, init=False)
class MMPP(Arrivals):
    """A Markov-modulated Poisson process: calls arrive at `phase_rates[i]` while it is in phase i.

    It moves from phase i to j at the rate `switching[i][j]`, whose diagonal is 0 or that of a generator.
    A simulated day has `periods` periods, and starts in a phase drawn from `stationary`.
    """

    phase_rates: Floats
    switching: Floats

    def __init__(
        self, phase_rates: ArrayLike, switching: ArrayLike, period: float = 3600, periods: int = 1, *, start: float = 0
    ) -> None:
        rates = checks.array("the MMPP's phase_rates", phase_rates, most=1e100)
        if len(rates) > MAX_PHASES:
            raise InputError(f"the MMPP has {len(rates):,} phases; the limit is {MAX_PHASES}")
        if not rates.any():
            raise InputError("the MMPP's phase_rates are all 0")
        self._settle(phase_rates=rates, switching=_switching(switching, len(rates)))
        period = checks.number("period", period, above=0, most=MAX_SECONDS)
        periods = checks.whole("periods", periods, least=1, most=MAX_PERIODS)
        super().__init__(np.full(periods, self.mean_rate * period), period, start=start)

    @property
    def generator(self) -> Floats:
        return np.asarray(self.switching - np.diag(self.switching.sum(axis=1)))

    @property
    def stationary(self) -> Floats:
        """The share of time in each phase, by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
        moves = self.switching.copy()
        for last in range(len(moves) - 1, 0, -1):
            moves[:last, last] /= moves[last, :last].sum()
            moves[:last, :last] += np.outer(moves[:last, last], moves[last, :last])
        shares = np.ones(len(moves))
        for phase in range(1, len(moves)):
            shares[phase] = shares[:phase] @ moves[:phase, phase]
        return np.asarray(shares / shares.sum())

    @property
    def mean_rate(self) -> float:
        return float(self.stationary @ self.phase_rates)

    @property
    def most_events(self) -> float:
        """The calls and switches of a day spent in the phase that has most."""
        return float((self.phase_rates + self.switching.sum(axis=1)).max()) * self.period * self.periods

    def __repr__(self) -> str:
        return (
            f"MMPP({self.phase_rates.tolist()}, {self.switching.tolist()}, "
            f"period={self.period:g}, periods={self.periods})"
        )


def _switching(given: ArrayLike, phases: int) -> Floats:
    try:
        table = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        table = np.empty(0)
    if table.shape != (phases, phases):
        raise InputError(f"the MMPP's switching must be a {phases} by {phases} table of numbers, one row for each rate")
    diagonal = table.diagonal().copy()
    np.fill_diagonal(table, 0)
    table = checks.array("the MMPP's switching", table, ndim=2, most=1e100)
    if diagonal.any() and not np.allclose(-diagonal, table.sum(axis=1), rtol=1e-9, atol=0):
        raise InputError("the MMPP's switching must have 0 on its diagonal, or rows that sum to 0")
    if not np.linalg.matrix_power((table > 0) | np.eye(phases, dtype=bool), phases).all():
        raise InputError("the MMPP's switching must lead from every phase to every other, directly or not")
    return table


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
        periods = checks.whole("periods", needed if periods is None else periods, least=1, most=MAX_PERIODS)
        if needed > periods:
            raise InputError(f"the trace has a call at {times.max():g} s, but the day ends at {periods * period:g} s")
        keep = checks.number("keep", keep, most=1)
        counts = np.bincount(np.floor(times / period).astype(np.int64), minlength=periods)
        super().__init__(counts * keep / len(recorded), period, start=start)
        self._settle(times=times, firsts=np.cumsum([0, *map(len, recorded)]), keep=keep)

    def __repr__(self) -> str:
        return f"Trace({len(self.firsts) - 1} days, {len(self.times):,} calls, keep={self.keep:g})"


def _day(name: str, times: ArrayLike) -> Floats:
    if isinstance(times, list | tuple | np.ndarray) and np.shape(times[:1]) == (0,):
        return np.zeros(0)
    day = np.sort(checks.array(name, times, most=MAX_SECONDS))
    if len(day) > MAX_CALLS:
        raise InputError(f"{name} has more than the limit of {MAX_CALLS:,} calls")
    return day


def is_poisson(arrivals: Arrivals) -> bool:
    return not isinstance(arrivals, MMPP | Trace)
