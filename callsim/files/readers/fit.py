"""A fitted centre: the mean of each weekday, and what a log shows of the callers."""

from dataclasses import dataclass, field, replace

import numpy as np

from callsim.files.readers.forecast import Forecast, chosen_weekdays, summarise
from callsim.files.tables.reading import ReadingRecord
from callsim.forecasting.busyness import compound, fit_busyness
from callsim.forecasting.history import WORK, History
from callsim.forecasting.lifetimes import Candidate
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.clock import WEEKDAYS
from callsim.model.distributions import Distribution, Exponential
from callsim.model.tours import never_closes

ANY_DAY = "any"  # the one profile of a history without dates
_AGENT_TIME = WORK + 1  # a further layer of a history


@dataclass(frozen=True, eq=False)
class Profile:
    """The mean of one weekday, by period."""

    days: int  # of history behind it
    calls: Floats
    aht: Floats | None = None
    agents: Floats | None = None  # taking calls
    agents_seen: Floats | None = None  # who answered at least one


@dataclass(frozen=True, eq=False)
class Fit:
    """A centre as its history shows it. `service` gives the shape of handle times, and `aht` each period's mean."""

    start: int
    period: int
    profiles: dict[str, Profile] = field(repr=False)  # by "Mon" to "Sun"
    busyness_cv: float = 0.0
    period_busyness_cv: float = 0.0
    service: Distribution | None = None
    patience: Distribution | None = None
    balk: float = 0.0
    lines: int | None = None
    account: ReadingRecord = field(default_factory=lambda: ReadingRecord("the fit"), repr=False)
    candidates: dict[str, list[Candidate]] = field(default_factory=dict, repr=False)  # for service and patience

    def center(self, weekdays: str | None = None, *, week: bool = False) -> Center:
        """The mean of the `weekdays`, such as "Mon-Fri" and by default all, or with `week` the whole week."""
        return self.center_for(self.forecast(weekdays, week=week))

    def center_for(self, forecast: Forecast) -> Center:
        """These callers, in the numbers and with the handle times of any forecast."""
        arrivals, like = forecast.arrivals(), self.service.with_mean if self.service else Exponential
        service = self.service if self.service and forecast.aht is None else forecast.service(like)
        return Center(arrivals, service, self.patience, self.balk, self.lines, never_closes(arrivals))

    def forecast(
        self,
        weekdays: str | None = None,
        *,
        week: bool = False,
        interval: float | None = None,
        hours: tuple[int, int] | None = None,
        quietly: bool = False,
    ) -> Forecast:
        """`quietly` spares the warning that weekdays differ too much to share a mean."""
        history = self._history(weekdays, week, interval, hours)
        forecast = summarise(history, self.account, week=week, quietly=quietly)
        # Weekdays that share one plan differ from their mean, which is more busyness.
        daily, by_period = (0.0, 0.0) if week else fit_busyness(history.calls, poisson=False)
        forecast = replace(
            forecast,
            busyness_cv=compound(self.busyness_cv, daily),
            period_busyness_cv=compound(self.period_busyness_cv, by_period),
        )
        return forecast.with_aht(self.service.mean if self.service and forecast.aht is None else None)

    def staffing(
        self,
        weekdays: str | None = None,
        *,
        week: bool = False,
        interval: float | None = None,
        hours: tuple[int, int] | None = None,
    ) -> Ints:
        """The agents who were taking calls in each period of `center`."""
        if any(profile.agents is None for profile in self.profiles.values()):
            raise InputError(f"{self.account.file} does not show how many agents were working")
        history = self._history(weekdays, week, interval, hours)
        mean = history.mean_week()[1] if week else history.values.mean(axis=1)
        return np.array(mean[_AGENT_TIME] / history.period + 0.5, dtype=np.int64)

    def _history(
        self, weekdays: str | None, week: bool, interval: float | None, hours: tuple[int, int] | None
    ) -> History:
        """Each profile once for every day behind it."""
        wanted = [WEEKDAYS[day] for day in chosen_weekdays(weekdays)]
        names = [name for name in self.profiles if name in wanted or not wanted]
        if not names or (week and ANY_DAY in names):
            known = "no weekdays" if ANY_DAY in self.profiles else f"only {', '.join(self.profiles)}"
            raise InputError(f"{self.account.file} has {known}, so it cannot give {weekdays or 'a week'}")
        layers, days = [], []
        for name in names:
            profile = self.profiles[name]
            aht, agents = (0 * profile.calls if part is None else part for part in (profile.aht, profile.agents))
            layers += [
                [profile.calls, profile.calls * (aht > 0), profile.calls * aht, agents * self.period]
            ] * profile.days
            days += [0 if name == ANY_DAY else WEEKDAYS.index(name) + 1] * profile.days
        history = History(self.account.file, self.start, self.period, np.swapaxes(layers, 0, 1), np.array(days))
        return (history.within(hours) if hours or not wanted else history.trimmed()).in_periods(interval)
