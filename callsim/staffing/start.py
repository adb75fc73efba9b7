"""Cheap knowledge to start from: Erlang staffing, and each period's own minimum. Staffings are flat."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from callsim import erlang
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS, Floats, Ints
from callsim.model.clock import DAY
from callsim.model.distributions import Exponential
from callsim.model.forecast_arrivals import as_busyness
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.shrinkage import presence, to_schedule
from callsim.model.target import Target
from callsim.model.tours import horizon
from callsim.staffing.deadlines.workload import even_staffing, workload_cuts
from callsim.staffing.evaluators.oracle import Oracle
from callsim.staffing.programs.cuts import Cuts, Region

_EVERY_SET = 5  # up to so many types, every set of them is covered: 31 sets
_BUSY_DAY = 0.5  # standard deviations above the mean; misses gather on busy days, so the mean day is too easy
_ROOT_STEP, _AHT_STEP = 0.05, 1.1  # to which a guess rounds a load's root and a handle time: a tenth of an agent or so
_EXTREME_DAY = 0.999  # the quantile of busyness that ample agents must handle
_AMPLE_LOAD, _AMPLE_SDS, _AMPLE_AGENTS = 2, 6, 10  # room for the peak of a ramp, for chance, and for tiny loads
_FELT_FOR = 5  # service times, after which a period's queue has faded to under 1%
_FLOOR_SLACK = 0.02  # of the agents, and one more: about the share of callers who leave at a usual target


def erlang_c_staffing(center: Center, target: Target, loads: Floats | None = None) -> Ints:
    """What a planner gets from Erlang C, period by period, by default at the mean volume."""
    loads = center.load if loads is None else loads
    return _by_period(replace(target, max_abandonment=None), loads, center.aht, [None] * center.periods)


def by_first_group(center: MultiSkillCenter, target: MultiSkillTarget, rule: Callable[[Center, Target], Ints]) -> Ints:
    """The rule's agents for each type by itself, from the first group on its route."""
    staffing = np.zeros((len(center.groups), center.periods), dtype=np.int64)
    for kind, aim in enumerate(_asked_of_types(center, target)):
        staffing[center.route_of(center.types[kind])[0]] += (
            even_staffing(center, kind) if center.deferred[kind] else _agents(center, [kind], aim, rule)
        )
    return _with_absent(center, staffing.ravel())


def _with_absent(center: MultiSkillCenter, agents: Ints) -> Ints:
    """As if absence were shrinkage."""
    return to_schedule(agents, presence(center.absence))


def load_covering(center: MultiSkillCenter, target: MultiSkillTarget) -> Region:
    """The agents who can serve a set of types must be enough for its calls as one Erlang queue."""
    floor, cuts = np.zeros((len(center.groups), center.periods), dtype=np.int64), []
    targets = _asked_of_types(center, target)
    for kinds in _sets_of_types(center):
        needed = _agents(center, kinds, _blend([targets[k] for k in kinds], center.mean_calls[kinds]), _first_guess)
        needed = _with_absent(center, needed)
        able = np.asarray(center.skill_table[kinds].any(axis=0))
        if able.sum() == 1:
            floor[able] = np.maximum(floor[able], needed)
        else:
            weights = sparse.csr_array(sparse.kron(able[None].astype(float), sparse.eye_array(center.periods), "csr"))
            cuts.append(Cuts(weights, needed.astype(float), np.arange(center.periods))[needed > 0])
    return Region(floor.ravel(), cuts + workload_cuts(center, target))


