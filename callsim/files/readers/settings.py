"""What a planner's files do not say about the centre, or what is to replace that."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from callsim.files.tables.sheets import Source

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
    aht: ByQueue[float] = None
    aht_cv: float | None = None
    patience: ByQueue[float] = None
    balk: float | None = None
    lines: int | None = None
    busyness_cv: float | None = None
    period_busyness_cv: float | None = None
    always_open: bool | None = None
    absence: float | None = None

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
    def common_aht(self) -> float | None:
        return None if isinstance(self.aht, Mapping) else self.aht
