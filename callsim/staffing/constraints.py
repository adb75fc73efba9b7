"""A target as a list of shares that must each be high enough."""

from enum import IntEnum

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Bools, Floats
from callsim.model.target import Target
from callsim.simulation.columns import Columns
from callsim.simulation.gradient import Gradient
from callsim.simulation.measures import BUSY, OVERTIME, counted_weights
from callsim.simulation.run import Run
from callsim.staffing.oracle import Reading, day_parts
from callsim.staffing.simulator import Evidence

WHOLE_DAY = -1


class Kind(IntEnum):
    SERVICE = 0  # the service level
    STAYING = 1  # 1 - abandonment
    IDLE = 2  # 1 - occupancy


_NAMES = {Kind.SERVICE: "service level", Kind.STAYING: "cap on abandonment", Kind.IDLE: "cap on occupancy"}


class Constraints:
    """Constraint c asks that the share `kinds[c]` of the column `homes[c]` be at least `required[c]`."""

    def __init__(self, center: Center, target: Target) -> None:
        self.center, self.target = center, target
        periods, span = center.periods, target.span(center.arrivals.period)
        self.columns = Columns(periods, span)
        members = self.columns.add_sums(np.eye(periods)[None])[0] > 0
        active = np.flatnonzero(members[:-1] @ center.arrivals.calls > 0)
        each, day = active[active < periods].tolist(), [WHOLE_DAY] * bool(len(active))
        judged = active[active >= periods].tolist() if span > 1 else each
        levels = target.levels(periods)
        rows = [(Kind.SERVICE, home, levels[home % periods]) for home in judged]
        rows += [(Kind.SERVICE, home, target.overall or 0) for home in day]
        capped = day if target.level is None else judged
        rows += [(Kind.STAYING, home, 1 - (target.max_abandonment or 1)) for home in capped]
        rows += [(Kind.IDLE, period, 1 - (target.max_occupancy or 1)) for period in each]
        rows = [row for row in rows if row[2] > 0]
        self.kinds, self.homes = (np.array([row[k] for row in rows], dtype=np.int64) for k in (0, 1))
        self.served_by: Bools = members[self.homes]
        self.required: Floats = np.array([row[2] for row in rows], dtype=float)

    def __len__(self) -> int:
        return len(self.required)

    def evidence(self, run: Run) -> Evidence:
        # No calls seen means none missed, while no agents on duty means no idle time.
        values = self.pick(run, "mean")
        shares = np.where(self.kinds == Kind.SERVICE, values, 1 - values)
        calls = self.served_by @ run.offered.mean
        return Evidence(
            run.staffing,
            run.days,
            levels=np.where(np.isnan(shares), self.kinds != Kind.IDLE, shares),
            stderrs=np.nan_to_num(self.pick(run, "stderr")),
            freedom=self.pick(run, "freedom"),
            observations=run.days * np.where(self.kinds == Kind.IDLE, 1, np.minimum(calls, 1)),
            run=run,
        )

    def reading(self, evidence: Evidence, gradient: Gradient) -> Reading:
        run, levels, period = evidence.run, evidence.levels, self.center.arrivals.period
        tallies, offered = run._summary.mean[: self.center.periods], run.offered.mean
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
            members = self.served_by[index]
            above, below, more_above, more_below = (part[members] for part in fractions[Kind(kind)])
            if home == WHOLE_DAY and below.sum() > 0:
                parts[index] = day_parts(above, below, more_above, more_below, self.required[index])
                slopes[index] = parts[index].slopes.sum(axis=0)
            elif below.sum() > 0:
                after = np.maximum(below.sum() + more_below.sum(axis=0), below.sum() / 2)
                slopes[index] = (more_above - levels[index] * more_below).sum(axis=0) / after
        return Reading(run.staffing, levels, slopes, parts)

    def describe(self, chosen: Bools) -> str:
        phrases = []
        for kind, name in _NAMES.items():
            homes = self.homes[chosen & (self.kinds == kind)]
            periods = np.flatnonzero((chosen & (self.kinds == kind) & (self.homes != WHOLE_DAY)) @ self.served_by)
            if len(periods):
                phrases.append(f"the {name} in {self.center.arrivals.name_periods(periods)}")
            if (homes == WHOLE_DAY).any():
                phrases.append(f"the whole day's {name}")
        return " and ".join(phrases)

    def pick(self, run: Run, part: str) -> Floats:
        """That part of the estimate behind each constraint."""
        levels = [measures for measures in (run, run.windows, run.total) if measures]
        table = [
            np.hstack([getattr(getattr(measures, name), part) for measures in levels])
            for name in ("service_level", "abandonment", "occupancy")
        ]
        return np.array(table)[self.kinds, self.homes]
