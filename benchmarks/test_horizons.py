"""Plans at full size: a week of tours in a centre that never closes, and a day with trunk lines."""

import resource

import numpy as np

import callsim as cs

HOUR = 3600
WEEKDAY_WEIGHTS = [1.2, 1.05, 1, 1, 0.95, 0.7, 0.6]


def week():
    """672 quarter hours with two peaks a day and a quiet night."""
    hours = (np.arange(96) + 0.5) / 4
    day = 10 + 150 * np.exp(-(((hours - 10.5) / 2.8) ** 2)) + 120 * np.exp(-(((hours - 16) / 3.6) ** 2))
    arrivals = cs.Arrivals(np.outer(WEEKDAY_WEIGHTS, day).ravel(), 900, cs.Gamma(mean=1, shape=150))
    center = cs.Center(arrivals, cs.Lognormal(300, 240), cs.Exponential(180), always_open=True)
    tours = cs.Shifts.from_rule(
        arrivals,
        8.5 * HOUR,
        every=1800,
        break_length=1800,
        break_after=(3.75 * HOUR, 4.25 * HOUR),
        days=5,
        hourly_cost=20,
    )
    return center, tours


def trunk_lines():
    """Pasupathy and Henderson's problem, in half hours. The rate is straight between the period ends."""
    hours = np.arange(33) / 2
    rates = (500 + 500 * np.sin((3 * np.pi * hours - 16 * np.pi) / 32)) / HOUR
    arrivals = cs.Arrivals.linear(rates.clip(min=0), 1800)
    center = cs.Center(arrivals, cs.Gamma(360, 6**2 / 2), cs.Gamma(120, 2**2 / 1), lines=150)
    # Eight hours of work and lunch take 17 half hours, so the last shift's final one falls after closing.
    longer = cs.Arrivals([1] * 33, 1800)
    shifts = cs.Shifts.from_rule(
        longer, 8.5 * HOUR, break_length=1800, break_after=(3 * HOUR, 4.5 * HOUR), hourly_cost=18
    )
    return center, cs.Shifts(shifts.cover[:32], shifts.costs, names=shifts.names)


def report(name, plan):
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\n{name}: {plan}, {plan.shift_counts.sum()} agents, {len(plan.shifts)} shifts, peak memory {peak:.2f} GB")
    print(plan.message)


def test_a_week_of_tours(race):
    center, tours = week()
    assert (center.periods, len(tours)) == (672, 1008)
    plan = race("a week of tours", "plan", lambda: cs.plan(center, cs.Target(0.8, 20), shifts=tours, rng=1), rounds=1)
    report("week", plan)
    assert plan.verified


def test_trunk_lines(race):
    center, shifts = trunk_lines()
    assert len(shifts) == 17 * 4
    target = cs.Target(0.8, 20, window=HOUR)
    plan = race("trunk lines", "plan", lambda: cs.plan(center, target, shifts=shifts, rng=1), rounds=1)
    report("trunk lines", plan)
    assert plan.verified
