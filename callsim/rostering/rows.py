"""A region of staffings, and the limits on counts of shifts, as the rows of a `Requirement`."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from callsim.model.checks import Floats, Ints
from callsim.rostering.tables import Requirement
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse, stacked
from callsim.staffing.programs.cuts import Anchor, Region, SumCut

_TOLERANCE = 1e-6  # agents; below the depth of a cut
# Ranks, beside 1 for a cut. A limit is a hard rule, while a region's floor only keeps a step from going too far.
_LIMIT, _GUARD = 100, 0.1
_EVENNESS = 2  # a row that lacks half of its need pays three times as much for an agent, which spreads a shortage
_SPARE_ROOTS = 0.7  # of a cut's agents, beyond which spare ones are worth nothing, as nearly all calls are answered
_LEAST_ROOM = 0.5  # agents for which a term of a sum is believed to keep rising, however near its ceiling it is


class _Block(NamedTuple):
    weights: Sparse  # on the staffing and then on the counts
    need: Floats | Ints
    rank: float


class Rows:
    """First come the rows that must hold, the terms of each sum, those for spare agents, and the anchor's charges.

    A *condition* is a row that must hold, or a whole sum. `by_place` maps a roster's shifts to those of the choices.
    The first agent beyond each of the region's first cuts has that `spare_worth`, and further ones less.
    """

    def __init__(
        self,
        choices: ShiftChoices,
        by_place: Sparse,
        region: Region,
        anchor: Anchor | None,
        counts: Ints,
        spare_worth: float,
    ) -> None:
        self._entries, self._sums = choices.cover.shape[0], region.sums
        held = _conditions(choices, region)
        terms = [_terms(cut, choices.staffing(counts), len(choices)) for cut in region.sums]
        inertia = np.zeros(len(choices)) if anchor is None else anchor.inertia
        moved = _on_counts(sparse.eye_array(len(choices), format="csr")[inertia > 0], self._entries)
        spare, spare_curve = _spare(region, len(choices), spare_worth)
        blocks = [
            *held,
            *(block for block, _ in terms),
            spare,
            _Block(moved, (anchor.counts if anchor else counts)[inertia > 0], 0),
        ]

        weights, need = (
            stacked([block.weights for block in blocks]),
            np.concatenate([block.need for block in blocks], dtype=float),
        )
        used = np.bincount(weights.indices, minlength=weights.shape[1]) > 0
        used[: self._entries] = True
        cover = stacked([choices.cover @ by_place, by_place])[used]
        present = np.r_[choices.present.shares, np.ones(len(choices))][used]
        charges = np.r_[np.zeros(len(need) - moved.shape[0]), inertia[inertia > 0]]
        offsets = np.r_[choices.present.offset_shares, np.zeros(len(choices))][used]
        self.requirement = Requirement(
            cover, present, weights[:, used], need, charges.copy(), 0 * need, charges, offsets
        )
        self._spare = slice(len(need) - moved.shape[0] - len(spare_curve), len(need) - moved.shape[0])
        self.requirement.curve[self._spare] = spare_curve

        ranks = np.concatenate([np.full(len(block.need), block.rank) for block in held])
        self._held, self.ranks = len(ranks), np.r_[ranks, np.ones(len(terms))]
        self._evenness = np.r_[_EVENNESS / np.maximum(np.abs(need[: self._held]), 1), np.zeros(len(terms))]
        self._bends = np.concatenate([np.zeros(0), *(bends for _, bends in terms)])
        self._sum_of_term = np.repeat(np.arange(len(terms)), [len(bends) for _, bends in terms])
        self._term_starts = [np.flatnonzero(np.diff(cut.terms, prepend=-1)) for cut in region.sums]

    @property
    def sums(self) -> slice:
        """Their places among the conditions."""
        return slice(self._held, None)

    def weigh(self, weights: Floats) -> None:
        """Set what each condition pays for an agent that it lacks."""
        requirement, held = self.requirement, self._held
        requirement.under[:held], requirement.curve[:held] = weights[:held], (weights * self._evenness)[:held]
        requirement.curve[held : held + len(self._bends)] = weights[held:][self._sum_of_term] * self._bends

    def lacks(self, heights: Floats, scheduled: Ints) -> Floats:
        """By condition, in agents."""
        lacks = self.requirement.need[: self._held] - heights[: self._held]
        if self._sums:
            staffing = self.requirement.agents(scheduled)[: self._entries]
            totals = [
                cut.least - np.minimum.reduceat(cut.weights @ staffing + cut.constants, starts).sum()
                for cut, starts in zip(self._sums, self._term_starts, strict=True)
            ]
            lacks = np.r_[lacks, totals]
        return np.where(lacks > _TOLERANCE, lacks, 0)

    def missed(self, lacks: Floats) -> bool:
        """Whether more than a guard is short."""
        return bool(lacks[self.ranks > _GUARD].any())

    def shortfall(self, lacks: Floats) -> float:
        return round(float(self.ranks @ (lacks * (1 + self._evenness * lacks))), 6)

    def charges(self, heights: Floats) -> float:
        lacks, spare = self.requirement.need - heights, self._spare
        return float(self.requirement.over @ np.abs(lacks) + self.requirement.curve[spare] @ lacks[spare].clip(0) ** 2)


def _on_staffing(weights: Any, shifts: int) -> Sparse:
    return sparse.csr_array(sparse.hstack([weights, sparse.csr_array((weights.shape[0], shifts))]))


def _on_counts(weights: Any, entries: int) -> Sparse:
    return sparse.csr_array(sparse.hstack([sparse.csr_array((weights.shape[0], entries)), weights]))


def _conditions(choices: ShiftChoices, region: Region) -> list[_Block]:
    entries, shifts = choices.cover.shape
    floor, least, most = choices.attainable(region.floor), choices.min_counts, choices.max_counts
    each_entry, each_shift = (sparse.eye_array(size, format="csr") for size in (entries, shifts))
    capped = np.isfinite(np.concatenate([shifts.max_counts for shifts in choices.by_group]))
    of_staffing = [
        (each_entry[floor > choices.min_agents], floor[floor > choices.min_agents], _GUARD),
        (each_entry[choices.min_agents > 0], choices.min_agents[choices.min_agents > 0], 1),
        (*region.rows(), 1),
        (*choices.confined(Region(floor)).rows(), _LIMIT),
    ]
    of_counts = [
        (each_shift[least > 0], least[least > 0]),
        (-each_shift[capped], -most[capped]),
        (-choices.rows.weights, -choices.rows.most),
    ]
    return [
        *(_Block(_on_staffing(weights, shifts), need.astype(float), rank) for weights, need, rank in of_staffing),
        *(_Block(_on_counts(weights, entries), need.astype(float), _LIMIT) for weights, need in of_counts),
    ]


def _spare(region: Region, shifts: int, worth: float) -> tuple[_Block, Floats]:
    """Rows that ask for more than the cuts do, and their `curve`."""
    weights, least = Region(region.floor, region.cuts[: bool(worth)]).rows()
    more = _SPARE_ROOTS * np.sqrt(np.maximum(least, 1))
    return _Block(_on_staffing(weights, shifts), least + more, 0), worth / (2 * more)


def _terms(cut: SumCut, staffing: Ints, shifts: int) -> tuple[_Block, Floats]:
    """A row for each term, and its `curve` for a unit of the sum's weight.

    The parabola has the term's slope at this staffing, and bends as an exponential approach to its ceiling does.
    """
    values, sloped = cut.weights @ staffing + cut.constants, np.diff(cut.weights.indptr) > 0
    ceilings = np.full(cut.terms.max() + 1, np.inf)
    np.minimum.at(ceilings, cut.terms[~sloped], values[~sloped])
    lines = np.flatnonzero(sloped)[np.lexsort((values[sloped], cut.terms[sloped]))]
    lowest = lines[np.diff(cut.terms[lines], prepend=-1) > 0]
    weights = cut.weights[lowest]
    room = np.maximum(ceilings[cut.terms[lowest]] - values[lowest], _LEAST_ROOM * abs(weights).sum(axis=1))
    return _Block(_on_staffing(weights, shifts), weights @ staffing + room, 0), 1 / (2 * room)
