"""How often intervals and verification's bounds are wrong, against the exact chain."""

import numpy as np
import pytest

import callsim as cs
from callsim.staffing.evaluators.simulated import SimulatedCenter

SEEDS, CALLS, TIMES = 1000, [60, 90, 70], (cs.Exponential(180), cs.Exponential(300))
CASES = {
    "gamma": (cs.Center(cs.Arrivals(CALLS, 1800, cs.Gamma(1, 10)), *TIMES), [19, 26, 22]),
    "lognormal": (cs.Center(cs.Arrivals(CALLS, 1800, cs.Lognormal(1, 0.5)), *TIMES), [28, 40, 32]),
    "none": (cs.Center(cs.Arrivals(CALLS, 1800), *TIMES), [14, 18, 16]),
    "many misses": (cs.Center(cs.Arrivals(CALLS, 1800, cs.Gamma(1, 10)), *TIMES), [8, 12, 10]),
}


@pytest.mark.parametrize("name", CASES)
def test_coverage(name):
    center, staffing = CASES[name]
    truth = cs.evaluate(center, staffing).total.service_level.mean
    for days, reduction in [(days, each) for days in (200, 2000) for each in (None, cs.Stratified())]:
        options = {"days": days, "reduction": reduction, "workers": 1}
        found = [cs.simulate(center, staffing, rng=seed, **options).total.service_level for seed in range(SEEDS)]
        low, high = np.array([(each.low, each.high) for each in found]).T
        covered, above = np.mean((low <= truth) & (truth <= high)), np.mean(low > truth)
        print(
            f"\n{name}, level {truth:.2%}, {days} days, {'stratified' if reduction else 'plain'}: "
            f"covers {covered:.1%}, lower end too high in {above:.1%}, median width {np.median(high - low):.2%}"
        )
        assert covered >= 0.93 and above <= 0.05


@pytest.mark.parametrize("reduction", [None, cs.Stratified(allocation="optimal", aim="periods")])
def test_the_first_look_of_verification(reduction):
    center, staffing = cs.Center(cs.Arrivals(CALLS, 1800, cs.Gamma(1, 10)), TIMES[0]), np.array([12, 17, 14])
    truth = cs.simulate(center, staffing, days=400_000, rng=0, reduction=cs.Stratified()).service_level.mean
    simulated = SimulatedCenter(center, cs.Target(0.9), 1, 1, lambda: None, reduction)
    looks = [next(simulated.fresh(staffing, attempt, [200, 3200])) for attempt in range(3000)]
    for tail in (0.02, 0.002):
        wrong = np.mean([look.levels - look.reach(tail) > truth for look in looks])
        print(f"\n{'stratified' if reduction else 'plain'}: bounds with the tail {tail} are wrong in {wrong:.2%}")
        assert wrong <= tail
