"""The exact day of a Markovian queue at one level of busyness, by uniformisation.

With a rate that is linear in time, the chances at time t are still the sum over k of Poisson(k; pace * t) v_k, if
v_(k+1) = P v_k + k (slope / pace^2) A v_(k-1), where A is the generator of unit-rate arrivals. So no time steps
are needed, and the error is only what is dropped from the tails, and that of quadrature over arrival times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from callsim._core.tally import QUEUE_TALLIES, Tally
from callsim._core.uniformised import forward
from callsim.markov import series
from callsim.markov.queue_states import Grid, Rates, check_size, rounded_up
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints

_MOST_STATES = 3_000_000
_MOST_STEPS = 1000  # in one stretch
_ANSWERED = np.array([1.0, 0.0])  # to a caller with an agent: the chance of an answer, and the further wait


@dataclass(frozen=True, eq=False)
class State:
    grid: Grid
    chances: Floats
    error: float  # bounds the total error of `chances`

    def distance(self, other: "State") -> float:
        rows, columns = np.maximum(self.chances.shape, other.chances.shape)
        difference = np.zeros((rows, columns))
        difference[: self.grid.rows, : self.grid.columns] = self.chances
        difference[: other.grid.rows, : other.grid.columns] -= other.chances
        return float(np.abs(difference).sum())


EMPTY = State(Grid(0, 1, 1), np.ones((1, 1)), 0)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Part of a period, short enough for one series."""

    period: int
    begin: float  # seconds into the period
    length: float
    rate: float  # of arrivals at its beginning
    rise: float  # of that rate by its end
    start: State


