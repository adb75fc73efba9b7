"""The long-run wait and throughput of a policy, from its Markov chain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from callsim.blending.model import Model
from callsim.blending.policies import FlowRate, Policy, Trunk, check_policy
from callsim.blending.service_level import check_within, late_chances
from callsim.blending.sweeps import swept_stationary
from callsim.markov.chain import Chain
from callsim.markov.elimination import interruptibly
from callsim.model.checks import Floats, Ints

MAX_STATES = 600_000
_DIRECT_WORK = 2e8  # a measure of elimination's cost, which is low while the chain is thin in one direction
_NEGLIGIBLE = 1e-8  # the share of the wait that the cut in the queue may lose
_ADVICE = "; use blending.simulate, or a theta with a smaller denominator"


@dataclass(frozen=True)
class Exact:
    """Long-run figures, with no sampling error."""

    wait: float  # mean over all calls
    throughput: float  # tasks per unit of time
    delayed: float  # share of calls that find every agent busy
    occupancy: float
    service_level: float | None = None  # share of calls answered `within` a time, if one was given


def exact(model: Model, policy: Policy, *, within: float | None = None) -> Exact:
    """Solves the chain of (calls and tasks present, tasks, position in the sequence)."""
    policy, within = check_policy(model, policy), check_within(within)
    room = math.ceil(1.4 * math.log(_NEGLIGIBLE) / math.log(model.load / model.agents)) + 2
    while True:
        chances, present, tasks = _solve(model, policy, room)
        queue = np.maximum(present - model.agents, 0)
        # Slow tasks can make the tail longer than the load suggests.
        if room * chances[queue == room].sum() <= _NEGLIGIBLE * (chances @ queue) + 1e-13:
            break
        room *= 2
    level, full = None, present >= model.agents
    if within is not None:
        late = late_chances(model, within)
        level = 1 - float((chances * full) @ late[tasks, np.minimum(queue, late.shape[1] - 1)])
    return Exact(
        wait=float(chances @ queue) / model.arrival_rate,
        throughput=float(chances @ tasks) * model.background_rate,
        delayed=float(chances[full].sum()),
        occupancy=float(chances @ (present - queue)) / model.agents,
        service_level=level,
    )


def _solve(model: Model, policy: Policy, room: int) -> tuple[Floats, Ints, Ints]:
    """Each state's chance, its calls and tasks together, and its tasks, with `room` places in the queue."""
    agents = model.agents
    ones, period, first = policy._cycle() or (0, 1, 0)
    least_idle, most_idle = policy.reserve if isinstance(policy, Trunk) else (0, agents)
    fewest = agents - most_idle
    tossed = isinstance(policy, FlowRate) and policy.sequence == "bernoulli"  # then each state has many moves
    limit = MAX_STATES // 6 if tossed else MAX_STATES
    chain = Chain((most_idle + room + 1, agents - least_idle + 1, period), limit=limit, advice=_ADVICE)
    level, tasks, position = chain.coordinates
    present = level + fewest
    possible = tasks <= present
    for rates, change, tasks_ended in (
        (model.arrival_rate * (present < agents + room), 1, 0),
        (model.inbound_rate * (np.minimum(present, agents) - tasks), -1, 0),
        (model.background_rate * tasks, -1, 1),
    ):
        idle = np.clip(agents - present - change, 0, agents)
        for chance, started, symbols in _decisions(policy, idle, position):
            to = level + change + started, tasks - tasks_ended + started, (position + symbols * ones) % period
            chain.add(rates * possible * chance, to)
    full_of_calls = int(np.ravel_multi_index((agents - fewest, 0, first), chain.shape))
    thin, middle, _ = sorted(chain.shape)
    if chain.states * middle * thin**2 <= _DIRECT_WORK:
        return chain.stationary(full_of_calls), present, tasks
    leak = min(model.arrival_rate, model.inbound_rate, model.background_rate) / 1000
    solve = partial(swept_stationary, chain.generator(), full_of_calls, tasks, leak)
    return interruptibly(solve, chain.states), present, tasks


def _decisions(policy: Policy, idle: Ints, position: Ints) -> Iterator[tuple[Floats | float, Ints | int, Ints | int]]:
    """Each outcome of a decision, by state: its chance, the tasks that start and the symbols that are read."""
    ones, period = policy.fraction.as_integer_ratio()
    if isinstance(policy, Trunk):
        one = (position + ones >= period).astype(np.float64) if policy.sequence == "balanced" else policy.theta
        yield one, np.maximum(idle - policy.reserve[0], 0), 1
        yield 1 - one, np.maximum(idle - policy.reserve[1], 0), 1
    elif policy.sequence == "balanced":
        yield 1.0, (position + idle * ones) // period, idle
    else:
        coins = np.arange(idle.max() + 1)
        for heads in range(len(coins)):
            tails = np.maximum(coins - heads, 0)
            logs = special.xlogy(heads, policy.theta) + special.xlog1py(tails, -policy.theta)
            chances = np.exp(logs - special.betaln(heads + 1, tails + 1)) / (coins + 1)
            chances[(coins < heads) | (chances < 1e-18 * policy.theta)] = 0
            if chances.any():
                yield chances[idle], heads, 0
