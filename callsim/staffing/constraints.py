"""A target as a list of shares that must each be high enough."""

from enum import IntEnum

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Bools, Floats
from callsim.model.target import Target
from callsim.simulation.gradient import Gradient
from callsim.simulation.run import BUSY, OVERTIME, Run, counted_weights
from callsim.staffing.oracle import Reading, day_parts
from callsim.staffing.simulator import Evidence

WHOLE_DAY = -1


class Kind(IntEnum):
    SERVICE = 0  # the service level
    STAYING = 1  # 1 - abandonment
    IDLE = 2  # 1 - occupancy


_NAMES = {Kind.SERVICE: "service level", Kind.STAYING: "cap on abandonment", Kind.IDLE: "cap on occupancy"}


class Constraints:
    """Constraint c asks that the share `kinds[c]` of period `homes[c]` be at least `required[c]`."""

    def __init__(self, center: Center, target: Target) -> None:
        self.center, self.target = center, target
        active = np.flatnonzero(center.arrivals.calls > 0).tolist()
        day = [WHOLE_DAY] if active else []
        levels = target.levels(center.periods)
        rows = [(Kind.SERVICE, period, levels[period]) for period in active]
        rows += [(Kind.SERVICE, home, target.overall or 0) for home in day]
        capped = day if target.level is None else active
        rows += [(Kind.STAYING, home, 1 - (target.max_abandonment or 1)) for home in capped]
        rows += [(Kind.IDLE, period, 1 - (target.max_occupancy or 1)) for period in active]
        rows = [row for row in rows if row[2] > 0]
        self.kinds, self.homes = (np.array([row[k] for row in rows], dtype=np.int64) for k in (0, 1))
        self.served_by: Bools = (self.homes[:, None] == np.arange(center.periods)) | (self.homes[:, None] == WHOLE_DAY)
        self.required: Floats = np.array([row[2] for row in rows], dtype=float)

    def __len__(self) -> int:
        return len(self.required)

    def evidence(self, run: Run) -> Evidence:
        # No calls seen means none missed, while no agents on duty means no idle time.
        values = self._pick(run, "mean")
        shares = np.where(self.kinds == Kind.SERVICE, values, 1 - values)
        calls = np.append(run.offered.mean, run.total.offered.mean)[self.homes]
        return Evidence(
            run.staffing,
            run.days,
            levels=np.where(np.isnan(shares), self.kinds != Kind.IDLE, shares),
            stderrs=np.nan_to_num(self._pick(run, "stderr")),
            freedom=self._pick(run, "freedom"),
            observations=run.days * np.where(self.kinds == Kind.IDLE, 1, np.minimum(calls, 1)),
            run=run,
        )

    def reading(self, evidence: Evidence, gradient: Gradient) -> Reading:
        run, levels, period = evidence.run, evidence.levels, self.center.arrivals.period
        tallies, offered = run._summary.mean[:-1], run.offered.mean
        duty = run.staffing * period + tallies @ OVERTIME
        none = np.zeros_like(gradient.brief)
        # For each kind: the numerator and denominator by period, and what one more agent adds to each.
        # That agent's effect on busy time is small beside its time on duty, and is left out.
        fractions = {
            Kind.SERVICE: (
                run.on_time.mean,
                tallies @ counted_weights(run.abandons),
                gradient.on_time.mean,
                -gradient.brief if run.abandons == "exclude-short" else none,
            ),
            Kind.STAYING: (offered - run.abandoned.mean, offered, -gradient.abandoned, none),
            Kind.IDLE: (duty - tallies @ BUSY, duty, *2 * [period * np.eye(len(duty))]),
        }
        slopes, parts = np.zeros((len(self), len(duty))), {}
        for index, (kind, home) in enumerate(zip(self.kinds, self.homes, strict=True)):
            above, below, more_above, more_below = fractions[Kind(kind)]
            if home == WHOLE_DAY and below.sum() > 0:
                parts[index] = day_parts(above, below, more_above, more_below, self.required[index])
                slopes[index] = parts[index].slopes.sum(axis=0)
            elif home != WHOLE_DAY and below[home] > 0:
                after = np.maximum(below[home] + more_below[home], below[home] / 2)
                slopes[index] = (more_above[home] - levels[index] * more_below[home]) / after
        return Reading(run.staffing, levels, slopes, parts)

    def describe(self, chosen: Bools) -> str:
        phrases = []
        for kind, name in _NAMES.items():
            homes = self.homes[chosen & (self.kinds == kind)]
            if (homes != WHOLE_DAY).any():
                phrases.append(f"the {name} in {self.center.arrivals.name_periods(homes[homes != WHOLE_DAY])}")
            if (homes == WHOLE_DAY).any():
                phrases.append(f"the whole day's {name}")
        return " and ".join(phrases)

    def _pick(self, run: Run, part: str) -> Floats:
        table = [
            np.append(getattr(getattr(run, measure), part), getattr(getattr(run.total, measure), part))
            for measure in ("service_level", "abandonment", "occupancy")
        ]
        return np.array(table)[self.kinds, self.homes]
