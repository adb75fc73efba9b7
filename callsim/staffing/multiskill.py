"""Plans the shifts of every group of a multi-skill centre."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from callsim.model import checks
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.multiskill import GroupStaffing, MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.shifts import MAX_SHIFTS, Shifts
from callsim.model.target import Target
from callsim.simulation.estimate import Estimate
from callsim.simulation.multiskill_run import MultiSkillRun
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import choose_workers
from callsim.staffing import standing
from callsim.staffing.monitor import Callback, Progress, Reason
from callsim.staffing.multiskill_search import BundleSearch
from callsim.staffing.multiskill_simulator import MultiSkillSimulator
from callsim.staffing.multiskill_start import erlang_c_staffing
from callsim.staffing.request import make_monitor, make_settings
from callsim.staffing.roster import Roster, single_periods
from callsim.staffing.search import FEW_SHIFTS, Search
from callsim.staffing.verify import Verdict

MAX_SLOPES = 2_000_000  # types x groups x periods x periods


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillSchedule:
    """Each group's agents on each of its shifts, and what they deliver in simulation."""

    shifts: dict[str, Shifts]  # with the group's cost in their costs
    shift_counts: dict[str, Ints]
    cost: float
    staffing: Ints  # [group, period]: on the phones, after shrinkage
    run: MultiSkillRun

    @property
    def costs(self) -> dict[str, float]:
        return {name: float(self.shifts[name].costs @ counts) for name, counts in self.shift_counts.items()}

    @property
    def scheduled(self) -> Ints:
        """Agents on a shift [group, period], before shrinkage."""
        return np.array([self.shifts[name].cover @ counts for name, counts in self.shift_counts.items()])

    def __repr__(self) -> str:
        return f"MultiSkillSchedule(cost={self.cost:,.10g}, service level {self.run.total.service_level.mean:.3f})"


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillPlan(MultiSkillSchedule):
    """The cheapest schedule found, and the evidence for it. The fields mean what they do in `Plan`."""

    target: MultiSkillTarget
    shrinkage: float
    verified: bool
    service_level: dict[str, Estimate[Floats]]  # by type
    lower_bound: float
    bound_assumption: str
    erlang_c: MultiSkillSchedule  # Erlang C's agents for each type by itself, from the first group on its route
    stopped_by: Reason | None
    message: str
    seed: int
    history: tuple[Progress, ...]  # their staffings are flat: the first group's periods, then the second's...

    def __repr__(self) -> str:
        return (
            f"MultiSkillPlan(cost={self.cost:,.10g}, verified={self.verified}, lower_bound={self.lower_bound:,.10g}, "
            f"erlang_c_cost={self.erlang_c.cost:,.10g}, peak_agents={self.staffing.sum(axis=0).max()}, "
            f"seed={self.seed})"
        )


