"""Response times by simulation, for what the analysis cannot do: pools, any service times, no preemption, traces."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.tally import Tally
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_DAYS, MAX_SECONDS, Floats, InputError, InputWarning, Ints
from callsim.model.distributions import Distribution, Exponential
from callsim.model.mmpp import MMPP
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.estimate import Estimate, critical_value
from callsim.simulation.moments import Linear, Moments, Summary, linear_ratio
from callsim.simulation.parallel import batches, choose_workers, parallel_map
from callsim.simulation.seeds import Rng, root_seed
from callsim.thresholds.center import center_of, service_shapes
from callsim.thresholds.model import Model, Rate, checked, pair
from callsim.thresholds.policies import MAX_THRESHOLD, Policy, Rule, rule_of
from callsim.thresholds.reduction import TooLargeError
from callsim.thresholds.stability import Stability, stability_of

Traces: TypeAlias = Sequence[Iterable[ArrayLike]]
_PARTS = 8  # of the horizon; one more such part goes before it and one after
_CALLS_A_DAY = 100_000
_DAYS, _PASSES = 20, 30
# A day's figures are [calls or time in the system, half of the horizon, queue]. These pick sums out of them.
_CALLS, _TIME = np.eye(2)[:, :, None, None]
_EARLY, _LATE = np.eye(2)[:, None, :, None]


@dataclass(frozen=True, eq=False)
class Simulation:
    """`response_time` and `by_queue` are as in `Analysis`. `reason` says why a queue is known to be unstable."""

    policy: Policy
    response_time: Estimate[float]
    by_queue: Estimate[Floats]
    reason: str
    days: int
    seed: int


def simulate(
    model: Model,
    policy: Policy,
    *,
    preemptive: bool = True,
    agents: tuple[int, int] = (1, 1),
    service: Distribution | Sequence[Distribution] | None = None,
    traces: Traces | None = None,
    horizon: float | None = None,
    days: int | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Estimates the long run from independent `days`, each `horizon` long, with a warm-up before it.

    The model's service rates are for each of the `agents`. `service` gives the shape of service times, for both
    queues or for each; its mean is ignored. With `traces`, a list of recorded days of arrival times for each queue,
    a day starts empty and replays a recorded one, thinned at random to the model's arrival rates.
    """
    rule, shapes = rule_of(policy, checked(model)), service_shapes(service)
    checks.instance("preemptive", preemptive, bool, "True or False")
    teams = [checks.integer("agents", count, least=1) for count in pair("agents", agents)]
    arrivals, cycle = _replayed(model, traces, horizon) if traces is not None else (_steady(model, horizon), 1)
    wanted = (_DAYS if traces is None else _PASSES * cycle) if days is None else days
    days = math.ceil(checks.integer("days", wanted, least=1, most=MAX_DAYS) / cycle) * cycle
    engine = EventEngine(center_of(model, rule, arrivals, shapes, preemptive), root_seed(rng))
    staffing = engine.general.check_staffing(teams, "agents")
    work = partial(_figures, engine, staffing, traces is None)
    figures = parallel_map(work, batches(range(days), engine.batch_size(staffing)), choose_workers(workers, executor))
    summary = reduce(add, _by_cycle(figures, cycle)).summary()
    result = _result(model, policy, summary, days, engine.seed)
    if traces is not None:
        return result
    analysable = preemptive and teams == [1, 1] and all(isinstance(shape, Exponential) for shape in shapes)
    if not (verdict := _known_stability(model, rule, teams, analysable)):
        return _endless(result, verdict)
    _warn_of_growth(summary, policy)
    return result


def recorded_rates(traces: Traces, horizon: float) -> tuple[float, float]:
    """The arrival rates at which `simulate` keeps every call of the `traces`."""
    first, second = (float(trace.calls.sum()) / horizon for trace in _whole_traces(traces, horizon))
    return first, second


def _steady(model: Model, horizon: float | None) -> list[Arrivals]:
    length = min(_CALLS_A_DAY / sum(model.mean_rates), MAX_SECONDS / 2) if horizon is None else horizon
    part = checks.number("horizon", length, above=0, most=MAX_SECONDS) / _PARTS

    def arrivals(rate: Rate) -> Arrivals:
        if isinstance(rate, MMPP):
            return ModulatedArrivals(rate, part, _PARTS + 2)
        return Arrivals(np.full(_PARTS + 2, rate * part), part)

    return [arrivals(rate) for rate in model.arrival_rates]


def _whole_traces(traces: Traces, horizon: float | None) -> list[Trace]:
    if horizon is None:
        raise InputError("with traces, give horizon: the length of a recorded day")
    length = checks.number("horizon", horizon, above=0, most=MAX_SECONDS)
    first, second = (Trace(days, length, 1) for days in pair("traces", traces))
    checks.same_length("traces[1]", len(second.firsts) - 1, len(first.firsts) - 1, "days in traces[0]")
    return [first, second]


