"""Made-up histories whose true rates are known, drawn with NumPy alone."""

import datetime
from dataclasses import dataclass

import numpy as np

WEEKDAYS = (1.2, 1.03, 0.97, 0.93, 0.87, 0, 0)
WITH_WEEKENDS = (1.2, 1.05, 1, 1, 0.95, 0.55, 0.35)


@dataclass
class MadeUp:
    dates: list[datetime.date]
    expected: np.ndarray  # [day, interval], before the errors of each day
    calls: np.ndarray
    aht: np.ndarray
    opens: int = 8 * 3600
    interval: int = 1800

    def rows(self, queue=None):
        for date, calls, aht in zip(self.dates, self.calls, self.aht, strict=True):
            midnight = datetime.datetime.combine(date, datetime.time())
            for place, (count, seconds) in enumerate(zip(calls, aht, strict=True)):
                start = midnight + datetime.timedelta(seconds=self.opens + place * self.interval)
                cells = [f"{start:%Y-%m-%d %H:%M}", queue, str(count), f"{seconds:.0f}" if count else ""]
                yield ",".join(cell for cell in cells if cell is not None)

    def text(self):
        return "\n".join(["start,calls,aht", *self.rows(), ""])


def with_queues(**queues):
    return "\n".join(["start,queue,calls,aht", *(row for name, own in queues.items() for row in own.rows(name)), ""])


def two_peaks(hours, weekday):
    """At weekends there is only the morning's."""
    return 0.25 + np.exp(-(((hours - 10.6) / 1.5) ** 2)) + (weekday < 5) * 0.72 * np.exp(-(((hours - 14.7) / 1.9) ** 2))


def made_up(
    days=140,
    calls=1500,
    *,
    first=datetime.date(2025, 9, 15),
    hours=(8, 20),
    interval=1800,
    weekdays=WEEKDAYS,
    shape=two_peaks,
    growth=0.0,
    day_sd=0.06,
    period_sd=0.06,
    aht=240,
    aht_sd=0.0,
    closed=(),
    effect=lambda date: 1,
    seed=0,
):
    """Over so many calendar `days`. A day's error lasts into the next, and a period's for an hour or two."""
    random = np.random.default_rng(seed)
    dates = [first + datetime.timedelta(day) for day in range(days)]
    dates = [date for date in dates if weekdays[date.weekday()] and date not in closed]
    middles = np.arange(hours[0] * 3600 + interval / 2, hours[1] * 3600, interval) / 3600
    shares = np.array([shape(middles, date.weekday()) for date in dates])
    totals = [calls * weekdays[d.weekday()] * (1 + growth) ** ((d - first).days / 365) * effect(d) for d in dates]
    expected = shares / shares.sum(axis=1, keepdims=True) * np.array(totals)[:, None]

    of_days = day_sd * _lasting(random, (1, len(dates)), 0.4).T
    of_periods = period_sd * (1 + np.abs(middles - middles.mean()) / 8)
    logs = of_days + of_periods * _lasting(random, expected.shape, np.exp(-interval / 5400))
    counts = random.poisson(expected * np.exp(logs - (day_sd**2 + of_periods**2) / 2))
    means = aht * np.exp(aht_sd * random.standard_normal((len(dates), 1)) - aht_sd**2 / 2)
    times = random.gamma(np.maximum(counts, 1), means / np.maximum(counts, 1))
    return MadeUp(dates, expected, counts, times, hours[0] * 3600, interval)


def _lasting(random, shape, kept):
    values = random.standard_normal(shape)
    for step in range(1, shape[1]):
        values[:, step] = kept * values[:, step - 1] + np.sqrt(1 - kept**2) * values[:, step]
    return values