def plan_multiskill(
    center: MultiSkillCenter,
    target: Target | Mapping[str, Target] | MultiSkillTarget,
    *,
    shifts: Shifts | Mapping[str, Shifts] | None = None,
    min_agents: GroupStaffing = 0,
    shrinkage: float = 0,
    days: int | None = None,
    verify: bool = True,
    precision: float | None = None,
    gap: float = 1e-3,
    time_limit: float | None = None,
    callback: Callback | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> MultiSkillPlan:
    """The cheapest shifts for each group that meet the target, verified on days that the search never saw.

    A plain `Target` must be met by every type. `shifts` are open to every group, or given by group; a group pays
    its `cost` times a shift's. `min_agents` is shaped like a staffing. The rest is as for a single queue.
    """
    checks.instance("center", center, MultiSkillCenter, "MultiSkillCenter(types, groups)")
    target = target if isinstance(target, MultiSkillTarget) else MultiSkillTarget(target)
    if (size := len(center.types) * len(center.groups) * center.periods**2) > MAX_SLOPES:
        raise InputError(f"types x groups x periods squared is {size:,}; the limit for a plan is {MAX_SLOPES:,}")
    settings = make_settings("trust-region", days, verify, precision, gap)
    priced = _priced_shifts(center, shifts)
    roster = Roster(_side_by_side(priced), shrinkage, _least_agents(center, min_agents).ravel())
    _check_cover(center, roster)
    monitor = make_monitor(roster, time_limit, callback)
    simulator = MultiSkillSimulator(center, target, roster, root_seed(rng), choose_workers(workers, executor), monitor)
    search = (Search if len(roster.shifts) <= FEW_SHIFTS else BundleSearch)(roster, simulator, monitor, settings)
    counts, erlang_counts = search.solve(erlang_c_staffing(center, target).ravel())

    evidence = search.evidence(counts)
    chosen = _schedule(roster, priced, counts, evidence.run)
    return MultiSkillPlan(
        **vars(chosen),
        target=target,
        shrinkage=float(shrinkage),
        verified=bool(search.verdict and search.verdict.passed),
        service_level=_joint_bounds(chosen.run, search.verdict),
        lower_bound=min(search.bound, chosen.cost),
        bound_assumption=standing.bound_assumption(search),
        erlang_c=_schedule(roster, priced, erlang_counts, search.evidence(erlang_counts).run),
        stopped_by=search.stopped_by,
        message=standing.message(search, evidence),
        seed=chosen.run.seed,
        history=tuple(monitor.history),
    )


def _priced_shifts(center: MultiSkillCenter, shifts: Shifts | Mapping[str, Shifts] | None) -> dict[str, Shifts]:
    each = [single_periods(center.arrivals.labels) if own is None else own for own in center.by_group("shifts", shifts)]
    for own in each:
        checks.instance("shifts", own, Shifts, "Shifts(cover=[[1, 0], [1, 1]], costs=[2, 1])")
    checks.whole("the number of shifts over all groups", sum(map(len, each)), most=MAX_SHIFTS)
    priced = {}
    for group, own in zip(center.groups, each, strict=True):
        if len(own.cover) != center.periods:
            raise InputError(f"the shifts' cover has {len(own.cover)} rows, but there are {center.periods} periods")
        priced[group.name] = Shifts(
            own.cover, own.costs * group.cost, names=own.names, min_counts=own.min_counts, max_counts=own.max_counts
        )
    return priced


def _side_by_side(by_group: dict[str, Shifts]) -> Shifts:
    """One set of shifts over the first group's periods, then the second's, and so on."""
    each = by_group.values()
    return Shifts(
        block_diag(*(own.cover for own in each)),
        np.concatenate([own.costs for own in each]),
        min_counts=np.concatenate([own.min_counts for own in each]),
        max_counts=np.concatenate([own.max_counts for own in each]),
    )


def _least_agents(center: MultiSkillCenter, min_agents: GroupStaffing) -> Ints:
    """Groups that a mapping leaves out have no minimum, and one that never changes holds only while there are calls."""
    given = dict.fromkeys(center.group_names, 0) | dict(min_agents) if isinstance(min_agents, Mapping) else min_agents
    least = center.check_staffing(given, "min_agents")
    constant = (least == least[:, :1]).all(axis=1, keepdims=True)
    return np.where(constant & ~center.mean_calls.any(axis=0), 0, least)


def _check_cover(center: MultiSkillCenter, roster: Roster) -> None:
    most, least = (agents.reshape(-1, center.periods) for agents in (roster.max_agents, roster.min_agents))
    for name, broken in zip(center.type_names, (center.mean_calls > 0) & (center.skill_table @ most == 0), strict=True):
        if broken.any():
            periods = center.arrivals.name_periods(np.flatnonzero(broken))
            raise InputError(f'no shift of a group with the skill "{name}" covers its calls in {periods}')
    for name, broken in zip(center.group_names, most < least, strict=True):
        if broken.any():
            periods = center.arrivals.name_periods(np.flatnonzero(broken))
            raise InputError(f'the shifts cannot supply the minimum agents of "{name}" in {periods}')


def _schedule(roster: Roster, shifts: dict[str, Shifts], counts: Ints, run: MultiSkillRun) -> MultiSkillSchedule:
    by_group = np.split(counts, np.cumsum([len(own) for own in shifts.values()])[:-1])
    return MultiSkillSchedule(shifts, dict(zip(shifts, by_group, strict=True)), roster.cost(counts), run.staffing, run)


def _joint_bounds(run: MultiSkillRun, verdict: Verdict | None) -> dict[str, Estimate[Floats]]:
    return {
        name: verdict.joint_bounds(own.service_level, own.offered) if verdict else own.service_level
        for name, own in run.types.items()
    }
