"""What a backtest returns."""

import datetime
from dataclasses import dataclass

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import MultiSkillTarget


@dataclass(frozen=True, eq=False, repr=False)
class Replayed:
    """How one way of planning fared. Arrays start with an axis of days.

    Calls are means over the replays of each day, which differ in all that the file does not record.
    """

    cost: Floats
    staffing: Ints  # [day, group, period]: on the phones, in shorter periods if the shifts need those
    expected_on_time: Floats  # [day, queue, period], like the next three: what its own model promised
    expected_counted: Floats
    on_time: Floats
    counted: Floats
    met: Bools  # whether the day as a whole reached its target
    answered: Floats
    waited: Floats  # seconds, by the answered calls
    deferred: Bools | None = None  # [day, queue]: work with a deadline beside calls, which is not pooled with them
    left_over: Floats | None = None  # [day, queue]: the items of such work that waited at closing

    def wait(self, *, by_day: bool = False) -> Floats:
        waited, answered = (part if by_day else part.sum() for part in (self.waited, self.answered))
        return np.asarray(waited / np.where(answered > 0, answered, np.nan))

    def service_level(self, *kept: int, expected: bool = False) -> Floats:
        """Pooled over all but the `kept` axes, of DAYS, QUEUES and PERIODS."""
        pooled = tuple({DAYS, QUEUES, PERIODS} - set(kept))
        parts = (self.expected_on_time, self.expected_counted) if expected else (self.on_time, self.counted)
        counts = True if QUEUES in kept or self.deferred is None else ~self.deferred[:, :, None]
        above, below = ((part * counts).sum(axis=pooled) for part in parts)
        return np.asarray(above / np.where(below > 0, below, np.nan))

    def __repr__(self) -> str:
        return (
            f"Replayed(mean cost {self.cost.mean():,.1f}, service level {self.service_level():.3f}, "
            f"{self.met.sum()} of {len(self.met)} days met)"
        )


DAYS, QUEUES, PERIODS = range(3)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """callsim's `plans`, beside Erlang C on weekday means and on callsim's forecast, and a tuned Erlang A."""

    dates: tuple[datetime.date, ...]
    start: int  # seconds after midnight
    period: int
    queues: tuple[str, ...]  # none for a single queue
    teams: tuple[str, ...]
    target: MultiSkillTarget
    lead: int
    seed: int
    forecast: Floats  # calls [day, queue, period]
    actual: Floats
    verified: Bools
    plans: Replayed
    erlang_c: Replayed
    erlang_c_on_forecast: Replayed
    centers: tuple[AnyCenter, ...] = ()  # as each day was planned, with its blending rule
    erlang_a_tuned: Replayed | None = None  # on callsim's forecast, lagged, with its aim tuned on the days before
    erlang_a_by_aim: tuple[
        Replayed, ...
    ] = ()  # the same with each fixed aim, from the loosest, as hindsight may choose

    def __repr__(self) -> str:
        return f"Backtest({self.dates[0]} to {self.dates[-1]}: {self.plans}, Erlang C {self.erlang_c})"
