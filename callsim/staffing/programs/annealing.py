"""Cheap shift counts within a region, by simulated annealing from the relaxation's.

With long tours, or with agents of many groups who can stand in for each other, branch and bound takes seconds to
find any solution. Annealing finds a better one sooner.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from callsim._core.annealing import CHUNK, Annealing, Bands, SumCuts
from callsim.model.checks import Floats, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse, stacked
from callsim.staffing.programs.cuts import Anchor, Region

_MOVES = 200  # for each pair of shifts that overlap
_FEWEST_SHIFTS = 15  # a smaller program gets the moves of one with so many, which take a few milliseconds
_MOST_WORK = 7e8  # moves x the rows that each touches, for each day: under a second
# The temperature falls from where counts wander to where they freeze. It starts at the lesser of these shares of a
# shift's cost and of an agent's wage for a period; warmer and colder do worse. Weeks of tours freeze at a quarter of
# that, and groups that share calls at a tenth.
_SHIFT_HEAT, _WAGE_HEAT = 0.08, 0.9
_COOLING = np.geomspace(1, 0.1, 40)
_REWEIGH = 200  # moves on each day between changes to the penalties
_TOLERANCE = 1e-4  # agents; above the error of single precision and below the depth of a cut


class Annealer:
    """The region as rows `weights @ staffing + constants`, in order of time."""

    def __init__(self, choices: ShiftChoices, region: Region, anchor: Anchor) -> None:
        self._choices, self._anchor = choices, anchor
        present = float(choices.present.shares.mean())
        penalty = float(choices.costs.sum()) / max(choices.cover.nnz, 1) / present  # at first, an agent's wage
        self._temperatures = min(_SHIFT_HEAT * choices.costs.mean(), _WAGE_HEAT * penalty) * _COOLING
        self._cuts, self._sums = self._cut_rows(region), _SumRows(region)
        rows = len(self._cuts[1])
        bands, touched = self._bands(self._cuts[0], np.arange(0, rows + 1, CHUNK))
        sum_bands, _ = self._bands(self._sums.weights, self._sums.term_starts)
        sums = SumCuts(sum_bands, self._sums.term_starts, self._sums.sum_of_term, self._sums.least, penalty)
        days = max(rows / touched, 1)  # or whatever parts of the horizon no shift joins
        self._moves = int(min(_MOVES * max(len(choices), _FEWEST_SHIFTS) ** 2 / days, _MOST_WORK * days / touched))
        self._annealing = Annealing(
            choices, bands, rows, sums, choices.alike, anchor.counts, anchor.inertia, penalty, int(_REWEIGH * days)
        )

    def cheapest(self, relaxed: Floats, check_stop: Callable[[], None]) -> Ints | None:
        """Counts near the `relaxed` ones, and no dearer than the anchor if that will do. None if none is found."""
        choices, anchor = self._choices, self._anchor
        bound = choices.costs @ relaxed + anchor.inertia @ np.abs(relaxed - anchor.counts)

        def anneal(counts: Ints) -> Ints | None:
            best = self.run(counts, 1, 0)
            for temperature in self._temperatures:
                if self._annealing.best_price < bound + choices.step / 2:
                    break
                check_stop()
                best = self.run(counts, self._moves // len(_COOLING), temperature)
            return best

        self.run(anchor.counts.copy(), 1, 0)
        best = anneal(np.rint(relaxed).astype(np.int64))
        if best is None and not len(choices.rows):  # under shrinkage one more agent may add nothing, so come from above
            above = np.ceil(relaxed + 1 / choices.present.shares.min())
            best = anneal(np.minimum(above, choices.max_counts).astype(np.int64))
        return best

    def run(self, counts: Ints, moves: int, temperature: float) -> Ints | None:
        """Moves `counts` on in place, and returns the best so far."""
        choices, staffing = self._choices, self._choices.staffing(counts)
        slack = self._cuts[0] @ staffing + self._cuts[1] + _TOLERANCE
        terms = self._sums.weights @ staffing + self._sums.constants + _TOLERANCE / choices.periods
        return self._annealing.run(counts, choices.cover @ counts, slack, terms, moves, temperature)

    def _cut_rows(self, region: Region) -> tuple[Sparse, Floats]:
        """The cuts and the floors, padded to whole chunks."""
        floor, (weights, least) = self._choices.attainable(region.floor), region.rows()
        weights = stacked([weights, sparse.eye_array(len(floor), format="csr")[floor > 0]])
        sizes, periods = abs(weights), np.arange(len(floor)) % self._choices.periods
        order = np.argsort(sizes @ periods / np.maximum(sizes.sum(axis=1), 1e-9), kind="stable")
        padding = CHUNK - len(order) % CHUNK
        constants = np.r_[-np.r_[least, floor[floor > 0]][order], np.ones(padding)]
        return stacked([weights[order], sparse.csr_array((padding, len(floor)))]), constants

    def _bands(self, weights: Sparse, edges: Ints) -> tuple[Bands, float]:
        """With each stretch widened to the nearest `edges`. Also the rows that a shift touches, on average."""
        by_shift = sparse.csc_array(weights @ self._choices.cover)
        lines = by_shift if self._choices.present.full else sparse.csc_array(weights)
        first, end = _stretches(lines, edges)
        effects = np.zeros((end - first).sum())
        effects[np.repeat(np.cumsum(end - first) - end, np.diff(lines.indptr)) + lines.indices] = lines.data
        return Bands(first, end, effects), max(float(np.diff(_stretches(by_shift, edges), axis=0).mean()), 1)


class _SumRows:
    """The rows of all the sum cuts, with each period's terms side by side."""

    def __init__(self, region: Region) -> None:
        sums, count = region.sums, max(len(region.sums), 1)
        terms = np.concatenate([np.zeros(0, int), *(cut.terms * count + index for index, cut in enumerate(sums))])
        order = np.argsort(terms, kind="stable")
        self.weights = stacked([sparse.csr_array((0, len(region.floor))), *(cut.weights for cut in sums)])[order]
        self.constants = np.concatenate([np.zeros(0), *(cut.constants for cut in sums)])[order]
        distinct, starts = np.unique(terms[order], return_index=True)
        self.term_starts, self.sum_of_term = np.append(starts, len(terms)), distinct % count
        self.least = np.array([cut.least for cut in sums], dtype=float)


def _stretches(lines: sparse.csc_array, edges: Ints) -> Ints:
    """For each column, the edges before its first row and after its last."""
    lines.sort_indices()
    filled, stretches = np.diff(lines.indptr) > 0, np.zeros((2, lines.shape[1]), dtype=np.int64)
    stretches[0, filled] = edges[np.searchsorted(edges, lines.indices[lines.indptr[:-1][filled]], "right") - 1]
    stretches[1, filled] = edges[np.searchsorted(edges, lines.indices[lines.indptr[1:][filled] - 1], "right")]
    return stretches
