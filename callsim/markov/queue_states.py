"""The states of a Markovian queue whose staffing changes, and the fate of a caller who waits in it.

A state is [excess, present]: the calls in the system, and how many more are in service than there are agents on
duty. An excess is left when staffing drops, and no call starts until it is gone.
"""

import math
from dataclasses import dataclass

import numpy as np

from callsim._core.uniformised import backward
from callsim.markov import series
from callsim.model.checks import Bools, Floats, InputError, Ints

_MOST_NUMBERS = 100_000_000  # in the states at all the times of one series
_MOST_WEIGHTS = 10_000_000


@dataclass(frozen=True)
class Grid:
    agents: int
    rows: int
    columns: int

    @property
    def present(self) -> Ints:
        return np.arange(self.columns)

    @property
    def busy(self) -> Ints:
        return np.minimum(self.present, self.agents + np.arange(self.rows)[:, None])

    @property
    def has_agent(self) -> Bools:
        return self.busy < self.agents

    def restaffed(self, agents: int) -> "Grid":
        """The grid that holds these states once `agents` are on duty."""
        return Grid(agents, max(min(self.agents + self.rows - 1, self.columns - 1) - agents, 0) + 1, self.columns)

    def push(self, chances: Floats, after: "Grid") -> Floats:
        """Carry chances across a change of staffing."""
        places = np.maximum(self.busy - after.agents, 0) * after.columns + self.present
        summed = np.bincount(places.ravel(), chances.ravel(), after.rows * after.columns)
        return np.asarray(summed, dtype=float).reshape(after.rows, -1)

    def pull(self, values: Floats, after: "Grid", served: Floats) -> Floats:
        """Carry a waiting caller's values [layer, ...] back across one. States beyond `after` have no weight."""
        excess = np.clip(self.busy - after.agents, 0, after.rows - 1)
        pulled = values[:, excess, np.minimum(self.present, after.columns - 1)]
        return np.ascontiguousarray(np.where(self.has_agent, served[:, None, None], pulled))


@dataclass(frozen=True)
class Rates:
    """Per second, for each call in service and each caller waiting."""

    service: float
    leaving: float

    def most(self, grid: Grid) -> float:
        """No state is left faster than this, arrivals aside."""
        in_service = min(grid.agents + grid.rows - 1, grid.columns)
        return max(in_service, 1) * self.service + (max(grid.columns - grid.agents, 0) + 1) * self.leaving

    def back(self, grid: Grid, values: Floats, seconds: Floats, timed: bool = False) -> Floats:
        """A waiting caller's values [layer, time, ...] at these times before they are `values`."""
        pace = self.most(grid)
        steps = series.steps_for(float(seconds.max()) * pace)
        check_size(values.size, len(seconds), steps)
        weights = series.chances(seconds * pace, steps)
        return backward(values, weights, grid.agents, self.service / pace, self.leaving / pace, timed / pace)

    def back_by(self, grid: Grid, values: Floats, seconds: float, timed: bool = False) -> Floats:
        """The same at one time."""
        return self.back(grid, values, np.array([seconds]), timed)[:, 0]

    def drain_time(self, grid: Grid) -> float:
        """By when every caller has been served or has left, if any ever will."""
        until_left = 50 / self.leaving if self.leaving else math.inf
        until_served = series.steps_for(grid.columns) / (grid.agents * self.service) if grid.agents else math.inf
        return min(until_left, until_served) if self.leaving or grid.agents else 0


def check_size(states: int, times: int, steps: int) -> None:
    if states * times > _MOST_NUMBERS:
        raise InputError("the exact chain would need gigabytes of memory; simulate this centre instead")
    if steps * times > _MOST_WEIGHTS:
        raise InputError("the queue takes too long to clear for the exact chain; simulate this centre instead")


def rounded_up(rate: float) -> float:
    """To one of few values, so that the weights for it are used again."""
    return float(1.1 ** math.ceil(math.log(rate, 1.1) + 1e-9))
