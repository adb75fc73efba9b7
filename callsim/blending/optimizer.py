"""The policy that gets the most background work done within a limit on the mean wait or the service level."""

from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from callsim.blending.approximation import Harmonic, check_steps
from callsim.blending.brackets import Band, flow_bracket, trunk_bracket
from callsim.blending.controls import Measurement, controlled_cells, regress
from callsim.blending.days import MAX_SHARED_JUMPS, Days
from callsim.blending.evaluator import PolicyEvaluator
from callsim.blending.limits import Limit
from callsim.blending.model import Model, check_model
from callsim.blending.policies import FAMILIES, SEQUENCES, Family, FlowRate, Policy, SequenceKind, Trunk
from callsim.blending.simulation import Run
from callsim.blending.tuning import Aim, Tuned, Tuner
from callsim.blending.verdicts import full_blending_verdict, verdict
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.simulation.estimate import Estimate
from callsim.simulation.seeds import Rng

_MEASUREMENT_JUMPS = 60_000_000  # the most work in one measurement, at a tolerance of 1%
_BRACKETS = {"trunk": trunk_bracket, "flow-rate": flow_bracket}


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best `policy`, with its `wait` and `throughput` on days that the search never saw.

    Under a `target`, it also has their `service_level`, and no `max_wait`.
    """

    policy: Policy
    wait: Estimate[float]
    throughput: Estimate[float]
    max_wait: float | None
    binding: bool  # False if the limit holds even when no agent is ever idle
    converged: bool
    message: str
    seed: int
    families: dict[Family, Run] = field(repr=False)  # the best policy found in each
    path: Floats = field(repr=False)  # the iterates of theta
    service_level: Estimate[float] | None = None
    target: float | None = None
    within: float | None = None


def optimize(
    model: Model,
    max_wait: float | None = None,
    *,
    target: float | None = None,
    within: float | None = None,
    family: Family | None = None,
    sequence: SequenceKind = "balanced",
    aim: Aim = "limit",
    horizon: float | None = None,
    tolerance: float = 0.01,
    steps: Harmonic | None = None,
    rng: Rng = None,
    workers: int | None = None,
) -> Optimum:
    """Search both families, or the one named, over the long run or over days that last `horizon`.

    `aim="limit"` puts the mean wait below `max_wait` by at most the share `tolerance`. `aim="squared"` is the
    paper's: it minimises the mean of (a day's wait - max_wait)^2, which stops short of the limit for steadier days.

    In place of `max_wait`, the share `target` of calls is to be answered `within` a time in the model's unit. The
    limit and the tolerance then apply to the share that is late.
    """
    model, limit = check_model(model), Limit.of(max_wait, target, within)
    tolerance = checks.number("tolerance", tolerance, least=0.001, most=0.2)
    families = FAMILIES if family is None else (checks.choice("family", family, FAMILIES),)
    sequence, steps = checks.choice("sequence", sequence, SEQUENCES), check_steps(steps)
    if checks.choice("aim", aim, get_args(Aim)) == "squared" and target is not None:
        raise InputError('the "squared" aim is for the mean wait, and not for a service level')
    if aim == "squared" and horizon is None:
        raise InputError('the "squared" aim depends on the length of a day, so it needs a horizon')
    least = limit.least(model, model.agents)
    if horizon is None and limit.most < least:
        raise limit.unreachable(model, least)

    source = Days(model, horizon, rng, workers, MAX_SHARED_JUMPS, within=limit.within)
    evaluator = PolicyEvaluator(source, max(limit.most, least), _MEASUREMENT_JUMPS * max(0.01 / tolerance, 1) ** 2)
    band = _band(evaluator, limit, tolerance)
    full = band.compare(evaluator, Trunk(0))
    if binding := not band.allows(full):
        brackets = ((name, _BRACKETS[name](evaluator, band, full, sequence)) for name in families)
        tuners = {name: Tuner(evaluator, band, bracket, steps) for name, bracket in brackets}
        tuned, fresh = _race(evaluator, tuners, aim)
        best, path = tuned.policy.family, tuned.path
        converged, message = verdict(limit, tuned, fresh[best].delay, tolerance, aim)
    else:
        fresh, best, path = _full_blending(evaluator, full, families, sequence), families[0], np.ones(1)
        converged, message = full_blending_verdict(limit, fresh[best].delay)
    runs = {name: _run(evaluator, measured) for name, measured in fresh.items()}
    run, most_wait = runs[best], limit.most if target is None else None
    return Optimum(
        run.policy, run.wait, run.throughput, most_wait, binding, converged, message, run.seed, runs, path,
        run.service_level, target, limit.within,
    )  # fmt: skip


def _race(evaluator: PolicyEvaluator, tuners: dict[Family, Tuner], aim: Aim) -> tuple[Tuned, dict[Family, Measurement]]:
    """The winner, and each family on fresh days. One that seems sure to lose gets less work, unless it then wins."""
    assured = max(tuner.outlook()[0] for tuner in tuners.values())
    rough = {name for name, tuner in tuners.items() if tuner.outlook()[1] < assured}
    tuned: dict[Family, Tuned] = {}
    fresh: dict[Family, Measurement] = {}

    def settle(name: Family) -> None:
        tuned[name] = tuners[name].tune(aim, roughly=name in rough)
        fresh[name] = evaluator.measure(tuned[name].policy, tuned[name].band.stderr)

    for name in tuners:
        settle(name)
    while (name := max(fresh, key=lambda name: fresh[name].throughput.mean)) in rough:
        rough.remove(name)
        settle(name)
    return tuned[name], fresh


def _band(evaluator: PolicyEvaluator, limit: Limit, tolerance: float) -> Band:
    """Just above the least delay, a small share of the limit is much of the background work, so the band narrows."""
    model, band = evaluator.source.model, Band(limit.most, tolerance * limit.most)
    least = limit.least(model, model.agents)
    if limit.most < least:  # a day that opens empty waits less than the long run
        idle = band.compare(evaluator, Trunk(model.agents))
        if not band.allows(idle):
            raise limit.unreachable(model, max(idle.delay.high, limit.most))
        least = idle.delay.mean
    return Band(limit.most, float(np.clip((limit.most - least) / 4, band.width / 4, band.width)))


def _full_blending(
    evaluator: PolicyEvaluator, full: Measurement, families: tuple[Family, ...], sequence: SequenceKind
) -> dict[Family, Measurement]:
    fresh = evaluator.measure(full.policy, full.delay.mean / 400 or np.inf)
    policies: dict[Family, Policy] = {"trunk": Trunk(0, 1, sequence), "flow-rate": FlowRate(1, sequence)}
    return {name: replace(fresh, policy=policies[name]) for name in families}


def _run(evaluator: PolicyEvaluator, fresh: Measurement) -> Run:
    """A search on the service level has not measured the wait, so that takes as many days again."""
    source, policy = evaluator.source, fresh.policy
    if source.within is None:
        return fresh.run(source.seed)
    waits = Days(source.model, source.horizon, source.seed, source.workers, MAX_SHARED_JUMPS)
    return regress(policy, controlled_cells(waits, policy, evaluator.fresh_days(fresh.days))).run(source.seed, fresh)
