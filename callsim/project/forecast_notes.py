"""What a planner should know about a forecast, as notes and warnings on its history."""

import datetime
from collections.abc import Sequence

from callsim.files.tables.reading import ReadingRecord
from callsim.forecasting.calendar import Calendar, Holidays, as_date, regions_with
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.events import Effect, Event
from callsim.forecasting.extremes import Learning
from callsim.forecasting.seasons import LEAST_SPAN
from callsim.model.options import option

_LISTED = 6  # entries in a message
_RECENT = datetime.timedelta(28)  # before the history's end; a change within it is still being learnt
_SEASON_MATTERS = datetime.timedelta(28)  # ahead
_DOUBTFUL = 0.15  # the standard deviation of an effect from which a plan pays much for it


def explain(forecast: DatedForecast, last: datetime.date, account: ReadingRecord) -> None:
    """`last` is the history's last day."""
    if forecast.outages:
        account.note(f"calls are missing on {listed_days(forecast.outages)}, which are not learnt from")
    if not forecast.learning.knows_year and forecast.dates[-1] - last > _SEASON_MATTERS:
        account.warn(
            f"the history is too short to show the season of the year, which takes {LEAST_SPAN // 30} months; "
            "the forecast has none, and its bands are wider for that"
        )
    applied: dict[Event, dict[str, Effect]] = {}
    for name, queue in (forecast.queues or {"": forecast}).items():
        explain_learning(queue.learning, name, last, account)
        for event, effect in queue.events:
            applied.setdefault(event, {})[name] = effect
    alike: dict[str, list[datetime.date]] = {}
    for event, effects in applied.items():
        dates = [date for date in forecast.dates if date.toordinal() in event.days]
        alike.setdefault(_effect_in_words(event, effects), []).extend(dates)
        if doubt := _doubt(event, list(effects.values())):
            account.warn(f"{listed_days(dates)} ({event.name:.60}): {doubt}")
    for words, dates in alike.items():
        account.note(f"on {listed_days(sorted(set(dates)))}, {words}")


def explain_learning(learning: Learning, queue: str, last: datetime.date | None, account: ReadingRecord) -> None:
    """What lies well before the history's `last` day is only a note. For a mean day, it all matters alike."""
    whose = f' of "{queue:.60}"' if queue else ""
    if learning.began:
        account.warn(
            f'the queue "{queue:.60}" is new, with calls only since {learning.began}, so its forecast is unsure'
        )
    if days := learning.odd_days:
        tell = account.warn if last in (None, days[-1]) else account.note
        tell(f"the calls{whose} on {listed_days(days)} were far from the usual, and are learnt from less")
    if cells := [f"{cell:%Y-%m-%d %H:%M}" for cell in learning.odd_cells]:
        account.warn(f"the handle time{whose} at {_latest(cells)} is far from the usual, and is left out")
    if days := learning.changes:
        tell = account.warn if not last or last - days[-1] < _RECENT else account.note
        tell(f"the pattern of calls{whose} changed on {listed_days(days)}, and is relearnt from then")


def explain_closures(calendar: Calendar, holidays: Holidays, closed: Sequence[int], account: ReadingRecord) -> None:
    for day in filter(calendar.may_open, closed):
        account.note(why_closed(calendar, day, account))
    if not holidays.countries or not (dates := list(map(as_date, calendar.unexplained_closures()))):
        return
    regions = [region for country in holidays.countries for region in regions_with(country, dates)]
    advice = f"{option('holidays')} {' or '.join(regions[:_LISTED])}" if regions else f"a file for {option('holidays')}"
    tell = account.warn if regions else account.note  # it may as well be a gap in the file
    tell(f"the centre was closed on {listed_days(dates)}, which no holiday explains; try {advice}")


def why_closed(calendar: Calendar, day: int, account: ReadingRecord) -> str:
    if name := calendar.holiday(day):
        return f"{as_date(day)} is a holiday ({name:.60}), on which the centre is taken to be closed"
    if calendar.may_open(day):
        return f"{as_date(day)} is a date on which the centre closed in earlier years, and is taken to be closed"
    return f"{as_date(day)} is a {as_date(day):%A}, on which {account.file} shows the centre to be closed"


def listed_days(dates: Sequence[datetime.date]) -> str:
    """The latest, with days in a row as a range."""
    runs: list[list[datetime.date]] = []
    for date in dates:
        if runs and (date - runs[-1][-1]).days == 1:
            runs[-1].append(date)
        else:
            runs.append([date])
    return _latest([", ".join(map(str, run)) if len(run) < 3 else f"{run[0]} to {run[-1]}" for run in runs])


def _latest(entries: Sequence[str]) -> str:
    return ", ".join(entries[-_LISTED:]) + (" and earlier" if len(entries) > _LISTED else "")


def _effect_in_words(event: Event, effects: dict[str, Effect]) -> str:
    changes = {name: f"{effect.factor - 1:+.0%}" for name, effect in effects.items()}
    if len(set(changes.values())) == 1:
        change = next(iter(changes.values())) + (f" in {', '.join(event.queues)}" if event.queues else "")
    else:
        change = ", ".join(f"{change} in {name}" for name, change in changes.items())
    if event.calls is not None:
        return f'"{event.name:.60}" has {event.calls:,.0f} calls in all, which is {change}'
    return f'"{event.name:.60}" changes the calls by {change}, as {"learnt" if event.change is None else "given"}'


def _doubt(event: Event, effects: list[Effect]) -> str:
    if event.change is not None or event.calls is not None:
        return ""
    if not event.row and not any(effect.seen or effect.variance for effect in effects):
        return (
            "the history shows no effect of a holiday on which the centre opened, so it is forecast as a usual day; "
            f'a file for {option("holidays")} can say in a column "closed" that it is closed'
        )
    seen = max(effect.seen for effect in effects)
    if min(effect.variance for effect in effects) < _DOUBTFUL**2 and (seen > 1 or not event.row):
        return ""
    basis = {0: "taken from other holidays" if not event.row else "not learnt here", 1: "seen only once"}.get(
        seen, "unsteady"
    )
    return f'its effect is {basis}, so the band is wide; a "change" in {option("events")} can settle it'
