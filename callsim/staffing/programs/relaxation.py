"""The linear relaxation of a large program, on SciPy's HiGHS, which takes sparse matrices as they are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from callsim.model.checks import Floats
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.matrices import scaled
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.waiting import in_thread


@dataclass(frozen=True, eq=False)
class Relaxed:
    counts: Floats
    cost: float
    prices: Floats  # of one more scheduled agent in each entry of the staffing
    reduced_costs: Floats  # by shift


def relaxation(
    choices: ShiftChoices,
    region: Region,
    anchor: Anchor,
    *,
    to_round: bool = False,
    check_stop: Callable[[], None] = lambda: None,
) -> Relaxed | None:
    """The cheapest fractional counts, if there are any. Those `to_round` allow for what rounding loses."""
    from scipy.optimize import linprog  # slow to import, and only planning needs it

    floor, (weights, least) = choices.attainable(region.floor), region.rows()
    present, entries = choices.present.shares, len(floor)
    lost = to_round * (1 - 1 / choices.present.denominator) / 2 * (floor > 0) * (floor < choices.max_agents)
    lost = lost - choices.present.offset_shares * (choices.max_agents > 0)
    # The variables are the steps up from the anchor, the steps down, the staffing, and the terms of the sums.
    # Long shifts have far fewer starts and ends than periods, so tying the changes makes a much sparser program.
    change = sparse.eye_array(entries) - sparse.eye_array(entries, k=-1)
    supply = change @ scaled(choices.cover, present)
    rows: list[list[Any]] = [[-supply, supply, change], [None, None, -weights]]
    rows.append([choices.rows.weights, -choices.rows.weights])
    limits = [-least, choices.rows.most - choices.rows.weights @ anchor.counts]
    for index, cut in enumerate(region.sums):
        terms = sparse.csr_array((np.ones(len(cut.terms)), (np.arange(len(cut.terms)), cut.terms)))
        rows += [
            [None, None, -cut.weights, *[None] * index, terms],
            [*[None] * (3 + index), -np.ones((1, terms.shape[1]))],
        ]
        limits += [cut.constants, np.array([-cut.least])]
    matrix: Any = sparse.block_array([row + [None] * (3 + len(region.sums) - len(row)) for row in rows], format="csr")

    shifts = len(choices)
    prices, lower, upper = (
        np.zeros(matrix.shape[1]),
        np.full(matrix.shape[1], -np.inf),
        np.full(matrix.shape[1], np.inf),
    )
    prices[: 2 * shifts] = np.r_[anchor.inertia + choices.costs, anchor.inertia - choices.costs] / choices.costs.max()
    lower[: 2 * shifts + entries] = np.r_[np.zeros(2 * shifts), floor]
    upper[: 2 * shifts] = np.r_[choices.max_counts - anchor.counts, anchor.counts - choices.min_counts]
    ties: Any = matrix[:entries], supply @ anchor.counts - change @ lost
    bounds: Any = np.column_stack([lower, upper])
    result = in_thread(
        lambda: linprog(prices, matrix[entries:], np.concatenate(limits), ties[0], ties[1], bounds, method="highs-ipm"),
        check_stop=check_stop,
    )
    if not result.success or result.x is None:
        return None
    counts, scale = anchor.counts + result.x[:shifts] - result.x[shifts : 2 * shifts], choices.costs.max()
    duals: Any = result
    by_entry = -scale * present * (change.T @ duals.eqlin.marginals)
    reduced = scale * (duals.lower.marginals + duals.upper.marginals)[:shifts]
    return Relaxed(counts, float(choices.costs @ counts), by_entry, reduced)
