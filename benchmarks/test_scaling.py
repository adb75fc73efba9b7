"""Ten times the days, calls or periods, and what a call costs before it does any work."""

import tracemalloc
from functools import partial
from timeit import timeit

import numpy as np
import pytest
from support.centers import LECUYER_STAFFING, lecuyer

import callsim as cs

BASE = {"days": 100, "calls": 100, "periods": 48}


def contender(grown):
    days, calls, periods = (size * (10 if name == grown else 1) for name, size in BASE.items())
    center = cs.Center(cs.Arrivals([calls] * periods, 900), cs.Exponential(225))
    return lambda: cs.simulate(center, [round(calls * 0.3)] * periods, days=days, workers=1).service_level.low, 1


def test_ten_times_as_much(relay):
    relay("ten times as much of", {grown: contender(grown) for grown in ["nothing", *BASE]})


def test_a_plan_for_ten_times_as_much(relay):
    def planner(calls, periods):
        arrivals = cs.Arrivals(calls * (1 + 0.5 * np.sin(np.arange(periods) / 4)), 1800, cs.Gamma(1, 150))
        center = cs.Center(arrivals, cs.Exponential(300), cs.Exponential(180))
        return lambda: cs.plan(center, cs.Target(0.8), rng=1), 1

    sizes = {"nothing": planner(600, 24), "calls": planner(6000, 24), "periods": planner(600, 240)}
    assert all(plan.verified for plan in relay("a plan for ten times as much of", sizes, rounds=1).values())


@pytest.mark.parametrize("calls", [1e5, 1e6])
def test_a_hopeless_day(race, calls):
    sample = cs.Sample(cs.Center(cs.Arrivals([calls / 10] * 10, 900), cs.Exponential(225)), 5, rng=1, workers=1)
    race("one agent for all: time per call", f"{calls:,.0f} calls", lambda: sample.simulate([1] * 10), 5 * calls)


def test_overhead(relay):
    sample, one = cs.Sample(cs.Center(cs.Arrivals([1] * 6, 900), cs.Exponential(225)), 1, rng=1), np.full(6, 2)
    calls = {
        "batch, and its service levels": lambda: sample.batch(one).service_level,
        "simulate": lambda: sample.simulate(one),
    }
    contenders = {name: (partial(timeit, call, number=100), 100) for name, call in calls.items()}
    contenders["batch of 100"] = lambda: sample.batch(np.tile(one, (100, 1))).service_level, 100
    relay("a sample of one tiny day: time per staffing", contenders, rounds=200)


def test_ten_times_the_days_take_no_more_memory():
    peaks = []
    for days in (2000, 20_000):
        tracemalloc.start()
        cs.simulate(lecuyer(), LECUYER_STAFFING, days=days, rng=1, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(f"\npeak memory for 2,000 and 20,000 days: {peaks[0] / 1e6:.2f} and {peaks[1] / 1e6:.2f} MB")
    assert peaks[1] < 1.1 * peaks[0]
