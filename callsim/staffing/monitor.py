"""Reports progress, keeps the best plan so far, and ends the search when asked."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from callsim.model.checks import Ints
from callsim.staffing.choices import ShiftChoices

Stage: TypeAlias = Literal["reserves", "shifts", "roster"]
Reason: TypeAlias = Literal["time limit", "callback", "interrupt"]


@dataclass(frozen=True, eq=False)
class Progress:
    """What a callback is told after each step of the search, and now and then during verification."""

    phase: Literal["search", "verify"]
    staffing: Ints  # the one being tried
    cost: float  # of that staffing
    meets_target: bool | None  # on the search's days; None during verification
    days: int  # on which it has been judged
    done: float  # a rough share of the whole job
    seconds: float
    stage: Stage = "shifts"  # what is being chosen; `done` starts again with each


_STEP_SHARE = 1 / 4  # of what is left of a stage, by which the progress bar moves with each staffing tried

Callback: TypeAlias = Callable[[Progress], object]


class Stop(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason: Reason = reason


class Monitor:
    def __init__(self, choices: ShiftChoices, time_limit: float | None, callback: Callback | None) -> None:
        self._choices, self._callback, self._limit = choices, callback, time_limit
        self._began = time.monotonic()
        self._deadline = math.inf if time_limit is None else self._began + time_limit
        self._done = self._until = 0.0
        self._days = 0
        self._stage: Stage = "shifts"
        self._reason: Reason = "time limit"
        self.ended = False  # whether only the report remains
        self._stage_best: Ints | None = None
        self.best: Ints | None = None  # the cheapest counts that met the target in the latest stage to have any
        self.latest: Ints | None = None
        self.history: list[Progress] = []

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def check_stop(self) -> None:
        if self.seconds_left() <= 0:
            raise Stop(self._reason)

    def next_search(
        self, choices: ShiftChoices, stopped_by: Reason | None = None, stage: Stage = "shifts"
    ) -> "Monitor":
        """One with the same deadline and callback. After a search was `stopped_by` something, it stops at once."""
        left = self._limit and self._limit - (time.monotonic() - self._began)
        monitor = Monitor(choices, 0 if stopped_by else left, self._callback)
        monitor._reason, monitor._stage = stopped_by or monitor._reason, stage
        return monitor

    def aside(self) -> "Monitor":
        """A monitor with the same deadline that reports to nobody."""
        return Monitor(self._choices, self.seconds_left(), None)

    def lift_deadline(self) -> None:
        self._deadline, self.ended = math.inf, True

    def begin(self, days: int, share: float) -> None:
        """Open a stage that may take that share of what remains of the progress bar."""
        self._days, self._stage_best = days, None
        self._done = self._until
        self._until += share * (1 - self._until)

    def raise_aim(self) -> None:
        """From now on, any counts that meet the target are better than the best so far, whatever they cost."""
        self._stage_best = None

    def tried(self, counts: Ints, meets_target: bool) -> None:
        self.latest = counts
        if meets_target and self._choices.cheaper(counts, self._stage_best):
            self.best = self._stage_best = counts
        self._done += _STEP_SHARE * (self._until - self._done)
        self.history.append(self._progress("search", counts, meets_target, self._days, self._done))
        self._tell(self.history[-1])

    def verifying(self, counts: Ints, days: int) -> None:
        done = self._done + (self._until - self._done) * days / self._days
        self._tell(self._progress("verify", counts, None, days, done))

    def _progress(
        self,
        phase: Literal["search", "verify"],
        counts: Ints,
        meets_target: bool | None,
        days: int,
        done: float,
    ) -> Progress:
        staffing, cost = self._choices.staffing(counts), self._choices.cost(counts)
        return Progress(phase, staffing, cost, meets_target, days, done, time.monotonic() - self._began, self._stage)

    def _tell(self, progress: Progress) -> None:
        try:
            if self._callback is not None and self._callback(progress):
                raise Stop("callback")
        except StopIteration:
            raise Stop("callback") from None
        self.check_stop()
