"""A multi-skill target as a list of shares that must each be high enough."""

from typing import NamedTuple

import numpy as np

from callsim._core.floor import Count
from callsim.model.checks import Bools, Floats, Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Target
from callsim.simulation import measures
from callsim.staffing.constraints import Kind
from callsim.staffing.oracle import Reading, day_parts

_OF_CALLS = Count.BLOCKED + 1
_NAMES = {Kind.SERVICE: "service level", Kind.STAYING: "cap on abandonment", Kind.IDLE: "cap on occupancy"}


class Share(NamedTuple):
    kind: Kind
    row: int  # a type, or the number of types for all together
    first: int
    end: int  # the period after the last
    whole_day: bool
    required: float


class MultiSkillConstraints:
    """A staffing is flat here: the first group's periods, then the second's, and so on."""

    def __init__(self, center: MultiSkillCenter, target: MultiSkillTarget) -> None:
        self.center, self._types = center, len(center.types)
        calls = np.vstack([center.mean_calls, center.mean_calls.sum(axis=0)])
        self.shares = [
            share
            for row, own in enumerate([*target.of_types(center), target.together])
            for share in self._asked(row, own)
            if share.required > 0 and calls[row, share.first : share.end].any()
        ]
        table = np.array([share[:4] for share in self.shares], dtype=np.int64).reshape(-1, 4)
        self.kinds, self.rows, self._firsts, self._ends = table.T
        self.required: Floats = np.array([share.required for share in self.shares])
        periods = np.arange(center.periods)
        self._periods = (self._firsts[:, None] <= periods) & (periods < self._ends[:, None])
        able = np.vstack([center.skill_table, np.ones(len(center.groups), dtype=bool)])
        served_by = able[self.rows, :, None] & self._periods[:, None, :]
        self.served_by: Bools = served_by.reshape(-1, len(center.groups) * center.periods)
        fractions = [
            [measures.on_time_weights(target.abandons), measures.counted_weights(target.abandons)],
            [measures.OFFERED - measures.ABANDONED, measures.OFFERED],
        ]
        self._weights = np.array(fractions).reshape(4, -1).T[:_OF_CALLS]

    def _asked(self, row: int, target: Target) -> list[Share]:
        periods, span = self.center.periods, target.span(self.center.arrivals.period)
        blocks = [(first, min(first + span, periods), False) for first in range(0, periods, span)]
        day, levels = (0, periods, True), target.levels(periods)
        shares = [Share(Kind.SERVICE, row, *block, levels[block[0]]) for block in blocks]
        shares += [Share(Kind.SERVICE, row, *day, target.overall or 0)]
        capped = [day] if target.level is None else blocks
        shares += [Share(Kind.STAYING, row, *block, 1 - (target.max_abandonment or 1)) for block in capped]
        if row == self._types and target.max_occupancy:
            shares += [Share(Kind.IDLE, row, at, at + 1, False, 1 - target.max_occupancy) for at in range(periods)]
        return shares

    def terms(self, tallies: Floats, staffing: Ints) -> Floats:
        """From tallies [day, period, row, Count] to [day, period, row, Kind, numerator or denominator]."""
        agents = tallies[:, :, self._types :].sum(axis=2)
        duty = staffing.sum(axis=0) * self.center.arrivals.period + agents[..., Count.OVERTIME]
        return self._terms(tallies[:, :, : self._types, :_OF_CALLS], duty - agents[..., Count.BUSY], duty)

    def _terms(self, calls: Floats, idle: Floats, duty: Floats) -> Floats:
        terms = np.zeros((*calls.shape[:2], self._types + 1, 2 * len(Kind)))
        terms[:, :, :-1, :4] = calls @ self._weights
        terms[:, :, -1] = np.ones(self._types) @ terms[:, :, :-1]
        terms[:, :, -1, 4], terms[:, :, -1, 5] = idle, duty
        return terms.reshape(*terms.shape[:3], len(Kind), 2)

    def fractions(self, terms: Floats) -> Floats:
        """From `terms` to [day, constraint, numerator or denominator]."""
        sums = np.zeros((len(terms), terms.shape[1] + 1, *terms.shape[2:]))
        np.cumsum(terms, axis=1, out=sums[:, 1:])
        return np.asarray(sums[:, self._ends, self.rows, self.kinds] - sums[:, self._firsts, self.rows, self.kinds])

    def reading(self, staffing: Ints, levels: Floats, tallies: Floats, changes: Floats) -> Reading:
        """From the mean tallies [period, row, Count], and what one more agent changes [entry, period, type, Count]."""
        center = self.center
        terms = self.terms(tallies[None], staffing.reshape(-1, center.periods))[0]
        # That agent's effect on busy time is small beside its time on duty, and is left out.
        duty = np.tile(np.eye(center.periods), (len(center.groups), 1)) * center.arrivals.period
        more = self._terms(changes, duty, duty)
        slopes, parts = np.zeros(self.served_by.shape), {}
        for index, (kind, row, first, end, whole_day, required) in enumerate(self.shares):
            above, below = terms[first:end, row, kind].T
            more_above, more_below = more[:, first:end, row, kind].T
            if whole_day and below.sum() > 0:
                parts[index] = day_parts(above, below, more_above, more_below, required)
                slopes[index] = parts[index].slopes.sum(axis=0)
            elif below.sum() > 0:
                after = np.maximum(below.sum() + more_below.sum(axis=0), below.sum() / 2)
                slopes[index] = (more_above - levels[index] * more_below).sum(axis=0) / after
        return Reading(staffing, levels, slopes, parts)

    def describe(self, chosen: Bools) -> str:
        phrases, whose = [], [f' of "{name}"' for name in self.center.type_names] + [""]
        whole_day = np.array([share.whole_day for share in self.shares], dtype=bool)
        for kind, row in sorted({share[:2] for share, wanted in zip(self.shares, chosen, strict=True) if wanted}):
            own = chosen & (self.kinds == kind) & (self.rows == row)
            if len(periods := np.flatnonzero((own & ~whole_day) @ self._periods)):
                phrases.append(f"the {_NAMES[kind]}{whose[row]} in {self.center.arrivals.name_periods(periods)}")
            if (own & whole_day).any():
                phrases.append(f"the whole day's {_NAMES[kind]}{whose[row]}")
        return " and ".join(phrases)
