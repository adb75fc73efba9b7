"""What a simulation found."""

from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.decomposition import Reduction
from callsim.simulation.estimate import Estimate, Value
from callsim.simulation.moments import Linear, Summary, linear_ratio, linear_total

# Every output is a weighted sum of the kernel's tallies, or a ratio of two.
_UNIT = np.eye(len(Tally))
OFFERED, ANSWERED, BLOCKED = _UNIT[Tally.OFFERED], _UNIT[Tally.ANSWERED], _UNIT[Tally.BLOCKED]
BRIEF, BUSY, OVERTIME = _UNIT[Tally.BRIEF], _UNIT[Tally.BUSY], _UNIT[Tally.OVERTIME]
ABANDONED = OFFERED - ANSWERED - BLOCKED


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
class Run(Measures[Floats]):
    """The measures of each period, and in `total` those of the whole day. `rng=seed` repeats the run."""

    total: Measures[float]
    staffing: Ints
    within: float
    abandons: Abandons
    days: int
    seed: int
    reduction: Reduction | None = None  # what stratified sampling gained, if it was used
    _summary: Summary = field(kw_only=True)

    def __repr__(self) -> str:
        total = self.total
        return (
            f"Run({len(self.staffing)} periods, {self.days:,} days, seed {self.seed}: "
            f"{total.offered.mean:,.1f} calls a day, service level {total.service_level.mean:.4f} "
            f"[{total.service_level.low:.4f}, {total.service_level.high:.4f}], "
            f"wait {total.wait.mean:.1f} s, occupancy {total.occupancy.mean:.3f})"
        )


def with_total(tallies: Floats) -> Floats:
    """Add a last column for the whole day to an array [day, period, tally]."""
    return np.concatenate([tallies, np.ones((1, tallies.shape[1])) @ tallies], axis=1)


def linear_measures(mean: Floats, staffing: Ints, period: float, abandons: Abandons) -> dict[str, Linear]:
    """Each field of Measures, from the mean tallies [column, Tally]."""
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
        "occupancy": linear_ratio(mean, BUSY, OVERTIME, plus=np.append(staffing, staffing.sum()) * period),
    }


def split_columns(summary: Summary, figures: dict[str, Linear]) -> dict[str, Any]:
    """Each measure by period, and under `total` those of the last column."""
    estimates = {name: summary.estimate(figure) for name, figure in figures.items()}
    total = Measures(**{name: columns[-1] for name, columns in estimates.items()})
    return {"total": total, **{name: columns[:-1] for name, columns in estimates.items()}}


def build_run(
    summary: Summary,
    staffing: Ints,
    period: float,
    within: float,
    abandons: Abandons,
    seed: int,
    reduction: Reduction | None = None,
) -> Run:
    return Run(
        **split_columns(summary, linear_measures(summary.mean, staffing, period, abandons)),
        staffing=staffing,
        within=within,
        abandons=abandons,
        days=summary.days,
        seed=seed,
        reduction=reduction,
        _summary=summary,
    )
