"""On which days a centre opens, and what makes a day unusual. Days are ordinals."""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from callsim.model.checks import Bools, Floats, InputError, Ints, folded

FIRST_DATE = datetime.date(1900, 1, 1).toordinal()  # bare weekdays and numbered days lie before it
MOST_AHEAD = 550  # days that a forecast reaches: 18 months
_RECENT_WEEKS = 4  # a weekday is an open one if the centre opened on half of its last so many
_MONTH_PARTS = 10  # of about three days each, so that a billing date can be told from its week
_CLOSURES_SEEN = 400  # days, so that last year's movable holidays are among them
_KEPT_ON = re.compile(r"\s*\((?:observed|estimated|[, ])+\)", re.IGNORECASE)
_EPOCH = datetime.date(1970, 1, 1).toordinal()  # of NumPy's dates

HOLIDAY, AFTER_HOLIDAY, TURN_OF_MONTH, TIME_OF_MONTH = (
    "holidays",
    "days after holidays",
    "turn of the month",
    "time of month",
)


@dataclass(frozen=True)
class Holidays:
    """`name_of` gives the name of a holiday, or None. `closed` holds what the user says of some of them."""

    name_of: Callable[[datetime.date], str | None] = lambda date: None
    closed: Mapping[datetime.date, bool] = field(default_factory=dict)
    countries: tuple[str, ...] = ()  # the codes of those that were given without a region


def is_country(text: str) -> bool:
    """Whether it has the form of a code such as US or GB-SCT."""
    return bool(re.fullmatch(r"[A-Za-z]{2,3}([-_]\w+)?", text))


def country_holidays(code: str) -> Holidays:
    import holidays

    country, _, region = code.upper().replace("_", "-").partition("-")
    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(
            f'"{code:.40}" is neither a file of dates nor a known country; give a code such as US, DE or GB-SCT'
        )
    regions = {name.upper(): name for name in known[country]}
    if region and region not in regions:
        raise InputError(f'{country} has no region "{region}"; it has {", ".join(regions.values()) or "none"}')
    return Holidays(
        holidays.country_holidays(country, subdiv=regions.get(region)).get, countries=() if region else (country,)
    )


def regions_with(country: str, dates: Sequence[datetime.date]) -> list[str]:
    """The codes of the country's regions that have most of those dates as holidays, if any has one."""
    import holidays

    counts = {
        f"{country}-{region}": sum(map(holidays.country_holidays(country, subdiv=region).__contains__, dates))
        for region in holidays.list_supported_countries()[country]
    }
    return [code for code, count in counts.items() if count == max(counts.values()) > 0]


def as_date(day: int) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def day_of_year(days: Ints) -> Ints:
    """From 0, as in a leap year, so that a date always has the same."""
    dates = (days - _EPOCH).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    firsts = (np.datetime64("2000-01") + months.astype(np.int64) % 12).astype("datetime64[D]")
    return np.asarray((firsts - np.datetime64("2000-01-01") + (dates - months)).astype(np.int64))


