"""Limits on people, money, seats and waits, against enumeration on the exact chain."""

import itertools
from functools import cache

import numpy as np
import pytest
from support.shrinkage import on_phones

import callsim as cs
from callsim.report.page import report_html

COVER = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 1, 1]])
COSTS = np.array([21, 19, 23, 12])
SHIFTS = cs.Shifts(COVER, COSTS)
CENTERS = {
    "patient": cs.Center(cs.Arrivals([14, 25, 16], 900), cs.Exponential(150)),
    "impatient": cs.Center(cs.Arrivals([25, 10, 22], 900), cs.Exponential(180), cs.Exponential(100)),
}
COUNTS = np.array([counts for counts in itertools.product(range(9), repeat=4) if min(COVER @ counts) >= 1])


@cache
def exact(name, staffing):
    return cs.evaluate(CENTERS[name], staffing)


def cheapest(name, meets, allowed=COUNTS, costs=COSTS):
    near = allowed[((allowed @ COVER.T) >= CENTERS[name].load).all(axis=1)]
    return next(costs @ own for own in near[np.argsort(near @ costs)] if meets(exact(name, tuple(COVER @ own))))


@pytest.mark.parametrize("name", CENTERS)
@pytest.mark.parametrize("target", [cs.Target(0.9), cs.Target(None, overall=0.93)], ids=["periods", "day"])
@pytest.mark.parametrize(
    "limit", [{"max_people": 6}, {"max_people": 8}, {"budget": 135}, {"max_people": 7, "budget": 140}]
)
def test_the_best_service_within_a_limit_equals_enumeration(name, target, limit):
    def level(run):
        return run.service_level.mean.min() if target.level else run.total.service_level.mean

    def within(counts):
        return (counts.sum(axis=-1) <= limit.get("max_people", 99)) & (counts @ COSTS <= limit.get("budget", 1e9))

    full = COUNTS[within(COUNTS) & ~within(COUNTS + np.array([0, 0, 1, 0]))]  # the rest can afford one more agent
    best = max(level(exact(name, staffing)) for staffing in set(map(tuple, full @ COVER.T)))
    plan = cs.plan(CENTERS[name], target, shifts=SHIFTS, evaluator="exact", min_agents=1, curve=False, **limit)
    assert within(plan.shift_counts) and not plan.verified and "out of reach" in plan.message
    assert level(plan.run) == pytest.approx(best, abs=1e-6)


def test_a_simulated_plan_says_what_the_target_would_take_and_draws_the_curve():
    plan = cs.plan(CENTERS["impatient"], cs.Target(0.85), shifts=SHIFTS, max_people=7, precision=0.004, rng=1)

    def meets(run):
        return run.service_level.mean.min() >= 0.85

    fewest = cheapest("impatient", meets, costs=np.ones(4))
    assert (plan.people, plan.target_needs.people, plan.target_needs.cost) == (7, fewest, cheapest("impatient", meets))
    assert f"would take {fewest:.0f} people" in plan.message and not plan.verified
    assert (np.diff(plan.curve.cost) > 0).all() and (np.diff(plan.curve.worst) > 0).all() and len(plan.curve.cost) > 4
    for cost, worst in zip(plan.curve.cost, plan.curve.worst, strict=True):
        assert cost <= cheapest("impatient", lambda run, worst=worst: run.service_level.mean.min() >= worst + 0.01)
    assert "Cost against service" in report_html(plan, {"As planned": plan.run})


def test_a_target_within_reach_of_fewer_people_costs_more_and_is_verified():
    center, shifts = CENTERS["patient"], cs.Shifts(np.c_[np.eye(3), np.ones(3)], [1, 1, 1, 4])
    free, limited = (
        cs.plan(center, cs.Target(0.8), shifts=shifts, precision=0.01, rng=1, **own) for own in ({}, {"max_people": 9})
    )
    assert limited.verified and limited.people <= 9 < free.people and limited.cost > free.cost
    assert limited.target_needs is None


@pytest.mark.parametrize(
    ("limit", "kept"),
    [
        (cs.Headcount(most=1), COUNTS[:, 2:].sum(axis=1) <= 1),
        (cs.Headcount(least=6), COUNTS[:, 2:].sum(axis=1) >= 6),
        (cs.Headcount(most_share=0.25), COUNTS[:, 2:].sum(axis=1) <= 0.25 * COUNTS.sum(axis=1)),
    ],
)
def test_a_limit_on_a_kind_of_shift_equals_enumeration(limit, kept):
    shifts = cs.Shifts(COVER, COSTS, kinds=["a", "a", "b", "b"], limits={"b": limit})
    plan = cs.plan(CENTERS["impatient"], cs.Target(0.8), shifts=shifts, evaluator="exact")
    assert plan.cost == cheapest("impatient", lambda run: run.service_level.mean.min() >= 0.8, COUNTS[kept])


