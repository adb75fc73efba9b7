"""A multi-skill centre made ready for the event loop."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from callsim._core import branches, events, streams
from callsim._core.layout import Layout
from callsim._core.loops import PATHS
from callsim._core.streams import Source
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.multiskill import Link, MultiSkillCenter
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.simulation.demands import demand_of
from callsim.simulation.engine import tick_of
from callsim.simulation.seeds import stream_key

MAX_EFFORT = 6_000_000  # of one day, in simple calls; it bounds the memory of a queue that nobody serves
_BATCH_EFFORT = 300_000
_ROW_EFFORT = 4  # the tallies of one type or group in one period cost about as much as this many calls


class MultiSkillEngine:
    """Simulates any numbered day of one centre and seed. It is read-only, so threads can share it.

    A staffing is an array [group, period], and `within` has an entry for each type.
    """

    def __init__(self, center: MultiSkillCenter, seed: int, path: str = PATHS[0]) -> None:
        self.center, self.seed, self.key = center, seed, stream_key(seed)
        self.layout = _lay_out(center, path)
        self._call_effort = _call_effort(center)
        self._attempts = np.array([1 / (1 - (kind.redial.share if kind.redial else 0)) for kind in center.types])
        self._calls = float(self._attempts @ [_most_calls(kind.arrivals) for kind in center.types])
        self._calls *= center.busyness.mean if center.busyness else 1

    def __reduce__(self) -> tuple[type["MultiSkillEngine"], tuple[MultiSkillCenter, int]]:
        return MultiSkillEngine, (self.center, self.seed)

    def effort(self, staffing: Ints) -> float:
        """The work of simulating one day, in simple calls. A day that would take too long is refused."""
        center = self.center
        paces = [1 / group.background.service.mean if group.background else 0 for group in center.groups]
        jobs = float(paces @ staffing.sum(axis=1)) * center.arrivals.period
        if (self._calls + jobs) * self._call_effort > MAX_EFFORT:
            raise InputError(
                f"a day has up to {self._calls + jobs:,.0f} calls, redials and background jobs; the limit for this "
                f"centre is {MAX_EFFORT / self._call_effort:,.0f}, so simulate more and shorter days"
            )
        rows = center.periods * (len(center.types) + len(center.groups))
        return (self._calls + jobs) * self._call_effort + _ROW_EFFORT * rows + int(staffing.max(axis=1).sum()) / 16

    def batch_size(self, staffing: Ints) -> int:
        return max(int(_BATCH_EFFORT / self.effort(staffing)), 1)

    def expected(self, days: range) -> Floats:
        """The mean calls [day, period, type] once each day's busyness is drawn."""
        center = self.center
        expected = np.tile(np.column_stack([kind.arrivals.calls for kind in center.types]), (len(days), 1, 1))

        def uniforms(kind: int, source: Source, count: int) -> Floats:
            return streams.uniforms(self._key_of(kind), days.start, len(days), source, count)

        if center.busyness:
            expected *= center.busyness.quantile(uniforms(0, Source.BUSYNESS, 1))[:, :, None]
        for index, kind in enumerate(center.types):
            if factor := kind.arrivals.busyness:  # the shared factor has taken the stream's first number
                own = uniforms(index, Source.BUSYNESS, 2)[:, int(center.busyness is not None), None]
                expected[:, :, index] *= factor.quantile(own)
            if factor := kind.arrivals.period_busyness:
                expected[:, :, index] *= factor.quantile(uniforms(index, Source.PERIOD_BUSYNESS, center.periods))
        if (expected.sum(axis=1) @ self._attempts).max() > (limit := 5 * MAX_EFFORT / self._call_effort):
            raise InputError(f"busyness made a day of over {limit:,.0f} calls, which is the limit for this centre")
        return np.ascontiguousarray(expected)

    def outcomes(self, staffing: Ints, within: ArrayLike, days: range) -> tuple[Floats, Floats]:
        """The `tallies`, and the calls finished [day, link]."""
        limits = np.asarray(within, dtype=float)
        return events.tally_days(self.layout, self._agents(staffing), limits, self.key, days.start, self.expected(days))

    def tallies(self, staffing: Ints, within: ArrayLike, days: range) -> Floats:
        """An array [day, period, row, Count], with a row for each type and then for each group."""
        return self.outcomes(staffing, within, days)[0]

    def branch_sums(self, staffing: Ints, within: Floats, reach: int, groups: range, days: range) -> Floats:
        """What one more agent changes, as `branches.branch_sums` describes."""
        agents, expected = self._agents(staffing), self.expected(days)
        return branches.branch_sums(self.layout, agents, within, groups, reach, self.key, days.start, expected)

    def calls(self, day: int) -> Floats:
        """A row for each caller: type, serial number, arrival, patience and service times."""
        return events.draw_day(self.layout, self.key, day, self.expected(range(day, day + 1)))

    def log(self, staffing: Ints, day: int) -> Floats:
        """A row for each attempt, as `events.log_day` describes."""
        return events.log_day(self.layout, self._agents(staffing), self.key, day, self.expected(range(day, day + 1)))

    def _agents(self, staffing: Ints) -> NDArray[np.intc]:
        self.effort(staffing)
        return np.ascontiguousarray(staffing.T, dtype=np.intc)

    def _key_of(self, kind: int) -> dict[str, int]:
        return self.key | {"high": (self.key["high"] + kind) % 2**64}