class Calendar:
    """What the open `days` of a history say about any other day."""

    def __init__(self, days: Ints, holidays: Holidays) -> None:
        self._holidays, self._days, self._first, self._last = holidays, set(days.tolist()), int(days[0]), int(days[-1])
        span = [day for day in range(self._first, self._last + 1) if day in self._days or not self.holiday(day)]
        by_weekday = [[day in self._days for day in span if (day - 1) % 7 == weekday] for weekday in range(7)]
        recent = [opened[-_RECENT_WEEKS:] for opened in by_weekday]
        self.weekdays: Bools = np.array([2 * sum(opened) >= len(opened) > 0 for opened in recent])
        if not self.weekdays.any():
            self.weekdays = np.array(list(map(any, by_weekday)))
        past = [day for day in range(self._first, self._last + 1) if self._is_usual(day)]
        self._past_holidays = [(names, day in self._days) for day in past if (names := self.holiday_names(day))]
        self._opened_on = defaultdict[str, list[bool]](list)  # by month and day
        for day in (day for day in past if not self.holiday(day)):
            self._opened_on[f"{as_date(day):%m-%d}"].append(day in self._days)

    def holiday(self, day: int) -> str | None:
        return self._holidays.name_of(as_date(day))

    def holiday_names(self, day: int) -> list[str]:
        """A day may be several holidays, and one that is kept on another day is still the same."""
        return [_KEPT_ON.sub("", name).strip() for name in (self.holiday(day) or "").split(";") if name.strip()]

    def is_open(self, day: int) -> bool:
        """On a holiday the centre does as it last did on that one, or else as on most, or else it opens."""
        if self._first <= day <= self._last:
            return day in self._days
        if as_date(day) in self._holidays.closed:
            return not self._holidays.closed[as_date(day)]
        if not self._is_usual(day) or not (names := self.holiday_names(day)):
            return self._is_usual(day) and not self._closes_yearly(day)
        same = [opened for others, opened in self._past_holidays if set(map(folded, others)) & set(map(folded, names))]
        return same[-1] if same else 2 * sum(opened for _, opened in self._past_holidays) >= len(self._past_holidays)

    def may_open(self, day: int) -> bool:
        """Whether nothing but its past holidays and closures says that the centre closes."""
        return self._is_usual(day) and not self._holidays.closed.get(as_date(day))

    def unexplained_closures(self) -> list[int]:
        """Single days of the last year or so on which the centre did not open, though they were no holidays."""
        days = range(max(self._first, self._last - _CLOSURES_SEEN), self._last)
        closed = [day for day in days if day not in self._days and {day - 7, day + 7} <= self._days]
        return [day for day in closed if not self.holiday(day) and not self._closes_yearly(day)]

    def _closes_yearly(self, day: int) -> bool:
        return self._opened_on.get(f"{as_date(day):%m-%d}", [])[-2:] == [False, False]

    def next_open(self) -> int:
        return next(day for day in range(self._last + 1, self._last + 400) if self.is_open(day))

    def steps(self, days: Ints) -> Ints:
        """The time of each day, counted in open weekdays, so that Monday follows Friday where weekends are closed."""
        first, ends = np.datetime64(self._first - _EPOCH, "D"), (days + 1 - _EPOCH).astype("datetime64[D]")
        return np.asarray(np.busday_count(first, ends, self.weekdays.tolist()), dtype=np.int64)

    def effects(self, days: Ints) -> dict[str, Floats]:
        """For each kind of effect, how far its parts apply to each day: [day, part]."""
        listed = days.tolist()
        return {
            AFTER_HOLIDAY: np.array([self._after_holiday(day) for day in listed], dtype=float),
            TURN_OF_MONTH: np.array([self._turn_of_month(day) for day in listed], dtype=float),
            TIME_OF_MONTH: _time_of_month(days),
        }

    def _is_usual(self, day: int) -> bool:
        return bool(self.weekdays[(day - 1) % 7])

    def _after_holiday(self, day: int) -> list[bool]:
        """The first and the second day after one on which the centre closed, and the first after any other.

        The first day has a further part if it is not the usual start of a week, as it then takes that over too.
        """
        last, before = [other for other in range(day - 1, day - 15, -1) if self._is_usual(other)][:2]
        first, second = (bool(self.holiday(other)) and not self.is_open(other) for other in (last, before))
        return [first, first and last == day - 1, second and not first, bool(self.holiday(last)) and not first]

    def _turn_of_month(self, day: int) -> list[float]:
        """Its first working day, its first three, and its last three, which count for less away from the turn."""
        month = as_date(day).month

        def working(way: int) -> int:
            others = range(day + way, day + 10 * way, way)
            return sum(as_date(k).month == month and self._is_usual(k) and not self.holiday(k) for k in others)

        before, after = working(-1), working(1)
        return [before == 0, max(1 - before / 3, 0) ** 0.5, max(1 - after / 3, 0)]


def _time_of_month(days: Ints) -> Floats:
    dates = (days - _EPOCH).astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    passed = (dates - month) / ((month + 1).astype("datetime64[D]") - month)
    apart = (passed[:, None] * _MONTH_PARTS - np.arange(_MONTH_PARTS) + _MONTH_PARTS / 2) % _MONTH_PARTS
    return np.asarray(np.maximum(1 - np.abs(apart - _MONTH_PARTS / 2), 0))
