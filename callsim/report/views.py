"""A result as the report sees it: the whole centre, and each of its queues and teams, all in one form."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from callsim.model.channels import Deadline
from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import AnyCenter, as_multiskill, queue_names
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.daily import Daily
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import MultiSkillRun, Run
from callsim.simulation.views import AnyRun
from callsim.staffing.result import AnyPlan, AnySchedule, MultiSkillPlan, Plan, Schedule

Result: TypeAlias = AnyRun | AnyPlan


@dataclass(frozen=True, eq=False)
class View:
    """A queue has no staffing, and a team no calls or service level."""

    name: str
    center: AnyCenter
    measures: Any  # by period, and under `total` for the whole horizon
    calls: Floats | None = None
    level: Estimate[Floats] | None = None  # in a verified plan, with bounds that hold all at once
    within: float | None = None  # None where the queues differ
    target: Target | None = None
    load: Floats | None = None  # the agents that calls keep busy
    staffing: Ints | None = None
    scheduled: Ints | None = None  # in a plan
    daily: Daily | None = None  # in a plan
    erlang_c: "View | None" = None  # in a plan

    @property
    def deadline(self) -> Deadline | None:
        """That of a queue of such work."""
        queues = dict(zip(queue_names(self.center) or [""], as_multiskill(self.center).types, strict=True))
        return queues[self.name].deadline if self.name in queues and self.level else None

    @property
    def windows(self) -> Any:
        return getattr(self.measures, "windows", None)

    @property
    def judged(self) -> Estimate[Floats]:
        """The service levels that a target applies to: those of its windows, or else of the periods."""
        level: Estimate[Floats] = self.windows.service_level if self.windows else self.level  # type: ignore[assignment]
        return level


@dataclass(frozen=True, eq=False)
class Views:
    run: AnyRun
    plan: AnyPlan | None
    whole: View
    queues: list[View]  # none for a single queue, which `whole` shows
    teams: list[View]

    @property
    def center(self) -> AnyCenter:
        return self.run.center

    @property
    def judged(self) -> list[View]:
        """Those whose periods the target is about."""
        return list(compress(self.queues, as_multiskill(self.center).together)) or [self.whole]

    @property
    def worst_level(self) -> float:
        return float(np.fmin.reduce(np.concatenate([view.judged.mean for view in self.judged])))


def views_of(result: Result) -> Views:
    if isinstance(result, Run | MultiSkillRun):
        return _of_run(result)
    planned, rival = _of_run(result.run), _of_run(result.erlang_c.run)
    scheduled = np.atleast_2d(result.scheduled)
    whole = replace(planned.whole, scheduled=scheduled.sum(axis=0), daily=result.daily, erlang_c=rival.whole)
    if isinstance(result, Plan):
        return replace(planned, plan=result, whole=replace(whole, level=result.service_level, target=result.target))
    assert isinstance(result, MultiSkillPlan)
    targets, together = result.target.of_types(result.run.center), result.target.together
    daily = result.daily.types if result.daily else {}
    queues = [
        replace(
            queue, level=result.service_level[queue.name], target=target, daily=daily.get(queue.name), erlang_c=other
        )
        for queue, other, target in zip(planned.queues, rival.queues, targets, strict=True)
    ]
    teams = [
        replace(team, scheduled=row, erlang_c=other)
        for team, other, row in zip(planned.teams, rival.teams, scheduled, strict=True)
    ]
    return Views(
        planned.run,
        result,
        replace(whole, target=together if together.level or together.overall else None),
        queues,
        teams,
    )


def shifts_by_team(schedule: AnySchedule) -> dict[str, tuple[Shifts, Ints]]:
    """The shifts and their counts. The only team of a single queue has no name."""
    if isinstance(schedule, Schedule):
        return {"": (schedule.shifts, schedule.shift_counts)}
    return {name: (shifts, schedule.shift_counts[name]) for name, shifts in schedule.shifts.items()}


def _of_run(run: AnyRun) -> Views:
    center, staffing = run.center, np.atleast_2d(run.staffing).sum(axis=0)
    whole = View("", center, run, center.arrivals.calls, run.service_level, load=center.load, staffing=staffing)
    if isinstance(run, Run):
        return Views(run, None, replace(whole, within=run.within), [], [])
    queues = [
        View(name, center, queue, calls, queue.service_level, queue.within)
        for (name, queue), calls in zip(run.types.items(), run.center.mean_calls, strict=True)
    ]
    teams = [
        View(name, center, team, load=np.nan_to_num(team.occupancy.mean) * team.staffing, staffing=team.staffing)
        for name, team in run.groups.items()
    ]
    limits = {queue.within for queue in compress(queues, run.center.together)}
    return Views(run, None, replace(whole, within=limits.pop() if len(limits) == 1 else None), queues, teams)
