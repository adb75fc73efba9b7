"""Multi-skill centres for which single-queue plans are feasible, and so cap the cost."""

from dataclasses import replace

import numpy as np
import pytest

import callsim as cs

SHAPE = np.array([0.5, 0.8, 1, 1, 0.9, 0.8, 0.9, 1, 0.8, 0.5])
SHARES = {"a": 0.5, "b": 0.3, "c": 0.2}
BUSYNESS, TARGET = cs.Gamma(1, 150), cs.Target(0.8, 20)
OPTIONS = {"precision": 0.004, "rng": 1}


def queue(calls):
    return cs.Center(cs.Arrivals(calls * SHAPE, 900, BUSYNESS), cs.Exponential(240), cs.Exponential(180))


def shifts(lengths):
    kinds = [cs.Shifts.from_rule(queue(1).arrivals, periods * 900, hourly_cost=24 - periods) for periods in lengths]
    return cs.Shifts(np.hstack([kind.cover for kind in kinds]), np.hstack([kind.costs for kind in kinds]))


def multiskill(calls, *more_groups):
    alone = {name: queue(calls * share) for name, share in SHARES.items()}
    types = [
        cs.CallType(name, replace(own.arrivals, busyness=None), own.service, own.patience)
        for name, own in alone.items()
    ]
    return cs.MultiSkillCenter(
        types, [*(cs.AgentGroup(name, [name]) for name in SHARES), *more_groups], busyness=BUSYNESS
    )


@pytest.mark.parametrize(("calls", "lengths"), [(120, (3, 6)), (250, (1,))])
def test_with_a_team_for_all_at_equal_cost_a_plan_is_within_1_percent_of_the_pooled_queues(calls, lengths):
    pooled = cs.plan(queue(calls), TARGET, shifts=shifts(lengths), **OPTIONS)
    plan = cs.plan(multiskill(calls, cs.AgentGroup("all", list(SHARES))), TARGET, shifts=shifts(lengths), **OPTIONS)
    assert plan.verified and pooled.verified
    assert plan.cost <= 1.01 * pooled.cost


def test_specialists_alone_cost_within_1_percent_of_separate_plans():
    apart = [cs.plan(queue(200 * share), TARGET, shifts=shifts((3, 6)), **OPTIONS) for share in SHARES.values()]
    plan = cs.plan(multiskill(200), TARGET, shifts=shifts((3, 6)), **OPTIONS)
    assert plan.verified
    assert plan.cost == pytest.approx(sum(own.cost for own in apart), rel=0.01)


def test_one_type_and_one_group_cost_within_1_percent_of_their_single_queue():
    center = queue(120)
    general = cs.MultiSkillCenter(
        [cs.CallType("a", center.arrivals, center.service, center.patience)], [cs.AgentGroup("g", ["a"])]
    )
    single, plan = (cs.plan(each, TARGET, shifts=shifts((3, 6)), **OPTIONS) for each in (center, general))
    assert plan.verified
    assert plan.cost == pytest.approx(single.cost, rel=0.01)
