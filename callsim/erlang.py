"""Steady-state formulas for one queue: Erlang B (no waiting), C (endless patience) and A (abandonment).

`rate` is calls per second, `aht` the mean handle time, and the load is their product. Everything is computed
in logarithms, so 100,000 agents are as safe as 10.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from callsim.model import checks
from callsim.model.checks import MAX_SECONDS, Floats, InputError
from callsim.model.shrinkage import presence, to_schedule
from callsim.model.target import Abandons, Target, check_abandons

__all__ = [
    "Performance",
    "agents_needed",
    "blocking_table",
    "erlang_b",
    "erlang_c",
    "fractional_agents",
    "lines_needed",
    "performance",
    "scheduled",
    "table",
]

MAX_AGENTS = 2_000_000
_PANELS = np.linspace(0, 1, 60)  # the edges of the quadrature, as shares of the waits that matter
_FINER = np.geomspace(0.05, 60, 20)  # further edges in mean patiences, which may be on a far shorter scale


@dataclass(frozen=True)
class Performance:
    """A queue in the long run. If it is not `stable` the queue grows for ever, and `wait` is infinite."""

    agents: int
    stable: bool
    service_level: float
    delayed: float  # share of calls that find every agent busy
    wait: float  # mean over the answered calls
    abandonment: float
    occupancy: float


def erlang_b(load: float, agents: int) -> float:
    """The share of calls lost when there is no room to wait."""
    load, agents = _checked(load, agents)
    return math.exp(-_log_inverse_b(load, agents)) if load else 0.0


def erlang_c(load: float, agents: int) -> float:
    """The share of calls that wait when nobody hangs up. It is 1 if the agents cannot carry the load."""
    lost = erlang_b(load, agents)
    if load == 0:
        return 0.0
    return 1.0 if agents <= load else agents * lost / (agents - load * (1 - lost))


def performance(
    rate: float,
    aht: float,
    agents: int,
    *,
    within: float = 20,
    patience: float | None = None,
    abandons: Abandons = "miss",
) -> Performance:
    """Erlang C, or Erlang A if a mean `patience` is given."""
    load, agents = _checked(_load(rate, aht), agents)
    within, abandons = checks.number("within", within), check_abandons(abandons)
    if patience is not None:
        patience = checks.number("patience", patience, least=1e-9 * aht, most=1e12 * aht)
    if load == 0:
        return Performance(agents, True, 1.0, 0.0, 0.0, 0.0, 0.0)
    if patience is not None:
        return _erlang_a(load, aht, agents, within, patience, abandons)
    if agents <= load:
        return Performance(agents, False, 0.0, 1.0, math.inf, 0.0, 1.0)
    delayed, drain = erlang_c(load, agents), (agents - load) / aht
    level = 1 - delayed * math.exp(-drain * within)
    return Performance(agents, True, level, delayed, delayed / drain, 0.0, load / agents)


def agents_needed(
    rate: float, aht: float, target: Target, *, patience: float | None = None, near: float | None = None
) -> int:
    """The fewest agents on the phones who meet the target's level and its caps. A guess `near` it only saves time."""
    checks.instance("target", target, Target, "Target(0.8, within=20)")
    if isinstance(target.level, tuple):
        raise InputError("the Erlang formulas describe one period, so the target needs a single level")
    level = max(target.levels(1)[0], target.overall or 0)

    def enough(agents: int) -> bool:
        result = performance(rate, aht, agents, within=target.within, patience=patience, abandons=target.abandons)
        return (
            result.stable
            and result.service_level >= level
            and result.wait <= (target.strictest_wait or math.inf)
            and result.abandonment <= (target.max_abandonment or 1)
            and result.occupancy <= (target.max_occupancy or 1) + 1e-12
        )

    ample = _ample(_load(rate, aht) / (target.max_occupancy or 1))
    low = high = min(round(rate * aht if near is None else checks.number("near", near)), ample)
    step = 1
    while high < ample and not enough(high):
        low, high, step = high + 1, min(high + step, ample), 2 * step
    if step == 1:  # the guess was enough, so perhaps fewer are
        while low > 0 and enough(low - 1):
            low, high, step = max(low - 2 * step, 0), low - 1, 2 * step
    return bisect_left(range(ample), True, low, high, key=enough)


def fractional_agents(rate: float, aht: float, target: Target, *, patience: float | None = None) -> float:
    """As `agents_needed`, with each measure taken as straight between the two nearest whole numbers of agents.

    An endless wait has no such line, so a limit on the wait is followed on its inverse.
    """
    whole = agents_needed(rate, aht, target, patience=patience)
    if whole == 0:
        return 0.0
    below, above = (
        performance(rate, aht, agents, within=target.within, patience=patience, abandons=target.abandons)
        for agents in (whole - 1, whole)
    )
    lines = [  # each as a value that rises with the agents: below, above, and what is asked for
        (below.service_level, above.service_level, max(target.levels(1)[0], target.overall or 0)),
        (-below.abandonment, -above.abandonment, -(target.max_abandonment or 1)),
        (-below.occupancy, -above.occupancy, -(target.max_occupancy or 1)),
    ]
    if (limit := target.strictest_wait) and below.stable and below.agents:
        lines.append((-below.wait, -above.wait, -limit))
    elif limit:
        lines.append((0, 1 / above.wait, 1 / limit))
    parts = [(asked - low) / (high - low) for low, high, asked in lines if low < asked and low < high]
    # With no abandonment, service starts from nothing at the load itself.
    start = max(whole - 1, rate * aht) if patience is None else whole - 1
    return start + (whole - start) * min(max(parts, default=0), 1)