def ample_staffing(center: MultiSkillCenter, target: MultiSkillTarget) -> Ints:
    """So many agents in each group that it could take every call that it has the skill for."""
    counts = []
    for group, skills in zip(center.groups, center.skill_table.T, strict=True):
        pooled = _pooled(center, np.flatnonzero(skills).tolist(), center.aht_by_type)  # an agent for each chat
        factors = [factor for factor in (pooled.arrivals.busyness, pooled.arrivals.period_busyness) if factor]
        peak = _AMPLE_LOAD * pooled.load.max() * math.prod(float(f.quantile(_EXTREME_DAY)) / f.mean for f in factors)
        busy = min(peak + _AMPLE_SDS * math.sqrt(peak) + _AMPLE_AGENTS, pooled.lines or math.inf)
        reserve = max(group.background.pattern if group.background else [0]) + (group.reserve or 0)
        waiting = center.backlogs + center.mean_calls @ ~center.is_open  # at an opening, each of which gets an agent
        busy += _AMPLE_LOAD * waiting[skills & center.deferred].sum()
        busy /= (1 - center.absence) ** 2  # once for the mean, and once more for bad days
        counts.append(min(busy / (target.together.max_occupancy or 1) + 1 + reserve, MAX_AGENTS // len(center.groups)))
    return np.repeat(np.array(counts, dtype=np.int64), center.periods)


def period_floors(center: MultiSkillCenter, target: MultiSkillTarget, oracle: Oracle, required: Floats) -> Ints:
    """The fewest agents that each entry needs with ample agents in all the others (Atlason 2004, section 3.3).

    Periods far enough apart not to feel each other are bisected together.
    """
    ample = ample_staffing(center, target)
    within = np.array([aim.within for aim in target.of_types(center)])[~center.deferred].max(initial=0)
    alone = np.diff(oracle.served_by.indptr) == 1
    apart = 2 + int((_FELT_FOR * center.longest_aht + min(within, 1e12)) / center.arrivals.period)
    low, high = np.zeros_like(ample), ample * (alone @ oracle.served_by > 0)
    for first in range(min(apart, center.periods)):
        chosen = np.arange(len(ample)) % center.periods % apart == first
        while (unsettled := chosen & (low < high)).any():
            middle = (low + high) // 2
            short = oracle.levels(np.where(unsettled, middle, ample)) < required
            fails = (short & alone) @ oracle.served_by > 0
            low, high = np.where(unsettled & fails, middle + 1, low), np.where(unsettled & ~fails, middle, high)
    # Where callers leave, ample agents hand more calls on to the next period than just enough would.
    callers_leave = center.lines or any(kind.patience or kind.balk or kind.lines for kind in center.types)
    return np.maximum(low - 1 - (_FLOOR_SLACK * low).astype(np.int64), 0) if callers_leave else low


def _agents(center: MultiSkillCenter, kinds: list[int], target: Target, rule: Callable[[Center, Target], Ints]) -> Ints:
    """By the rule, for those types as one queue. For chats alone, each place with an agent is one of its servers."""
    places = center.types[kinds[0]].concurrency if len(kinds) == 1 else 1
    return -(-rule(_pooled(center, kinds, places * center.agent_times), target) // places)


def _first_guess(center: Center, target: Target) -> Ints:
    """Erlang A or C on a somewhat busy day, with the load lagging behind arrivals by a service time."""
    arrivals = center.arrivals
    cv = math.hypot(*(factor.sd / factor.mean for factor in (arrivals.busyness, arrivals.period_busyness) if factor))
    loads, carried = np.zeros(center.periods), center.always_open * float(center.load[-1])
    for period, (load, turns) in enumerate(zip(center.load, arrivals.period / center.aht, strict=True)):
        loads[period] = (load + (carried - load) * -math.expm1(-turns) / turns) * (load > 0)
        carried = load + (carried - load) * math.exp(-turns)
    patiences: list[float | None] = [None] * center.periods
    if center.patiences:  # within the range that Erlang A takes
        patiences = np.clip([time.mean for time in center.patiences], 1e-6 * center.aht, 1e6 * center.aht).tolist()
    loads, ahts = loads * (1 + _BUSY_DAY * min(cv, 1)), center.aht
    if horizon(arrivals) > DAY:  # then many periods are alike, and need working out only once
        loads = np.where(loads > 0, np.maximum(np.rint(np.sqrt(loads) / _ROOT_STEP), 1) * _ROOT_STEP, 0) ** 2
        ahts = _AHT_STEP ** np.rint(np.log(ahts) / math.log(_AHT_STEP))
    return _by_period(target, loads, ahts, patiences)


def _by_period(target: Target, loads: Floats, ahts: Floats, patiences: list[float | None]) -> Ints:
    levels = np.maximum(target.levels(len(loads)), target.overall or 0).tolist()
    aims = {level: replace(target, level=level) for level in set(levels)}
    cases = list(zip(loads.tolist(), ahts.tolist(), levels, patiences, strict=True))
    agents, spare = {}, 0.0  # in roots of the load, which changes little from one period to the next
    for case in dict.fromkeys(cases):
        load, aht, level, patience = case
        near = max(load + spare * math.sqrt(load), 0)
        agents[case] = erlang.agents_needed(load / aht, aht, aims[level], patience=patience, near=near)
        spare = (agents[case] - load) / math.sqrt(max(load, 1))
    return np.array([agents[case] for case in cases])


def _sets_of_types(center: MultiSkillCenter) -> list[list[int]]:
    """Of calls and chats."""
    everyone, skills = np.flatnonzero(~center.deferred), center.skill_table[~center.deferred]
    if len(everyone) <= _EVERY_SET:
        return [list(kinds) for size in range(len(everyone)) for kinds in combinations(everyone.tolist(), size + 1)]
    # Each type, each group's skills, all that one group cannot serve, and all types.
    masks = [*np.eye(len(everyone), dtype=bool), *skills.T, *~skills.T]
    sets = {tuple(everyone[mask].tolist()) for mask in masks} | {tuple(everyone.tolist())}
    return [list(kinds) for kinds in sorted(sets) if kinds]


def _asked_of_types(center: MultiSkillCenter, target: MultiSkillTarget) -> list[Target]:
    """Each type's target with a level for each period, which is the highest that anything asks of it."""
    together = target.together
    shared = np.maximum(together.levels(center.periods), together.overall or 0)
    return [
        replace(aim, level=np.maximum(aim.levels(center.periods), shared).clip(aim.overall or 0).tolist(), window=None)
        for aim in target.of_types(center)
    ]


def _blend(targets: list[Target], calls: Floats) -> Target:
    """The means over calls. That of `within` is geometric, as the strictest type sets the pace."""
    if len(targets) == 1:
        return targets[0]
    levels = np.average([target.level for target in targets], axis=0, weights=calls + 1e-12)
    within = np.expm1(np.average(np.log1p([target.within for target in targets]), weights=calls.sum(axis=1) + 1e-12))
    return replace(targets[0], level=levels.tolist(), within=float(within), overall=None)


def _pooled(center: MultiSkillCenter, kinds: list[int], times: Floats) -> Center:
    """Those types as one queue of calls, whose mean service `times` are [type, period]."""
    types, calls = [center.types[kind] for kind in kinds], center.mean_calls[kinds]
    service = [Exponential(mean) for mean in np.average(times[kinds], axis=0, weights=calls + 1e-12)]
    if len(types) == 1 and center.busyness is None:
        arrivals = as_busyness(types[0].arrivals)
        return Center(arrivals, service, types[0].patience, types[0].balk, types[0].lines, center.always_open)
    patience = None
    if patiences := [[1 / time.mean for time in kind.alone.patiences] for kind in types if kind.alone.patiences]:
        patience = Exponential(min(len(types) / len(patiences) / np.mean(patiences), 1e9))
    busyness = center.busyness or as_busyness(types[0].arrivals).busyness
    arrivals = Arrivals(calls.sum(axis=0), center.arrivals.period, busyness.with_mean(1) if busyness else None)
    return Center(arrivals, service, patience, always_open=center.always_open)
