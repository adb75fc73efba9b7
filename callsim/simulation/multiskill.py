"""Simulates a multi-skill centre."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from typing import Self, TypeAlias

import numpy as np

from callsim.model import checks
from callsim.model.checks import MAX_DAYS, Floats, Ints
from callsim.model.multiskill import GroupStaffing, MultiSkillCenter
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.estimate import from_sums
from callsim.simulation.moments import Moments
from callsim.simulation.multiskill_engine import MultiSkillEngine
from callsim.simulation.multiskill_run import MultiSkillRun, build_run, with_totals
from callsim.simulation.seeds import Rng, root_seed
from callsim.simulation.spread import batches, choose_workers, spread

Limits: TypeAlias = float | Sequence[float] | Mapping[str, float]


def simulate_multiskill(
    center: MultiSkillCenter,
    staffing: GroupStaffing,
    *,
    within: Limits = 20,
    abandons: Abandons = "miss",
    days: int = 1000,
    rng: Rng = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> MultiSkillRun:
    """What `staffing`, the agents of each group in each period, delivers over `days` independent days.

    `staffing` has a row for each group, or maps the groups' names to rows. `within` may differ by type.
    """
    checks.instance("center", center, MultiSkillCenter, "MultiSkillCenter(types, groups)")
    agents, abandons = center.check_staffing(staffing), check_abandons(abandons)
    limits = np.array([checks.number("within", limit) for limit in center.by_type("within", within)])
    sample = range(checks.whole("days", days, least=1, most=MAX_DAYS))
    engine = MultiSkillEngine(center, root_seed(rng))
    work, jobs = partial(_gather, engine, agents, limits), batches(sample, engine.batch_size(agents))
    gathered = reduce(Gathered.__add__, spread(work, jobs, choose_workers(workers, executor)))
    return gathered.run(engine, agents, limits, abandons)


@dataclass(frozen=True, eq=False)
class Gathered:
    """All that is kept of some days."""

    moments: Moments
    flows: Floats  # [sum or sum of squares, link]

    @classmethod
    def of(cls, tallies: Floats, flows: Floats, types: int) -> Self:
        return cls(Moments.of(with_totals(tallies, types)), np.array([flows.sum(axis=0), (flows**2).sum(axis=0)]))

    def __add__(self, other: Self) -> Self:
        return type(self)(self.moments + other.moments, self.flows + other.flows)

    def run(self, engine: MultiSkillEngine, staffing: Ints, within: Floats, abandons: Abandons) -> MultiSkillRun:
        center = engine.center
        sums = np.zeros((2, len(center.types), len(center.groups)))
        sums[:, [link.kind for link in center.links], [link.group for link in center.links]] = self.flows
        flows = from_sums(sums[0], sums[1], self.moments.days)
        return build_run(center, self.moments.summary(), flows, staffing, within, abandons, engine.seed)


def _gather(engine: MultiSkillEngine, staffing: Ints, within: Floats, days: range) -> Gathered:
    return Gathered.of(*engine.outcomes(staffing, within, days), len(engine.center.types))
