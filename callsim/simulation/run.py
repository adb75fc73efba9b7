"""What a simulation found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.tally import Tally
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.decomposition import Reduction
from callsim.simulation.display import Displayable
from callsim.simulation.estimate import Estimate, Value
from callsim.simulation.moments import Linear, Summary, linear_ratio, linear_total

# Every output is a weighted sum of the kernel's tallies, or a ratio of two.
_UNIT = np.eye(len(Tally))
OFFERED, ANSWERED, BLOCKED = _UNIT[Tally.OFFERED], _UNIT[Tally.ANSWERED], _UNIT[Tally.BLOCKED]
BRIEF, BUSY, OVERTIME = _UNIT[Tally.BRIEF], _UNIT[Tally.BUSY], _UNIT[Tally.OVERTIME]
ABANDONED = OFFERED - ANSWERED - BLOCKED
COUNTS = ("offered", "on_time", "answered", "abandoned", "blocked")


def on_time_weights(abandons: Abandons) -> Floats:
    weights: Floats = _UNIT[Tally.PROMPT] + (abandons == "short-ok") * BRIEF
    return weights


def counted_weights(abandons: Abandons) -> Floats:
    """The service level's denominator."""
    weights: Floats = OFFERED - (abandons == "exclude-short") * BRIEF
    return weights


@dataclass(frozen=True, eq=False)
class Measures(Generic[Value]):
    """Calls a day, and ratios of such means. Offered calls are answered, abandoned or blocked."""

    offered: Estimate[Value]
    on_time: Estimate[Value]
    answered: Estimate[Value]
    abandoned: Estimate[Value]  # with those who balk, and those left when no agent remains
    blocked: Estimate[Value]
    service_level: Estimate[Value]
    abandonment: Estimate[Value]  # abandoned / offered
    wait: Estimate[Value]  # mean seconds of the answered calls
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


@dataclass(frozen=True)
class Columns:
    """Tallies are kept for each period, then for each window of `span` periods if that is above 1, then for the day."""

    periods: int
    span: int = 1

    def sums(self, tallies: Floats) -> Floats:
        """From [day, period, tally] to the columns after the periods."""
        day = np.ones((1, self.periods)) @ tallies
        if self.span == 1:
            return day
        return np.concatenate([np.add.reduceat(tallies, range(0, self.periods, self.span), axis=1), day], axis=1)

    def add_sums(self, tallies: Floats) -> Floats:
        return np.concatenate([tallies, self.sums(tallies)], axis=1)

    def of(self, values: ArrayLike) -> Floats:
        return self.add_sums(np.asarray(values, dtype=float)[None, :, None])[0, :, 0]

    def split(self, estimates: dict[str, Estimate[Floats]]) -> dict[str, Any]:
        """Each measure by period, and under `total` those of the day."""
        total = Measures(**{name: columns[-1] for name, columns in estimates.items()})
        return {"total": total, **{name: columns[: self.periods] for name, columns in estimates.items()}}


def linear_measures(mean: Floats, on_duty: Floats, abandons: Abandons) -> dict[str, Linear]:
    """Each field of Measures, from the mean tallies [column, Tally] and each column's scheduled agent time."""
    on_time = on_time_weights(abandons)
    return {
        "offered": linear_total(mean, OFFERED),
        "on_time": linear_total(mean, on_time),
        "answered": linear_total(mean, ANSWERED),
        "abandoned": linear_total(mean, ABANDONED),
        "blocked": linear_total(mean, BLOCKED),
        "service_level": linear_ratio(mean, on_time, counted_weights(abandons)),
        "abandonment": linear_ratio(mean, ABANDONED, OFFERED),
        "wait": linear_ratio(mean, _UNIT[Tally.WAIT], ANSWERED, most=np.inf),
        "occupancy": linear_ratio(mean, BUSY, OVERTIME, plus=on_duty),
    }


def build_run(
    summary: Summary,
    columns: Columns,
    center: Center,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    seed: int,
    reduction: Reduction | None = None,
    finish: Callable[[str, Estimate[Floats]], Estimate[Floats]] = lambda name, estimate: estimate,
) -> Run:
    figures = linear_measures(summary.mean, columns.of(staffing * center.arrivals.period), abandons)
    estimates = {name: finish(name, summary.estimate(figure)) for name, figure in figures.items()}
    windows = {name: values[columns.periods : -1] for name, values in estimates.items()} if columns.span > 1 else None
    return Run(
        **columns.split(estimates),
        center=center,
        staffing=staffing,
        within=within,
        abandons=abandons,
        days=summary.days,
        seed=seed,
        reduction=reduction,
        windows=Measures(**windows) if windows else None,
        _summary=summary,
    )
