"""A multi-skill centre, or one queue of chats or of work with a deadline, made ready for the event loop."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from callsim._core.events.branches import branch_sums
from callsim._core.events.days import draw_day, log_day, tally_days
from callsim._core.events.tables import CenterTables
from callsim._core.loops.paths import PATHS
from callsim._core.tally import TALLIES, Tally
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.channels import cycle_of
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.multiskill import AnyCenter, Link, MultiSkillCenter, as_multiskill
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.engines.demands import demand_of
from callsim.simulation.engines.engine import Engine
from callsim.simulation.engines.queue import tick_of
from callsim.simulation.engines.timeline import Timeline
from callsim.simulation.parallel import batches

_MAX_WORK = 6_000_000  # of one day, in simple calls; it bounds the memory of a queue that nobody serves
_BATCH_WORK = 400_000
_ROWS_A_DAY, _BATCH_ROWS = 1000, 300_000  # a batch has a day for so many rows, and some 30 MB of them at most
_ROW_WORK = 4  # the tallies of one type or group in one period cost about as much as this many calls
_SLOWER = 8  # than a call of the single-queue kernel, once that has its control variates
_FELT_FOR = 3  # service times after its period, by when an agent's effect has faded to a twentieth
_OF_AGENTS = [Tally.BUSY, Tally.OVERTIME, Tally.BACKGROUND]


class EventEngine(Engine):
    tally_count = TALLIES

    def __init__(self, center: AnyCenter, seed: int, path: str = PATHS[0]) -> None:
        self._call_work = _call_work(as_multiskill(center))
        super().__init__(center, seed, 5 * _MAX_WORK / self._call_work)
        center = self.general
        self.tables = _lay_out(center, path, self.timeline, self.key)
        self._calls = sum(kind.attempts * _most_calls(kind.arrivals) for kind in center.types)
        self._calls *= center.busyness.mean if center.busyness else 1
        self._calls += int(center.backlogs.sum())

    def columns(self, spans: tuple[int, ...] | None = None) -> Columns:
        center = self.general
        spans = spans or (1,) * len(center.types)
        if isinstance(self.center, Center):
            return Columns(center.periods, spans)
        return Columns(center.periods, spans, len(center.types), len(center.groups), len(center.links))

    def effort(self, staffing: Ints) -> float:
        return _SLOWER * self._work(staffing)

    def batch_size(self, staffing: Ints) -> int:
        """With many rows, a batch's moments cost as much as several days, and its tallies bound its size."""
        rows = self.general.periods * (len(self.general.types) + len(self.general.groups))
        return max(int(_BATCH_WORK / self._work(staffing)), min(rows // _ROWS_A_DAY, _BATCH_ROWS // rows), 1)

    def outcomes(
        self, staffing: Ints, within: ArrayLike, days: range, expected: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The `tallies`, and the calls finished [day, link]."""
        limits = np.asarray(within, dtype=float)
        present = self.present(staffing, days)
        parts = [
            tally_days(self.tables, agents, limits, *some)
            for agents, some in self._parts(staffing, present, days, expected)
        ]
        tallies, flows = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        finished = None if self.timeline.plain else np.einsum("dpr->dr", tallies[..., Tally.FINISHED])
        kept = self.timeline.tallies(tallies)
        if present is not None:  # the time on duty is that scheduled plus this tally
            absent = self.absent_time(staffing, present) * ~self.timeline.closed
            kept[:, :, len(self.general.types) :, Tally.OVERTIME] -= absent.swapaxes(1, 2)
        if finished is not None:  # the flows also hold the lead-in's calls, so keep only each group's share
            groups = np.array([len(self.general.types) + link.group for link in self.general.links])
            counted, finished = np.einsum("dpr->dr", kept[..., Tally.FINISHED])[:, groups], finished[:, groups]
            deferred = self.general.deferred[[link.kind for link in self.general.links]]
            flows *= np.where(deferred, 1, counted / np.maximum(finished, 1))
        return kept, flows

    def tallies(self, staffing: Ints, within: ArrayLike, days: range) -> Floats:
        """An array [day, period, row, Tally], with a row for each type and then for each group."""
        return self.outcomes(staffing, within, days)[0]

    def observe(self, staffing: Ints, within: Floats, days: range, expected: Floats, columns: Columns) -> Floats:
        return self.in_columns(*self.outcomes(staffing, within, days, expected), columns)

    def backlog_means(self, aht: Floats) -> tuple[Floats, Floats]:
        """The items and the mean work [period, type] that the backlogs add to what is offered, given that `aht`."""
        items = np.outer(np.arange(self.general.periods) == 0, self.general.backlogs).astype(float)
        return items, items * [aht[kind.alone.busiest, place] for place, kind in enumerate(self.general.types)]

    def in_columns(self, tallies: Floats, flows: Floats, columns: Columns, controls: Floats | None = None) -> Floats:
        """From `outcomes` to [day, column, entry]. The `controls` [day, period, row, control] follow the tallies."""
        days, periods, rows, types = *tallies.shape[:2], columns.rows - 1, len(self.general.types)
        sums = np.empty((days, columns.count, TALLIES + (0 if controls is None else controls.shape[-1])))
        table = sums[:, : periods * (rows + 1)].reshape(days, periods, rows + 1, -1)
        table[:, :, :-1, :TALLIES] = tallies[:, :, :rows]
        table[:, :, -1, :TALLIES] = np.einsum("dprt,r->dpt", tallies[:, :, :types], self.general.together * 1.0)
        of_agents = _OF_AGENTS if rows else _OF_AGENTS[:-1]  # a single queue's only row keeps its items left over
        for tally in of_agents:
            table[:, :, -1, tally] = np.einsum("dpr->dp", tallies[:, :, types:, tally])
        if controls is not None:
            table[..., TALLIES:] = controls
        columns.fill_sums(sums)
        sums[:, columns.total + 1 :, Tally.FINISHED] = flows[:, : columns.links]
        return sums

    def reach(self, staffing: Ints, within: Floats) -> int:
        center = self.general
        slowest = [max(kind.alone.slowdowns) for kind in center.types]
        longest = max(service.mean * slowest[link.kind] for link in center.links for service in center.services(link))
        wait = within[~center.deferred].max(initial=0)  # work with a deadline is followed beyond the reach
        felt = math.floor(min((_FELT_FOR * longest + wait) / center.arrivals.period, center.periods))
        return min(1 + felt, max(int(_MAX_WORK / self._work(staffing)), 2))

    def changes(
        self, staffing: Ints, within: Floats, abandons: Abandons, reach: int, days: range, expected: Floats
    ) -> Floats:
        reach = min(reach, len(self.timeline.source))
        # Each branch holds a copy of the centre, so a large one takes a few groups at a time.
        at_once = max(int(_MAX_WORK / 4 / (self._work(staffing) * reach)), 1)
        groups, short_ok = list(batches(range(len(self.general.groups)), at_once)), abandons == "short-ok"
        sums: Any = 0
        for agents, part in self._parts(staffing, self.present(staffing, days), days, expected):
            parts = [branch_sums(self.tables, agents, within, short_ok, some, reach, *part) for some in groups]
            sums += np.concatenate(parts)
        return np.asarray((1 - self.general.absence) * sums)

    def calls(self, day: int) -> Floats:
        """A row for each caller: type, serial number, arrival, patience and service times."""
        return draw_day(self.tables, *self._days_of(range(day, day + 1)))

    def log(self, staffing: Ints, day: int) -> Floats:
        """A row for each attempt, as `log_day` describes."""
        return log_day(self.tables, self._agents(staffing), *self._days_of(range(day, day + 1)))

    def _work(self, staffing: Ints) -> float:
        """Of one day, in calls of one type and one group. A day that would take too long is refused."""
        center, staffing = self.general, staffing.reshape(-1, self.general.periods)
        paces = [1 / group.background.service.mean if group.background else 0 for group in center.groups]
        jobs = float(paces @ staffing.sum(axis=1)) * center.arrivals.period
        if (self._calls + jobs) * self._call_work > _MAX_WORK:
            raise InputError(
                f"a day has up to {self._calls + jobs:,.0f} calls, redials and background jobs; the limit for this "
                f"centre is {_MAX_WORK / self._call_work:,.0f}, so simulate more and shorter days"
            )
        rows = center.periods * (len(center.types) + len(center.groups))
        return (self._calls + jobs) * self._call_work + _ROW_WORK * rows + int(staffing.max(axis=1).sum()) / 16

    def _agents(self, staffing: Ints) -> NDArray[np.intc]:
        self._work(staffing)
        return np.ascontiguousarray(self.timeline.staffing(staffing.reshape(-1, self.general.periods)).T)

    def _parts(
        self, staffing: Ints, present: Ints | None, days: range, expected: Floats | None
    ) -> list[tuple[NDArray[np.intc], tuple[dict[str, int], int, Floats]]]:
        """The kernel's agents and days: all the days at once, or each with those `present` on it."""
        agents, (key, first, calls) = self._agents(staffing), self._days_of(days, expected)
        if present is None:
            return [(agents, (key, first, calls))]
        by_day = self.timeline.staffing(present.reshape(len(days), -1, self.general.periods)).swapaxes(1, 2).copy()
        return [(agents, (key, first + day, calls[day : day + 1])) for day, agents in enumerate(by_day)]

    def _days_of(self, days: range, expected: Floats | None = None) -> tuple[dict[str, int], int, Floats]:
        return (
            self.key,
            days.start,
            self.timeline.expected(self.volumes.expected(days) if expected is None else expected),
        )


def _lay_out(center: MultiSkillCenter, path: str, timeline: Timeline, key: dict[str, int]) -> CenterTables:
    tick, periods = _tick_of(center), timeline.source.tolist()
    kinds: list[dict[str, Any]] = [
        {
            "max_queue": kind.max_queue,
            "redial": kind.redial.share if kind.redial else 0,
            "redial_delay": kind.redial and kind.redial.delay._law(),
            "services": [],
            "slowdown": kind.alone.slowdowns,
            "deadline": _deadline_fields(center, index, timeline.own.start),
        }
        for index, kind in enumerate(center.types)
    ]
    links, names = [], center.type_names
    for link in center.links:
        own_services = kinds[link.kind]["services"]
        if link.skill.service is not None:
            services = center.services(link)
            own_services.append([services[period]._law() for period in periods])
        links.append(_link_fields(link, 0 if link.skill.service is None else len(own_services), names))
    place = {(link.group, link.skill.call_type): index for index, link in enumerate(center.links)}
    groups = [
        {
            "skills": [place[index, skill.call_type] for skill in group.skills],
            "reserves": group.background.pattern if group.background else (),
            "background": group.background and group.background.service._law(),
            "reserve": group.reserve or 0,
        }
        for index, group in enumerate(center.groups)
    ]
    demands = [demand_of(kind.alone, tick, path, periods, key) for kind in center.types]
    opening = center.is_open[periods].tolist(), timeline.own
    return CenterTables(demands, kinds, groups, links, center.lines or 0, center.preemptive, *opening)


def _deadline_fields(center: MultiSkillCenter, kind: int, first_period: int) -> dict[str, Any] | None:
    if (deadline := center.types[kind].deadline) is None:
        return None
    return {
        "seconds": deadline.seconds,
        "open_only": deadline.open_hours,
        "cycle": cycle_of(center.arrivals),
        "backlog": center.backlogs[kind],
        "backlog_like": first_period + center.types[kind].alone.busiest,
        "residual": center.types[kind].alone.residual,
    }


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


def _call_work(center: MultiSkillCenter) -> float:
    """How many calls of one type and one group cost as much as a call here."""
    widest = max(len(group.skills) for group in center.groups) + np.bincount([link.kind for link in center.links]).max()
    chats = (max(kind.concurrency for kind in center.types) - 1) / 4
    return float(1 + widest / 16 + chats + center.preemptive * (1 + len(center.links) / 4))


def _most_calls(arrivals: Arrivals) -> float:
    """The draws that a day takes: a fair mean, or where days differ widely the most."""
    if isinstance(arrivals, Trace):
        return float(np.diff(arrivals.firsts).max())
    if isinstance(arrivals, ModulatedArrivals):
        return arrivals.most_events
    return float(arrivals.mean_calls.sum())
