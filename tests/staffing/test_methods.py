import itertools

import numpy as np
import pytest
from support import centers

import callsim as cs
from callsim import erlang
from callsim.staffing.methods.erlang_rules import rule_staffing

AT_ONCE = cs.Target(0.8, within=0)


def test_the_exact_plan_is_the_optimum_by_enumeration():
    center = cs.Center(cs.Arrivals([8, 16, 10], 900), cs.Exponential(240), cs.Exponential(300))
    plan = cs.plan(center, cs.Target(0.8, 20), evaluator="exact")
    cheaper = (y for y in itertools.product(range(2, 10), repeat=3) if sum(y) == plan.cost - 1)
    assert not any((cs.evaluate(center, y).service_level.mean >= 0.8).all() for y in cheaper)
    assert plan.verified and (plan.service_level.low >= 0.8).all() and plan.run.wait.mean.min() > 0
    assert plan.lower_bound == plan.cost == cs.plan(center, cs.Target(0.8, 20), precision=0.003, rng=1).cost


def test_the_exact_plan_matches_the_best_known_for_a_thesis_experiment():
    center, shifts = centers.atlason_experiment(1)
    plan = cs.plan(center, AT_ONCE, shifts=shifts, evaluator="exact")
    assert (plan.cost, plan.verified) == (1008, True)


@pytest.mark.parametrize("gradient", ["difference", "ipa", "ipa-fixed", "likelihood-ratio"])
def test_every_gradient_leads_to_a_plan_near_the_optimum(gradient):
    center, tours = centers.atlason_five_periods()
    plan = cs.plan(center, cs.Target(0.8, 90), shifts=tours, gradient=gradient, precision=0.01, rng=1)
    assert plan.verified and cs.evaluate(center, plan.staffing, within=90).service_level.mean.min() >= 0.8
    assert plan.cost <= 1.04 * 128


def test_the_rules_give_erlang_c_the_rates_of_table_5_1():
    center = cs.Center(cs.Arrivals.linear(np.array([100, 300, 200, 200]) / 900, 900), cs.Exponential(450))
    for rule, calls in {
        "sipp-avg": [200, 250, 200],
        "sipp-max": [300, 300, 200],
        "sipp-mix": [200, 300, 200],
        "lag-avg": [125, 262.5, 212.5],
        "lag-max": [200, 300, 250],
        "lag-mix": [125, 300, 250],
    }.items():
        expected = [erlang.agents_needed(count / 900, 450, AT_ONCE) for count in calls]
        assert rule_staffing(center, AT_ONCE, rule).tolist() == expected


def test_a_rule_is_judged_and_not_repaired():
    center, _ = centers.atlason_experiment(11)
    plan = cs.plan(center, AT_ONCE, method="sipp-avg", precision=0.03, rng=1)
    assert (plan.cost, plan.verified) == (2786, False)
    assert plan.service_level.mean.min() == pytest.approx(0.648, abs=0.02)


def test_concavity_checks_name_the_offending_point():
    points = np.array(list(itertools.product(range(4), repeat=2)))
    values, gradients = -(points**2).sum(axis=1).astype(float), -2.0 * points
    assert cs.check_concavity(points, values).concave and cs.check_concavity(points, values, gradients).concave
    values[5] -= 3  # (1, 1) lay 1 above the chords through it
    (dent,) = cs.check_concavity(points, values).violations
    assert (dent.point.tolist(), dent.excess) == ([1, 1], pytest.approx(-2))
    worst = cs.check_concavity(points, values, gradients).violations[0]
    assert (worst.plane_at.tolist(), worst.excess) == ([1, 1], pytest.approx(2))
    assert not cs.check_concavity([0, 1, 2], [0, 1, 4]).concave
    with pytest.raises(cs.InputError, match="values has 2 entries"):
        cs.check_concavity([0, 1, 2], [0, 1])


def test_kelleys_method_reports_where_service_is_not_concave():
    center = cs.Center(cs.Arrivals([12, 25, 16], 900), cs.Exponential(150))
    plan = cs.plan(center, cs.Target(None, overall=0.8), method="kelley", days=300, verify=False, rng=1)
    worst = plan.concavity.violations[0]
    sample = cs.Sample(center, 300, rng=1)
    start, rise = sample.simulate(worst.plane_at).total, sample.gradient(worst.plane_at).mean.sum(axis=0)
    plane = (start.on_time.mean + rise @ (worst.point - worst.plane_at)) / start.offered.mean
    assert sample.simulate(worst.point).total.service_level.mean - plane == pytest.approx(worst.excess, abs=0.03)
    assert worst.subject == "the whole day's service level"
