"""Cheap shift counts within a region, by simulated annealing from the relaxation's.

With long tours, or with agents of many groups who can stand in for each other, branch and bound takes seconds to
find any solution. Annealing finds a better one sooner.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from callsim._core.annealing import CHUNK, Annealing, Bands, SumCuts
from callsim.model.checks import Floats, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import Sparse, row_maxima, stacked
from callsim.staffing.programs.cuts import Anchor, Cuts, Region, SumCut

_MOVES = 200  # for each pair of shifts that overlap
_FULL_GAP = 2e-4  # a share of the cost; where a wider gap will do, the moves are fewer in proportion
_LEAST_MOVES = 100  # for each shift, or the penalties would have no time to grow
_FEWEST_SHIFTS = 15  # a smaller program gets the moves of one with so many, which take a few milliseconds
_MOST_WORK = 7e8  # moves x the rows that each touches, for each day: under a second
# The temperature falls from where counts wander to where they freeze. It starts at the lesser of these shares of a
# shift's cost and of an agent's wage for a period; warmer and colder do worse. Weeks of tours freeze at a quarter of
# that, and groups that share calls at a tenth.
_SHIFT_HEAT, _WAGE_HEAT = 0.08, 0.9
_COOLING = np.geomspace(1, 0.1, 40)
_REWEIGH = 200  # moves on each day between changes to the penalties
_CLOSING_STEPS, _CLOSING_CHANGES = 20, 12  # at most; and changes to the penalties in each, which raise them 15 times
_CLOSED = 0.003  # of the cost, within which the best counts are as good as those at hand, whatever these break
_LONG_CUT, _MOST_LONG_CUTS = 6, 60  # in the longest shifts, which is two days; and cuts, as every move adds up each sum
_TOLERANCE = 1e-4  # agents; above the error of single precision and below the depth of a cut


class Annealer:
    """The region as rows `weights @ staffing + constants`, in order of time."""

    def __init__(self, choices: ShiftChoices, region: Region, anchor: Anchor, gap: float = 0) -> None:
        self._choices, self._anchor = choices, anchor
        present = float(choices.present.shares.mean())
        penalty = float(choices.costs.sum()) / max(choices.cover.nnz, 1) / present  # at first, an agent's wage
        self._temperatures = min(_SHIFT_HEAT * choices.costs.mean(), _WAGE_HEAT * penalty) * _COOLING
        region = _with_long_cuts_as_sums(region, choices)
        self._cuts, self._sums = self._cut_rows(region), _SumRows(region)
        rows = len(self._cuts[1])
        bands, touched = self._bands(self._cuts[0], np.arange(0, rows + 1, CHUNK))
        sum_bands, _ = self._bands(self._sums.weights, self._sums.term_starts)
        sums = SumCuts(sum_bands, self._sums.term_starts, self._sums.sum_of_term, self._sums.least, penalty)
        days = max(rows / touched, 1)  # or whatever parts of the horizon no shift joins
        self._moves = int(min(_MOVES * max(len(choices), _FEWEST_SHIFTS) ** 2 / days, _MOST_WORK * days / touched))
        self._moves = max(int(self._moves * _FULL_GAP / max(gap, _FULL_GAP)), _LEAST_MOVES * len(choices))
        self._closing_moves = int(_CLOSING_CHANGES * _REWEIGH * days)
        self._annealing = Annealing(
            choices, bands, rows, sums, choices.alike, anchor.counts, anchor.inertia, penalty, int(_REWEIGH * days)
        )

    def cheapest(self, relaxed: Floats, check_stop: Callable[[], None]) -> Ints | None:
        """Counts near the `relaxed` ones, and no dearer than the anchor if that will do. None if none is found."""
        choices, anchor = self._choices, self._anchor
        bound = float(choices.costs @ relaxed + anchor.inertia @ np.abs(relaxed - anchor.counts))
        anneal = partial(self._anneal, bound=bound, check_stop=check_stop)
        self.run(anchor.counts.copy(), 1, 0)
        best = anneal(np.rint(relaxed).astype(np.int64))
        # Under shrinkage one more agent may add nothing, so come from above: on the shifts in use, or else on all.
        for raised in (0, relaxed > 0, 1):
            if best is None and not len(choices.rows):
                above = np.ceil(relaxed + raised / choices.present.shares.min())
                best = anneal(np.minimum(above, choices.max_counts).astype(np.int64))
        return best

    def near_anchor(self, check_stop: Callable[[], None]) -> Ints | None:
        """As `cheapest`, from the anchor's own counts."""
        return self._anneal(self._anchor.counts.copy(), 0, check_stop)

    def _anneal(self, counts: Ints, bound: float, check_stop: Callable[[], None]) -> Ints | None:
        best = self.run(counts, 1, 0)
        # Over many days, some cut is broken at every moment unless the penalties close in at the end.
        for step, temperature in enumerate(np.r_[self._temperatures, np.zeros(_CLOSING_STEPS)]):
            self._annealing.closing = step >= len(_COOLING)
            reached = (1 + _CLOSED) * self._choices.cost(counts) if self._annealing.closing else 0
            if self._annealing.best_price < bound + self._choices.step / 2:
                break
            if best is not None and self._choices.cost(best) <= reached:
                break
            check_stop()
            moves = self._closing_moves if self._annealing.closing else self._moves // len(_COOLING)
            best = self.run(counts, moves, temperature)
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


def _with_long_cuts_as_sums(region: Region, choices: ShiftChoices) -> Region:
    """A cut on many days' agents, such as that of a backlog, would make every move touch the rows of all those days."""
    (weights, least), periods = region.rows(), choices.periods

    def spans(rows: Sparse) -> Floats:
        times = (rows.indices % periods).astype(float)
        return row_maxima(rows, times) + row_maxima(rows, periods - times) - periods

    long = spans(weights) > _LONG_CUT * max(spans(choices.cover.T.tocsr()).max(), 1)
    if not 0 < long.sum() <= _MOST_LONG_CUTS:
        return region
    sums = []
    for row in np.flatnonzero(long).tolist():
        cut = weights[[row]]
        terms, term_of = np.unique(cut.indices % periods, return_inverse=True)
        by_term = sparse.csr_array((cut.data, (term_of, cut.indices)), (len(terms), weights.shape[1]))
        sums.append(SumCut(terms.astype(np.int64), by_term, np.zeros(len(terms)), float(least[row])))
    return Region(region.floor, [Cuts(weights, least, np.arange(len(least)))[~long]], region.sums + sums)


def _stretches(lines: sparse.csc_array, edges: Ints) -> Ints:
    """For each column, the edges before its first row and after its last."""
    lines.sort_indices()
    filled, stretches = np.diff(lines.indptr) > 0, np.zeros((2, lines.shape[1]), dtype=np.int64)
    stretches[0, filled] = edges[np.searchsorted(edges, lines.indices[lines.indptr[:-1][filled]], "right") - 1]
    stretches[1, filled] = edges[np.searchsorted(edges, lines.indices[lines.indptr[1:][filled] - 1], "right")]
    return stretches
