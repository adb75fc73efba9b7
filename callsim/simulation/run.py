"""What a simulation found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeAlias

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.columns import Columns
from callsim.simulation.decomposition import Reduction
from callsim.simulation.deferred import Deferred
from callsim.simulation.display import Displayable
from callsim.simulation.estimate import Estimate, Value
from callsim.simulation.measures import Formula, formulas
from callsim.simulation.moments import Summary

Finish: TypeAlias = Callable[[str, Estimate[Floats]], Estimate[Floats]]


@dataclass(frozen=True, eq=False)
class Outcomes(Deferred, Generic[Value]):
    """Calls a day by period of arrival, and ratios of such means. Offered calls are answered, abandoned or blocked."""

    offered: Estimate[Value]
    on_time: Estimate[Value]
    answered: Estimate[Value]
    abandoned: Estimate[Value]  # with those who balk, and those left when no agent remains
    blocked: Estimate[Value]
    service_level: Estimate[Value]
    abandonment: Estimate[Value]  # abandoned / offered
    wait: Estimate[Value]  # mean seconds of the answered calls


@dataclass(frozen=True, eq=False)
class Measures(Outcomes[Value]):
    occupancy: Estimate[Value]  # busy time / time on duty, which includes finishing a call after the shift


@dataclass(frozen=True, eq=False, repr=False)
class Run(Measures[Floats], Displayable):
    """The measures of each period, and in `total` those of the whole day. `rng=seed` repeats the run."""

    total: Measures[float]
    center: Center
    staffing: Ints
    within: float
    abandons: Abandons
    days: int
    seed: int
    reduction: Reduction | None = None  # what stratified sampling gained, if it was used
    windows: Measures[Floats] | None = None  # in a plan whose target has a window
    _summary: Summary = field(kw_only=True)

    def __repr__(self) -> str:
        total, basis = self.total, f"{self.days:,} days, seed {self.seed}" if self.days else "exact"
        return (
            f"Run({len(self.staffing)} periods, {basis}: "
            f"{total.offered.mean:,.1f} calls a day, service level {total.service_level.mean:.4f} "
            f"[{total.service_level.low:.4f}, {total.service_level.high:.4f}], "
            f"wait {total.wait.mean:.1f} s, occupancy {total.occupancy.mean:.3f})"
        )


def build_run(
    summary: Summary,
    columns: Columns,
    center: Center,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    seed: int,
    reduction: Reduction | None = None,
    finish: Finish | None = None,
) -> Run:
    """`finish` may amend each measure's interval."""
    on_duty = np.multiply(staffing, center.arrivals.period, dtype=np.float64)
    figures = _Figures(summary, columns, on_duty, formulas(abandons), finish, {})
    return Run._deferred(
        figures.of_run,
        center=center,
        staffing=staffing,
        within=within,
        abandons=abandons,
        days=summary.days,
        seed=seed,
        reduction=reduction,
        windows=figures.measures(slice(columns.periods, -1)) if columns.span > 1 else None,
        _summary=summary,
    )


@dataclass(eq=False, slots=True)
class _Figures:
    """Works out a mean when it is read, and its interval when that is."""

    summary: Summary
    columns: Columns
    on_duty: Floats  # scheduled agent time in each period
    formulas: dict[str, Formula]
    finish: Finish | None
    intervals: dict[str, Estimate[Floats]]  # those found so far, for all columns

    def of_run(self, name: str) -> Any:
        return self.measures(-1) if name == "total" else self.measure(slice(self.columns.periods), name)

    def measures(self, chosen: int | slice) -> Measures[Any]:
        return Measures._deferred(partial(self.measure, chosen))

    def measure(self, chosen: int | slice, name: str) -> Estimate[Any]:
        formula = self.formulas[name]
        mean = formula.value(self.summary.mean, self.columns.of(self.on_duty) if formula.per_duty else None)[chosen]
        return Estimate._deferred(partial(self.part, chosen, name), mean=float(mean) if chosen == -1 else mean)

    def part(self, chosen: int | slice, name: str, part: str) -> Any:
        if name not in self.intervals:
            found = self.summary.estimate(self.formulas[name].linear(self.summary.mean, self.columns.of(self.on_duty)))
            self.intervals[name] = self.finish(name, found) if self.finish else found
        return getattr(self.intervals[name][chosen], part)
