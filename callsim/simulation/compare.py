"""Two staffings on the same callers."""

from dataclasses import dataclass, replace

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats
from callsim.simulation.decomposition import Reduction
from callsim.simulation.job import Job
from callsim.simulation.measures import formulas
from callsim.simulation.moments import Linear, Summary
from callsim.simulation.run import Measures, Run


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Measures[Floats]):
    """Each measure under staffing `b` less that under `a`, by period and in `total`. `a` and `b` are their runs."""

    total: Measures[float]
    a: Run
    b: Run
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
    runs, figures = [], []
    for staffing, part in zip(job.staffings, (slice(len(Tally)), slice(len(Tally), None)), strict=True):
        own = replace(summary, mean=summary.mean[:, part], covariance=summary.covariance[..., part, part])
        runs.append(replace(job, staffings=(staffing,)).run(own))
        on_duty = job.on_duty(staffing)
        figures.append({name: formula.linear(own.mean, on_duty) for name, formula in formulas(job.abandons).items()})
    differences = {
        name: Linear(second.value - first.value, np.hstack([-first.weights, second.weights]), least=-np.inf)
        for (name, first), second in zip(figures[0].items(), figures[1].values(), strict=True)
    }
    estimates = {name: summary.estimate(figure) for name, figure in differences.items()}
    return Comparison(
        **{name: columns[: job.columns.periods] for name, columns in estimates.items()},
        total=Measures(**{name: columns[-1] for name, columns in estimates.items()}),
        a=runs[0],
        b=runs[1],
        days=summary.days,
        seed=job.engine.seed,
        reduction=reduction,
    )
