"""Cheap knowledge to start a multi-skill search from."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS, Floats, Ints
from callsim.model.distributions import Exponential
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Target
from callsim.staffing import start
from callsim.staffing.cuts import Cut

_EVERY_SET = 5  # up to so many types, every set of them is covered


def pooled_cuts(center: MultiSkillCenter, target: MultiSkillTarget) -> list[Cut]:
    """Load covering: the agents who can serve a set of types must be enough for its calls as one Erlang queue."""
    cuts, able, targets = [], center.skill_table, _asked_of_types(center, target)
    for kinds in _sets_of_types(center):
        pooled = _pooled(center, kinds)
        needed = start.first_guess(pooled, _blend([targets[kind] for kind in kinds], center.mean_calls[kinds]))
        for period in np.flatnonzero(needed).tolist():
            weights = np.zeros((len(center.groups), center.periods))
            weights[:, period] = able[kinds].any(axis=0)
            cuts.append(Cut(weights.ravel(), float(needed[period])))
    return cuts


def erlang_c_staffing(center: MultiSkillCenter, target: MultiSkillTarget) -> Ints:
    """Erlang C's agents for each type by itself, from the first group on its route, as [group, period]."""
    staffing = np.zeros((len(center.groups), center.periods), dtype=np.int64)
    for kind, own in enumerate(_asked_of_types(center, target)):
        staffing[center.route_of(center.types[kind])[0]] += start.erlang_c_staffing(_pooled(center, [kind]), own)
    return staffing


def ample_staffing(center: MultiSkillCenter, target: MultiSkillTarget) -> Ints:
    """So many agents in each group that it could take every call that it has the skill for."""
    rows = [
        start.ample_staffing(_pooled(center, np.flatnonzero(skills).tolist()), target.together)
        for skills in center.skill_table.T
    ]
    reserves = [[max(group.background.pattern) if group.background else 0] for group in center.groups]
    return np.asarray(np.minimum(np.array(rows) + reserves, MAX_AGENTS // len(rows)))


def _sets_of_types(center: MultiSkillCenter) -> list[list[int]]:
    everyone = range(len(center.types))
    if len(everyone) <= _EVERY_SET:
        return [list(kinds) for size in everyone for kinds in combinations(everyone, size + 1)]
    # Each type, each group's skills, all that one group cannot serve, and all types.
    masks = [*np.eye(len(everyone), dtype=bool), *center.skill_table.T, *~center.skill_table.T]
    sets = {tuple(np.flatnonzero(mask).tolist()) for mask in masks} | {tuple(everyone)}
    return [list(kinds) for kinds in sorted(sets) if kinds]


def _asked_of_types(center: MultiSkillCenter, target: MultiSkillTarget) -> list[Target]:
    """Each type's target with a level for each period, which is the highest that anything asks of it."""
    together = target.together
    shared = np.maximum(together.levels(center.periods), together.overall or 0)
    return [
        Target(np.maximum(own.levels(center.periods), shared).clip(own.overall or 0).tolist(), own.within)
        for own in target.of_types(center)
    ]


def _blend(targets: list[Target], calls: Floats) -> Target:
    """The means over calls. That of `within` is geometric, as the strictest type sets the pace."""
    levels = np.average([target.level for target in targets], axis=0, weights=calls + 1e-12)
    within = np.expm1(np.average(np.log1p([target.within for target in targets]), weights=calls.sum(axis=1) + 1e-12))
    return replace(targets[0], level=levels.tolist(), within=float(within))


def _pooled(center: MultiSkillCenter, kinds: list[int]) -> Center:
    """Those types as one queue, served as fast as by the first group on each route."""
    firsts = [next(link for link in center.links if link.kind == kind) for kind in kinds]
    types, calls = [center.types[kind] for kind in kinds], center.mean_calls[kinds]
    means = [[service.mean for service in center.services(link)] for link in firsts]
    service = [Exponential(mean) for mean in np.average(means, axis=0, weights=calls + 1e-12)]
    patience = None
    if patiences := [[1 / time.mean for time in kind.alone.patiences] for kind in types if kind.alone.patiences]:
        rate = np.mean(patiences) * len(patiences) / len(types)
        patience = Exponential(min(1 / rate, 1e9))
    busyness = center.busyness or types[0].arrivals.busyness
    arrivals = Arrivals(calls.sum(axis=0), center.arrivals.period, busyness.with_mean(1) if busyness else None)
    return Center(arrivals, service, patience)
