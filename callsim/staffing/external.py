"""The cutting planes on a simulator, or any other function, of the user's own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats, Ints
from callsim.model.shifts import Shifts
from callsim.staffing.bound import stated_bound
from callsim.staffing.choices import Extension
from callsim.staffing.evaluators.function import UsersFunction
from callsim.staffing.monitor import Callback, Progress, Reason
from callsim.staffing.request import make_monitor, one_group
from callsim.staffing.search import Search, SearchOptions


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
    bound_refuted: bool = False  # as in `Plan`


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
    choices = one_group([f"period {k}" for k in range(len(guess))], guess >= 0, shifts, min_agents, shrinkage, extend)
    method = checks.choice("method", method, ("trust-region", "kelley", "analytic-center"))
    settings = SearchOptions(method, days=2, verify=False, precision=None, gap=checks.number("gap", gap, below=1))
    monitor = make_monitor(choices, time_limit, callback)
    adapter = UsersFunction(model, required, guess, monitor.check_stop)
    search = Search(choices, adapter, monitor, settings)
    counts, _ = search.solve(guess)
    evidence, cost = search.evidence(counts), choices.cost(counts)
    meets = bool((evidence.levels >= adapter.required).all())
    history, bound = tuple(monitor.history), stated_bound(search, counts, meets, estimated=False)
    return Solution(
        counts, evidence.staffing, cost, evidence.levels, meets, bound.cost, search.stopped_by, history, bound.refuted
    )
