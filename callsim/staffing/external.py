"""The cutting planes on a simulator, or any other function, of the user's own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.shifts import Shifts
from callsim.staffing.monitor import Callback, Progress, Reason
from callsim.staffing.oracle import Oracle, Reading
from callsim.staffing.request import make_monitor, make_roster
from callsim.staffing.roster import Extension
from callsim.staffing.search import Search, Settings
from callsim.staffing.simulator import Evidence


class ServiceModel(Protocol):
    """A deterministic function of the staffing: fix your simulator's seed.

    It may also have `slopes(staffing)`, whose entry [i, j] is what one more agent in period j adds to level i.
    Without that, `levels` is called once more for each period.
    """

    def levels(self, staffing: Ints) -> ArrayLike:
        """Shares from 0 to 1, such as each period's service level."""


@dataclass(frozen=True, eq=False)
class Solution:
    shift_counts: Ints
    staffing: Ints
    cost: float
    levels: Floats
    meets_target: bool
    lower_bound: float  # if each further agent adds no more than the one before
    stopped_by: Reason | None
    history: tuple[Progress, ...]


def cutting_planes(
    model: ServiceModel | Callable[[Ints], ArrayLike],
    required: ArrayLike,
    staffing: ArrayLike,
    *,
    shifts: Shifts | None = None,
    min_agents: int | Sequence[int] | Ints = 0,
    shrinkage: float = 0,
    extend: Extension | None = None,
    method: Literal["trust-region", "kelley", "analytic-center"] = "trust-region",
    gap: float = 2e-4,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> Solution:
    """The cheapest shifts that lift the model's levels to `required`, searching from a rough `staffing`.

    `model` has a method `levels`, or is that function itself. The other arguments are those of `plan`.
    """
    guess = checks.counts("staffing", staffing)
    roster = make_roster([f"period {k}" for k in range(len(guess))], guess >= 0, shifts, min_agents, shrinkage, extend)
    method = checks.choice("method", method, ("trust-region", "kelley", "analytic-center"))
    settings = Settings(method, days=2, verify=False, precision=None, gap=checks.number("gap", gap, below=1))
    monitor = make_monitor(roster, time_limit, callback)
    adapter = _Adapter(model, required, guess, monitor.pulse)
    search = Search(roster, adapter, monitor, settings)
    counts, _ = search.solve(guess)
    evidence, cost = search.evidence(counts), roster.cost(counts)
    meets = bool((evidence.levels >= adapter.required).all())
    history = tuple(monitor.history)
    return Solution(
        counts, evidence.staffing, cost, evidence.levels, meets, min(search.bound, cost), search.stopped_by, history
    )


class _Adapter:
    effort = 1.0

    def __init__(self, model: object, required: ArrayLike, guess: Ints, pulse: Callable[[], None]) -> None:
        levels = getattr(model, "levels", model)
        if not callable(levels):
            raise InputError("model must be a function of the staffing, or have a method levels(staffing)")
        self._function, self._slopes = levels, getattr(model, "slopes", None)
        self._guess, self._pulse = guess, pulse
        count = len(self._levels(guess))
        self.required = checks.array("required", checks.each("required", required, count, "levels"), most=1 - 1e-9)
        # With one level for each period, each is taken to depend most on its own.
        self.served_by = np.eye(count, dtype=bool) if count == len(guess) else np.ones((count, len(guess)), dtype=bool)

    def _levels(self, staffing: Ints) -> Floats:
        shares = np.nan_to_num(np.atleast_1d(np.asarray(self._function(staffing.copy()), dtype=float)), nan=1)
        return checks.array("the model's levels", shares, most=1 + 1e-9)

    def describe(self, chosen: Bools) -> str:
        return f"the levels {np.flatnonzero(chosen).tolist()}"

    def first_guess(self) -> Ints:
        return self._guess

    def ample(self) -> tuple[Ints, list[str]]:
        return np.full_like(self._guess, min(3 * self._guess.max() + 20, checks.MAX_AGENTS)), []

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        oracle.read(self._guess)  # tangents from a sensible staffing do the work of floors
        return 0 * self._guess

    def search(self, staffing: Ints, days: int) -> Evidence:
        levels = self._levels(staffing)
        return Evidence(staffing, days, levels, 0 * levels, levels + np.inf, levels + np.inf, None)

    def slopes(self, evidence: Evidence, days: int) -> Reading:
        staffing, shape = evidence.staffing, self.served_by.shape
        if self._slopes is None:
            columns = []
            for step in np.eye(len(staffing), dtype=np.int64):
                self._pulse()
                columns.append(self._levels(staffing + step) - evidence.levels)
            return Reading(staffing, evidence.levels, np.array(columns).T)
        slopes = np.nan_to_num(np.asarray(self._slopes(staffing.copy()), dtype=float))
        if slopes.shape != shape:
            raise InputError(f"the model's slopes have the shape {slopes.shape}, not {shape}")
        return Reading(staffing, evidence.levels, slopes)

    def fresh(self, staffing: Ints, attempt: int, days: int, stages: int) -> Iterator[Evidence]:
        """A deterministic function has only the one answer."""
        yield from [self.search(staffing, days)] * stages
