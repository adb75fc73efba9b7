"""From agents on each shift to agents on the phones, and what they cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from callsim.model.checks import MAX_AGENTS, Ints
from callsim.model.shifts import Shifts
from callsim.model.shrinkage import on_phones, presence, to_schedule

# Given a mip.Model and its variables for the counts and the staffing, it adds constraints and may return a cost.
Extension: TypeAlias = Callable[[Any, list[Any], list[Any]], Any]


class Roster:
    """The choices open to a planner. `counts` are agents by shift, and `staffing` is agents by period."""

    def __init__(self, shifts: Shifts, shrinkage: float, min_agents: Ints, extension: Extension | None = None) -> None:
        self.shifts, self.min_agents, self.extension = shifts, min_agents, extension
        self.extra_costs: dict[bytes, float] = {}  # the extension's, by counts; the programs fill it in
        self.present = presence(shrinkage)
        self.periods = len(shifts.cover)
        self.step = _cost_step(shifts) if extension is None else float(shifts.costs.min()) * 1e-5
        self.max_counts = np.minimum(shifts.max_counts, to_schedule(MAX_AGENTS, self.present)).astype(np.int64)
        self.max_counts = np.maximum(self.max_counts, shifts.min_counts)
        self.max_agents = self.staffing(self.max_counts)

    def staffing(self, counts: Ints) -> Ints:
        return np.minimum(on_phones(self.shifts.cover @ counts, self.present), MAX_AGENTS)

    def cost(self, counts: Ints) -> float:
        return math.fsum(self.shifts.costs * counts) + self.extra_costs.get(counts.tobytes(), 0)

    def cheaper(self, counts: Ints, other: Ints | None) -> bool:
        return other is None or self.cost(counts) < self.cost(other) - self.step / 2

    def attainable(self, staffing: Ints) -> Ints:
        return np.clip(staffing, self.min_agents, self.max_agents)

    def rough_cover(self, staffing: Ints) -> Ints:
        """Counts that give at least the attainable part of `staffing`, found greedily with no solver."""
        cover, counts = self.shifts.cover, self.shifts.min_counts.copy()
        lacking = to_schedule(self.attainable(staffing), self.present) - cover @ counts
        for period in range(self.periods):
            while lacking[period] > 0:
                usable = np.flatnonzero(cover[period] & (counts < self.max_counts))
                shift = usable[np.argmax((lacking > 0) @ cover[:, usable] / self.shifts.costs[usable])]
                added = min(lacking[period], self.max_counts[shift] - counts[shift])
                counts[shift] += added
                lacking -= added * cover[:, shift]
        return counts


def single_periods(labels: list[str]) -> Shifts:
    """With no shifts to choose from, each period is one and costs 1."""
    unique = len(set(labels)) == len(labels)
    return Shifts(np.eye(len(labels)), names=labels if unique else [f"period {k}" for k in range(len(labels))])


def _cost_step(shifts: Shifts) -> float:
    """The least by which the costs of two plans can differ, or a negligible amount if they share no unit."""
    cheapest = float(shifts.costs.min())
    parts = 1
    for ratio in np.unique(shifts.costs) / cheapest:
        fraction = Fraction(ratio).limit_denominator(100_000)
        parts = math.lcm(parts, fraction.denominator)
        if parts > 100_000 or abs(fraction - ratio) > 1e-13 * ratio:
            return cheapest * 1e-5
    return cheapest / parts
