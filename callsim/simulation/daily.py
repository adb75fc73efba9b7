"""Service day by day, where all else is about long-run means."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Abandons, Target
from callsim.model.tours import calendar_days
from callsim.simulation.columns import Columns
from callsim.simulation.estimate import Estimate
from callsim.simulation.measures import counted_weights, on_time_weights

EVERYONE = -1  # the row of all calls and agents together
_ROUNDING = 1e-9  # so that 8 calls of 10 are 80%


@dataclass(frozen=True, eq=False)
class Daily:
    """`met` is the share of days that meet the target over the whole day. One day in twenty is under `bad_day`.

    In a multi-skill centre these are about all calls together, and `types` has each type's own.
    """

    met: Estimate[float]
    bad_day: float
    types: dict[str, "Daily"] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class DailyTargets:
    """For each of the `rows`, a day is met if the calls on time reach `levels[row, period, type]` of those counted.

    Calls whose level is 0 are left out.
    """

    rows: tuple[int, ...]
    levels: Floats
    days: Ints  # by period
    abandons: Abandons

    @classmethod
    def of(cls, center: MultiSkillCenter, target: MultiSkillTarget, rows: list[int]) -> "DailyTargets":
        """All calls together have their own target, or else each has that of its type."""

        def daily(aim: Target) -> list[float]:
            return [aim.overall] * center.periods if aim.overall else aim.levels(center.periods)

        by_type, together = np.array(list(map(daily, target.of_types(center)))).T, np.array(daily(target.together))
        everyone = together[:, None] + 0 * by_type if together.any() else by_type
        everyone = everyone * center.together
        levels = [everyone if row == EVERYONE else by_type * np.eye(len(center.types))[row] for row in rows]
        return cls(tuple(rows), np.array(levels), calendar_days(center.types[0].arrivals), target.abandons)

    @cached_property
    def _in_day(self) -> Floats:
        return np.eye(self.days.max() + 1)[self.days]

    def calls(self, tallies: Floats, columns: Columns) -> Floats:
        """Those on time and those counted [2, day, period, type], from [day, column, Tally]."""
        periods, types = self.levels.shape[1:]
        by_type = tallies[:, columns.at(np.arange(periods)[:, None], np.arange(types)), : Tally.BLOCKED]
        weights = np.array([on_time_weights(self.abandons), counted_weights(self.abandons)])[:, : Tally.BLOCKED]
        return np.asarray(np.einsum("dpkt,wt->wdpk", by_type, weights))

    def by_day(self, calls: Floats) -> Floats:
        """The calls on time, counted, and on time beyond the target: [3, day, row, day of the horizon]."""
        sums = np.einsum("wdpk,rpk->wdrp", calls, (self.levels > 0).astype(float))
        spare = sums[0] - np.einsum("dpk,rpk->drp", calls[1], self.levels) + _ROUNDING
        return np.asarray(np.einsum("wdrp,pc->wdrc", [*sums, spare], self._in_day))

    def append_columns(self, tallies: Floats, columns: Columns, tally_count: int) -> Floats:
        """A further column for each row, in which a day is one call: on time if it is met. Controls are the row's."""
        _, counted, spare = self.by_day(self.calls(tallies, columns))
        further = tallies[:, self.horizon_columns(columns)]
        further[:, :, :tally_count] = 0
        further[:, :, Tally.OFFERED] = (counted > 0).sum(axis=2)
        further[:, :, Tally.ANSWERED_IN_TIME] = ((counted > 0) & (spare >= 0)).sum(axis=2)
        return np.concatenate([tallies, further], axis=1)

    def horizon_columns(self, columns: Columns) -> Ints:
        return np.asarray(columns.at(columns.horizon, np.array(self.rows)))