def _replayed(model: Model, traces: Traces, horizon: float | None) -> tuple[list[Arrivals], int]:
    """The thinned traces, and the number of recorded days."""
    thinned: list[Arrivals] = []
    for queue, (trace, rate) in enumerate(zip(_whole_traces(traces, horizon), model.arrival_rates, strict=True)):
        recorded = float(trace.calls.sum()) / trace.period
        if isinstance(rate, MMPP):
            raise InputError(f"with traces, arrival_rates[{queue}] must be a number and not an MMPP")
        if rate > recorded * (1 + 1e-9):
            raise InputError(f"arrival_rates[{queue}] is {rate:g}, but its trace has only {recorded:g} to thin from")
        keep = min(rate / recorded, 1) if rate else 0
        thinned.append(Trace(np.split(trace.times, trace.firsts[1:-1]), trace.period, 1, keep=keep))
    return thinned, len(trace.firsts) - 1


def _figures(engine: EventEngine, staffing: Ints, warmed_up: bool, days: range) -> Floats:
    """[day, figure]. The part after the horizon is left out too: its calls meet fewer later ones than they should."""
    tallies = engine.tallies(staffing, (0, 0), days)
    figures: Floats = tallies[:, :, :2][..., [Tally.OFFERED, Tally.RESPONSE]].transpose(0, 3, 1, 2)
    if warmed_up:
        return np.reshape(figures[:, :, 1:-1].reshape(-1, 2, 2, _PARTS // 2, 2).sum(axis=3), (-1, 8))
    return (figures.repeat(2, axis=2) / 2).reshape(-1, 8)


def _by_cycle(figures: Iterable[Floats], cycle: int) -> Iterator[Moments]:
    """Recorded days differ from each other, so only whole passes over a trace are alike and independent."""
    pending = np.empty((0, 8))
    for batch in figures:
        pending = np.concatenate([pending, batch])
        if whole := len(pending) // cycle * cycle:
            yield Moments.of(pending[:whole].reshape(-1, cycle, 1, 8).sum(axis=1))
            pending = pending[whole:]


def _mean_time(summary: Summary, weights: ArrayLike, queues: ArrayLike, half: Floats = _EARLY + _LATE) -> Linear:
    above, below = (_TIME * half * np.asarray(weights)).ravel(), (_CALLS * half * np.asarray(queues)).ravel()
    return linear_ratio(summary.mean, above, below, most=math.inf)


def _result(model: Model, policy: Policy, summary: Summary, days: int, seed: int) -> Simulation:
    weighted = summary.estimate(_mean_time(summary, model.weights, (1, 1)))[0]
    each = [summary.estimate(_mean_time(summary, queue, queue))[0] for queue in np.eye(2)]
    return Simulation(policy, weighted, _side_by_side(each), "", days, seed)


def _side_by_side(estimates: list[Estimate[float]]) -> Estimate[Floats]:
    return Estimate(*np.array([[each.mean, each.stderr, each.low, each.high, each.freedom] for each in estimates]).T)


def _known_stability(model: Model, rule: Rule, teams: list[int], analysable: bool) -> Stability:
    """The theorems where they apply and can be solved, and otherwise only whether the teams have the capacity."""
    if analysable:
        with suppress(TooLargeError):
            return stability_of(model, rule)
    speeds = teams[0] * model.beneficiary_rate, teams[1] * model.help_rate, teams[1] * model.donor_rate
    return stability_of(Model(model.mean_rates, *speeds), rule._replace(high=max(rule.high, MAX_THRESHOLD)))


def _endless(result: Simulation, verdict: Stability) -> Simulation:
    """What a run of finite length measures in an unstable queue says more about the run than about the queue."""
    endless = Estimate(math.inf, math.nan, math.inf, math.inf)
    by_queue = _side_by_side([result.by_queue[queue] if verdict.by_queue[queue] else endless for queue in range(2)])
    return replace(result, response_time=endless, by_queue=by_queue, reason=verdict.reason)


def _warn_of_growth(summary: Summary, policy: Policy) -> None:
    for number, queue in enumerate(np.eye(2), start=1):
        early, late = (_mean_time(summary, queue, queue, half) for half in (_EARLY, _LATE))
        growth = summary.estimate(Linear(late.value - early.value, late.weights - early.weights, -math.inf))[0]
        if growth.mean > max(critical_value(summary.freedom, 1e-4) * growth.stderr, 0.05 * early.value[0]):
            message = f"under {policy}, queue {number} is still growing: it is unstable, or the horizon is too short"
            warnings.warn(message, InputWarning, 3)
