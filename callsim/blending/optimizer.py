"""The policy that gets the most background work done within a limit on the mean wait."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from callsim.blending.approximation import Harmonic, check_steps
from callsim.blending.brackets import Band, flow_bracket, trunk_bracket
from callsim.blending.days import MAX_SHARED_JUMPS, Days
from callsim.blending.evaluator import PolicyEvaluator
from callsim.blending.model import Model, check_model, erlang_wait
from callsim.blending.policies import FAMILIES, SEQUENCES, Family, FlowRate, Policy, SequenceKind, Trunk
from callsim.blending.simulation import Run
from callsim.blending.tuning import Aim, Tuned, Tuner
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.simulation.estimate import Estimate
from callsim.simulation.seeds import Rng

_MEASUREMENT_JUMPS = 60_000_000  # the most work in one measurement, at a tolerance of 1%
_BRACKETS = {"trunk": trunk_bracket, "flow-rate": flow_bracket}


class UnreachableLimit(InputError):
    """Calls wait longer than the limit even with no background work."""

    def __init__(self, max_wait: float, least_wait: float, agents: int) -> None:
        super().__init__(max_wait, least_wait, agents)
        self.max_wait, self.least_wait, self.agents = max_wait, least_wait, agents

    def __str__(self) -> str:
        return self.explain()

    def explain(self, unit: str = "") -> str:
        return (
            f"a mean wait of {self.max_wait:.4g}{unit} cannot be met: even with no background work it is "
            f"{self.least_wait:.4g}{unit}; allow more than that, or have at least {self.agents:,} agents"
        )


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best `policy`, with its `wait` and `throughput` on days that the search never saw."""

    policy: Policy
    wait: Estimate[float]
    throughput: Estimate[float]
    max_wait: float
    binding: bool  # False if the limit holds even when no agent is ever idle
    converged: bool
    message: str
    seed: int
    families: dict[Family, Run] = field(repr=False)  # the best policy found in each
    path: Floats = field(repr=False)  # the iterates of theta


def optimize(
    model: Model,
    max_wait: float,
    *,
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
    """
    model, limit = check_model(model), checks.number("max_wait", max_wait, most=1e60)
    tolerance = checks.number("tolerance", tolerance, least=0.001, most=0.2)
    families = FAMILIES if family is None else (checks.choice("family", family, FAMILIES),)
    sequence, steps = checks.choice("sequence", sequence, SEQUENCES), check_steps(steps)
    if checks.choice("aim", aim, get_args(Aim)) == "squared" and horizon is None:
        raise InputError('the "squared" aim depends on the length of a day, so it needs a horizon')
    if limit == 0 or (horizon is None and limit < model.least_wait):
        raise _unreachable(model, limit, model.least_wait)

    source = Days(model, horizon, rng, workers, MAX_SHARED_JUMPS)
    evaluator = PolicyEvaluator(
        source, max(limit, model.least_wait), _MEASUREMENT_JUMPS * max(0.01 / tolerance, 1) ** 2
    )
    band = _band(evaluator, limit, tolerance)
    full = band.compare(evaluator, Trunk(0))
    if band.allows(full):
        return _full_blending(evaluator, band, full, families, sequence)
    tuners = {
        name: Tuner(evaluator, band, _BRACKETS[name](evaluator, band, full, sequence), steps) for name in families
    }
    return _race(evaluator, tuners, aim, tolerance)


def _race(evaluator: PolicyEvaluator, tuners: dict[Family, Tuner], aim: Aim, tolerance: float) -> Optimum:
    """Tune and measure each family. One that seems sure to lose gets less work, unless it then wins."""
    assured = max(tuner.outlook()[0] for tuner in tuners.values())
    rough = {name for name, tuner in tuners.items() if tuner.outlook()[1] < assured}
    tuned: dict[Family, Tuned] = {}
    runs: dict[Family, Run] = {}

    def settle(name: Family) -> None:
        tuned[name] = tuners[name].tune(aim, roughly=name in rough)
        runs[name] = evaluator.measure(tuned[name].policy, tuned[name].band.stderr).run

    for name in tuners:
        settle(name)
    while (name := max(runs, key=lambda name: runs[name].throughput.mean)) in rough:
        rough.remove(name)
        settle(name)
    run, best = runs[name], tuned[name]
    converged, message = _verdict(best, run, tolerance, aim)
    return Optimum(
        run.policy, run.wait, run.throughput, best.band.limit, True, converged, message, run.seed, runs, best.path
    )


def _band(evaluator: PolicyEvaluator, limit: float, tolerance: float) -> Band:
    """Just above the least wait, a small share of the limit is much of the background work, so the band narrows."""
    model, band = evaluator.source.model, Band(limit, tolerance * limit)
    least = model.least_wait
    if limit < least:  # a day that opens empty waits less than the long run
        idle = band.compare(evaluator, Trunk(model.agents))
        if not band.allows(idle):
            raise _unreachable(model, limit, max(idle.wait.high, limit))
        least = idle.wait.mean
    return Band(limit, float(np.clip((limit - least) / 4, band.width / 4, band.width)))


def _unreachable(model: Model, limit: float, least: float) -> InputError:
    if limit == 0:
        return InputError("max_wait must be above 0, since some calls wait however many agents there are")
    more = range(model.agents + 1, 2 * model.agents + 1000)  # by then every wait rounds to 0
    return UnreachableLimit(limit, least, more[bisect_left(more, True, key=lambda n: erlang_wait(model, n) <= limit)])


def _full_blending(
    evaluator: PolicyEvaluator, band: Band, full: Run, families: tuple[Family, ...], sequence: SequenceKind
) -> Optimum:
    fresh = evaluator.measure(full.policy, full.wait.mean / 400 or np.inf).run
    policies: dict[Family, Policy] = {"trunk": Trunk(0, 1, sequence), "flow-rate": FlowRate(1, sequence)}
    runs = {name: replace(fresh, policy=policies[name]) for name in families}
    message = "The limit never binds: it holds under full blending, where no agent is ever idle."
    policy = policies[families[0]]
    return Optimum(policy, fresh.wait, fresh.throughput, band.limit, False, True, message, fresh.seed, runs, np.ones(1))


def _verdict(tuned: Tuned, fresh: Run, tolerance: float, aim: Aim) -> tuple[bool, str]:
    share = max(tuned.band.width / tuned.band.limit, tolerance)
    precise = tuned.converged and share <= 1.001 * tolerance
    if aim == "squared":
        ending = "." if precise else ", though less exactly than was asked."
        return precise, f"The mean squared gap between a day's wait and the limit is at its least{ending}"
    if fresh.wait.low > tuned.band.limit:
        return False, "The search put the mean wait below the limit, but fresh days put it above; try another seed."
    if not tuned.converged:
        return False, f"No policy was found within {100 * share:.2g}% of the limit; this is the nearest below it."
    ending = "." if precise else "; to come closer would take too much simulation."
    return precise, f"The mean wait is below the limit, and within {100 * share:.2g}% of it{ending}"
