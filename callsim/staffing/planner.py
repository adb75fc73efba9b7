"""`callsim.plan`: checks the request, runs the search and reports what came of it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args, overload

from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.clock import period_names
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Target
from callsim.simulation.gradient import DIFFERENCES, GradientMethod
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import choose_workers
from callsim.simulation.stratified import Stratified
from callsim.staffing import standing
from callsim.staffing.concavity import check_readings
from callsim.staffing.erlang_rules import Rule, rule_staffing
from callsim.staffing.exact_queue import ExactQueue
from callsim.staffing.feasibility import check_cover
from callsim.staffing.monitor import Callback
from callsim.staffing.multiskill import MultiSkillPlan, plan_multiskill
from callsim.staffing.request import make_monitor, make_roster, make_settings, starting_staffing
from callsim.staffing.result import Plan, Schedule
from callsim.staffing.roster import Extension
from callsim.staffing.search import Method, Search
from callsim.staffing.single_queue import SingleQueue
from callsim.staffing.start import erlang_c_staffing

Targets: TypeAlias = Target | Mapping[str, Target] | MultiSkillTarget

_GAP = 2e-4
_REDUCTION = Stratified(allocation="optimal", aim="periods")


@overload
def plan(center: Center, target: Target, **options: Any) -> Plan: ...
@overload
def plan(center: MultiSkillCenter, target: Targets, **options: Any) -> MultiSkillPlan: ...
def plan(  # type: ignore[misc]
    center: Center | MultiSkillCenter,
    target: Any,
    *,
    shifts: Any = None,
    min_agents: Any = 0,
    shrinkage: float = 0,
    extend: Extension | None = None,
    start: Schedule | ArrayLike | None = None,
    method: Method = "trust-region",
    evaluator: Literal["simulation", "exact"] = "simulation",
    gradient: GradientMethod = "coupled",
    reduction: Stratified | None = _REDUCTION,
    days: int | None = None,
    verify: bool = True,
    precision: float | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Plan | MultiSkillPlan:
    """The cheapest shifts that meet the target, verified on days that the search never saw.

    With no `shifts`, the cost is scheduled agent-periods. `min_agents` on the phones is one number, for the
    periods with calls, or one for each period. `shrinkage` is the share of scheduled agents who take no calls.
    `extend(model, counts, staffing)` may add python-mip constraints on those variables, and return a further cost.
    `start` is an earlier plan, or its counts, to search from.

    `method` is a cutting-plane search, or an Erlang rule whose staffing is covered and judged as it is.
    `gradient` is the estimator behind the cuts, and `reduction=None` turns stratified sampling off. With
    `evaluator="exact"`, a centre with exponential times is planned on its Markov chain, with no sampling error.

    The search runs on `days` days, by default chosen to suit the centre, and stops within a share `gap` (0.0002) of the
    best cost that it can see. With `verify=False` it returns the optimum for those days as it is. `precision`
    is how close under a service level its bound should come: the closer, the cheaper the plan and the longer
    the wait. By default it is 0.001, or wider where that would take over 600 million simulated calls or save
    under a thousandth of the agents.

    `time_limit` seconds, Ctrl-C, or a `callback(progress)` that returns true or raises StopIteration, end the
    job with the best plan so far. A problem that no plan can solve raises InputError.

    For a multi-skill centre, `target` may map types to targets, and `shifts` and `min_agents` may go by group.
    """
    if isinstance(center, MultiSkillCenter):
        chosen = {
            "extend": extend is not None,
            "start": start is not None,
            "method": method != "trust-region",
            "evaluator": evaluator != "simulation",
            "gradient": gradient != "coupled",
            "reduction": reduction not in (None, _REDUCTION),
        }
        if refused := [name for name, given in chosen.items() if given]:
            raise InputError(f"{refused[0]} applies only to a centre with one queue")
        limits: dict[str, Any] = {"days": days, "precision": precision, "time_limit": time_limit}
        return plan_multiskill(
            center, target, shifts=shifts, min_agents=min_agents, shrinkage=shrinkage, verify=verify, callback=callback,
            rng=rng, workers=workers, executor=executor, **(limits if gap is None else {**limits, "gap": gap}),
        )  # fmt: skip
    checks.instance("center", center, Center, "Center(arrivals, service)")
    checks.instance("target", target, Target, "Target(0.8, within=20)")
    arrivals = center.arrivals
    names = period_names(arrivals.start, arrivals.period, arrivals.periods)
    roster = make_roster(names, arrivals.calls > 0, shifts, min_agents, shrinkage, extend)
    check_cover(center, roster)
    settings = replace(
        make_settings(method, days, verify, precision, _GAP if gap is None else gap),
        rule=rule_staffing(center, target, method) if method in get_args(Rule) else None,
        start=starting_staffing(roster, start),
        bound=gradient in DIFFERENCES or evaluator == "exact",
    )
    monitor = make_monitor(roster, time_limit, callback)
    if reduction is not None:
        checks.instance("reduction", reduction, Stratified, "Stratified()")
    gradient = checks.choice("gradient", gradient, get_args(GradientMethod))
    threads = choose_workers(workers, executor)
    seed, raw = root_seed(rng), method != "trust-region"
    if checks.choice("evaluator", evaluator, ("simulation", "exact")) == "simulation":
        simulator = SingleQueue(center, target, seed, threads, monitor.pulse, reduction, gradient, raw)
        return _report(
            Search(roster, simulator, monitor, settings), target, shrinkage, erlang_c_staffing(center, target)
        )
    exact, sampled = (
        ExactQueue(center, target, seed, monitor.pulse),
        SingleQueue(center, target, seed, 1, monitor.pulse),
    )
    search = Search(roster, exact, monitor, replace(settings, days=2, verify=False), stand_in=sampled)
    found = _report(search, target, shrinkage, erlang_c_staffing(center, target))
    return found if found.stopped_by == "interrupt" else _settled(found, exact)


def _settled(plan: Plan, exact: ExactQueue) -> Plan:
    """An exact plan needs no fresh days, only the measures that the search did without."""
    evidence = exact.evaluate(plan.staffing, settled=True)
    short = evidence.levels < exact.required
    return replace(
        plan,
        run=evidence.run,
        service_level=evidence.run.service_level,
        erlang_c=replace(plan.erlang_c, run=exact.evaluate(plan.erlang_c.staffing, settled=True).run),
        verified=not short.any(),
        message=standing.exact_message(exact.describe(short), plan.stopped_by),
    )


def _report(search: Search, target: Target, shrinkage: float, erlang_staffing: Ints) -> Plan:
    counts, erlang_counts = search.solve(erlang_staffing)
    roster, verdict, evidence = search.roster, search.verdict, search.evidence(counts)
    erlang, level = search.evidence(erlang_counts), evidence.run.service_level
    return Plan(
        shifts=roster.shifts,
        shift_counts=counts,
        cost=roster.cost(counts),
        staffing=evidence.staffing,
        run=evidence.run,
        target=target,
        shrinkage=float(shrinkage),
        verified=bool(verdict and verdict.passed),
        service_level=verdict.joint_bounds(level, evidence.run.offered) if verdict else level,
        lower_bound=min(search.bound, roster.cost(counts)),
        bound_assumption=standing.bound_assumption(search),
        erlang_c=Schedule(roster.shifts, erlang_counts, roster.cost(erlang_counts), erlang.staffing, erlang.run),
        stopped_by=search.stopped_by,
        message=standing.message(search, evidence),
        method=search.settings.method,
        seed=evidence.run.seed,
        concavity=check_readings(search.oracle.readings[-40:], search.simulator),
        history=tuple(search.monitor.history),
    )
