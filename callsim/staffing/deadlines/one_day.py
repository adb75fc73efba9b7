"""One day of a longer job, as a job of its own that is quick to plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.clock import DAY
from callsim.model.forecast_arrivals import as_busyness
from callsim.model.multiskill import CallType, MultiSkillCenter
from callsim.model.multiskill_target import AnyTarget, MultiSkillTarget, as_multiskill_target
from callsim.model.shifts import Shifts
from callsim.staffing.choices import ShiftChoices


def busiest_day(
    center: MultiSkillCenter, target: AnyTarget, choices: ShiftChoices
) -> tuple[MultiSkillCenter, MultiSkillTarget, ShiftChoices]:
    """It has gamma busyness in place of a history's errors, its own evening's work for a backlog, and no limits."""
    length = max(round(DAY / center.arrivals.period), 1)
    loads = center.load[: center.periods // length * length].reshape(-1, length).sum(axis=1)
    day = slice(first := int(loads.argmax()) * length, first + length)

    def cut(values: Any) -> Any:
        return values[day] if isinstance(values, tuple) else values

    def of_day(kind: CallType) -> CallType:
        whole = as_busyness(kind.arrivals)
        factors = {
            name: factor and factor.with_mean(1)
            for name in ("busyness", "period_busyness")
            for factor in [getattr(whole, name)]
        }
        arrivals = Arrivals(whole.mean_calls[day], whole.period, start=whole.start % DAY, **factors)
        deadline = kind.deadline and replace(kind.deadline, backlog=None)
        return replace(
            kind, arrivals=arrivals, service=cut(kind.service), patience=cut(kind.patience), deadline=deadline
        )

    groups = [
        replace(group, skills=tuple(replace(skill, service=cut(skill.service)) for skill in group.skills))
        for group in center.groups
    ]
    one = replace(center, types=list(map(of_day, center.types)), groups=groups, opening=center.is_open[day].tolist())
    whole = as_multiskill_target(target)
    aims = zip(center.type_names, whole.of_types(center), strict=True)
    aim = replace(whole, types={name: replace(aim, level=cut(aim.level)) for name, aim in aims}, level=cut(whole.level))
    shrinkage, least = 1 - choices.present.shares[day], choices.min_agents.reshape(-1, center.periods)[:, day].ravel()
    return (
        one,
        aim,
        ShiftChoices([_within(shifts, day) for shifts in choices.by_group], shrinkage, least, None, choices.skills),
    )


def _within(shifts: Shifts, day: slice) -> Shifts:
    """Each pattern of work on that day once, at its share of the least cost."""
    cover = shifts.sparse_cover.tocsr()[day]
    used = np.unique(cover.indices) if cover.nnz else np.zeros(1, dtype=np.int64)
    patterns = cover[:, used].toarray()
    costs = (
        shifts.costs[used] * np.maximum(patterns.sum(axis=0), 1) / np.maximum(shifts.sparse_cover.sum(axis=0)[used], 1)
    )
    order = np.argsort(costs, kind="stable")
    distinct = order[np.unique(patterns[:, order], axis=1, return_index=True)[1]]
    return Shifts(patterns[:, distinct], costs[distinct])
