"""A made-up centre that is open every day, and people to staff it."""

import datetime

import numpy as np

import callsim as cs
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.rostering import Person, Staff

MONDAY, HOUR = datetime.date(2026, 3, 16), 3600


def daily_center(peak, weeks=2, hours=(7, 23), period=1800, dated=True):
    """`peak` is about the calls in Monday's busiest hour."""
    clock = (np.arange(24 * HOUR // period) + 0.5) * period / HOUR
    shape = 0.2 + 0.8 * np.exp(-(((clock - 10.5) / 2.5) ** 2)) + 0.65 * np.exp(-(((clock - 16) / 3.5) ** 2))
    days = np.tile([1, 0.92, 0.88, 0.86, 0.84, 0.55, 0.45], weeks)
    calls = np.outer(days, shape * (clock > hours[0]) * (clock < hours[1])).ravel() * peak * period / HOUR
    arrivals = ForecastArrivals(calls, period, date=MONDAY) if dated else cs.Arrivals(calls, period)
    return cs.Center(arrivals, cs.Exponential(300), cs.Exponential(180), always_open=hours == (0, 24))


def two_lengths():
    return [cs.ShiftRule(8 * HOUR, every=HOUR, hourly_cost=20), cs.ShiftRule(4 * HOUR, every=HOUR, hourly_cost=21)]


def payroll(count, weeks=2, **rules):
    """Seven in ten work full time. One in ten has limited hours of the day, and one in five has two days off."""
    random, people = np.random.default_rng(0), []
    for place in range(count):
        first = MONDAY + datetime.timedelta(int(random.integers(7 * weeks - 1)))
        own = {"min_hours": 32, "max_hours": 40} if place % 10 < 7 else {"min_hours": 12, "max_hours": 28}
        own["off"] = [first, first + datetime.timedelta(1)] if place % 5 == 0 else []
        own["available"] = ["Mon-Fri 09:00-15:00", "14:00-23:00"][place // 10 % 2] if place % 10 == 9 else None
        people.append(Person(f"person {place}", **own))
    return Staff(people, **{"rest": 11 * HOUR, "max_days_in_a_row": 5} | rules)


def team_center(peak, **options):
    """Two queues, each with a team of its own, and a dearer team that takes both."""
    queues = [daily_center(share * peak, **options) for share in (0.6, 0.4)]
    types = [cs.CallType(name, own.arrivals, own.service, own.patience) for name, own in zip("ab", queues, strict=True)]
    groups = [cs.AgentGroup("A", ["a"]), cs.AgentGroup("B", ["b"]), cs.AgentGroup("both", ["a", "b"], cost=1.2)]
    return cs.MultiSkillCenter(types, groups)
