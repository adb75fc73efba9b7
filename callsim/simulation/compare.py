"""Two staffings on the same callers."""

from dataclasses import dataclass, fields, replace

import numpy as np

from callsim.model.checks import Floats
from callsim.simulation.job import Job
from callsim.simulation.measures import formulas
from callsim.simulation.moments import Linear, Summary
from callsim.simulation.run import Measures
from callsim.simulation.variance.decomposition import Reduction
from callsim.simulation.views import AnyRun, build_run


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Measures[Floats]):
    """Each measure under staffing `b` less that under `a`, by period and in `total`. `a` and `b` are their runs."""

    total: Measures[float]
    a: AnyRun
    b: AnyRun
    days: int
    seed: int
    reduction: Reduction | None

    def __repr__(self) -> str:
        level = self.total.service_level
        return (
            f"Comparison(b less a: service level {level.mean:+.4f} [{level.low:+.4f}, {level.high:+.4f}], "
            f"wait {self.total.wait.mean:+.1f} s; {self.days:,} days, seed {self.seed})"
        )


def build_comparison(job: Job, summary: Summary, reduction: Reduction | None) -> Comparison:
    runs, figures, count, columns = [], [], job.engine.tally_count, job.columns
    names = [measure.name for measure in fields(Measures)]
    for staffing, part in zip(job.staffings, (slice(count), slice(count, None)), strict=True):
        alone = summary.of_tallies(part)
        runs.append(build_run(replace(job, staffings=(staffing,)), alone))
        figures.append([formulas(job.abandons)[name].linear(alone.mean, job.on_duty(staffing)) for name in names])
    estimates = {
        name: summary.estimate(Linear(second.value - first.value, np.hstack([-first.weights, second.weights]), -np.inf))
        for name, first, second in zip(names, *figures, strict=True)
    }
    return Comparison(
        **{name: values[columns.at(columns.times(), -1)] for name, values in estimates.items()},
        total=Measures(**{name: values[columns.total] for name, values in estimates.items()}),
        a=runs[0],
        b=runs[1],
        days=summary.days,
        seed=job.engine.seed,
        reduction=reduction,
    )
