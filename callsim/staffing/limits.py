"""Limits on the people, the seats and the money that a plan may use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Bools, Floats, Ints
from callsim.model.clock import DAY
from callsim.model.options import option
from callsim.model.shifts import Shifts
from callsim.model.tours import horizon, shift_starts
from callsim.staffing.matrices import Sparse, rows_of

_SHIFTS_AT_ONCE = 500  # whose periods are laid out in full, in a few megabytes
_TOLERANCE = 1e-7  # above the rounding of a million sums, and below a cent


@dataclass(frozen=True)
class Limits:
    """`people` are counted on each day, and `seats` in each period, over all teams."""

    people: int | None = None
    budget: float | None = None
    seats: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("max_people", self.people), ("seats", self.seats)):
            if value is not None:
                checks.integer(option(name), value, least=1)
        if self.budget is not None:
            checks.number(option("budget"), self.budget, above=0)


@dataclass(frozen=True)
class TargetNeeds:
    """The least `cost` that meets the target. `people` are the fewest if they were limited, or else that plan's."""

    cost: float
    people: int


@dataclass(frozen=True, eq=False)
class CountRows:
    """weights @ counts <= most, in units of about one person. `causes` are in words."""

    weights: Sparse
    most: Floats
    causes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.most)

    def allow(self, counts: Ints) -> bool:
        return bool((self.weights @ counts <= self.most).all())

    def have_room(self, counts: Ints) -> Bools:
        """For one more person, by shift."""
        too_much = self.weights.data > (self.most - self.weights @ counts)[rows_of(self.weights)]
        return ~np.isin(np.arange(len(counts)), self.weights.indices[too_much])


def no_rows(shifts: int) -> CountRows:
    return CountRows(sparse.csr_array((0, shifts)), np.zeros(0))


def count_rows(by_group: Sequence[Shifts], employed: Bools, limits: Limits) -> CountRows:
    """`employed` is [day, shift]."""
    kinds, days = (
        np.array([kind for shifts in by_group for kind in shifts.kinds]),
        np.unique(employed, axis=0).astype(float),
    )
    rows: list[tuple[Floats, float, str]] = []
    if limits.people is not None:
        rows.append((days, limits.people, f"{limits.people:,} {'person' if limits.people == 1 else 'people'}"))
    if limits.budget is not None:
        costs = np.concatenate([shifts.costs for shifts in by_group])
        rows.append((costs[None] / costs.mean(), limits.budget / costs.mean(), f"a budget of {limits.budget:,.10g}"))
    for kind, limit in dict(pair for shifts in by_group for pair in shifts.limits).items():
        its = days * (kinds == kind)
        if limit.least:
            rows.append((-its[its.any(axis=1)], -limit.least, f'at least {limit.least:,} on "{kind}"'))
        if limit.most is not None:
            rows.append((its, limit.most, f'at most {limit.most:,} on "{kind}"'))
        if limit.most_share is not None:
            rows.append((its - limit.most_share * days, 0, f'at most {100 * limit.most_share:g}% on "{kind}"'))
    if not rows:
        return no_rows(len(kinds))
    most = np.concatenate([np.full(len(weights), bound + _TOLERANCE) for weights, bound, _ in rows])
    return CountRows(sparse.csr_array(np.vstack([row[0] for row in rows])), most, tuple(row[2] for row in rows))


def employed_on(by_group: Sequence[Shifts], arrivals: Arrivals) -> Bools:
    """[day, shift]. One day's shift employs a person on the day that it begins, and a tour for its whole week."""
    count = sum(map(len, by_group))
    if horizon(arrivals) <= DAY:
        return np.ones((1, count), dtype=bool)
    days = ((arrivals.start % DAY + arrivals.period * np.arange(arrivals.periods)) // DAY).astype(np.int64)
    days = np.minimum(days, np.ceil(horizon(arrivals) / DAY).astype(np.int64) - 1)
    begun = np.zeros((days.max() + 1, count), dtype=bool)
    cover = sparse.csc_array(sparse.hstack([shifts.sparse_cover for shifts in by_group], format="csc"))
    for first in range(0, count, _SHIFTS_AT_ONCE):
        period, shift = np.nonzero(
            shift_starts(cover[:, first : first + _SHIFTS_AT_ONCE].toarray() > 0, arrivals.period)
        )
        begun[days[period], first + shift] = True
    weeks = np.arange(len(begun)) // 7
    return np.asarray(np.where(begun.sum(axis=0) > 1, (weeks[:, None] == weeks) @ begun, begun))
