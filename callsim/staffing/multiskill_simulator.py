"""A multi-skill centre, as the search sees it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from callsim._core.floor import Count
from callsim.model.checks import Bools, Floats, Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.simulation.moments import Moments
from callsim.simulation.multiskill import Gathered
from callsim.simulation.multiskill_engine import MAX_EFFORT, MultiSkillEngine
from callsim.simulation.spread import Workers, batches, spread
from callsim.staffing import multiskill_start
from callsim.staffing.annealing import Annealer
from callsim.staffing.constraints import Kind
from callsim.staffing.cuts import Region
from callsim.staffing.monitor import Monitor
from callsim.staffing.multiskill_constraints import MultiSkillConstraints
from callsim.staffing.oracle import Oracle, Reading
from callsim.staffing.roster import Roster
from callsim.staffing.simulator import Evidence

_BLOCK = 2**40  # days set aside for the search, and for each attempt to verify
_SLOWER = 4  # than the single-queue kernel, for each unit of the engine's effort


@dataclass(frozen=True, eq=False)
class _Seen:
    gathered: Gathered
    fractions: Moments  # [constraint, numerator or denominator]

    def __add__(self, other: "_Seen") -> "_Seen":
        return _Seen(self.gathered + other.gathered, self.fractions + other.fractions)


class MultiSkillSimulator:
    def __init__(
        self,
        center: MultiSkillCenter,
        target: MultiSkillTarget,
        roster: Roster,
        seed: int,
        workers: Workers,
        monitor: Monitor,
    ) -> None:
        self.center, self.target, self.constraints = center, target, MultiSkillConstraints(center, target)
        self.required, self.served_by = self.constraints.required, self.constraints.served_by
        self._engine, self._roster = MultiSkillEngine(center, seed), roster
        self._workers, self._monitor = workers, monitor
        self._within = np.array([own.within for own in target.of_types(center)])
        day_effort = self._engine.effort(multiskill_start.erlang_c_staffing(center, target))
        self.effort = _SLOWER * day_effort
        # An agent is felt for a few service times after the period, and for as long as a call may wait.
        longest = max(service.mean for link in center.links for service in center.services(link))
        felt = math.floor(min((3 * longest + self._within.max()) / center.arrivals.period, center.periods))
        self._reach = min(1 + felt, center.periods, max(int(MAX_EFFORT / day_effort), 2))

    def describe(self, chosen: Bools) -> str:
        return self.constraints.describe(chosen)

    def first_guess(self) -> Ints:
        region = Region(self._roster.min_agents, multiskill_start.pooled_cuts(self.center, self.target))
        counts = Annealer(self._roster, region).cheapest(self._roster.shifts.min_counts, 0, self._monitor.pulse)
        if counts is None:
            return multiskill_start.erlang_c_staffing(self.center, self.target).ravel()
        return self._roster.staffing(counts)

    def ample(self) -> tuple[Ints, list[str]]:
        center = self.center
        causes = {
            "the limits on lines": center.lines or any(kind.lines for kind in center.types),
            "the delays before calls may be taken": any(link.skill.after for link in center.links),
            "the background work": any(group.background for group in center.groups),
        }
        return multiskill_start.ample_staffing(center, self.target).ravel(), [c for c in causes if causes[c]]

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        return np.zeros(self.served_by.shape[1], dtype=np.int64)

    def search(self, staffing: Ints, days: int) -> Evidence:
        return self._evidence(staffing, self._see(staffing, range(days)))

    def fresh(self, staffing: Ints, attempt: int, days: int, stages: int) -> Iterator[Evidence]:
        first, seen = (1 + attempt) * _BLOCK, None
        for stage in batches(range(first, first + days), days // stages):
            seen = self._see(staffing, stage) if seen is None else seen + self._see(staffing, stage)
            yield self._evidence(staffing, seen)

    def slopes(self, evidence: Evidence, days: int) -> Reading:
        center, agents = self.center, self._by_group(evidence.staffing)
        groups, periods, types = len(center.groups), center.periods, len(center.types)
        # A job is several days, or in a large centre a few groups of one day, which bounds its memory and its time.
        branches = MAX_EFFORT / 4 / (self._engine.effort(agents) * self._reach)
        jobs = list(
            product(batches(range(groups), max(int(branches), 1)), batches(range(days), max(int(branches / groups), 1)))
        )
        changes = np.zeros((groups, periods, periods, types, Count.BLOCKED + 1))
        work = partial(_branch, self._engine, agents, self._within, self._reach)
        for (some, _), sums in zip(jobs, spread(work, jobs, self._workers), strict=True):
            changes[some.start : some.stop] += sums / days
            self._monitor.pulse()
        tallies = evidence.run._summary.mean.reshape(periods + 1, -1, len(Count))[:-1, :-1]
        changes_by_entry = changes.reshape(-1, *changes.shape[2:])
        return self.constraints.reading(evidence.staffing, evidence.levels, tallies, changes_by_entry)

    def _by_group(self, staffing: Ints) -> Ints:
        return self.center.check_staffing(staffing.reshape(-1, self.center.periods))

    def _see(self, staffing: Ints, days: range) -> _Seen:
        agents = self._by_group(staffing)
        work = partial(_watch, self._engine, self.constraints, agents, self._within)
        results = spread(work, batches(days, self._engine.batch_size(agents)), self._workers)
        seen = next(results)
        for result in results:
            seen += result
            self._monitor.pulse()
        return seen

    def _evidence(self, staffing: Ints, seen: _Seen) -> Evidence:
        summary, of_calls = seen.fractions.summary(), self.constraints.kinds != Kind.IDLE
        shares = summary.ratio(*np.eye(2))
        return Evidence(
            staffing,
            summary.days,
            # No calls seen means none missed, while no agents on duty means no idle time.
            levels=np.where(np.isnan(shares.mean), of_calls, shares.mean),
            stderrs=np.nan_to_num(shares.stderr),
            freedom=np.full(len(of_calls), summary.days - 1.0),
            observations=summary.days * np.where(of_calls, np.minimum(summary.mean[:, 1], 1), 1),
            run=seen.gathered.run(self._engine, self._by_group(staffing), self._within, self.target.abandons),
        )


def _watch(
    engine: MultiSkillEngine, constraints: MultiSkillConstraints, staffing: Ints, within: Floats, days: range
) -> _Seen:
    tallies, flows = engine.outcomes(staffing, within, days)
    fractions = constraints.fractions(constraints.terms(tallies, staffing))
    return _Seen(Gathered.of(tallies, flows, len(engine.center.types)), Moments.of(fractions))


def _branch(engine: MultiSkillEngine, staffing: Ints, within: Floats, reach: int, job: tuple[range, range]) -> Floats:
    return engine.branch_sums(staffing, within, reach, *job)
