"""`callsim.simulate` and `callsim.compare`."""

from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from callsim.model.center import Center
from callsim.model.multiskill import AnyCenter, GroupStaffing, MultiSkillCenter
from callsim.model.target import Abandons
from callsim.simulation.compare import Comparison
from callsim.simulation.run import MultiSkillRun, Run
from callsim.simulation.sample import Limits, Sample
from callsim.simulation.seeds import Rng
from callsim.simulation.variance.stratified import Stratified
from callsim.simulation.views import AnyRun


class _Options(TypedDict, total=False):
    abandons: Abandons
    days: int
    rng: Rng
    reduction: Stratified | None
    workers: int | None
    executor: Executor | None


@overload
def simulate(center: Center, staffing: ArrayLike, *, within: float = 20, **options: Unpack[_Options]) -> Run: ...
@overload
def simulate(
    center: MultiSkillCenter, staffing: GroupStaffing, *, within: Limits = 20, **options: Unpack[_Options]
) -> MultiSkillRun: ...
@overload
def simulate(
    center: AnyCenter, staffing: GroupStaffing, *, within: Limits = 20, **options: Unpack[_Options]
) -> AnyRun: ...
def simulate(
    center: AnyCenter,
    staffing: Any,
    *,
    within: Any = 20,
    abandons: Abandons = "miss",
    days: int = 1000,
    rng: Rng = None,
    reduction: Stratified | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> AnyRun:
    """What `staffing`, the agents on the phones in each period, delivers over `days` independent days.

    A multi-skill centre takes a row of agents for each group. A call is on time if it is answered within `within`
    seconds. `reduction=Stratified()` gives narrower intervals from the same number of days. `workers` threads, by
    default one for each core, or else an `executor`, share the days; neither ever changes the result.
    """
    sample = Sample(center, days, rng=rng, reduction=reduction, workers=workers, executor=executor)
    run: AnyRun = sample.simulate(staffing, within=within, abandons=abandons)
    return run


def compare(
    center: AnyCenter,
    a: GroupStaffing,
    b: GroupStaffing,
    *,
    within: Limits = 20,
    abandons: Abandons = "miss",
    days: int = 1000,
    rng: Rng = None,
    reduction: Stratified | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Each measure under staffing `b` less that under `a`. Both meet the same callers, so the interval is narrow."""
    sample = Sample(center, days, rng=rng, reduction=reduction, workers=workers, executor=executor)
    return sample.compare(a, b, within=within, abandons=abandons)
