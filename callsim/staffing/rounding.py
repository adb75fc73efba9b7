"""Repairs and trims rounded counts, for programs too large to branch on, by local search.

It keeps the cost under that of the best plan so far, and swaps one shift at a time to reduce the shortfall.
Rows that stay short gain weight, which leads it out of local minima.

It serves a single queue with long shifts, such as a week of tours, whose relaxation can be rounded well beforehand.
Multi-skill plans need `annealing`, which also keeps to whole-day sums and charges for straying from a given plan.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from callsim.model.checks import Ints
from callsim.model.shrinkage import on_phones
from callsim.staffing.cuts import Region
from callsim.staffing.roster import Roster

_MOVES = 2000  # more find next to nothing once the relaxation has been rounded well


def round_counts(roster: Roster, region: Region, start: Ints, pulse: Callable[[], None]) -> Ints | None:
    """Cheap counts near `start` that keep to the region's floor and cuts, or None if none are found."""
    shifts, floor = roster.shifts, roster.attainable(region.floor)
    rows = np.vstack([np.eye(roster.periods)[floor > 0], *(cut.weights for cut in region.cuts)])
    least = np.array([*floor[floor > 0], *(cut.least for cut in region.cuts)]) - 1e-6
    gains = (rows @ shifts.cover * float(roster.present)).astype(np.float32)  # [row, shift]
    by_shift, columns = np.ascontiguousarray(gains.T), np.ascontiguousarray(shifts.cover.T)
    counts = np.clip(start, shifts.min_counts, roster.max_counts)
    scheduled, weights = shifts.cover @ counts, np.ones(len(rows), dtype=np.float32)
    sparse_rows = sparse.csr_array(rows)
    best, ceiling, added, removed = None, np.inf, -1, -1
    for move in range(10 * _MOVES):
        if move >= _MOVES and best is not None:
            break
        if move % 500 == 0:
            pulse()
        short = (least - sparse_rows @ on_phones(scheduled, roster.present)).astype(np.float32)
        cost, lacking = shifts.costs @ counts, np.flatnonzero(short > 0)
        if not len(lacking) and cost < ceiling:
            best, ceiling = counts.copy(), float(cost) - roster.step / 2
        if cost >= ceiling or not len(lacking):  # drop the shift that is missed least for its cost
            used = np.flatnonzero(counts > shifts.min_counts)
            if not len(used):
                break
            loss = by_shift[used] @ (weights * np.clip(short + 1, 0, 1))
            removed = used[np.argmin(np.where(used == added, np.inf, loss / shifts.costs[used]))]
            counts[removed] -= 1
            scheduled -= columns[removed]
        else:  # add the one that makes up most for its cost
            weights[lacking] += 1
            relief = weights[lacking] @ np.minimum(gains[lacking], short[lacking, None]) / shifts.costs
            relief[removed] *= 0.01
            added = int(np.argmax(np.where(counts < roster.max_counts, relief, -np.inf)))
            if relief[added] <= 0 or counts[added] >= roster.max_counts[added]:
                break
            counts[added] += 1
            scheduled += columns[added]
    return best
