"""A target as a list of shares that must each be high enough."""

from enum import IntEnum

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Bools, Floats
from callsim.model.target import Target
from callsim.simulation.run import Run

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

    def levels(self, run: Run) -> Floats:
        # No calls seen means none missed, while no agents on duty means no idle time.
        values = self._pick(run, "mean")
        shares = np.where(self.kinds == Kind.SERVICE, values, 1 - values)
        return np.where(np.isnan(shares), self.kinds != Kind.IDLE, shares)

    def stderrs(self, run: Run) -> Floats:
        return np.nan_to_num(self._pick(run, "stderr"))

    def observations(self, run: Run) -> Floats:
        """How many independent chances each constraint had to fail: days, or calls where those are fewer."""
        calls = np.append(run.offered.mean, run.total.offered.mean)[self.homes]
        return np.asarray(run.days * np.where(self.kinds == Kind.IDLE, 1, np.minimum(calls, 1)))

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
