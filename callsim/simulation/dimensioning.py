"""The cheapest agents for each group of a loss network, found by approximation and then confirmed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats
from callsim.overflow import exact
from callsim.overflow.methods import Method, blocking
from callsim.overflow.network import Network, Unsuited, branches
from callsim.overflow.routing import levels
from callsim.overflow.search import AgentSearch, Blocking, Staffing, starts
from callsim.simulation.estimate import critical_value
from callsim.simulation.overflow import DEFAULT_CALLS, SimulatedBlocking, simulate_blocking
from callsim.simulation.seeds import Rng, root_seed

LEAST_TARGET = 1e-6  # the approximations are far too low beyond it
RISK = 0.05  # that simulation confirms a staffing which misses a target
_ROUNDS = 5  # staffings that are checked, at most
_QUICK_STATES = 3_000  # up to which the exact chain costs no more than the approximation
_CYCLE_STATES = 50_000  # a search solves some hundreds of chains, which beyond this takes many minutes
_EXACT_STATES = 150_000  # beyond which a simulation is quicker
_LEAST_LOST = 1_000  # calls that a class at its target must lose; they come in bursts, and fewer give no normal bound
_FIRST_STEP = 16  # the first moves are this many times smaller than the largest group


@dataclass(frozen=True, eq=False)
class Dimensioning:
    """The `network` with the agents found, and each class's `blocking` there by `method`.

    It is `confirmed` if that shows every class to be within its `max_blocking`. `simulation` has the intervals.
    """

    network: Network
    cost: float
    blocking: Floats
    max_blocking: Floats
    confirmed: bool
    method: Literal["exact", "simulation"]
    simulation: SimulatedBlocking | None
    message: str


def dimension(
    network: Network,
    max_blocking: ArrayLike,
    *,
    costs: ArrayLike = 1,
    calls: int = DEFAULT_CALLS,
    rng: Rng = None,
    workers: int | None = None,
) -> Dimensioning:
    """The cheapest agents found with which each class loses at most `max_blocking`; the network's own are ignored.

    `max_blocking` is one share or one for each class, and `costs` is that of an agent, for all groups or for each.
    The answer is checked on the exact chain if that is small, and otherwise by simulating `calls` calls.
    """
    checks.instance("network", network, Network, "overflow.Network(...)")
    shares = checks.each("max_blocking", max_blocking, network.classes, "classes")
    targets = np.array([checks.number("max_blocking", share, least=LEAST_TARGET, most=1) for share in shares])
    given = checks.each("costs", costs, network.groups, "groups")
    prices = np.array([checks.number("the cost of an agent", cost, above=0, most=1e15) for cost in given])
    calls, seed = checks.integer("calls", calls, least=1000, most=1e12), root_seed(rng)
    wanted = np.where(network.arrival_rates > 0, targets, 1)  # a class with no calls needs no agents

    agents, guide = _first_answer(network, wanted, prices)
    checked: dict[Staffing, Dimensioning] = {}
    corrected = wanted
    for fresh in np.random.SeedSequence(seed).generate_state(_ROUNDS, np.uint64).tolist():
        simulate = partial(simulate_blocking, calls=calls, rng=fresh, workers=workers)
        result, upper = _check(replace(network, agents=np.array(agents)), targets, wanted, prices, simulate)
        checked[agents] = replace(result, simulation=result.simulation and replace(result.simulation, seed=seed))
        # Search again, allowing for the error that the guide has shown here. Until one is confirmed, only tighten.
        allowing = np.where((upper > 0) & (wanted < 1), wanted * guide(agents) / np.maximum(upper, 1e-300), wanted)
        corrected = allowing if any(each.confirmed for each in checked.values()) else np.minimum(corrected, allowing)
        agents = AgentSearch(network, guide, np.clip(corrected, LEAST_TARGET / 1000, 1), prices).cheapest(agents)
        if agents in checked or any(each.confirmed and each.cost <= prices @ agents for each in checked.values()):
            break
    confirmed = [each for each in checked.values() if each.confirmed]
    return min(confirmed, key=lambda each: each.cost) if confirmed else list(checked.values())[-1]


def _first_answer(network: Network, targets: Floats, costs: Floats) -> tuple[Staffing, Blocking]:
    """The staffing, and the blocking that guided the search. Hayward's formula is quick, so it goes most of the way."""

    def by(method: Method | None) -> Blocking:
        @cache
        def lost(agents: Staffing) -> Floats:
            staffed = replace(network, agents=np.array(agents))
            return _approximate(staffed) if method is None else blocking(staffed, method)

        return lost

    guide = by(None)
    try:
        levels(replace(network, agents=np.ones_like(network.agents)))
        rough = AgentSearch(network, by("hf"), targets, costs)
    except Unsuited:
        rough = AgentSearch(network, guide, targets, costs)
    near = {rough.cheapest(start, max(max(start) // _FIRST_STEP, 1)) for start in starts(network, targets)}
    found = map(AgentSearch(network, guide, targets, costs).cheapest, sorted(near))
    return min(found, key=lambda agents: float(costs @ agents)), guide


def _approximate(network: Network) -> Floats:
    states = _states(network)
    methods: tuple[Method, ...] = ("hed", "hf") if states > _QUICK_STATES else ()
    for method in methods:
        with suppress(Unsuited):
            return blocking(network, method)
    if states > _CYCLE_STATES:
        raise Unsuited(
            f"routes that form a cycle are dimensioned on the exact chain, which here would pass {_CYCLE_STATES:,} "
            "states; break the cycle, or try staffings one at a time by simulation"
        )
    return blocking(network, "exact")


def _states(network: Network) -> float:
    try:
        return exact.check(branches(network).network)
    except Unsuited:
        return np.inf


def _check(
    network: Network, targets: Floats, wanted: Floats, costs: Floats, simulate: Callable[[Network], SimulatedBlocking]
) -> tuple[Dimensioning, Floats]:
    """The result for this staffing, and the blocking to allow for in each class, or 0 where nothing is known."""
    result = partial(Dimensioning, network, float(costs @ network.agents))
    if _states(network) <= _EXACT_STATES:
        lost = blocking(network, "exact")
        met = bool(np.all(lost <= wanted))
        message = "The exact chain confirms every target." if met else "The exact chain shows a target to be missed."
        return result(lost, targets, met, "exact", None, message), lost
    run = simulate(network)
    at_target = run.calls * network.arrival_rates / network.arrival_rates.sum() * wanted
    too_few = (at_target < _LEAST_LOST) & (wanted < 1)
    # A staffing that misses any target passes only if that one bound fails, so the risk is shared by the rounds alone.
    upper = np.nan_to_num(run.blocking.mean + critical_value(run.runs - 1, RISK / _ROUNDS) * run.blocking.stderr)
    met = bool(np.all(np.minimum(upper, 1) <= wanted)) and not too_few.any()
    message = f"Simulation confirms every target, with {1 - RISK:.0%} confidence."
    if not met:
        message = "Simulation could not confirm every target; more simulated calls may."
    if too_few.any():
        needed = 1.1 * run.calls * _LEAST_LOST / at_target[too_few].min()
        name = network.class_names[int(too_few.argmax())]
        message = f"Class {name} loses too few calls to confirm its target; simulate about {needed:,.0f} calls."
    plain_miss = np.where(run.blocking.low > wanted, run.blocking.mean, 0)
    return result(run.blocking.mean, targets, met, "simulation", run, message), np.where(too_few, plain_miss, upper)
