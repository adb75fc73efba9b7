"""A project's events, for the queues of its history."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from callsim.files.readers.events import read_events
from callsim.files.tables.reading import Reading
from callsim.forecasting.events import Event
from callsim.model.checks import InputError
from callsim.model.options import option
from callsim.project.history import CenterHistory, read_center_history
from callsim.project.inputs import history_reading
from callsim.project.settings import Settings


def events_of(settings: Settings, past: CenterHistory) -> list[Event]:
    """A row may name any queue of the file, even one that this run leaves out."""

    @cache
    def queues(*, of_file: bool) -> tuple[str, ...]:
        narrowed = "another queue" in past.account.set_aside or "channel" in past.account.columns
        if "queue" not in past.account.columns or (past.finest.queues and not (of_file and narrowed)):
            return past.finest.queues
        chosen = settings.replace(queue="all", channel="all" if "channel" in past.account.columns else None)
        return read_center_history(chosen if of_file else settings, by_weekday=None, by_queue=True).finest.queues

    reading = Reading(dates=history_reading(settings).dates, decimal=settings.decimal)
    events = [
        event for file in settings.events or () for event in read_events(file, lambda: queues(of_file=True), reading)
    ]
    return [kept for event in events if (kept := _among(event, lambda: queues(of_file=False)))]


def _among(event: Event, queues: Callable[[], Sequence[str]]) -> Event | None:
    if not event.queues:
        return event
    named = tuple(queue for queue in queues() if queue in event.queues)
    if event.calls is not None and 0 < len(named) < len(set(event.queues)):
        raise InputError(f'{event.row}, column "queue": its total is for queues that {option("queue")} parts')
    return replace(event, queues=() if len(named) == len(queues()) else named) if named else None
