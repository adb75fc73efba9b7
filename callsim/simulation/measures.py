"""Every output as a weighted sum of the kernels' tallies, or a ratio of two."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from callsim._core.statistics.moments import ratios
from callsim._core.tally import Tally
from callsim.model.checks import Floats
from callsim.model.target import Abandons
from callsim.simulation.moments import Linear, linear_ratio, linear_total

_UNIT = np.eye(len(Tally))
OFFERED, ANSWERED, BLOCKED = _UNIT[Tally.OFFERED], _UNIT[Tally.ANSWERED], _UNIT[Tally.BLOCKED]
ABANDONED = OFFERED - ANSWERED - BLOCKED
COUNTS = ("offered", "on_time", "answered", "abandoned", "blocked")


def on_time_weights(abandons: Abandons) -> Floats:
    weights: Floats = _UNIT[Tally.ANSWERED_IN_TIME] + (abandons == "short-ok") * _UNIT[Tally.ABANDONED_IN_TIME]
    return weights


def counted_weights(abandons: Abandons) -> Floats:
    """The service level's denominator."""
    weights: Floats = OFFERED - (abandons == "exclude-short") * _UNIT[Tally.ABANDONED_IN_TIME]
    return weights


@dataclass(frozen=True, eq=False)
class Formula:
    """Its methods take mean tallies [column, Tally], which may stop short of the tallies that it does not use."""

    above: Floats
    below: Floats | None = None
    most: float = np.inf
    per_duty: bool = False  # the scheduled agent time is part of the denominator

    def value(self, mean: Floats) -> Floats:
        if self.below is None:
            return np.asarray(np.maximum(mean.dot(self.above[: mean.shape[1]]), 0))
        return ratios(mean, self.above, self.below, None, self.most)

    def linear(self, mean: Floats, on_duty: Floats | float = 0) -> Linear:
        """`on_duty` is each column's scheduled agent time."""
        kept = slice(mean.shape[1])
        if self.below is None:
            return linear_total(mean, self.above[kept])
        return linear_ratio(mean, self.above[kept], self.below[kept], plus=on_duty * self.per_duty, most=self.most)


@cache
def formulas(abandons: Abandons) -> dict[str, Formula]:
    """One for each measure of a run."""
    on_time = on_time_weights(abandons)
    return {
        "offered": Formula(OFFERED),
        "on_time": Formula(on_time),
        "answered": Formula(ANSWERED),
        "abandoned": Formula(ABANDONED),
        "blocked": Formula(BLOCKED),
        "redials": Formula(_UNIT[Tally.REDIALED]),
        "served": Formula(_UNIT[Tally.FINISHED]),
        "background": Formula(_UNIT[Tally.BACKGROUND]),
        "left_over": Formula(_UNIT[Tally.BACKGROUND], OFFERED, most=1),  # in the row of a type with a deadline
        "service_level": Formula(on_time, counted_weights(abandons), most=1),
        "abandonment": Formula(ABANDONED, OFFERED, most=1),
        "blocking": Formula(BLOCKED, OFFERED, most=1),
        "wait": Formula(_UNIT[Tally.WAIT], ANSWERED),
        "response_time": Formula(_UNIT[Tally.RESPONSE], _UNIT[Tally.FINISHED]),
        "occupancy": Formula(_UNIT[Tally.BUSY], _UNIT[Tally.OVERTIME], most=1, per_duty=True),
    }
