"""`callsim.plan`: checks the request, runs the search and reports what came of it."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args, overload

from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.multiskill import AnyCenter, MultiSkillCenter, as_multiskill
from callsim.model.multiskill_target import AnyTarget, as_multiskill_target
from callsim.model.options import option
from callsim.model.target import Target
from callsim.simulation.gradients.gradient import DIFFERENCES, GradientMethod
from callsim.simulation.parallel import choose_workers
from callsim.simulation.run import Run
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.variance.stratified import Stratified, usual_reduction
from callsim.staffing import effort, messages
from callsim.staffing.bound import stated_bound
from callsim.staffing.choices import Extension
from callsim.staffing.deadlines.reserves import with_reserves
from callsim.staffing.deadlines.workload import check_clears
from callsim.staffing.evaluators.exact import ExactQueue
from callsim.staffing.evaluators.simulated import SimulatedCenter
from callsim.staffing.feasibility import check_cover
from callsim.staffing.limits import Limits
from callsim.staffing.methods.concavity import check_tangents
from callsim.staffing.methods.erlang_rules import Rule, rule_staffing
from callsim.staffing.methods.problem import cover_freely
from callsim.staffing.monitor import Callback
from callsim.staffing.programs.pool import FEW
from callsim.staffing.request import Request, make_monitor, search_options, starting_staffing
from callsim.staffing.result import AnyPlan, AnySchedule, MultiSkillPlan, MultiSkillSchedule, Plan, Question, Schedule
from callsim.staffing.search import Method, Search
from callsim.staffing.searches import People, SearchResult, SearchSequence
from callsim.staffing.start import by_first_group, erlang_c_staffing

_GAP = 2e-4  # below the cost of verification's margin, so a smaller one would save nothing
_CHECKED_TANGENTS = 40  # for concavity, which takes time in their square
_MOST_CELLS = 2000  # periods x (types + groups), from which control variates no longer save a plan any time
_AS_BLENDED = "; it is for this blending rule"
_REDUCTION = Stratified(allocation="optimal", aim="periods")


@overload
def plan(center: Center, target: Target, **options: Any) -> Plan: ...
@overload
def plan(center: MultiSkillCenter, target: AnyTarget, **options: Any) -> MultiSkillPlan: ...
@overload
def plan(center: AnyCenter, target: AnyTarget, **options: Any) -> AnyPlan: ...
def plan(  # type: ignore[misc]
    center: AnyCenter,
    target: Any,
    *,
    shifts: Any = None,
    min_agents: Any = 0,
    shrinkage: Any = 0,
    max_people: int | None = None,
    budget: float | None = None,
    seats: int | None = None,
    curve: bool | None = None,
    people: People | None = None,
    extend: Extension | None = None,
    start: Any = None,
    method: Method = "trust-region",
    evaluator: Literal["simulation", "exact"] = "simulation",
    gradient: GradientMethod = "coupled",
    reduction: Stratified | None = _REDUCTION,
    days: int | None = None,
    verify: bool = True,
    bound: bool = True,
    precision: float | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> AnyPlan:
    """The cheapest shifts that meet the target, verified on days that the search never saw.

    `shifts` are `Shifts`, or one or more `ShiftRule`s. Where those need shorter periods, the plan has them, and the
    target holds over the centre's own. With no `shifts`, the cost is scheduled agent-periods. `min_agents` on the
    phones is one number, for the periods with calls, or one for each period. `shrinkage` is the share of scheduled
    agents who take no calls: one, one for each period, or a mapping such as `{None: 0.3, "Mon 08:00-12:00": 0.35}`.

    `max_people` on any day, a `budget` and the `seats` in any period are limits. Where they put the target out of
    reach, the plan has the best service within them. With `curve` it also has the cost of other levels of service;
    by default it does so if either of the first two is given.

    With `people`, a `rostering.Staff`, the plan is a roster that keeps their rules, and that is what is verified.

    `extend(model, counts, staffing)` may add python-mip constraints on those variables, and return a further cost.
    `start` is an earlier plan, or its counts, to search from.

    `method` is a cutting-plane search, or an Erlang rule whose staffing is covered and judged as it is.
    `gradient` is the estimator behind the cuts, and `reduction=None` turns stratified sampling off. With
    `evaluator="exact"`, a centre with exponential times is planned on its Markov chain, with no sampling error.

    The search runs on `days` days, by default chosen to suit the centre, and stops within a share `gap` (0.0002) of the
    best cost that it can see. With `verify=False` it returns the optimum for those days as it is. `precision`
    is how close under a service level its bound should come: the closer, the cheaper the plan and the longer
    the wait. By default it is 0.001, or wider where that would take over 600 million simulated calls or save
    only about a thousandth of the agents, or where a history needs a much wider margin. `bound=False` saves the time
    that the lower bound takes.

    `time_limit` seconds, Ctrl-C, or a `callback(progress)` that returns true or raises StopIteration, end the
    job with the best plan so far. A problem that no plan can solve raises InputError.

    For a multi-skill centre, `target` may map types to targets, and `shifts` and `min_agents` may go by group. A
    group pays its `cost` times a shift's, and `extend` gets the variables of each group by its name. For a
    group that does work with a deadline between calls and has no `reserve`, the plan's `run.center` has the one chosen.
    """
    began = time.monotonic()
    request = Request.of(center, target, shifts, min_agents, shrinkage, extend)
    limits = Limits(max_people, budget, seats)
    given = {"target": target, "shifts": shifts, "min_agents": min_agents, "shrinkage": shrinkage, "people": people}
    given |= {"max_people": max_people, "budget": budget, "seats": seats, "extend": extend, "precision": precision}
    given |= {"method": method, "gradient": gradient, "exact": evaluator == "exact"}
    question = Question.of(center, given)
    center, target, choices = request.center, request.target, request.choices.within(Limits(seats=seats))
    check_cover(center, choices)
    check_clears(as_multiskill(center), as_multiskill_target(target), choices.max_agents)
    if max_people is not None and shifts is None:
        raise InputError(f"{option('max_people')} counts people, so it needs the shifts that they may work")
    if people is not None:
        checks.instance("people", people, People, "rostering.Staff(people)")
        if shifts is None:
            raise InputError(f"{option('people')} needs the shifts that they may work")
    settings = replace(
        search_options(method, days, verify, precision, _GAP if gap is None else gap),
        start=starting_staffing(center, choices, start),
        bound=bound and (gradient in DIFFERENCES or evaluator == "exact"),
    )
    if method in get_args(Rule):
        rule = partial(rule_staffing, rule=method)
        settings = replace(settings, rule=by_first_group(as_multiskill(center), as_multiskill_target(target), rule))
    sequence = SearchSequence(make_monitor(choices, time_limit, callback, time.monotonic() - began))
    if reduction is not None:
        checks.instance("reduction", reduction, Stratified, "Stratified()")
    gradient = checks.choice("gradient", gradient, get_args(GradientMethod))
    threads, seed, raw = choose_workers(workers, executor, sequence), root_seed(rng), method != "trust-region"
    if checks.choice("evaluator", evaluator, ("simulation", "exact")) == "simulation":
        job = None if people is None else people.prepare(center, choices, limits)

        def simulation_of(center: AnyCenter, target: AnyTarget) -> SimulatedCenter:
            usual = usual_reduction(center, _REDUCTION, _MOST_CELLS) if reduction is _REDUCTION else reduction
            return SimulatedCenter(center, target, seed, threads, sequence.check_stop, usual, gradient, raw)

        blended = with_reserves(center, target, choices, sequence.monitor, simulation_of)
        simulated = simulation_of(blended.center, target)
        # The people's contracts decide the mix of teams and of breaks, so a polished one would be thrown away.
        reworked = simulated.calendar_days > 1 and (choices.interchangeable or len(choices) > FEW)
        if job is not None and method == "trust-region" and reworked:
            settings = replace(settings, rough=True)
        found = sequence.run(choices, limits, simulated, settings, curve=curve, rough=blended)
        finish = partial(_plan_of, question=question, request=request, simulated=simulated)
        return finish(found) if job is None else job.plan(found, sequence, seed, finish)
    if people is not None:
        raise InputError("a roster is judged by simulation, so it cannot use the exact evaluator")
    exact = ExactQueue(center, target, seed, sequence.check_stop)
    stand_in = SimulatedCenter(center, target, seed, 1, sequence.check_stop)
    found = sequence.run(choices, limits, exact, replace(settings, days=2, verify=False), stand_in, curve=curve)
    made = _plan_of(found, question, request, stand_in)
    assert isinstance(made, Plan)
    return made if made.stopped_by == "interrupt" else _settled(made, exact, found.search.at_limit)


def erlang_c_schedule(
    center: AnyCenter, target: AnyTarget, rule: Callable[..., Ints] = erlang_c_staffing, **options: Any
) -> tuple[float, Ints]:
    """The cost and staffing [group, period] of a plan's `erlang_c`, unsimulated. `options` are those of `Request`."""
    request = Request.of(center, target, **options)
    center, choices = request.center, request.choices
    needed = by_first_group(as_multiskill(center), as_multiskill_target(request.target), rule)
    counts = cover_freely(choices, needed, make_monitor(choices, None, None))
    staffing = choices.staffing(counts)
    return choices.cost(counts), staffing.reshape(-1, center.periods)