def _lay_out(center: MultiSkillCenter, path: str) -> Layout:
    tick = _tick_of(center)
    kinds: list[dict[str, Any]] = [
        {
            "max_queue": kind.max_queue,
            "redial": kind.redial.share if kind.redial else 0,
            "redial_delay": kind.redial and kind.redial.delay._law(),
            "services": [],
        }
        for kind in center.types
    ]
    links, names = [], center.type_names
    for link in center.links:
        own_services = kinds[link.kind]["services"]
        if link.skill.service is not None:
            own_services.append([service._law() for service in center.services(link)])
        links.append(_link_fields(link, 0 if link.skill.service is None else len(own_services), names))
    place = {(link.group, link.skill.call_type): index for index, link in enumerate(center.links)}
    groups = [
        {
            "skills": [place[index, skill.call_type] for skill in group.skills],
            "reserves": group.background.pattern if group.background else (),
            "background": group.background and group.background.service._law(),
        }
        for index, group in enumerate(center.groups)
    ]
    demands = [demand_of(kind.alone, tick, path) for kind in center.types]
    return Layout(demands, kinds, groups, links, center.lines or 0, center.preemptive)


def _link_fields(link: Link, column: int, type_names: list[str]) -> dict[str, Any]:
    skill, rule = link.skill, link.skill.threshold
    usual = rule.calls if rule else math.inf
    return {
        "kind": link.kind,
        "group": link.group,
        "column": column,
        "priority": skill.priority,
        "weight": skill.weight,
        "after": skill.after,
        "threshold": usual,
        "raised": rule.raised if rule and rule.watch else usual,
        "watch": type_names.index(rule.watch) if rule and rule.watch else 0,
        "above": rule.above if rule else 0,
    }


def _tick_of(center: MultiSkillCenter) -> float:
    """The finest of the ticks that each service time would have in a queue of its own."""
    always = Arrivals(np.ones(center.periods), center.arrivals.period)
    queues = [kind.alone for kind in center.types]
    queues += [Center(center.types[kind].arrivals, skill.service) for kind, _, skill in center.links if skill.service]
    queues += [Center(always, group.background.service) for group in center.groups if group.background]
    return min(map(tick_of, queues))


def _call_effort(center: MultiSkillCenter) -> float:
    """How many calls of one type and one group cost as much as a call here."""
    widest = max(len(group.skills) for group in center.groups) + np.bincount([link.kind for link in center.links]).max()
    return float(1 + widest / 16 + center.preemptive * (1 + len(center.links) / 4))


def _most_calls(arrivals: Arrivals) -> float:
    """The draws that a day takes: a fair mean, or where days differ widely the most."""
    if isinstance(arrivals, Trace):
        return float(np.diff(arrivals.firsts).max())
    if isinstance(arrivals, ModulatedArrivals):
        return arrivals.most_events
    return float(arrivals.mean_calls.sum())
