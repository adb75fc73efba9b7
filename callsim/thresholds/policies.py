"""When the donor helps. N1 and N2 count the calls of each queue, waiting or in service."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from typing import NamedTuple

from callsim.model import checks
from callsim.model.checks import Frozen, InputError
from callsim.model.routing import check_threshold
from callsim.thresholds.model import Model

MAX_THRESHOLD = 1_000_000_000


class Rule(NamedTuple):
    """Every policy in one form: the donor helps when N1 is at least `limit(N2)`.

    A limit of 1 gives a lone call to the donor while the beneficiary idles.
    """

    idle: float
    low: float
    high: float
    switch: int

    def limit(self, own_calls: float) -> float:
        return self.idle if own_calls == 0 else self.low if own_calls <= self.switch else self.high


class Policy(Frozen, ABC):
    @abstractmethod
    def _rule(self, model: Model) -> Rule: ...

    def __repr__(self) -> str:
        thresholds = ", ".join(map(str, astuple(self)))  # type: ignore[call-overload]
        return f"{type(self).__name__}({thresholds})"

    def __str__(self) -> str:
        return repr(self).removesuffix("()")


@dataclass(frozen=True, eq=False, repr=False)
class Dedicated(Policy):
    """Each team serves only its own queue."""

    def _rule(self, model: Model) -> Rule:
        return Rule(math.inf, math.inf, math.inf, 0)


@dataclass(frozen=True, eq=False, repr=False)
class CMu(Policy):
    """The donor puts first the queue with the larger weight times service rate: T1(1) or, in a tie too, T1(inf)."""

    def _rule(self, model: Model) -> Rule:
        t1 = 1 if favours_helping(model) else math.inf
        return _sharing(model, t1, t1, 0)


@dataclass(frozen=True, eq=False, repr=False)
class T1(Policy):
    """The donor helps when N1 >= `t1`, which may be `math.inf`, or when it has no calls of its own."""

    t1: float

    def __post_init__(self) -> None:
        self._settle(t1=_threshold("the T1 threshold", self.t1))

    def _rule(self, model: Model) -> Rule:
        return _sharing(model, self.t1, self.t1, 0)


@dataclass(frozen=True, eq=False, repr=False)
class T2(Policy):
    """The donor helps while N2 < `t2`."""

    t2: int

    def __post_init__(self) -> None:
        self._settle(t2=checks.integer("the T2 threshold", self.t2, least=1, most=MAX_THRESHOLD))

    def _rule(self, model: Model) -> Rule:
        return _sharing(model, 2, math.inf, self.t2 - 1)


@dataclass(frozen=True, eq=False, repr=False)
class ADT(Policy):
    """Adaptive dual threshold: T1(`low`) while N2 <= `t2`, and otherwise T1(`high`)."""

    low: float
    high: float
    t2: int

    def __post_init__(self) -> None:
        low, high = _threshold("ADT's low threshold", self.low), _threshold("ADT's high threshold", self.high)
        if low > high:
            raise InputError(f"ADT's low threshold, {low}, is above its high one, {high}; the order is low, high, t2")
        self._settle(low=low, high=high, t2=checks.integer("ADT's t2", self.t2, most=MAX_THRESHOLD))

    def _rule(self, model: Model) -> Rule:
        return _sharing(model, self.low, self.high, self.t2)


def _sharing(model: Model, low: float, high: float, switch: int) -> Rule:
    # A lone call of queue 1 goes to the donor only if the donor is the faster.
    least = 1 if model.help_rate > model.beneficiary_rate else 2
    low, high = max(low, least), max(high, least)
    return Rule(least, low, high, switch) if low < high and switch else Rule(least, high, high, 0)


def favours_helping(model: Model) -> bool:
    return model.weights[0] * model.help_rate > model.weights[1] * model.donor_rate


def rule_of(policy: object, model: Model) -> Rule:
    return checks.instance("policy", policy, Policy, "thresholds.T1(3)")._rule(model)


def parse_policy(text: str) -> Policy:
    """From what a policy prints as, or the same without brackets: `T1:3`, `adt:3,19,6`, `c-mu`."""
    kinds = {
        "dedicated": (Dedicated, 0),
        "cmu": (CMu, 0),
        "c-mu": (CMu, 0),
        "t1": (T1, 1),
        "t2": (T2, 1),
        "adt": (ADT, 3),
    }
    name, *thresholds = re.split(r"[\s(:=,]+", text.lower().strip().rstrip("()"))
    kind, count = kinds.get(name, (T1, -1))
    if len(thresholds) != count or not all(re.fullmatch(r"-?\d{1,30}(\.\d*)?|inf(inity)?", t) for t in thresholds):
        raise InputError(f'"{text:.40}" is not a policy such as dedicated, cmu, T1:3, T1:inf, T2:8 or ADT:3,19,6')
    policy: Policy = kind(*map(float, thresholds))
    return policy


def _threshold(name: str, value: object) -> float:
    return check_threshold(name, value, MAX_THRESHOLD)
