import numpy as np
import pytest

import callsim as cs

TIMES = cs.Exponential(180), cs.Exponential(300)
CASES = {
    "gamma": (cs.Arrivals([60, 90, 70], 1800, cs.Gamma(1, 10)), [19, 26, 22]),
    "far out in the tail": (cs.Arrivals([20, 30], 1800, cs.Lognormal(1, 0.5)), [13, 18]),
    "no busyness": (cs.Arrivals([60, 90], 1800), [16, 21]),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    arrivals, staffing = CASES[request.param]
    center = cs.Center(arrivals, *TIMES)
    return center, staffing, cs.evaluate(center, staffing).total


@pytest.mark.parametrize("reduction", [None, cs.Stratified()], ids=["plain", "stratified"])
def test_intervals_cover_and_are_still_of_use(case, reduction):
    center, staffing, exact = case
    runs = [cs.simulate(center, staffing, days=200, rng=seed, reduction=reduction, workers=1) for seed in range(100)]
    for name in ("service_level", "abandonment"):
        found, truth = [getattr(run.total, name) for run in runs], getattr(exact, name).mean
        assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.95
        assert np.median([each.high - each.low for each in found]) < 0.015
        # Controls that are fitted to calm days must not throw the estimate far out when a busy one comes.
        assert max(abs(each.mean - truth) for each in found) < 0.03


def test_with_many_misses_the_interval_is_nearly_students():
    level = cs.simulate(cs.Center(CASES["gamma"][0], *TIMES), [8, 12, 10], days=2000, rng=1).service_level
    assert level.high - level.low == pytest.approx(2 * 1.96 * level.stderr, rel=0.04)


def test_no_allowance_is_made_for_what_cannot_happen():
    center = cs.Center(CASES["gamma"][0], TIMES[0])
    run = cs.simulate(center, [60] * 3, days=200, rng=1).total
    assert run.service_level.low < run.service_level.mean == 1
    assert run.abandoned.high == run.blocked.high == 0
