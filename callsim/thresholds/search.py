"""The thresholds with the least weighted mean response time."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

from callsim.model import checks
from callsim.model.checks import InputError, InputWarning
from callsim.thresholds.analysis import Analysis, analyze
from callsim.thresholds.model import Model, checked
from callsim.thresholds.policies import ADT, T1, T2, Policy, Rule, favours_helping, rule_of
from callsim.thresholds.reduction import TooLargeError, work
from callsim.thresholds.stability import stability

LARGEST = 300  # threshold searched: the cost of a solution grows with its cube
_BUDGET = 1e11  # of work for one search, in the order of half a minute. Not a time, so that results repeat
_FLAT = 1e-5  # a smaller relative gain is no gain


class Scores:
    """Response times under one model. Policies that act alike are solved once.

    A policy that is too large, or comes after the budget is spent, scores infinity and sets `cut_short`.
    """

    def __init__(self, model: Model) -> None:
        self.model = checked(model)
        self._known: dict[Rule, float] = {}
        self._spent, self.cut_short = 0.0, False

    def __call__(self, policy: Policy) -> float:
        rule = rule_of(policy, self.model)
        if rule not in self._known:
            self._known[rule] = self._solve(policy, work(self.model, rule))
        return self._known[rule]

    def _solve(self, policy: Policy, cost: float) -> float:
        if self._spent < _BUDGET:
            self._spent += cost
            with suppress(TooLargeError):
                return analyze(self.model, policy).response_time
        self.cut_short = True
        return math.inf


def best_t1(model: Model) -> Analysis:
    """T1(inf) if a higher threshold is always better, or if no policy is stable."""
    scores = Scores(model)
    never = analyze(model, T1(math.inf))
    if not never.stable or (model.weights[0] == model.weights[1] and not favours_helping(model)):  # Theorem 2
        return never
    first = least_stable(model)
    if first is not None:
        best, levelled_off = _scan(lambda t1: scores(T1(t1)), first)
        if not levelled_off and scores(T1(best)) < never.response_time:
            warn_if(best >= LARGEST or scores.cut_short, T1(best))
            return analyze(model, T1(best))
    warn_if(first is None and favours_helping(model), never.policy)
    return never


def best_t2(model: Model) -> Analysis:
    """Where a higher threshold is always better, the first beyond which the gain is below 0.001%."""
    scores = Scores(model)
    if not stability(model, T2(1)):
        return analyze(model, T2(1))
    best, _ = _scan(lambda t2: scores(T2(t2)), 1)
    warn_if(best >= LARGEST or scores.cut_short, T2(best))
    return analyze(model, T2(best))


def best_adt(model: Model, *, reach: int = 1) -> Analysis:
    """A local optimum, never worse than the best T1: no ADT within `reach` of each of its thresholds is better."""
    reach = checks.integer("reach", reach, least=1, most=10)
    scores, single = Scores(model), best_t1(model)
    t1 = int(min(rule_of(single.policy, model).high, LARGEST + 1))
    if t1 > LARGEST:
        return analyze(model, ADT(math.inf, math.inf, 0))

    def score(point: tuple[int, ...]) -> float:
        low, high, t2 = point
        return scores(ADT(low, high, t2)) if 1 <= low <= high <= LARGEST and t2 >= 0 else math.inf

    # From T1 itself, t2 has no effect and shows no way down. So split the threshold, at several lengths of queue 2.
    lengths = {math.ceil(share * single.calls_present[1]) for share in (0.25, 1, 3)}
    splits = ((t1 - 1, t1 + 1), (t1 // 2, t1 + 1), (t1 // 2, 3 * t1 // 2), (t1 - 1, 2 * t1), (t1, 2 * t1))
    starts = [min(((max(low, 1), min(high, LARGEST), t2) for low, high in splits), key=score) for t2 in sorted(lengths)]
    ends = [descend(score, start, 1) for start in starts]
    best = descend(score, min(ends, key=score), reach)
    policy = ADT(*best) if score(best) < single.response_time * (1 - _FLAT) else ADT(t1, t1, 0)
    warn_if(best[1] >= LARGEST or scores.cut_short, policy)
    return analyze(model, policy)


def least_stable(model: Model) -> int | None:
    """The lowest stable T1 threshold, if one is within the search. All higher ones are stable too (Corollary 1)."""
    unstable = 0
    for t1 in _ladder(1, LARGEST):
        try:
            if stability(model, T1(t1)):
                return next(t for t in range(unstable + 1, t1 + 1) if stability(model, T1(t)))
        except TooLargeError:
            break
        unstable = t1
    return None


def least_on_line(score: Callable[[int], float], first: int, last: int) -> int:
    """The best rung of a ladder from `first` to `last`, refined between its neighbours."""
    return _refine(score, list(_ladder(first, last)))


def _scan(score: Callable[[int], float], first: int) -> tuple[int, bool]:
    """The best threshold from `first` up, and whether the scores only level off rather than rise again.

    It looks well past the best so far, as swinging load can give the curve two dips.
    """
    rungs: list[int] = []
    for rung in _ladder(first, LARGEST):
        rungs.append(rung)
        best = min(rungs, key=score)
        if len(rungs) > 4 and abs(score(rung) - score(rungs[-3])) < _FLAT * score(rung):
            if score(rung) < score(best) * (1 + _FLAT):
                return next(t for t in rungs if score(t) < score(best) * (1 + _FLAT)), True
            break
        if rung > 3 * best + 10 or score(rung) > 1.5 * score(best):
            break
    return _refine(score, rungs), False


def _ladder(first: int, last: int) -> Iterator[int]:
    rung = first
    while rung < last:
        yield rung
        rung += 1 + (rung - first) // 3
    yield last


def _refine(score: Callable[[int], float], rungs: list[int]) -> int:
    place = rungs.index(min(rungs, key=score))
    left, right = rungs[max(place - 1, 0)], rungs[min(place + 1, len(rungs) - 1)]
    while left < right:
        middle = (left + right) // 2
        left, right = (left, middle) if score(middle) <= score(middle + 1) else (middle + 1, right)
    return min(left, rungs[place], key=score)


def descend(score: Callable[[tuple[int, ...]], float], point: tuple[int, ...], reach: int) -> tuple[int, ...]:
    """Follows each direction that helps in doubling strides, axes first, until no neighbour is better."""
    directions = sorted(product(range(-reach, reach + 1), repeat=len(point)), key=lambda d: sum(map(abs, d)))[1:]
    while True:
        start = point
        for direction in directions:
            if point != start and sum(map(abs, direction)) > 1:
                break
            stride = 1
            while True:
                moved = tuple(at + stride * step for at, step in zip(point, direction, strict=True))
                if not score(moved) < score(point) * (1 - _FLAT / 100):
                    break
                point, stride = moved, 2 * stride
        if point == start:
            return point


def warn_if(at_limit: bool, best: Policy) -> None:
    if at_limit:
        warnings.warn(
            f"the search reached its limit of size, so there may be a better policy than {best}", InputWarning, 3
        )


def require_stable(model: Model, what: str) -> None:
    if not (verdict := stability(model, T1(math.inf))):
        raise InputError(f"no policy is stable {what}: {verdict.reason}")