class TransientDay:
    """`factor` multiplies the centre's volume. `check_stop` is called often, and may raise to stop."""

    def __init__(
        self, center: Center, rates: Rates, factor: float, within: float, check_stop: Callable[[], None]
    ) -> None:
        self._center, self._rates, self._within, self._check_stop = center, rates, within, check_stop
        self._length = center.arrivals.period
        self._mean_rates, self._slopes = center.arrivals.calls * factor / self._length, center.arrivals.slopes

    def period(self, staffing: Ints, period: int, state: State) -> tuple[Floats, float, State, list[Stretch]]:
        """Its tallies, a bound on their error in calls, the state at its end, and its stretches.

        The calls answered and their wait depend on all later periods. Here the first is only the arrivals less the
        callers who leave during the period; `settle` gives both exactly.
        """
        self._check_stop()
        grid = state.grid.restaffed(int(staffing[period]))
        state = State(grid, state.grid.push(state.chances, grid), state.error)
        mean, slope = self._mean_rates[period], self._slopes[period]
        tallies, error, stretches = np.zeros(QUEUE_TALLIES), 0.0, []
        # From this time on, a caller's limit falls one period further ahead.
        turn = self._length - self._within % self._length
        pace = 2 * mean + self._rates.most(self._room(state, 2 * mean, self._length))
        pieces = math.ceil(max(pace * self._length / _MOST_STEPS, abs(slope) * mean * self._length / 3))
        edges = sorted({*np.linspace(0, self._length, pieces + 1).tolist(), turn})
        for begin, end in pairwise(edges):
            rate = mean * (1 - slope + 2 * slope * begin / self._length)
            rise = 2 * mean * slope * (end - begin) / self._length
            stretches.append(Stretch(period, begin, end - begin, rate, rise, state))
            state, missed = self._add_stretch(staffing, stretches[-1], tallies)
            error += missed + state.error * mean * (end - begin)
        return tallies, error, state, stretches

    def settle(self, staffing: Ints, stretches: list[Stretch], tallies: Floats, errors: Floats) -> None:
        """Go back through the day to fill in each period's calls answered and their wait."""
        tallies[:, [Tally.ANSWERED, Tally.WAIT]] = 0
        after = self._grid(stretches[-1])
        values = np.where(after.has_agent, _ANSWERED[:, None, None], 0)
        if after.agents:  # or else nobody is answered after closing
            values = self._rates.back_by(after, values, self._rates.drain_time(after), timed=True)
        for stretch in reversed(stretches):
            self._check_stop()
            grid, nodes, weights, error_weights, arriving = self._at_nodes(stretch)
            at_end = grid.pull(values, after, _ANSWERED)
            ahead = self._rates.back(grid, at_end, (1 - nodes) * stretch.length, timed=True)
            flows = np.einsum("ten,lten->lt", arriving * self._joins(grid), ahead)
            tallies[stretch.period, [Tally.ANSWERED, Tally.WAIT]] += flows @ weights
            errors[stretch.period] += abs(flows[0] @ error_weights)
            values, after = ahead[:, 0], grid

    def _add_stretch(self, staffing: Ints, stretch: Stretch, tallies: Floats) -> tuple[State, float]:
        grid, (end, mean, late), dropped = self._advance(stretch, series.end_and_integrals)
        arriving = stretch.length * (stretch.rate * mean + stretch.rise * late)
        joining, busy = arriving * self._joins(grid), grid.busy
        offered = stretch.length * (stretch.rate + stretch.rise / 2)
        blocked = arriving[:, self._center.lines :].sum() if self._center.lines else 0
        balked = max(arriving.sum() - blocked - joining.sum(), 0) if self._center.balk else 0
        in_time, staying, error = self._within_limit(staffing, stretch, grid, joining)
        tallies[Tally.OFFERED] += offered
        tallies[Tally.ANSWERED_IN_TIME] += in_time
        tallies[Tally.ABANDONED_IN_TIME] += balked + (max(joining.sum() - staying, 0) if self._rates.leaving else 0)
        tallies[Tally.BLOCKED] += blocked
        tallies[Tally.BUSY] += stretch.length * np.vdot(mean, busy)
        tallies[Tally.OVERTIME] += stretch.length * np.vdot(mean, np.maximum(busy - grid.agents, 0))
        gave_up = stretch.length * self._rates.leaving * np.vdot(mean, grid.present - busy)
        tallies[Tally.ANSWERED] += offered - blocked - balked - gave_up
        return _trimmed(State(grid, end, stretch.start.error + dropped)), error

    def _within_limit(
        self, staffing: Ints, stretch: Stretch, grid: Grid, joining: Floats
    ) -> tuple[float, float, float]:
        """The calls answered within the limit, those not abandoned by then, and the error of quadrature."""
        if not (stretch.rate or stretch.rise):
            return 0, 0, 0
        last = len(staffing) - 1 - stretch.period
        ahead = min(int((stretch.begin + stretch.length / 2 + self._within) // self._length), last)
        grids = [grid]
        for agents in staffing[stretch.period + 1 : stretch.period + ahead + 1].tolist():
            grids.append(grids[-1].restaffed(agents))
        final = np.array([grids[-1].has_agent, np.ones_like(grids[-1].has_agent)], dtype=float)
        longest = self._rates.drain_time(grids[-1])
        if ahead == 0:  # every caller of the stretch faces the same staffing
            values = self._rates.back_by(grid, final, min(self._within, longest)) if self._within else final
            return np.vdot(joining, values[0]), np.vdot(joining, values[1]), 0
        _, nodes, weights, error_weights, arriving = self._at_nodes(stretch)
        to_end = np.maximum(self._length - stretch.begin - nodes * stretch.length, 0)
        beyond = np.clip(self._within - to_end - (ahead - 1) * self._length, 0, longest)
        ends, flows = self._rates.back(grids[-1], final, beyond), np.empty((2, len(nodes)))
        for node, entering in enumerate(arriving * self._joins(grid)):
            values = ends[:, node]
            for place in reversed(range(ahead)):
                values = grids[place].pull(values, grids[place + 1], np.ones(2))
                values = self._rates.back_by(grids[place], values, self._length if place else to_end[node])
            flows[:, node] = np.vdot(entering, values[0]), np.vdot(entering, values[1])
            self._check_stop()
        return flows[0] @ weights, flows[1] @ weights, float(np.abs(flows @ error_weights).sum())

    def _at_nodes(self, stretch: Stretch) -> tuple[Grid, Floats, Floats, Floats, Floats]:
        """Quadrature nodes with their two sets of weights, and at each the arrivals by the state that they find."""
        nodes, weights, error_weights = series.quadrature(self._pace(stretch) * stretch.length)
        grid, chances, _ = self._advance(stretch, lambda time: series.chances(nodes * time, series.steps_for(time)))
        calls = stretch.length * (stretch.rate + stretch.rise * nodes)
        return grid, nodes, weights, error_weights, chances * calls[:, None, None]

    def _advance(self, stretch: Stretch, weights: Callable[[float], Floats]) -> tuple[Grid, Floats, float]:
        grid, pace, rates = self._grid(stretch), self._pace(stretch), self._rates
        start = np.zeros((grid.rows, grid.columns))
        start[:, : stretch.start.grid.columns] = stretch.start.chances
        growth = stretch.rise / stretch.length / pace**2
        by_step = weights(pace * stretch.length)
        check_size(start.size, *by_step.shape)
        sums, dropped = forward(
            start, by_step, grid.agents,
            stretch.rate / pace, growth, rates.service / pace, rates.leaving / pace, self._joins(grid),
        )  # fmt: skip
        # The terms of the series can outgrow 1 by this factor, and so can any error in them.
        return grid, sums, (dropped + 1e-13) * math.exp(abs(stretch.rise) * stretch.length)

    def _grid(self, stretch: Stretch) -> Grid:
        return self._room(stretch.start, stretch.rate + max(stretch.rise, 0), stretch.length)

    def _pace(self, stretch: Stretch) -> float:
        return rounded_up(stretch.rate + max(stretch.rise, 0) + self._rates.most(self._grid(stretch)))

    def _room(self, state: State, rate: float, seconds: float) -> Grid:
        """A grid with room for all that can arrive, or that impatience and the lines let gather."""
        grid = state.grid
        columns = grid.columns + series.steps_for(rate * seconds)
        if self._rates.leaving:
            columns = min(columns, grid.agents + grid.rows + series.steps_for(rate / self._rates.leaving))
        columns = max(min(columns, (self._center.lines or columns) + 1), grid.columns)
        if columns * grid.rows > _MOST_STATES:
            raise InputError(f"the exact chain would need over {_MOST_STATES:,} states; simulate this centre instead")
        return Grid(grid.agents, grid.rows, columns)

    def _joins(self, grid: Grid) -> Floats:
        """The share of arrivals that enter, in each state."""
        shares = np.where(grid.has_agent, 1, 1 - self._center.balk)
        return np.asarray(shares * (grid.present < (self._center.lines or grid.columns)), dtype=float)


def _trimmed(state: State) -> State:
    size = np.abs(state.chances)
    rows, columns = (1 + int(np.flatnonzero(size.sum(axis=axis) > 1e-16)[-1]) for axis in (1, 0))
    dropped = float(size[rows:].sum() + size[:rows, columns:].sum())
    return State(Grid(state.grid.agents, rows, columns), state.chances[:rows, :columns], state.error + dropped)
