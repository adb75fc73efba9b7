"""Days that the planner knows to be unusual, and what each named kind of them does to a queue's calls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from callsim.forecasting.extremes import robust_sd
from callsim.forecasting.history import History
from callsim.model.checks import Bools, Floats, Ints, folded
from callsim.model.clock import DAY

_NEAR = 2  # ordinary days of the same weekday on each side, which show what an event's day would have had
_LONG = 14  # days; the level has to be followed through an event that lasts longer
_LEAST_SD = 0.03  # of a day's calls, which hides a smaller effect
_LEAST_FACTOR = 0.05  # by which past calls are divided, even if the planner said that none would come
_ONCE_SD = 0.6  # of an effect that was seen once, so that its band just holds a day without it
_MOST_SD = 0.5  # of any effect; with more, most of its possible days would be nearly empty
_GIVEN_SD = 0.2  # of an effect that the planner gives, as that is an estimate too
_ALIKE = 0.3  # another holiday within this share of one's effect is half a sighting of it
_ROUNDS = 3  # in which events that share a day are measured, each with the others taken out


@dataclass(frozen=True, eq=False)
class Event:
    """One row of an events file, or one holiday. With no `change` or `calls`, it does what its name did before."""

    name: str
    days: tuple[int, ...]  # ordinals
    queues: tuple[str, ...] = ()  # none for all
    hours: tuple[int, int] | None = None
    change: float | None = None  # 0.25 for a quarter more
    calls: float | None = None  # the total over its days, queues and hours
    row: str = ""  # where it was given, for messages; a holiday has none

    @property
    def kind(self) -> tuple[str, bool]:
        """What it shares its effect with: its name, and whether it is a holiday."""
        return folded(self.name), not self.row

    def concerns(self, queue: str) -> bool:
        return not self.queues or queue in self.queues

    def cover(self, days: Ints, grid: History) -> Floats:
        """[day, period]: how much of each period lies within it."""
        first, last = self.hours or (0, DAY)
        since = (grid.start - first) % DAY + grid.period * np.arange(grid.calls.shape[1] + 1)
        inside = np.diff(since // DAY * (last - first) + np.minimum(since % DAY, last - first)) / grid.period
        return np.outer(np.isin(days, self.days), inside)


class Effect(NamedTuple):
    """The factor to expect on the calls, the variance of its log, and how often it was seen."""

    factor: float = 1
    variance: float = 0
    seen: int = 0

    @property
    def size(self) -> float:
        return math.log(max(self.factor, _LEAST_FACTOR))


class Effects:
    """Those of the `events` in one queue's `history`.

    Its `calls` are as they would have been with none. Its `special` days teach nothing of ordinary ones.
    """

    def __init__(self, history: History, events: Sequence[Event]) -> None:
        self._history, self.learnt = history, dict[tuple[str, bool], Effect]()
        covers = {event: cover for event in events if (cover := event.cover(history.days, history)).any()}
        touched = {event: cover.any(axis=1) for event, cover in covers.items()}
        ordinary = ~np.any([np.zeros(len(history.days), dtype=bool), *touched.values()], axis=0)
        began = history.calls.any(axis=1).cumsum() > 0
        usual, self.special = (
            _usual(history, ordinary & began) * began[:, None],
            np.zeros(len(history.days), dtype=bool),
        )
        for event in (event for event in covers if len(event.days) <= _LONG):
            self.special |= touched[event] & usual.any(axis=1)
        self._sd = _ordinary_sd(history.only(ordinary & began))
        for _ in range(_ROUNDS):
            for kind in dict.fromkeys(event.kind for event in covers):
                self.learnt[kind] = self._measured(kind, covers, usual)
        self.calls = history.calls.copy()
        for event, cover in covers.items():
            self.calls /= np.maximum(1 + cover * (self._factor_had(event) - 1), _LEAST_FACTOR)

    @property
    def of_holidays(self) -> bool:
        """Whether holidays have moved the calls, by more than the largest of several ordinary days would."""
        return any(is_holiday and abs(one.size) > 3 * self._sd for (_, is_holiday), one in self.learnt.items())

    def of(self, event: Event) -> Effect | None:
        """None if it is not given and has not been seen. A new holiday is taken to be like the others."""
        if event.change is not None:
            return Effect(1 + event.change, (_GIVEN_SD * min(abs(event.change) / max(1 + event.change, 1e-9), 1)) ** 2)
        same = self.learnt.get(event.kind)
        others = [one for kind, one in self.learnt.items() if kind[1] and kind != event.kind and one.seen]
        if event.row or not others:
            return same and _doubted(same, same.seen)
        sizes = np.array([one.size for one in others])
        if same and same.seen:
            return _doubted(same, same.seen + int((np.abs(sizes - same.size) < _ALIKE * abs(same.size)).sum()) / 2)
        between = sizes.var(ddof=1) * (1 + 1 / len(sizes)) if len(sizes) > 1 else 0
        like_them = _doubted(Effect(math.exp(sizes.mean()), between), len(sizes))
        return like_them._replace(factor=math.exp(sizes.sum() / (len(sizes) + 1 / 2)))  # it may be a usual day

    def _factor_had(self, event: Event) -> float:
        return self.learnt.get(event.kind, Effect()).factor if event.change is None else 1 + event.change

    def _measured(self, kind: tuple[str, bool], covers: dict[Event, Floats], usual: Floats) -> Effect:
        cover = np.max([cover for event, cover in covers.items() if event.kind == kind], axis=0)
        days = np.flatnonzero((cover * usual).any(axis=1))
        if not len(days):  # as where it comes every Monday, and so is part of that weekday
            return Effect()
        due, cover = usual[days], cover[days]
        for event in (event for event in covers if event.kind != kind):
            due = due * (1 + covers[event][days] * (self._factor_had(event) - 1))
        # A period that lies partly within the hours has all of its extra calls from that part.
        came = ((self._history.calls[days] - due * (1 - cover)) * (cover > 0)).sum(axis=1).clip(min=0) + 0.5
        due = (due * cover).sum(axis=1) + 0.5
        sizes, noise = np.log(came / due), np.maximum(self._sd**2, 1 / came + 1 / due / _NEAR)
        size, doubt = np.log(came.sum() / due.sum()), 1 / (1 / noise).sum()
        spread = max(sizes.var(ddof=1) - noise.mean(), 0) if len(days) > 1 else 0
        times = 1 + int((np.diff(self._history.days[days]) > 3).sum())  # a weekend does not part an occurrence
        return Effect(math.exp(size * max(1 - doubt / max(size**2, 1e-12), 0)), spread * (1 + 1 / times), times)


def _doubted(effect: Effect, sightings: float) -> Effect:
    further = (_ONCE_SD * effect.size / max(sightings, 1) ** 1.5) ** 2
    return effect._replace(variance=float(min(effect.variance + further, _MOST_SD**2)))


def _ordinary_sd(history: History) -> float:
    """Of the log of a day's calls against those near it, from how they move between one week and the next."""
    logs = np.log(history.calls.sum(axis=1) + 0.5)
    moves = np.concatenate([np.diff(logs[history.weekdays == weekday]) for weekday in range(7)])
    return max(robust_sd(moves) * ((1 + 1 / _NEAR) / 2) ** 0.5, _LEAST_SD)


def _usual(history: History, ordinary: Bools) -> Floats:
    """For each other day, the mean of the ordinary ones near it, at the median of their totals."""
    usual, weekdays = np.zeros_like(history.calls), history.weekdays
    for day in np.flatnonzero(~ordinary):
        alike = np.flatnonzero(ordinary & (weekdays == weekdays[day]))
        place = int(np.searchsorted(alike, day))
        if (near := history.calls[alike[max(place - _NEAR, 0) : place + _NEAR]]).any():
            usual[day] = near.sum(axis=0) / near.sum() * np.median(near.sum(axis=1))
    return usual
