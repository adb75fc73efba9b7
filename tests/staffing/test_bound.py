"""The lower bound against enumeration, and what is said when a plan refutes it."""

import itertools

import numpy as np
import pytest
from support.staff import daily_center, two_lengths

import callsim as cs
from callsim.report.words import describe_bound

COVER = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 1, 1]])
SHIFTS = cs.Shifts(COVER, [2.1, 1.9, 2.3, 1.2])


@pytest.mark.parametrize(
    ("calls", "patience", "level"), [([8, 17, 11], None, 0.8), ([15, 6, 12], 90, 0.9), ([5, 20, 5], 200, 0.7)]
)
def test_a_verified_plans_bound_is_under_the_exact_optimum(calls, patience, level):
    center = cs.Center(cs.Arrivals(calls, 900), cs.Exponential(150), patience and cs.Exponential(patience))
    meets = {}
    for counts in sorted(itertools.product(range(7), repeat=4), key=lambda counts: SHIFTS.costs @ counts):
        staffing = tuple(COVER @ counts)
        if (np.array(staffing) >= center.load).all() and staffing not in meets:
            meets[staffing] = (cs.evaluate(center, staffing).service_level.mean >= level).all()
            if meets[staffing]:
                break
    optimum = SHIFTS.costs @ counts
    plan = cs.plan(center, cs.Target(level, 20), shifts=SHIFTS, precision=0.005, rng=1)
    assert plan.verified and not plan.bound_refuted
    assert 0.85 * optimum < plan.lower_bound <= optimum + 1e-9 <= plan.cost + 2e-9
    assert "estimated by simulation" in describe_bound(plan)


def test_a_plan_under_its_bound_refutes_it_and_is_not_called_optimal():
    """The ninth agent adds little, so the tangent at eight rules out ten, which are enough."""
    levels = {8: 0.7, 9: 0.72}
    found = cs.cutting_planes(lambda agents: [0.9 if agents[0] >= 10 else levels.get(agents[0], 0.5)], [0.8], [8])
    assert found.meets_target and found.cost == 10
    assert found.bound_refuted and found.lower_bound == 0


def test_a_plan_that_misses_its_target_refutes_nothing():
    """Two people cost less than the bound for the target, because they are too few."""
    people = cs.rostering.Staff([cs.rostering.Person(f"person {number}", max_hours=20) for number in range(2)])
    center = daily_center(30, weeks=1, hours=(9, 17), period=3600)
    plan = cs.plan(center, cs.Target(0.8, 20), shifts=two_lengths(), people=people, precision=0.03, rng=1)
    assert not plan.verified and plan.cost < plan.lower_bound and not plan.bound_refuted
