"""What every kernel offers to the layers above it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from callsim._core.tally import band
from callsim.model.checks import Floats, Ints
from callsim.model.multiskill import AnyCenter, as_multiskill
from callsim.model.target import Abandons
from callsim.model.tours import calendar_days
from callsim.simulation.columns import Columns
from callsim.simulation.engines.attendance import Attendance
from callsim.simulation.engines.timeline import Timeline
from callsim.simulation.engines.volumes import Volumes
from callsim.simulation.seeds import stream_key


@dataclass(frozen=True, eq=False)
class Pairs:
    """What each row of an array of changes is about. A pair may recur, and its rows are then added."""

    cells: Ints  # the calls: their period of arrival x types + their type, or -1 for calls that do not count
    entries: Ints  # the agent: group x periods + period


class Engine(ABC):
    """Simulates any numbered day of one centre and seed. Threads can share it.

    A staffing is flat: the first group's periods, then the second's, and so on. `within` has an entry for each type.
    """

    tally_count: int  # how many of the first tallies it keeps
    attendance: Attendance | None = None

    def __init__(self, center: AnyCenter, seed: int, most_calls: float) -> None:
        self.center, self.general, self.seed, self.key = center, as_multiskill(center), seed, stream_key(seed)
        self.timeline, self.volumes = Timeline(self.general), Volumes(self.general, self.key, most_calls)

    def __reduce__(self) -> tuple[type["Engine"], tuple[AnyCenter, int], dict[str, object]]:
        return type(self), (self.center, self.seed), {"attendance": self.attendance}

    def attended_by(self, attendance: Attendance) -> Self:
        """For the one staffing that those people work."""
        engine = object.__new__(type(self))
        vars(engine).update(vars(self), attendance=attendance)
        return engine

    def present(self, staffing: Ints, days: range) -> Ints | None:
        """The agents [day, entry] who come to work, or None if all do."""
        if not self.general.absence:
            return None
        attendance = self.attendance or _attendance(staffing.astype(np.int64).tobytes(), self._days.tobytes())
        return attendance.present(self.key, days, self.general.absence)

    def absent_time(self, staffing: Ints, present: Ints) -> Floats:
        """[day, group, period]: the scheduled time in which agents were not on duty."""
        absent = (staffing.ravel() - present).reshape(len(present), -1, self.general.periods)
        return np.asarray(absent * self.general.arrivals.period)

    @cached_property
    def _days(self) -> Ints:
        return calendar_days(self.general.types[0].arrivals)

    @abstractmethod
    def columns(self, spans: tuple[int, ...] | None = None) -> Columns:
        """With windows of so many periods for each type."""

    @abstractmethod
    def effort(self, staffing: Ints) -> float:
        """The work of simulating one day, in calls of the single-queue kernel."""

    @abstractmethod
    def batch_size(self, staffing: Ints) -> int:
        """Days that take several milliseconds: long beside Python's overhead, and short beside Ctrl-C."""

    @abstractmethod
    def observe(self, staffing: Ints, within: Floats, days: range, expected: Floats, columns: Columns) -> Floats:
        """An array [day, column, Tally], for days with the `expected` calls [day, period, type]."""

    @abstractmethod
    def reach(self, staffing: Ints, within: Floats) -> int:
        """The periods on each side in which an agent is felt enough to matter to a search."""

    @abstractmethod
    def changes(
        self, staffing: Ints, within: Floats, abandons: Abandons, reach: int, days: range, expected: Floats
    ) -> Floats:
        """What one more agent changes, summed over the days, as [group, period, place in its band, type, change]."""

    def band_pairs(self, reach: int) -> Pairs:
        """Those of the rows of `changes`."""
        timeline, types, periods = self.timeline, len(self.general.types), self.general.periods
        arrival = band(self.band_width(reach), len(timeline.source))[:, :, None] - timeline.own.start
        cells = np.where((arrival >= 0) & (arrival < periods), arrival * types + np.arange(types), -1)
        entries = np.add.outer(np.arange(len(self.general.groups)) * periods, timeline.staffed_by)
        cells, entries = np.broadcast_arrays(cells, entries[:, :, None, None])
        return Pairs(cells.ravel(), entries.ravel())

    def band_width(self, reach: int) -> int:
        return min(2 * reach + 1, len(self.timeline.source))


@lru_cache(maxsize=8)  # each batch of days asks for it
def _attendance(staffing: bytes, days: bytes) -> Attendance:
    return Attendance.of_staffing(np.frombuffer(staffing, np.int64), np.frombuffer(days, np.int64))
