"""`callsim.plan`: checks the request, runs the search and reports what came of it."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import MAX_DAYS, Floats, InputError, Ints
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Run
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import count_workers
from callsim.staffing.constraints import Constraints
from callsim.staffing.feasibility import check_cover
from callsim.staffing.monitor import Callback, Monitor, Reason, Stop
from callsim.staffing.result import Plan, Schedule
from callsim.staffing.roster import Roster, single_periods
from callsim.staffing.sampled import Simulator
from callsim.staffing.search import Method, Search, Settings
from callsim.staffing.start import erlang_c_staffing
from callsim.staffing.verify import Verdict, reach

_ASSUMPTION = "each further agent adds no more service than the one before"
_STOPS = {"time limit": "the time limit", "callback": "the callback", "interrupt": "Ctrl-C"}


def plan(
    center: Center,
    target: Target,
    *,
    shifts: Shifts | None = None,
    min_agents: int | Sequence[int] | Ints = 0,
    shrinkage: float = 0,
    method: Method = "trust-region",
    days: int | None = None,
    verify: bool = True,
    precision: float | None = None,
    gap: float = 2e-4,
    time_limit: float | None = None,
    callback: Callback | None = None,
    rng: Rng = None,
    workers: int | None = None,
) -> Plan:
    """The cheapest shifts that meet the target, verified on days that the search never saw.

    With no `shifts`, the cost is scheduled agent-periods. `min_agents` on the phones is one number, for the
    periods with calls, or one for each period. `shrinkage` is the share of scheduled agents who take no calls.

    The search runs on `days` days, by default chosen to suit the centre, and stops within a share `gap` of the
    best cost that it can see. With `verify=False` it returns the optimum for those days as it is. `precision`
    is how close under a service level its bound should come: the closer, the cheaper the plan and the longer
    the wait. By default it is 0.001, or what about 700 million simulated calls give.

    `time_limit` seconds, Ctrl-C, or a `callback(progress)` that returns true or raises StopIteration, end the
    job with the best plan so far. A problem that no plan can solve raises InputError.
    """
    checks.instance("center", center, Center, "Center(arrivals, service)")
    checks.instance("target", target, Target, "Target(0.8, within=20)")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one argument, not {callback!r}")
    settings = Settings(
        checks.choice("method", method, get_args(Method)),
        None if days is None else checks.whole("days", days, least=2, most=MAX_DAYS),
        bool(verify),
        None if precision is None else checks.number("precision", precision, least=1e-5, most=0.1),
        checks.number("gap", gap, below=1),
    )
    roster = _roster(center, shifts, min_agents, shrinkage)
    check_cover(center, roster)
    monitor = Monitor(roster, None if time_limit is None else checks.number("time_limit", time_limit), callback)
    simulator = Simulator(Constraints(center, target), root_seed(rng), count_workers(workers), monitor.pulse)
    search = Search(roster, simulator, monitor, settings)

    erlang_staffing = erlang_c_staffing(center, target)
    erlang_counts = roster.rough_cover(erlang_staffing)
    stopped_by: Reason | None = None
    try:
        erlang_counts = search.cover(erlang_staffing)
        search.run()
        search.oracle.run(roster.staffing(erlang_counts))
    except Stop as stop:
        stopped_by = stop.reason
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    monitor.lift_deadline()
    return _report(search, erlang_counts, stopped_by)


def _roster(center: Center, shifts: Shifts | None, min_agents: object, shrinkage: float) -> Roster:
    shifts = single_periods(center.arrivals.labels) if shifts is None else shifts
    checks.instance("shifts", shifts, Shifts, "Shifts(cover=[[1, 0], [1, 1]], costs=[2, 1])")
    if len(shifts.cover) != center.periods:
        raise InputError(f"the shifts' cover has {len(shifts.cover)} rows, but there are {center.periods} periods")
    least = checks.counts("min_agents", checks.each("min_agents", min_agents, center.periods))
    return Roster(shifts, shrinkage, least if np.ndim(min_agents) else least * (center.arrivals.calls > 0))  # type: ignore[arg-type]


def _report(search: Search, erlang_counts: Ints, stopped_by: Reason | None) -> Plan:
    roster, monitor, constraints = search.roster, search.monitor, search.constraints

    def schedule(counts: Ints) -> Schedule:
        staffing = roster.staffing(counts)
        run = search.oracle.known_run(staffing) or search.pilot.run(staffing)
        return Schedule(roster.shifts, counts, roster.cost(counts), staffing, run)

    verdict = search.verdict or (search.verdicts[-1] if search.verdicts and not stopped_by else None)
    candidates = (verdict.counts if verdict else None, monitor.best, monitor.latest, erlang_counts)
    chosen = schedule(next(counts for counts in candidates if counts is not None))
    run = verdict.run if verdict else chosen.run
    return Plan(
        shifts=roster.shifts,
        shift_counts=chosen.shift_counts,
        cost=chosen.cost,
        staffing=chosen.staffing,
        run=run,
        target=constraints.target,
        verified=bool(verdict and verdict.passed),
        service_level=_joint_bounds(verdict) if verdict else run.service_level,
        lower_bound=min(search.bound, chosen.cost),
        bound_assumption=_ASSUMPTION if search.bound else "none, as the search ended before it found a bound",
        erlang_c=schedule(erlang_counts),
        stopped_by=stopped_by,
        message=_message(constraints, verdict, run, stopped_by),
        method=search.settings.method,
        seed=run.seed,
        history=tuple(monitor.history),
    )


def _joint_bounds(verdict: Verdict) -> Estimate[Floats]:
    run = verdict.run
    level = run.service_level
    width = reach(level.stderr, run.days * np.minimum(run.offered.mean, 1), run.days - 1, verdict.tail)
    return Estimate(level.mean, level.stderr, np.maximum(level.mean - width, 0), np.minimum(level.mean + width, 1))


def _message(constraints: Constraints, verdict: Verdict | None, run: Run, stopped_by: Reason | None) -> str:
    if verdict and verdict.passed:
        standing = f"Verified: on {run.days:,} fresh days it meets the whole target with 95% confidence."
        return standing + (f" Stopped early by {_STOPS[stopped_by]}; a cheaper plan may exist." if stopped_by else "")
    if verdict:
        return f"Not verified: {run.days:,} fresh days could not confirm {constraints.describe(verdict.unproven)}."
    cause = f"stopped by {_STOPS[stopped_by]}" if stopped_by else "no check on fresh days was asked for"
    short = constraints.levels(run) < constraints.required
    standing = f"misses {constraints.describe(short)}" if short.any() else "meets the target, perhaps by their luck"
    return f"Not verified: {cause}. On the search's {run.days:,} days it {standing}."
