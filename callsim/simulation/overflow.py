"""Blocking in a loss network, by simulation on the general event loop."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np

from callsim._core.tally import Tally
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_AGENTS, Bools, Floats, InputError, Ints
from callsim.model.distributions import Exponential
from callsim.model.multiskill import MAX_GROUPS, MAX_TYPES, AgentGroup, CallType, MultiSkillCenter
from callsim.model.routing import Skill
from callsim.overflow.network import Network, Unsuited, branches
from callsim.overflow.stops import groups_on
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.estimate import Estimate
from callsim.simulation.moments import Moments
from callsim.simulation.parallel import batches, choose_workers, parallel_map
from callsim.simulation.seeds import Rng, root_seed

DEFAULT_CALLS = 10_000_000
WARM_UP = 20  # of the longest mean service times; the empty start fades by a factor of about e in each
MIN_RUNS = 32  # for a standard error that can be trusted
_RUN_CALLS = 100_000
_MOST_PERIODS = 20  # that are counted, after the one that warms up
_LONGEST_SERVICE = 100.0  # seconds, to which the network's own unit of time is scaled


@dataclass(frozen=True, eq=False)
class SimulatedBlocking:
    """The share lost of each class, and of all calls. It is NaN for a class of which no call came.

    `calls` were counted, in `runs` independent runs. `rng=seed` repeats the result.
    """

    blocking: Estimate[Floats]
    overall: Estimate[float]
    calls: int
    runs: int
    seed: int


def simulate_blocking(
    network: Network,
    *,
    calls: int = DEFAULT_CALLS,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> SimulatedBlocking:
    """Counts about `calls` calls, or more if the network is too busy for so few. The routes may form cycles."""
    checks.instance("network", network, Network, "overflow.Network(...)")
    network, shares = branches(network)
    period, periods, runs = _schedule(network, checks.integer("calls", calls, least=1000, most=1e12))
    seed, threads = root_seed(rng), choose_workers(workers, executor)
    limits = f"{MAX_TYPES} classes, {MAX_GROUPS} groups, {MAX_AGENTS:,} agents and a load of about 50,000"
    too_large = Unsuited(f'the network is too large to simulate, which allows {limits}; use method "hf"')
    if network.classes > MAX_TYPES or len(set().union(*network.routes)) > MAX_GROUPS:  # before skills are made for all
        raise too_large
    try:
        center = _as_center(network, period, 1 + periods)
        staffing = center.check_staffing(network.agents[[int(name) for name in center.group_names]].tolist())
        engine = EventEngine(center, seed)
        size = engine.batch_size(staffing)
    except InputError as error:
        raise too_large from error
    summary = reduce(
        add, parallel_map(partial(_count, engine, staffing, shares > 0), batches(range(runs), size), threads)
    ).summary()
    lost = summary.ratio(*np.eye(2))
    return SimulatedBlocking(lost[:-1], lost[-1], round(summary.mean[-1, 1] * runs), runs, seed)


def _schedule(network: Network, calls: int) -> tuple[float, int, int]:
    """The length of a period in the network's own time, the periods counted in a run, and the runs."""
    rate, longest = float(network.arrival_rates.sum()), _longest_service(network)
    runs = max(MIN_RUNS, calls // _RUN_CALLS)
    # The cap keeps the clock precise in a network that is nearly always idle.
    length = min(calls / runs / rate if rate else 0, 1e6 * longest)
    period = max(WARM_UP * longest, length / _MOST_PERIODS)
    periods = min(max(round(length / period), 4), _MOST_PERIODS)
    if period * periods > length > 0:
        runs = max(MIN_RUNS, math.ceil(runs * length / (period * periods)))
    return period, periods, runs


def _longest_service(network: Network) -> float:
    routes = enumerate(map(groups_on, network.routes))
    return 1 / float(min(network.service_rates[index, list(route)].min() for index, route in routes))


def _as_center(network: Network, period: float, periods: int) -> MultiSkillCenter:
    """Types and groups are named by their numbers. A group on nobody's route is left out."""
    seconds = _LONGEST_SERVICE / _longest_service(network)
    types, skills = [], dict[int, list[Skill]]()
    for index, route in enumerate(map(groups_on, network.routes)):
        services = [Exponential(seconds / rate) for rate in network.service_rates[index, list(route)]]
        arrivals = Arrivals(np.full(periods, network.arrival_rates[index] * period), period * seconds)
        types.append(CallType(str(index), arrivals, services[0], route=list(map(str, route)), max_queue=0))
        for group, service in zip(route, services, strict=True):
            skills.setdefault(group, []).append(Skill(str(index), service=None if service == services[0] else service))
    return MultiSkillCenter(types, [AgentGroup(str(group), skills[group]) for group in sorted(skills)])


def _count(engine: EventEngine, staffing: Ints, members: Bools, runs: range) -> Moments:
    """The calls blocked and offered after the warm-up, for each class and then for all.

    `members[c, t]` says whether the engine's type t is part of class c.
    """
    classes = len(engine.general.types)
    tallies = engine.tallies(staffing, np.zeros(classes), runs)
    counts = members @ tallies[:, 1:, :classes].sum(axis=1)[..., [Tally.BLOCKED, Tally.OFFERED]]
    return Moments.of(np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1))