def _settled(plan: Plan, exact: ExactQueue, at_limit: bool) -> Plan:
    """An exact plan needs no fresh days, only the measures that the search did without."""
    evidence = exact.evaluate(plan.staffing, settled=True)
    run, short = evidence.run(), evidence.levels < exact.required
    return replace(
        plan,
        run=run,
        service_level=run.service_level,
        erlang_c=replace(plan.erlang_c, run=exact.evaluate(plan.erlang_c.staffing, settled=True).run()),
        verified=not short.any(),
        message=plan.message
        if at_limit
        else messages.exact_message(exact.describe(short), plan.stopped_by, exact.center),
    )


def _plan_of(found: SearchResult, question: Question, request: Request, simulated: SimulatedCenter) -> AnyPlan:
    search, counts, erlang_counts = found.search, found.counts, found.erlang_c
    verdict, evidence = search.verdict, search.evidence(counts)
    schedule = _schedule(search, counts, evidence.run())

    bound = stated_bound(search, counts, search.meets_target(counts), estimated=search.evaluator is simulated)
    days = {None: effort.daily_days, "interrupt": effort.glance_days}.get(search.stopped_by, effort.last_days)

    queues: Any = [schedule.run] if isinstance(schedule, Schedule) else schedule.run.types.values()
    levels = verdict.joint_bounds(simulated.constraints) if verdict else [queue.service_level for queue in queues]
    findings: dict[str, Any] = {
        **vars(schedule),
        "question": question,
        "target": request.target,
        "shrinkage": request.shrinkage,
        "people": search.choices.people(counts),
        "limits": tuple(search.choices.limits),
        "target_needs": found.needs,
        "curve": found.curve,
        "verified": bool(verdict and verdict.passed),
        "lower_bound": bound.cost,
        "bound_assumption": bound.assumption + (_AS_BLENDED if bound.cost and simulated.center.reserves else ""),
        "bound_refuted": bound.refuted,
        "erlang_c": _schedule(search, erlang_counts, search.evidence(erlang_counts).run()),
        "stopped_by": search.stopped_by,
        "message": messages.message(search, evidence, simulated.center, found.needs),
        "method": search.settings.method,
        "seed": schedule.run.seed,
        "concavity": check_tangents(search.oracle.tangents[-_CHECKED_TANGENTS:], search.evaluator),
        "history": tuple(search.monitor.history),
        "daily": simulated.daily(evidence, days(simulated)),
    }
    costs, target = (schedule.cost, findings["erlang_c"].cost), as_multiskill_target(request.target)
    findings["message"] = messages.with_margin(findings["message"], search, simulated.center, target, costs)
    if isinstance(schedule, Schedule):
        return Plan(service_level=levels[0], **findings)
    return MultiSkillPlan(service_level=dict(zip(schedule.run.types, levels, strict=True)), **findings)


def _schedule(search: Search, counts: Ints, run: Any) -> AnySchedule:
    choices = search.choices
    if isinstance(run, Run):
        return Schedule(choices.by_group[0], counts, choices.cost(counts), run.staffing, run)
    shifts, by_group = (dict(zip(run.groups, each, strict=True)) for each in (choices.by_group, choices.split(counts)))
    return MultiSkillSchedule(shifts, by_group, choices.cost(counts), run.staffing, run)
