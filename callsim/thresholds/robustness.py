"""How policies fare when the load is misjudged (static robustness) or swings (dynamic robustness)."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.thresholds.analysis import Analysis, analyze
from callsim.thresholds.model import Model, Queue, checked, pair, queue_index
from callsim.thresholds.policies import ADT, Policy, rule_of
from callsim.thresholds.search import Scores, best_adt, best_t1, least_on_line, require_stable, warn_if

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CASES = 1000
_LOADS_TRIED = 9
_LARGEST_T2 = 1000


@dataclass(frozen=True, eq=False)
class Robustness:
    """`results[case][policy]`, and the best T1 policy of someone who knew each case beforehand."""

    queue: Queue
    policies: tuple[Policy, ...]
    results: tuple[tuple[Analysis, ...], ...]
    best_t1: tuple[Analysis, ...]

    @property
    def response_times(self) -> Floats:
        """[case, policy]."""
        return np.array([_times(row) for row in self.results])

    @property
    def regret(self) -> Floats:
        """[case, policy]: the response time over that of the best T1, less 1. NaN where no policy is stable."""
        with np.errstate(invalid="ignore"):
            return self.response_times / _times(self.best_t1)[:, None] - 1

    def plot(self) -> "Figure":
        # Imported only now, as matplotlib is slow to load.
        figure: Figure = import_module("callsim.report.thresholds.plots").plot(self)
        return figure

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.results)} cases, policies={list(self.policies)})"


@dataclass(frozen=True, eq=False, repr=False)
class StaticRobustness(Robustness):
    """A case is one of the `loads`."""

    loads: Floats


@dataclass(frozen=True, eq=False, repr=False)
class DynamicRobustness(Robustness):
    """A case is a row of `calls`: the mean arrivals in a spell at each of the two `loads`, low then high."""

    loads: tuple[float, float]
    calls: Floats
    best_adt: tuple[Analysis, ...]

    @property
    def adt_change(self) -> Floats:
        """The best ADT's response time over the best T1's, less 1: equation 2 of the paper."""
        with np.errstate(invalid="ignore"):
            return _times(self.best_adt) / _times(self.best_t1) - 1


def static_robustness(
    model: Model, policies: Iterable[Policy], loads: ArrayLike, *, queue: Queue = "donor"
) -> StaticRobustness:
    """Each policy at each of the `loads` of one queue. The other queue's load stays as it is."""
    tried = _cases("loads", checks.array("loads", loads))
    models = [checked(model).with_load(load, queue) for load in tried]
    return StaticRobustness(queue, *_compare(models, policies), tried)


def dynamic_robustness(
    model: Model,
    policies: Iterable[Policy],
    loads: tuple[float, float],
    *,
    low_calls: ArrayLike = (10, 100, 1000),
    high_calls: ArrayLike = (10, 100, 1000),
    queue: Queue = "donor",
) -> DynamicRobustness:
    """Each policy while one queue swings between two `loads`, for every pairing of the spells' lengths."""
    loads = load_range(loads)
    lows, highs = (_cases(n, checks.array(n, c)) for n, c in (("low_calls", low_calls), ("high_calls", high_calls)))
    calls = _cases("low_calls and high_calls", np.array(list(product(lows, highs))))
    models = [checked(model).with_swings(loads, (low, high), queue) for low, high in calls]
    return DynamicRobustness(queue, *_compare(models, policies), loads, calls, tuple(map(best_adt, models)))


def choose_adt(model: Model, loads: tuple[float, float], *, queue: Queue = "donor") -> ADT:
    """The three steps of the paper's section 3.2, for a load that is forecast as in `model` but may lie in `loads`.

    The low threshold is the best T1 at the forecast, and the high one the best T1 at the top of the range, which is
    stable over all of it. Then t2 makes the worst regret over the range least.
    """
    least, most = load_range(loads)
    forecast = checked(model).loads[queue_index(queue)]
    if not least * (1 - 1e-9) <= forecast <= most * (1 + 1e-9):
        raise InputError(f"the range of loads, {least:g} to {most:g}, must include the forecast load of {forecast:g}")
    require_stable(model.with_load(most, queue), f"at a load of {most:g}")
    models = [model, *(model.with_load(load, queue) for load in np.linspace(least, most, _LOADS_TRIED) if load)]
    best = [best_t1(each) for each in models]
    low = rule_of(best[0].policy, model).high
    high = max(low, rule_of(best[-1].policy, model).high)
    if low == high:
        return ADT(low, high, 0)
    scores = [Scores(each) for each in models]

    def worst_regret(t2: int) -> float:
        return max(score(ADT(low, high, t2)) / ideal.response_time for score, ideal in zip(scores, best, strict=True))

    # Raising t2 helps at light loads and hurts at heavy ones, so stop once the harm has the upper hand.
    last = 4
    while last < _LARGEST_T2 and worst_regret(last) < worst_regret(last // 2) * (1 - 1e-6):
        last *= 2
    chosen = ADT(low, high, least_on_line(worst_regret, 0, last))
    warn_if(any(score.cut_short for score in scores), chosen)
    return chosen


def load_range(loads: object) -> tuple[float, float]:
    least, most = (checks.number("each of loads", load) for load in pair("loads", loads))
    if least > most:
        raise InputError(f"loads must be in the order low, high, not {least:g}, {most:g}")
    return least, most


def _compare(
    models: list[Model], policies: Iterable[Policy]
) -> tuple[tuple[Policy, ...], tuple[tuple[Analysis, ...], ...], tuple[Analysis, ...]]:
    listed = tuple(policies) if isinstance(policies, Iterable) and not isinstance(policies, str) else (policies,)
    results = tuple(tuple(analyze(model, policy) for policy in listed) for model in models)
    return listed, results, tuple(map(best_t1, models))


def _cases(name: str, cases: Floats) -> Floats:
    if len(cases) > MAX_CASES:
        raise InputError(f"{name} give {len(cases):,} cases, and the limit is {MAX_CASES:,}")
    return cases


def _times(results: Iterable[Analysis]) -> Floats:
    return np.array([result.response_time for result in results])
