"""What a simulation of a multi-skill centre found."""

from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from callsim._core.floor import Count
from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.target import Abandons
from callsim.simulation import measures
from callsim.simulation.estimate import Estimate, Value
from callsim.simulation.moments import Summary
from callsim.simulation.run import Outcomes

UNIT = np.eye(len(Count))
_OF_AGENTS = [Count.BUSY, Count.OVERTIME, Count.BACKGROUND]


def widen(weights: Floats) -> Floats:
    """Weights on the single-queue tallies as weights on the event loop's."""
    return np.pad(weights[: Count.OVERTIME + 1], (0, len(Count) - Count.OVERTIME - 1))


@dataclass(frozen=True, eq=False)
class CallMeasures(Outcomes[Value]):
    """Each redial is offered as a call of its own. A call is also blocked if it finds no room in the queue."""

    redials: Estimate[Value]
    blocking: Estimate[Value]  # blocked / offered
    response_time: Estimate[Value]  # mean seconds from arrival to the end of service


@dataclass(frozen=True, eq=False)
class AgentMeasures(Generic[Value]):
    served: Estimate[Value]  # calls finished a day, by period of arrival
    background: Estimate[Value]  # jobs finished a day, before closing
    occupancy: Estimate[Value]  # time on calls and background work / time on duty


@dataclass(frozen=True, eq=False)
class CenterMeasures(CallMeasures[Value], AgentMeasures[Value]):
    """Those of all types and all groups together."""


@dataclass(frozen=True, eq=False)
class TypeRun(CallMeasures[Floats]):
    total: CallMeasures[float]
    within: float


@dataclass(frozen=True, eq=False)
class GroupRun(AgentMeasures[Floats]):
    total: AgentMeasures[float]
    staffing: Ints


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillRun(CenterMeasures[Floats]):
    """The whole centre's measures by period, and in `total` for the day. `types` and `groups` hold their own by name.

    `flows` are the calls a day [type, group] that each group finishes. `rng=seed` repeats the run.
    """

    total: CenterMeasures[float]
    types: dict[str, TypeRun]
    groups: dict[str, GroupRun]
    flows: Estimate[Floats]
    center: MultiSkillCenter
    staffing: Ints  # [group, period]
    abandons: Abandons
    days: int
    seed: int
    _summary: Summary = field(kw_only=True)

    def __repr__(self) -> str:
        levels = ", ".join(f"{name} {own.total.service_level.mean:.4f}" for name, own in self.types.items())
        return (
            f"MultiSkillRun({self.staffing.shape[1]} periods, {self.days:,} days, seed {self.seed}: "
            f"{self.total.offered.mean:,.1f} calls a day, service level {self.total.service_level.mean:.4f} "
            f"({levels}), occupancy {self.total.occupancy.mean:.3f})"
        )


def with_totals(tallies: Floats, types: int) -> Floats:
    """From [day, period, row, Count] to [day, column, Count], with a last period and row for the totals."""
    days, periods, rows, counts = tallies.shape
    table = np.empty((days, periods + 1, rows + 1, counts))
    table[:, :-1, :-1] = tallies
    table[:, :-1, -1] = np.ones(types) @ tallies[:, :, :types]
    table[:, :-1, -1, _OF_AGENTS] = (np.ones(rows - types) @ tallies[:, :, types:])[..., _OF_AGENTS]
    table[:, -1] = table[:, :-1].sum(axis=1)
    return table.reshape(days, -1, counts)


def build_run(
    center: MultiSkillCenter,
    summary: Summary,
    flows: Estimate[Floats],
    staffing: Ints,
    within: Floats,
    abandons: Abandons,
    seed: int,
) -> MultiSkillRun:
    types = len(center.types)
    agents = np.vstack([np.zeros((types, center.periods)), staffing, staffing.sum(axis=0)])
    on_duty = np.vstack([agents.T, agents.sum(axis=1)]) * center.arrivals.period
    of_calls, of_agents = _call_measures(summary, abandons), _agent_measures(summary, on_duty.ravel())
    columns = np.arange(on_duty.size).reshape(on_duty.shape)

    def pick(measures: dict[str, Estimate[Floats]], row: int, total: type) -> dict[str, Any]:
        by_period = {name: values[columns[:-1, row]] for name, values in measures.items()}
        return by_period | {"total": total(**{name: values[columns[-1, row]] for name, values in measures.items()})}

    return MultiSkillRun(
        **pick(of_calls | of_agents, -1, CenterMeasures),
        types={
            name: TypeRun(**pick(of_calls, row, CallMeasures), within=float(within[row]))
            for row, name in enumerate(center.type_names)
        },
        groups={
            name: GroupRun(**pick(of_agents, types + row, AgentMeasures), staffing=staffing[row])
            for row, name in enumerate(center.group_names)
        },
        flows=flows,
        center=center,
        staffing=staffing,
        abandons=abandons,
        days=summary.days,
        seed=seed,
        _summary=summary,
    )


def _call_measures(summary: Summary, abandons: Abandons) -> dict[str, Estimate[Floats]]:
    offered, answered, blocked = UNIT[Count.OFFERED], UNIT[Count.ANSWERED], UNIT[Count.BLOCKED]
    on_time, abandoned = widen(measures.on_time_weights(abandons)), widen(measures.ABANDONED)
    return {
        "offered": summary.total(offered),
        "on_time": summary.total(on_time),
        "answered": summary.total(answered),
        "abandoned": summary.total(abandoned),
        "blocked": summary.total(blocked),
        "redials": summary.total(UNIT[Count.REDIALED]),
        "service_level": summary.ratio(on_time, widen(measures.counted_weights(abandons))),
        "abandonment": summary.ratio(abandoned, offered),
        "blocking": summary.ratio(blocked, offered),
        "wait": summary.ratio(UNIT[Count.WAIT], answered, most=np.inf),
        "response_time": summary.ratio(UNIT[Count.RESPONSE], UNIT[Count.FINISHED], most=np.inf),
    }


def _agent_measures(summary: Summary, on_duty: Floats) -> dict[str, Estimate[Floats]]:
    return {
        "served": summary.total(UNIT[Count.FINISHED]),
        "background": summary.total(UNIT[Count.BACKGROUND]),
        "occupancy": summary.ratio(UNIT[Count.BUSY], UNIT[Count.OVERTIME], plus=on_duty),
    }
