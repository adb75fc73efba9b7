"""What a planner's files do not say about the centre, or what is to replace that."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from callsim.files.tables.sheets import Source
from callsim.model.channels import Deadline
from callsim.model.listing import filled

T = TypeVar("T")
ByQueue: TypeAlias = T | Mapping[str | None, T] | None  # one value for all, or by name with None for the rest
Date: TypeAlias = datetime.date | str
Dates: TypeAlias = Date | tuple[Date, Date]  # one, or the first and the last
HolidaySource: TypeAlias = Source | Iterable[Date]  # a country's code, a file, or the dates themselves


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`read_center` describes each."""

    teams: Source | None = None
    interval: float | None = None
    hours: tuple[int, int] | None = None
    weekdays: str | None = None
    week: bool = False
    profile: Source | None = None
    for_dates: Dates | None = None
    holidays: HolidaySource | None = None
    past_forecasts: Source | None = None
    actuals: Source | None = None
    errors: bool = True
    aht: ByQueue[float | Sequence[float]] = None
    aht_cv: float | None = None
    patience: ByQueue[float] = None
    balk: float | None = None
    lines: int | None = None
    busyness_cv: float | None = None
    period_busyness_cv: float | None = None
    always_open: bool | None = None
    absence: float | None = None
    concurrency: ByQueue[int] = None
    deadline: ByQueue[Deadline | float | str] = None
    backlog: ByQueue[int] = None
    reserve: ByQueue[int] = None  # by team

    @property
    def periods(self) -> dict[str, Any]:
        """Those that choose the periods."""
        return {name: getattr(self, name) for name in ("interval", "hours", "weekdays", "week")}

    @property
    def of_history(self) -> list[str]:
        """The names of those given that need dated days."""
        names = ("for_dates", "holidays", "past_forecasts", "actuals")
        return [name for name in names if getattr(self, name) is not None]

    @property
    def lone_aht(self) -> ByQueue[float]:
        """With the first of a chat's lengths."""
        if isinstance(self.aht, Mapping):
            return {name: _first(own) for name, own in self.aht.items()}
        return None if self.aht is None else _first(self.aht)

    @property
    def common_aht(self) -> float | None:
        return None if isinstance(aht := self.lone_aht, Mapping) else aht

    @property
    def by_queue(self) -> bool:
        """Whether the queues are kept apart: for teams, or because some are chats or have a deadline."""
        named = (isinstance(values, Mapping) and any(values) for values in (self.concurrency, self.deadline))
        return self.teams is not None or any(named)

    @property
    def for_rows(self) -> "Settings":
        """Those that choose a file's rows. Work with a deadline also arrives while the centre is closed."""
        if self.deadline is None:
            return self
        return replace(self, hours=None, weekdays=None if self.week else self.weekdays)


def _first(lengths: Any) -> float:
    first: float = filled("aht", lengths)[0] if np.ndim(lengths) else lengths
    return first
