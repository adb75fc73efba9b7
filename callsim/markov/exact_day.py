"""The expected tallies of a Markovian centre, averaged over the day's busyness."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from callsim._core.tally import QUEUE_TALLIES, Tally
from callsim.markov.queue_states import Rates
from callsim.markov.transient import EMPTY, State, Stretch, TransientDay
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.clock import DAY
from callsim.model.distributions import Deterministic, Distribution, Empirical, Exponential
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.processes import is_poisson

_MOST_EVENTS = 1_000_000  # expected in a day
_REACH = 5  # of the quadrature, in normal scores of the busyness
_SETTLED = 1e-4  # two paths this close have met


class ExactDay:
    """Raises InputError for a centre that it cannot treat. `check_stop` is called often, and may raise to stop."""

    def __init__(self, center: Center, within: float, check_stop: Callable[[], None] = lambda: None) -> None:
        self._center, self._within, self._check_stop = center, within, check_stop
        arrivals = center.arrivals
        for broken, cause in (
            (center.concurrency > 1, "agents who hold several chats"),
            (center.deadline is not None, "work with a deadline"),
            (not is_poisson(arrivals), "arrivals that are not Poisson"),
            (isinstance(arrivals, ForecastArrivals), "a forecast's errors and ramps"),
            (arrivals.period_busyness is not None, "busyness that varies between periods"),
            (center.always_open, "a centre that never closes"),
            (arrivals.period * center.periods > DAY and not arrivals.calls.all(), "nightly closings"),
            (
                isinstance(arrivals.busyness, Empirical) and len(set(arrivals.busyness.values)) > 200,
                "over 200 values of busyness",
            ),
        ):
            if broken:
                raise _refusal(cause)
        leaving = self._rate("patience", center.patiences) if center.patiences else 0
        self._rates = Rates(self._rate("service", center.services), leaving)
        seconds = arrivals.period * center.periods
        if 2 * arrivals.mean_calls.sum() + seconds * (30 * leaving + self._rates.service) > _MOST_EVENTS:
            raise _refusal(f"a day of over {_MOST_EVENTS:,} events")

    def tallies(self, staffing: Ints, *, settled: bool = True, tolerance: float = 1e-5) -> tuple[Floats, Floats]:
        """Means [period, Tally], and a bound on the error of each period's counts as a share of its calls.

        Unless `settled`, the calls answered are rough and the wait is missing, which saves most of the work.
        """
        calls = np.maximum(self._center.arrivals.mean_calls, 1e-300)
        known: dict[float, Floats] = {}

        def at(factor: float) -> Floats:
            if factor not in known:
                day = self._day(factor)
                tallies, errors, _, stretches = _sweep(day, staffing)
                if settled:
                    day.settle(staffing, stretches, tallies, errors)
                known[factor] = np.column_stack([tallies, errors])
            return known[factor]

        # Halving the step of the trapezoid rule keeps its nodes, and the change measures its error.
        counts, previous, step = (
            [Tally.OFFERED, Tally.ANSWERED, Tally.ANSWERED_IN_TIME, Tally.ABANDONED_IN_TIME],
            None,
            1.0,
        )
        while True:
            mean = np.asarray(sum(weight * at(factor) for factor, weight in self._nodes(step)))
            change = np.inf if previous is None else np.abs(mean - previous)[:, counts].max(axis=1) / calls
            if np.max(change) < tolerance or step < 0.1:
                beyond = np.abs(mean[:, Tally.OFFERED] - self._center.arrivals.mean_calls) / calls
                return mean[:, :-1], mean[:, -1] / calls + change + beyond + 1e-9
            previous, step = mean, step / 2

    def changes(self, staffing: Ints) -> Floats:
        """[period, Tally, period given one more agent]. Only the periods that the agent affects are solved again."""
        periods = len(staffing)
        changes = np.zeros((periods, QUEUE_TALLIES, periods))
        lead = math.ceil(min(self._within / self._center.arrivals.period, periods))
        for factor, weight in self._nodes(1.0):
            if weight < 1e-3:
                continue
            day = self._day(factor)
            base, _, states, _ = _sweep(day, staffing)
            for added in range(periods):
                more, first = staffing + (np.arange(periods) == added), max(added - lead, 0)
                state = states[first]
                for period in range(first, periods):
                    tallies, _, state, _ = day.period(more, period, state)
                    changes[period, :, added] += weight * (tallies - base[period])
                    if period > added and state.distance(states[period + 1]) < _SETTLED:
                        break
        return changes

    def _day(self, factor: float) -> TransientDay:
        return TransientDay(self._center, self._rates, factor, self._within, self._check_stop)

    def _nodes(self, step: float) -> list[tuple[float, float]]:
        busyness = self._center.arrivals.busyness
        if busyness is None or isinstance(busyness, Deterministic):
            return [(busyness.mean if busyness else 1.0, 1.0)]
        if isinstance(busyness, Empirical):
            factors, weights = np.unique(busyness.values, return_counts=True)
        else:
            scores = np.arange(-_REACH, _REACH + step / 2, step)
            factors, weights = busyness.quantile(special.ndtr(scores)), np.exp(-(scores**2) / 2)
        return list(zip(factors.tolist(), (weights / weights.sum()).tolist(), strict=True))

    def _rate(self, name: str, times: list[Distribution]) -> float:
        used = {time for time, calls in zip(times, self._center.arrivals.calls, strict=True) if calls} or {times[0]}
        if not all(isinstance(time, Exponential) for time in used):
            raise _refusal(f"{name} times that are not exponential")
        if len(used) > 1:
            raise _refusal(f"{name} times that differ between periods")
        return 1 / used.pop().mean


def _sweep(day: TransientDay, staffing: Ints) -> tuple[Floats, Floats, list[State], list[Stretch]]:
    tallies, errors = np.empty((len(staffing), QUEUE_TALLIES)), np.empty(len(staffing))
    states, stretches = [EMPTY], []
    for period in range(len(staffing)):
        tallies[period], errors[period], state, dropped = day.period(staffing, period, states[-1])
        states.append(state)
        stretches += dropped
    return tallies, errors, states, stretches


def _refusal(cause: str) -> InputError:
    return InputError(f"the exact evaluator cannot treat {cause}; simulate this centre instead")
