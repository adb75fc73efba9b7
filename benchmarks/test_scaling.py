"""Ten times the days, calls or periods, and what a call costs before it does any work."""

import numpy as np
import pytest

import callsim as cs

BASE = {"days": 100, "calls": 100, "periods": 48}


@pytest.mark.parametrize("grown", ["nothing", *BASE])
def test_ten_times_as_much(race, grown):
    days, calls, periods = (size * (10 if name == grown else 1) for name, size in BASE.items())
    sample = cs.Sample(cs.Center(cs.Arrivals([calls] * periods, 900), cs.Exponential(225)), days, rng=1, workers=1)
    race("ten times as much of", grown, lambda: sample.simulate([round(calls * 0.3)] * periods))


@pytest.mark.parametrize("calls", [1e5, 1e6])
def test_a_hopeless_day(race, calls):
    sample = cs.Sample(cs.Center(cs.Arrivals([calls / 10] * 10, 900), cs.Exponential(225)), 5, rng=1, workers=1)
    race("one agent for all: time per call", f"{calls:,.0f} calls", lambda: sample.simulate([1] * 10), 5 * calls)


@pytest.mark.parametrize("call", ["batch", "batch of 100", "simulate"])
def test_overhead(race, call):
    sample, one = cs.Sample(cs.Center(cs.Arrivals([1] * 6, 900), cs.Exponential(225)), 1, rng=1), np.full(6, 2)
    functions = {
        "batch": lambda: [sample.batch(one).service_level for _ in range(100)],
        "batch of 100": lambda: sample.batch(np.tile(one, (100, 1))).service_level,
        "simulate": lambda: [sample.simulate(one).service_level for _ in range(100)],
    }
    race("a sample of one tiny day: time per staffing", call, functions[call], 100, rounds=20)
