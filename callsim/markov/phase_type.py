"""Phase-type distributions that match three moments."""

import math
from dataclasses import dataclass

import numpy as np

from callsim.model.checks import Floats, InputError

_MOST_STAGES = 50


@dataclass(frozen=True, eq=False)
class PhaseType:
    """The time until a chain, begun in a phase drawn from `start`, leaves the phases of its sub-`generator`."""

    start: Floats
    generator: Floats

    @property
    def exits(self) -> Floats:
        return np.asarray(-self.generator.sum(axis=1))


def match_moments(first: float, second: float, third: float) -> PhaseType:
    """A mixture of two Erlang distributions of one order, the least that fits (Johnson and Taaffe, 1989).

    The busy period of an M/M/1 queue needs order 1, which is two phases.
    """
    for order in range(1, _MOST_STAGES + 1):
        # The moments of a stage's mean length, as a random variable on two points, scaled to have mean 1.
        square = second / first**2 * order / (order + 1)
        cube = third / first**3 * order**2 / ((order + 1) * (order + 2))
        variance = square - 1
        if abs(variance) < 1e-7 and abs(cube - 1) < 1e-5:
            return _erlangs(order, [1], [order / first])
        if variance > 0 and cube > square**2 * (1 + 1e-9):
            skew = (cube - 3 * square + 2) / variance
            reach = (abs(skew) + math.sqrt(skew**2 + 4 * variance)) / 2
            longer, shorter = (reach, variance / reach) if skew > 0 else (variance / reach, reach)
            chances = [longer / (longer + shorter), shorter / (longer + shorter)]
            return _erlangs(order, chances, [order / first / (1 - shorter), order / first / (1 + longer)])
    raise InputError(f"no mixture of up to {_MOST_STAGES} stages has the moments {first:g}, {second:g} and {third:g}")


def _erlangs(order: int, chances: list[float], rates: list[float]) -> PhaseType:
    stages = np.repeat(rates, order)
    start, onward = np.zeros(len(stages)), stages[:-1].copy()
    start[::order] = chances
    onward[order - 1 :: order] = 0
    return PhaseType(start, np.diag(onward, 1) - np.diag(stages))
