"""Every output as a weighted sum of the kernel's tallies, or a ratio of two."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from callsim._core.moments import ratios
from callsim._core.tally import Tally
from callsim.model.checks import Floats
from callsim.model.target import Abandons
from callsim.simulation.moments import Linear, linear_ratio, linear_total

_UNIT = np.eye(len(Tally))
OFFERED, ANSWERED, BLOCKED = _UNIT[Tally.OFFERED], _UNIT[Tally.ANSWERED], _UNIT[Tally.BLOCKED]
BRIEF, BUSY, OVERTIME = _UNIT[Tally.BRIEF], _UNIT[Tally.BUSY], _UNIT[Tally.OVERTIME]
ABANDONED = OFFERED - ANSWERED - BLOCKED
COUNTS = ("offered", "on_time", "answered", "abandoned", "blocked")


def on_time_weights(abandons: Abandons) -> Floats:
    weights: Floats = _UNIT[Tally.PROMPT] + (abandons == "short-ok") * BRIEF
    return weights


def counted_weights(abandons: Abandons) -> Floats:
    """The service level's denominator."""
    weights: Floats = OFFERED - (abandons == "exclude-short") * BRIEF
    return weights


@dataclass(frozen=True, eq=False)
class Formula:
    above: Floats
    below: Floats | None = None
    most: float = np.inf
    per_duty: bool = False  # the scheduled agent time is part of the denominator

    def value(self, mean: Floats, on_duty: Floats | None = None) -> Floats:
        """From the mean tallies [column, Tally] and each column's scheduled agent time."""
        if self.below is None:
            return np.asarray(np.maximum(mean.dot(self.above), 0))
        return ratios(mean, self.above, self.below, on_duty if self.per_duty else None, self.most)

    def linear(self, mean: Floats, on_duty: Floats) -> Linear:
        if self.below is None:
            return linear_total(mean, self.above)
        return linear_ratio(mean, self.above, self.below, plus=on_duty if self.per_duty else 0, most=self.most)


@cache
def formulas(abandons: Abandons) -> dict[str, Formula]:
    """One for each field of Measures."""
    on_time = on_time_weights(abandons)
    return {
        "offered": Formula(OFFERED),
        "on_time": Formula(on_time),
        "answered": Formula(ANSWERED),
        "abandoned": Formula(ABANDONED),
        "blocked": Formula(BLOCKED),
        "service_level": Formula(on_time, counted_weights(abandons), most=1),
        "abandonment": Formula(ABANDONED, OFFERED, most=1),
        "wait": Formula(_UNIT[Tally.WAIT], ANSWERED),
        "occupancy": Formula(BUSY, OVERTIME, most=1, per_duty=True),
    }
