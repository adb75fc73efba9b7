"""Cheap shift counts within a region, from its linear relaxation and simulated annealing.

With many groups the cuts have fractional weights on agents who can stand in for each other. Branch and bound then
takes seconds to find any solution, and annealing finds a better one sooner.

A single queue's large programs go to `rounding` instead. Annealing does as well on them until there is shrinkage,
under which a move costs as much as the periods that its shifts cover; then it is slower and its plans are dearer.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from callsim._core.annealing import CHUNK, Walk
from callsim.model.checks import Floats, Ints
from callsim.staffing.cuts import Region, tangent_rows
from callsim.staffing.roster import Roster
from callsim.staffing.solver import interruptibly

_MOVES = 200  # for each pair of shifts
_MOST_WORK = 2e9  # moves x rows
_HEAT = np.geomspace(0.08, 0.025, 40)  # as shares of a shift's mean cost
_ALIKE = 14
_BLOCK_PRODUCTS = 2e9
_TOLERANCE = 1e-4  # agents; above the error of single precision and below the depth of a cut


class Annealer:
    """The region as rows `weights @ staffing + constants`, padded to whole chunks.

    Each of the first `plain` rows must be at least 0. The others bound the terms of whole-day sums from above:
    `term_starts` divides them into terms, and `sum_starts` the terms into sums, each of which must reach `least`.
    """

    def __init__(self, roster: Roster, region: Region) -> None:
        self.roster, floor = roster, roster.attainable(region.floor)
        rows = [(cut.weights, -cut.least) for cut in region.cuts]
        rows += [(np.eye(1, len(floor), entry)[0], -floor[entry]) for entry in np.flatnonzero(floor).tolist()]
        filler = (np.zeros(len(floor)), 1.0)
        rows += [filler] * (CHUNK - len(rows) % CHUNK)
        self.plain = len(rows)
        term_starts, sum_starts, least = list[int](), list[int](), list[float]()
        for cut in region.sums:
            bounds = sorted(tangent_rows(cut), key=lambda bound: bound[0])
            scale = 1 / max(max(float(weights.max()) for _, weights, _ in bounds), 1e-6)  # to units of one agent
            sum_starts.append(len(term_starts))
            term_starts += (len(rows) + np.unique([term for term, _, _ in bounds], return_index=True)[1]).tolist()
            least.append(cut.least * scale)
            rows += [(weights * scale, constant * scale) for _, weights, constant in bounds]
        self.term_starts = np.array([*term_starts, len(rows)])
        self.sum_starts = np.array([*sum_starts, len(term_starts)])
        self.least = np.array(least, dtype=float)
        rows += [filler] * (-len(rows) % CHUNK)
        self.weights = np.array([weights for weights, _ in rows])
        self.constants = np.array([constant for _, constant in rows], dtype=float)
        by_block = _products(self.weights, roster.shifts.cover.astype(float))
        self.effects = np.concatenate(list(by_block)) * float(roster.present)  # [row, shift]

    @property
    def alike(self) -> Ints:
        """For each shift, those whose effect on the cuts is most like its own."""
        unit = self.effects / (np.linalg.norm(self.effects, axis=0) + 1e-12)
        alike = np.empty((unit.shape[1], min(_ALIKE, unit.shape[1])), dtype=np.int64)
        for shift, cosines in enumerate(chain.from_iterable(_products(unit.T, unit))):
            unlike = -np.round(cosines, 9)
            unlike[shift] += 2
            near = np.flatnonzero(unlike <= np.sort(unlike)[alike.shape[1] - 1])  # a stable sort of all is slow
            alike[shift] = near[np.argsort(unlike[near], kind="stable")[:_ALIKE]]
        return alike

    def relaxed(self, anchor: Ints, inertia: float = 0) -> Floats | None:
        """The cheapest fractional counts, where each step away from `anchor` costs a share `inertia` more."""
        from scipy import optimize, sparse  # slow to import, and only planning needs them

        shifts, terms = self.roster.shifts, len(self.term_starts) - 1
        effects = sparse.csr_array(self.effects)
        under = sparse.csr_array(_spans(self.term_starts, len(self.constants)).T)
        sums = sparse.csr_array(-_spans(self.sum_starts, terms))
        blocks: Any = [[-effects, effects, under], [None, None, sums]]
        rooms = np.r_[self.roster.max_counts - anchor, anchor - shifts.min_counts]
        # The variables are the steps up, the steps down and the terms.
        prices = np.r_[shifts.costs * (1 + inertia), -shifts.costs * (1 - inertia), np.zeros(terms)]
        prices /= shifts.costs.max()
        matrix, slack = sparse.block_array(blocks), np.r_[self.effects @ anchor + self.constants, -self.least]
        bounds = [(0, room) for room in rooms] + [(None, None)] * terms
        result = interruptibly(lambda: optimize.linprog(prices, matrix, slack, bounds=bounds))
        if not result.success or result.x is None:
            return None
        return np.asarray(anchor + result.x[: len(anchor)] - result.x[len(anchor) : 2 * len(anchor)])

    def cheapest(self, anchor: Ints, inertia: float, pulse: Callable[[], None]) -> Ints | None:
        """Whole counts near the `relaxed` ones, and no dearer than `anchor` if that will do. None if none is found."""
        relaxed, shifts = self.relaxed(anchor, inertia), self.roster.shifts
        if relaxed is None:
            return None
        walk = Walk(self, anchor, inertia, float(shifts.costs.sum() / max(shifts.cover.sum(), 1)))

        def run(counts: Ints, moves: int, heat: float) -> Ints | None:
            values = self.weights @ self.roster.staffing(counts) + self.constants + _TOLERANCE
            return walk.run(counts, shifts.cover @ counts, values, moves, heat * float(shifts.costs.mean()))

        def anneal(counts: Ints) -> Ints | None:
            best = run(counts, 1, 0)
            for heat in _HEAT:
                if walk.best_price < bound + self.roster.step / 2:
                    break
                pulse()
                best = run(counts, moves, heat)
            return best

        moves = int(min(_MOVES * max(len(shifts), 15) ** 2, _MOST_WORK / len(self.constants)) / len(_HEAT))
        bound = shifts.costs @ (relaxed + inertia * np.abs(relaxed - anchor))
        run(anchor.copy(), 1, 0)
        best = anneal(np.rint(relaxed).astype(np.int64))
        if best is None:  # under shrinkage one more agent may add nothing, so come from above
            plenty = np.minimum(np.ceil(relaxed + float(1 / self.roster.present)), self.roster.max_counts)
            best = anneal(plenty.astype(np.int64))
        return best


def _products(left: Floats, right: Floats) -> Iterator[Floats]:
    """`left @ right` in blocks of rows, since Ctrl-C waits for each."""
    size = max(int(_BLOCK_PRODUCTS / right.size), 1)
    return (left[first : first + size] @ right for first in range(0, len(left), size))


def _spans(starts: Ints, length: int) -> Floats:
    """A row of 0 and 1 for each stretch between two starts."""
    places = np.arange(length)
    return np.asarray((starts[:-1, None] <= places) & (places < starts[1:, None]), dtype=float)
