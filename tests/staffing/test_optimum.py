"""On a fixed sample, every method must find what trying all plans finds."""

import itertools
import math

import numpy as np
import pytest
from support import centers
from support.shrinkage import on_phones

import callsim as cs

METHODS = ["trust-region", "kelley", "analytic-center"]
DAYS = 600
COVER = [[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 1, 1]]
QUIET = cs.Center(cs.Arrivals([12, 25, 16], 900), cs.Exponential(150))
IMPATIENT = cs.Center(
    cs.Arrivals([12, 25, 16], 900, cs.Gamma(1, 30)), cs.Lognormal(150, 120), cs.Exponential(100), 0.05
)
SLOW = cs.Center(cs.Arrivals.linear(np.array([2, 5, 6, 2]) / 900, 900), cs.Exponential(800), lines=14)
GAP = cs.Center(cs.Arrivals([20, 0, 6], 900), cs.Exponential(150))

CASES = {
    "no shifts": (QUIET, cs.Target(0.8, 20), {}),
    "long calls and lines": (SLOW, cs.Target(0.7, 0), {}),
    "a period without calls": (GAP, cs.Target(0.8, 60), {}),
    "fractional costs": (
        IMPATIENT,
        cs.Target(0.8, 20),
        {"shifts": cs.Shifts(COVER, [0.021, 0.0195, 0.023, 0.012])},
    ),
    "irrational costs": (
        QUIET,
        cs.Target(0.9, 10),
        {"shifts": cs.Shifts(COVER, [math.pi, math.e, 3, 2**0.5])},
    ),
    "limits on counts": (
        QUIET,
        cs.Target(0.8, 20),
        {"shifts": cs.Shifts(COVER, [2, 2, 2, 1.2], min_counts=[0, 0, 1, 0], max_counts=[None, 2, 5, None])},
    ),
    "shrinkage and a minimum": (IMPATIENT, cs.Target(0.7, 20), {"shrinkage": 0.3, "min_agents": 5}),
    "levels by period": (IMPATIENT, cs.Target([0.9, 0.6, 0.75], 20, abandons="exclude-short"), {}),
    "the whole day": (QUIET, cs.Target(None, 20, overall=0.8), {}),
    "periods and day": (IMPATIENT, cs.Target(0.6, 20, overall=0.87, abandons="short-ok"), {}),
    "abandonment": (IMPATIENT, cs.Target(0.5, 20, max_abandonment=0.04), {}),
    "occupancy": (QUIET, cs.Target(0.6, 20, max_occupancy=0.55), {}),
}


def meets(run, target, has_calls):
    levels = np.array(target.levels(len(has_calls)))
    return (
        (run.service_level.mean >= levels)[has_calls].all()
        and run.total.service_level.mean >= (target.overall or 0)
        and (run.abandonment.mean <= (target.max_abandonment or 1))[has_calls].all()
        and not (run.occupancy.mean > (target.max_occupancy or 1))[has_calls].any()
    )


@pytest.fixture(scope="module", params=CASES)
def solved(request):
    center, target, options = CASES[request.param]
    shifts, sample = options.get("shifts", cs.Shifts(np.eye(3))), cs.Sample(center, DAYS, rng=5, workers=1)
    ranges = [
        range(least, int(min(most, 11)) + 1) for least, most in zip(shifts.min_counts, shifts.max_counts, strict=True)
    ]
    tried = set()
    for counts in sorted(itertools.product(*ranges), key=lambda counts: shifts.costs @ counts):
        staffing = tuple(on_phones(shifts.cover @ counts, options.get("shrinkage", 0)))
        if staffing not in tried and min(staffing) >= options.get("min_agents", 0):
            tried.add(staffing)
            run = sample.simulate(staffing, within=target.within, abandons=target.abandons)
            if meets(run, target, center.arrivals.calls > 0):
                return center, target, options, shifts.costs @ counts
    raise AssertionError("the enumeration is too narrow")


@pytest.mark.parametrize("method", METHODS)
def test_the_plan_equals_the_optimum_by_enumeration(solved, method):
    center, target, options, optimum = solved
    plan = cs.plan(center, target, method=method, days=DAYS, verify=False, reduction=None, gap=0, rng=5, **options)
    assert plan.cost == pytest.approx(optimum)
    assert meets(plan.run, target, center.arrivals.calls > 0)
    assert 0.85 * optimum < plan.lower_bound <= optimum + 1e-9
    assert not plan.verified


def test_kelleys_method_follows_the_thesis_example():
    center, tours = centers.atlason_five_periods()
    plan = cs.plan(center, cs.Target(0.8, 90), shifts=tours, method="kelley", days=2000, verify=False, rng=1)
    costs = [step.cost for step in plan.history]
    assert costs == sorted(costs) and len(costs) > 1
    assert np.abs(plan.history[0].staffing - [11, 19, 27, 30, 29]).max() <= 2
    assert np.abs(plan.staffing - [11, 21, 27, 34, 29]).max() <= 2
    assert plan.lower_bound == plan.cost == pytest.approx(128, abs=2)