def lines_needed(load: float, max_blocking: float) -> int:
    """The fewest lines, or agents with no queue, that lose at most that share of the calls."""
    most = checks.number("max_blocking", max_blocking, least=1e-15, below=1)
    return bisect_left(range(_ample(checks.number("load", load))), True, key=lambda n: erlang_b(load, n) <= most)


def scheduled(agents: int, shrinkage: float) -> int:
    """How many to schedule so that `agents` are on the phones."""
    return to_schedule(checks.integer("agents", agents), presence(shrinkage))


def table(
    rate: float,
    aht: float,
    target: Target,
    *,
    patience: float | None = None,
    agents: int | None = None,
    around: int = 3,
) -> list[Performance]:
    """Results for `around` staffings on each side of `agents`, by default of the number needed."""
    checks.instance("target", target, Target, "Target(0.8, within=20)")
    middle = agents_needed(rate, aht, target, patience=patience) if agents is None else agents
    return [
        performance(rate, aht, count, within=target.within, patience=patience, abandons=target.abandons)
        for count in _neighbours(middle, around)
    ]


def blocking_table(load: float, agents: int, *, around: int = 3) -> dict[int, float]:
    """Erlang B for `around` staffings on each side of `agents`."""
    return {count: erlang_b(load, count) for count in _neighbours(agents, around)}


def _neighbours(agents: int, around: int) -> range:
    agents, around = checks.integer("agents", agents), checks.integer("around", around, most=1000)
    return range(max(agents - around, min(agents, 1)), agents + around + 1)


def _load(rate: float, aht: float) -> float:
    return checks.number("rate", rate) * checks.number("aht", aht, above=0, most=MAX_SECONDS)


def _checked(load: float, agents: int) -> tuple[float, int]:
    return checks.number("load", load, most=MAX_AGENTS), checks.integer("agents", agents, most=2 * MAX_AGENTS)


def _ample(load: float) -> int:
    """So many agents that fewer than one call in 10^16 waits."""
    if load > MAX_AGENTS:
        raise InputError(f"the load needs more than {MAX_AGENTS:,} agents, which is the limit")
    return int(load + 10 * math.sqrt(load) + 30)


def _log_inverse_b(load: float, agents: int) -> float:
    # 1 / B = 1 + n / a + n (n - 1) / a^2 + ... for n agents and load a.
    terms = np.cumsum(np.log(np.arange(agents, 0, -1)) - math.log(load))
    largest = float(terms.max(initial=0))
    return largest + math.log(math.exp(-largest) + np.exp(terms - largest).sum())


def _erlang_a(load: float, aht: float, agents: int, within: float, patience: float, abandons: Abandons) -> Performance:
    if agents == 0:
        delayed, answered, prompt, wait, brief = 1.0, 0.0, 0.0, math.inf, -math.expm1(-within / patience)
        abandoned = 1.0
    else:
        at_once, waits, shares = _offered_wait(load, agents, patience / aht, within / aht)
        waits *= aht
        staying = shares * np.exp(-waits / patience)
        delayed, answered = float(shares.sum()), at_once + float(staying.sum())
        prompt = at_once + float(staying[waits <= within].sum())
        wait = float(staying @ waits) / answered
        abandoned = float(shares @ -np.expm1(-waits / patience))
        brief = float(shares @ -np.expm1(-np.minimum(waits, within) / patience))
    level = {"miss": prompt, "exclude-short": prompt / max(1 - brief, 1e-300), "short-ok": prompt + brief}[abandons]
    occupancy = min(load * answered / agents, 1.0) if agents else 1.0
    return Performance(agents, True, min(level, 1.0), min(delayed, 1.0), wait, min(abandoned, 1.0), occupancy)


def _offered_wait(load: float, agents: int, patience: float, within: float) -> tuple[float, Floats, Floats]:
    """The wait of a caller who would never hang up: the chance of none, and quadrature points with their chances.

    In units of the handle time, with load a, n agents and mean patience p, the density at x > 0 is proportional
    to a exp(a p (1 - exp(-x / p)) - n x), and the atom at 0 to 1 / B(a, n - 1) (Baccelli and Hebuterne 1981).
    """

    def exponent(wait: Any, expm1: Callable[[Any], Any] = math.expm1) -> Any:
        return -load * patience * expm1(-wait / patience) - agents * wait

    mode = max(patience * math.log(load / agents), 0.0)
    peak = exponent(mode)
    reach = 1 / (agents + load)
    while exponent(mode + reach) > peak - 45:  # the exponent is concave, so nothing lies beyond
        reach *= 1.5
    low, high, finer = max(mode - reach, 0), mode + reach, np.append(patience * _FINER, within)
    edges = np.sort(np.concatenate([low + (high - low) * _PANELS, finer[(low < finer) & (finer < high)]]))
    half, (nodes, weights) = (edges[1:, None] - edges[:-1, None]) / 2, _gauss_legendre()
    waits = (edges[:-1, None] + half * (1 + nodes)).ravel()
    atom = _log_inverse_b(load, agents - 1) - math.log(load)
    scale = max(peak, atom)
    shares = (half * weights).ravel() * np.exp(exponent(waits, np.expm1) - scale)
    total = math.exp(atom - scale) + float(shares.sum())
    return math.exp(atom - scale) / total, waits, shares / total


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(16)