def test_seats_and_people_hold_over_teams_and_on_each_day_of_a_week():
    calls = np.outer([1.3, 1, 1, 1, 1, 0, 0], [0] * 4 + [60, 150, 110, 50] + [0] * 4).ravel()
    types = [cs.CallType(name, cs.Arrivals(calls, 7200), cs.Exponential(240), cs.Exponential(120)) for name in "ab"]
    center = cs.MultiSkillCenter(types, [cs.AgentGroup("a", ["a"]), cs.AgentGroup("both", ["b", "a"], cost=1.5)])
    options = {"shifts": cs.ShiftRule(4 * 3600), "days": 30, "verify": False, "curve": False, "rng": 1}
    free = cs.plan(center, cs.Target(0.8), **options)
    seated = cs.plan(center, cs.Target(0.8), seats=int(free.staffing.sum(axis=0).max()) - 1, **options)
    assert seated.staffing.sum(axis=0).max() < free.staffing.sum(axis=0).max()
    few = cs.plan(center, cs.Target(0.8), max_people=free.people - 3, **options)
    by_day = few.staffing.sum(axis=0).reshape(7, 12).sum(axis=1) / 2
    assert free.people - 5 <= by_day.max() == few.people <= free.people - 3 and by_day.sum() > 3 * few.people
    levels = np.array([own.service_level.mean.reshape(7, 12)[:5, 4:8] for own in few.run.types.values()])
    assert levels[:, 0].min() < 0.8 <= levels[:, 2:].min()  # only Monday is short of people


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"max_people": 1}, "with 1 person, these shifts cannot put an agent in every period"),
        ({"budget": 30}, "with a budget of 30, these shifts cannot"),
        ({"seats": 3}, "with 3 seats, no plan can meet the service level"),
        ({"max_people": 5, "shifts": None}, "needs the shifts"),
    ],
)
def test_limits_that_leave_no_plan_are_named(limit, message):
    with pytest.raises(cs.InputError, match=message):
        cs.plan(CENTERS["impatient"], cs.Target(0.8), precision=0.02, rng=1, **{"shifts": SHIFTS} | limit)


WAITS = {
    "alone": (cs.Target(max_wait=12), lambda run: run.wait.mean.max() <= 12),
    "day": (cs.Target(overall_wait=9), lambda run: run.total.wait.mean <= 9),
    "with a level": (
        cs.Target(0.6, max_wait=5),
        lambda run: run.wait.mean.max() <= 5 and run.service_level.mean.min() >= 0.6,
    ),
}


@pytest.mark.parametrize("case", WAITS)
def test_a_limit_on_the_mean_wait_equals_enumeration_and_is_verified(case):
    target, meets = WAITS[case]
    optimum = cheapest("patient", meets)
    assert cs.plan(CENTERS["patient"], target, shifts=SHIFTS, evaluator="exact").cost == optimum
    plan = cs.plan(CENTERS["patient"], target, shifts=SHIFTS, precision=0.004, rng=1)
    assert plan.verified and meets(exact("patient", tuple(plan.staffing))) and plan.cost <= optimum + COSTS.min()


def test_a_wait_limit_is_not_met_by_answering_nobody():
    plan = cs.plan(CENTERS["impatient"], cs.Target(max_wait=15), precision=0.01, rng=1)
    assert plan.verified and exact("impatient", tuple(plan.staffing)).wait.mean.max() <= 15 and plan.staffing.min() > 1


def test_shrinkage_by_period_equals_enumeration():
    shrinkage = np.array([0.1, 0.35, 0.2])
    plan = cs.plan(CENTERS["impatient"], cs.Target(0.8), shifts=SHIFTS, shrinkage=shrinkage, evaluator="exact")
    for counts in COUNTS[np.argsort(COUNTS @ COSTS)]:
        staffing = tuple(on_phones(COVER @ counts, shrinkage))
        if (staffing >= CENTERS["impatient"].load).all() and exact(
            "impatient", staffing
        ).service_level.mean.min() >= 0.8:
            break
    assert plan.cost == COSTS @ counts
