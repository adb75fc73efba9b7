"""From agents on each shift to agents on the phones, and what they cost."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from callsim.model.checks import MAX_AGENTS, Bools, Floats, Ints
from callsim.model.shifts import Shifts
from callsim.model.shrinkage import presence_by_period
from callsim.staffing.limits import Limits, count_rows, no_rows
from callsim.staffing.matrices import Sparse, scaled
from callsim.staffing.programs.cuts import Cuts, Region

# Given a mip.Model and its variables for the counts and the staffing, it adds constraints and may return a cost.
Extension: TypeAlias = Callable[[Any, Any, Any], Any]

_ALIKE = 14  # enough for a shift's nearest starts and breaks, and for its twins in a few other groups
_LEAST_BLOCK = 12  # shifts; smaller blocks are joined, as a solver takes longer to start than to solve them
_SHIFTS_AT_ONCE = 100  # that are compared with all others, between two looks for Ctrl-C
_TIE_PARTS = 30  # money then tells up to so many shifts apart, and weighs at most a thirtieth of a person
_MOST_PARTS = 100_000  # costs that share only a finer unit than this part of the cheapest are taken to share none


class ShiftChoices:
    """The shifts that each group may work. `skills` is [call type, group].

    `counts` are agents by shift, and a `staffing` is agents by period. Both are flat: the first group's entries,
    then the second's, and so on.
    """

    def __init__(
        self,
        by_group: Sequence[Shifts],
        shrinkage: Any,
        min_agents: Ints,
        extension: Extension | None = None,
        skills: Bools | None = None,
    ) -> None:
        self.by_group, self.min_agents, self.extension = by_group, min_agents, extension
        self.skills = np.ones((1, len(by_group)), dtype=bool) if skills is None else skills
        self.extra_costs: dict[bytes, float] = {}  # the extension's, by counts; the programs fill it in
        self.periods = by_group[0].sparse_cover.shape[0]
        self.present = presence_by_period(shrinkage, self.periods, len(by_group))
        self.cover: Sparse = sparse.csr_array(sparse.block_diag([shifts.sparse_cover for shifts in by_group]))
        self.groups = np.repeat(np.arange(len(by_group)), [len(shifts) for shifts in by_group])  # by shift
        self.costs: Floats = np.concatenate([shifts.costs for shifts in by_group])
        self.min_counts: Ints = np.concatenate([shifts.min_counts for shifts in by_group])
        most = np.concatenate([shifts.max_counts for shifts in by_group]).clip(
            max=MAX_AGENTS / self.present.shares.min()
        )
        self.max_counts: Ints = np.maximum(most.astype(np.int64), self.min_counts)
        self.max_agents = self.staffing(self.max_counts)
        self.step = _cost_step(self.costs) if extension is None else float(self.costs.min()) / _MOST_PARTS
        self.employed: Bools = np.ones((1, len(self)), dtype=bool)  # [day, shift]
        self.rows = no_rows(len(self))
        self.seats: int | None = None
        # Where these shifts are only a pool from a larger menu: the bound on the cost of a region, over all of it.
        self.complete_bound: Callable[[Region], float] | None = None

    def __len__(self) -> int:
        return len(self.costs)

    def within(self, limits: Limits) -> "ShiftChoices":
        """With those limits in place of its own. The shifts' limits on their kinds always hold."""
        limited = copy.copy(self)
        limited.rows, limited.seats = count_rows(self.by_group, self.employed, limits), limits.seats
        limited.max_agents = self.staffing(self.max_counts).clip(max=limits.seats or MAX_AGENTS)
        return limited

    def fixed(self, counts: Ints, shifts: Bools) -> "ShiftChoices":
        """With those shifts held at their counts."""
        held = copy.copy(self)
        held.min_counts, held.max_counts = (
            np.where(shifts, counts, limit) for limit in (self.min_counts, self.max_counts)
        )
        held.max_agents = np.minimum(self.max_agents, self.staffing(held.max_counts))
        return held

    def by_people(self) -> "ShiftChoices":
        """With a cost that counts people, and in which money only breaks ties."""
        counted = copy.copy(self)
        counted.costs = 1 + np.round(_TIE_PARTS * self.costs / self.costs.max()) / _TIE_PARTS**2
        counted.step, counted.extension, counted.extra_costs = (
            _TIE_PARTS**-2,
            self.extension and _free(self.extension),
            {},
        )
        return counted

    @property
    def limits(self) -> list[str]:
        """In words."""
        return [*self.rows.causes, *([f"{self.seats:,} seats"] if self.seats else [])]

    def allow(self, counts: Ints) -> bool:
        seated = self.staffing(counts).reshape(-1, self.periods).sum(axis=0)
        return self.rows.allow(counts) and bool(seated.max() <= (self.seats or np.inf))

    def have_room(self, counts: Ints) -> Bools:
        """For one more person, by shift."""
        seated = self.staffing(counts).reshape(-1, self.periods).sum(axis=0)
        full = np.tile(seated >= (self.seats or np.inf), len(self.by_group))
        return np.asarray(self.rows.have_room(counts) & (counts < self.max_counts) & (full @ self.cover == 0))

    def confined(self, region: Region) -> Region:
        """To the seats."""
        if self.seats is None:
            return region
        together = sparse.csr_array(sparse.hstack([-sparse.eye_array(self.periods)] * len(self.by_group)))
        seats = Cuts(together, np.full(self.periods, -float(self.seats)), np.arange(self.periods))
        return replace(region, cuts=[*region.cuts, seats])

    def people(self, counts: Ints) -> int:
        """On the day with most."""
        return int((self.employed @ counts).max())

    def staffing(self, counts: Ints) -> Ints:
        return np.minimum(self.present.on_phones(self.cover @ counts), MAX_AGENTS)

    def cost(self, counts: Ints) -> float:
        return math.fsum(self.costs * counts) + self.extra_costs.get(counts.tobytes(), 0)

    def cheaper(self, counts: Ints, other: Ints | None) -> bool:
        return other is None or self.cost(counts) < self.cost(other) - self.step / 2

    def attainable(self, staffing: Ints) -> Ints:
        return np.clip(staffing, self.min_agents, self.max_agents)

    def split(self, counts: Any) -> list[Any]:
        """Each group's part of anything that is listed by shift."""
        ends = np.cumsum([len(shifts) for shifts in self.by_group]).tolist()
        return [counts[end - len(shifts) : end] for shifts, end in zip(self.by_group, ends, strict=True)]

    def rough_cover(self, staffing: Ints) -> Ints:
        """Counts that give at least the attainable part of `staffing`, found greedily with no solver."""
        counts = self.min_counts.copy()
        lacking = self.present.to_schedule(self.attainable(staffing)) - self.cover @ counts
        by_shift, indptr = self.cover.T.tocsr(), self.cover.indptr
        for entry in np.flatnonzero(lacking > 0).tolist():
            while lacking[entry] > 0:
                usable = self.cover.indices[indptr[entry] : indptr[entry + 1]]
                usable = np.sort(usable[counts[usable] < self.max_counts[usable]])
                shift = usable[np.argmax(by_shift[usable] @ (lacking > 0) / self.costs[usable])]
                added = min(lacking[entry], self.max_counts[shift] - counts[shift])
                counts[shift] += added
                lacking[by_shift.indices[by_shift.indptr[shift] : by_shift.indptr[shift + 1]]] -= added
        return counts

    @property
    def interchangeable(self) -> bool:
        """Whether any calls can go to more than one group."""
        return bool((self.skills.sum(axis=1) > 1).any())

    def shared(self, counts: Ints) -> Floats:
        """By shift: of the agents who can take some of its group's calls, the share who are in other groups."""
        agents = self.staffing(counts).reshape(-1, self.periods).sum(axis=1)
        near = (self.skills.T @ self.skills) @ agents
        return np.asarray((near - agents) / np.maximum(near, 1))[self.groups]

    @cached_property
    def blocks(self) -> list[Ints]:
        """The shifts in sets that share no entry of the staffing, such as those of one group on one day."""
        links: Any = [[None, self.cover.T], [self.cover, None]]
        graph: Any = sparse.block_array(links)
        labels = sparse.csgraph.connected_components(graph, directed=False)[1][: len(self)]
        blocks: list[Ints] = []
        for label in dict.fromkeys(labels.tolist()):
            shifts = np.flatnonzero(labels == label)
            if blocks and len(blocks[-1]) < _LEAST_BLOCK and self.groups[blocks[-1][0]] == self.groups[shifts[0]]:
                shifts = np.r_[blocks.pop(), shifts]
            blocks.append(shifts)
        return blocks

    @cached_property
    def alike(self) -> Ints:
        """For each shift, those that are most like it in their hours and their group's skills."""
        hours = sparse.csr_array(sparse.vstack([shifts.sparse_cover.T for shifts in self.by_group]))
        hours, skills = scaled(hours, 1 / np.sqrt(np.maximum(hours.sum(axis=1), 1))), _unit(self.skills)
        shared = (skills.T @ skills) ** 0.25  # so that sharing half of the skills counts as an hour or two apart
        alike, by_period = np.empty((len(self), min(_ALIKE, len(self))), dtype=np.int64), hours.T.tocsr()
        for first in range(0, len(self), _SHIFTS_AT_ONCE):
            cosines = hours[first : first + _SHIFTS_AT_ONCE] @ by_period
            # Where too few overlap, the first shifts make up the number.
            near = np.union1d(cosines.indices, np.arange(min(_ALIKE + 1, len(self))))
            shifts = np.arange(first, first + cosines.shape[0])
            unlike = -np.round(cosines[:, near].toarray() * shared[self.groups[shifts]][:, self.groups[near]], 9)
            unlike += 2 * (near == shifts[:, None])
            alike[shifts] = near[np.argsort(unlike, axis=1, kind="stable")[:, :_ALIKE]]
        return alike


def single_periods(labels: list[str]) -> Shifts:
    """With no shifts to choose from, each period is one and costs 1."""
    unique = len(set(labels)) == len(labels)
    return Shifts(
        sparse.eye_array(len(labels), dtype=np.int64, format="csc"),
        names=labels if unique else [f"period {k}" for k in range(len(labels))],
    )


def _free(extension: Extension) -> Extension:
    """Its constraints without its cost."""

    def constrain(*variables: Any) -> None:
        extension(*variables)

    return constrain


def _unit(columns: Ints | Bools) -> Floats:
    return np.asarray(columns / np.sqrt(np.maximum(columns.sum(axis=0), 1)))


def _cost_step(costs: Floats) -> float:
    """The least by which the costs of two plans can differ, or a negligible amount if they share no unit."""
    cheapest, parts = float(costs.min()), 1
    for ratio in np.unique(costs) / cheapest:
        fraction = Fraction(ratio).limit_denominator(_MOST_PARTS)
        parts = math.lcm(parts, fraction.denominator)
        if parts > _MOST_PARTS or abs(fraction - ratio) > 1e-13 * ratio:
            return cheapest / _MOST_PARTS
    return cheapest / parts
