"""From a summary of tallies to the run that a user reads."""

from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Floats
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.job import Job
from callsim.simulation.measures import formulas
from callsim.simulation.moments import Summary
from callsim.simulation.run import (
    AgentMeasures,
    CallMeasures,
    CenterMeasures,
    GroupRun,
    Measures,
    MultiSkillRun,
    Run,
    TypeRun,
)
from callsim.simulation.variance.decomposition import Reduction

AnyRun: TypeAlias = Run | MultiSkillRun
Amend: TypeAlias = Callable[[str, Estimate[Floats]], Estimate[Floats]]


def build_run(job: Job, summary: Summary, reduction: Reduction | None = None, amend: Amend | None = None) -> AnyRun:
    """For the job's first staffing. `amend` may change each measure's interval."""
    center, columns, staffing = job.engine.center, job.columns, job.staffings[0].copy()
    on_duty = job.on_duty(staffing)

    @cache
    def measure(name: str) -> Estimate[Floats]:
        found = summary.estimate(formulas(job.abandons)[name].linear(summary.mean, on_duty))
        return amend(name, found) if amend else found

    def measures(kind: type, time: Any, row: int) -> dict[str, Any]:
        return {field.name: measure(field.name)[columns.at(time, row)] for field in fields(kind)}

    def by_period(kind: type, row: int) -> dict[str, Any]:
        return measures(kind, columns.times(), row) | {"total": kind(**measures(kind, columns.horizon, row))}

    def of_type(kind: type, row: int) -> dict[str, Any]:
        span = columns.spans[row]
        windows = kind(**measures(kind, columns.times(span), row)) if span > 1 else None
        left = measure("background")[columns.at(columns.horizon, row)] if job.engine.general.deferred[row] else None
        return by_period(kind, row) | {"within": float(job.within[row]), "windows": windows, "left_over": left}

    basis: dict[str, Any] = {"abandons": job.abandons, "days": summary.days, "seed": job.engine.seed}
    if isinstance(center, Center):
        return Run(**of_type(Measures, 0), center=center, staffing=staffing, reduction=reduction, **basis)
    by_group, along_links = staffing.reshape(-1, center.periods), measure("served")[columns.total + 1 :]
    flows = np.zeros((2, columns.types, columns.groups))
    flows[:, *np.array([link[:2] for link in center.links]).T] = along_links.mean, along_links.stderr
    return MultiSkillRun(
        **by_period(CenterMeasures, -1),
        types={name: TypeRun(**of_type(CallMeasures, row)) for row, name in enumerate(center.type_names)},
        groups={
            name: GroupRun(**by_period(AgentMeasures, columns.types + row), staffing=by_group[row])
            for row, name in enumerate(center.group_names)
        },
        flows=estimate(flows[0], flows[1], summary.days - 1),
        center=center,
        staffing=by_group,
        reduction=reduction,
        **basis,
    )
