"""Applies holidays, events and the planner's own volumes to a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from callsim.forecasting.calendar import as_date
from callsim.forecasting.events import Effect, Effects, Event
from callsim.forecasting.history import TIMED, WORK, History
from callsim.model.checks import Floats, InputError, Ints


@dataclass(frozen=True, eq=False)
class Steered:
    """Arrays are [date, queue, period]."""

    calls: Floats
    unchanged: Floats  # with the holidays alone
    variances: Floats  # that the events add to the log of the calls
    applied: list[list[tuple[Event, Effect]]]  # by queue


def steer(calls: Floats, dates: Ints, history: History, events: Sequence[Event], effects: Sequence[Effects]) -> Steered:
    """Effects multiply each other. Totals come last, and each holds whatever came before it."""
    queues, calls, unchanged = history.queues or ("",), calls.copy(), calls.copy()
    variances, applied = np.zeros_like(calls), [list[tuple[Event, Effect]]() for _ in queues]
    coming = [event for event in events if np.isin(event.days, dates).any()]
    for event in sorted(_once_a_day(coming, effects), key=lambda event: event.calls is not None):
        concerned = np.array([event.concerns(queue) for queue in queues])
        cover = event.cover(dates, history)[:, None] * concerned[:, None]
        if not cover.any():
            raise InputError(f'{event.row}, column "hours": the centre has no calls in those hours')
        if event.calls is not None:
            each = [_override(event, calls, cover, history)] * len(queues)
        else:
            each = _effects_of(event, events, effects)
            calls *= 1 + cover * [[effect.factor - 1] for effect in each]
            variances += cover * [[effect.variance] for effect in each]
        if not event.row:
            unchanged = calls.copy()
        for place in np.flatnonzero(concerned):
            applied[place].append((event, each[place]))
    return Steered(calls, unchanged, variances, applied)


def with_volumes(calls: Floats, dates: Ints, history: History, given: History) -> Floats:
    """The `given` calls, where there are any. Sums over the queues or the day are shared out as the `calls` are."""
    calls, volumes = calls.copy(), given.only(np.isin(given.days, dates)).queue_calls
    queues = np.array([history.queues.index(name) for name in given.queues] or range(calls.shape[1]))
    cells = np.ix_(np.flatnonzero(np.isin(dates, given.days)), queues)
    summed = tuple(axis for axis in (1, 2) if volumes.shape[axis] < calls[cells].shape[axis])
    shares = calls[cells] + 1e-9 * (calls[cells].sum(axis=summed, keepdims=True) == 0)
    calls[cells] = volumes * shares / shares.sum(axis=summed, keepdims=True)
    return calls


def with_handle_times(
    aht: Floats | None, shape: tuple[int, ...], dates: Ints, queue: str, given: History
) -> Floats | None:
    """Likewise a queue's [date, period]. Those of all queues together say nothing of one of them."""
    if not (of_queue := given.by_queue().get(queue) if queue else given) or not of_queue.values[TIMED].any():
        return aht
    timed, work = of_queue.only(np.isin(given.days, dates)).values[[TIMED, WORK]]
    usual = of_queue.values[WORK].sum() / of_queue.values[TIMED].sum()
    aht, rows = np.full(shape, usual) if aht is None else aht.copy(), np.isin(dates, given.days)
    aht[rows] = np.where(timed > 0, work / np.maximum(timed, 1e-300), aht[rows])
    return aht


def _once_a_day(events: list[Event], effects: Sequence[Effects]) -> list[Event]:
    """Holidays first. A day that is two of them is the one that the history has shown most often."""
    holidays = sorted((event for event in events if not event.row), key=lambda day: _sightings(day, effects))
    return [*{holiday.days: holiday for holiday in holidays}.values(), *(event for event in events if event.row)]


def _sightings(event: Event, effects: Sequence[Effects]) -> int:
    return sum(queue.learnt.get(event.kind, Effect()).seen for queue in effects)


def _effects_of(event: Event, events: Sequence[Event], effects: Sequence[Effects]) -> list[Effect]:
    """A queue that has not seen it takes the effect in another queue, or else the change last given to its name."""
    each = [queue.of(event) for queue in effects]
    given = [one for one in events if one.kind == event.kind and one.change is not None and one.days < event.days]
    known = [*filter(None, each), *(effects[0].of(one) for one in sorted(given, key=lambda one: one.days)[-1:])]
    if event.row and not known:
        raise InputError(
            f'{event.row}, column "event": the history has no "{event.name:.60}" before {as_date(event.days[0])} '
            'to learn from; give it a "change" such as +25%, or its "calls"'
        )
    return [effect or next(filter(None, known), Effect()) for effect in each]


def _override(event: Event, calls: Floats, cover: Floats, history: History) -> Effect:
    """Brings the `calls` to the event's total, less those that it has had already."""
    assert event.calls is not None
    concerned = [[event.concerns(queue)] for queue in history.queues or ("",)]
    rest = event.calls - (history.queue_calls * event.cover(history.days, history)[:, None] * concerned).sum()
    due = (calls * cover).sum()
    if rest < 0 or (rest and not due):
        problem = "the history has more than that already" if rest < 0 else "the history has no calls at those times"
        raise InputError(f'{event.row}, column "calls": {problem}')
    calls *= 1 + cover * (rest / (due or 1) - 1)
    return Effect(float(rest / (due or 1)))
