import math

import pytest
from support.two_queues import paper_model, truncated

from callsim import thresholds as th


def donor_limit(model, policy):
    return th.stability(model, policy).max_loads[1]


@pytest.mark.parametrize("t1", [2, 3, 19])
@pytest.mark.parametrize("load", [0.5, 1.15])
def test_equation_1(load, t1):
    expected = (1 - load**t1) / (1 - load**t1 + (1 - load) * load**t1 / (1 - load + 0.7))
    model = th.Model((2 * load, 0.1), 2, 1.4, 1)
    assert donor_limit(model, th.T1(t1)) == pytest.approx(expected)
    assert donor_limit(model, th.ADT(1, t1, 4)) == pytest.approx(expected)


def test_the_special_cases_of_theorem_1():
    assert donor_limit(th.Model((2, 0.1), 2, 1.4, 1), th.T1(5)) == pytest.approx(5 / (5 + 2 / 1.4))
    assert donor_limit(paper_model(), th.T1(1)) == donor_limit(paper_model(), th.T1(2))
    faster = paper_model(help_rate=3)
    assert donor_limit(faster, th.T1(1)) == pytest.approx(1 / (1 + (1.15 + 1.15 / 3) / (1 - 1.15 + 3)))


def test_huge_thresholds_reach_the_limit_of_any_policy():
    assert donor_limit(paper_model(), th.T1(10**9)) == pytest.approx(0.85)
    assert donor_limit(th.Model((0.5, 0.5), 1, 1, 1), th.T1(10**9)) == 1


@pytest.mark.parametrize("first", [1.15, th.MMPP([1.8, 0.3], [[0, 0.2], [0.2, 0]])])
@pytest.mark.parametrize("policy", [th.T1(1), th.T1(4), th.ADT(2, 6, 3)], ids=str)
def test_the_queue_grows_without_bound_as_the_load_nears_its_limit(policy, first):
    model = th.Model((first, 0.1), 1, 1.5, 1)
    limit = donor_limit(model, policy)
    near, nearer, at = (th.analyze(model.with_load(limit * (1 - gap)), policy) for gap in (1e-4, 1e-6, 0))
    assert nearer.by_queue[1] / near.by_queue[1] == pytest.approx(100, rel=0.01)
    assert at.response_time == at.by_queue[1] == math.inf and at.reason.startswith("queue 2 grows")
    assert at.by_queue[0] == pytest.approx(nearer.by_queue[0], rel=1e-4)


@pytest.mark.parametrize("policy", [th.T2(1), th.T2(9), th.T1(math.inf)], ids=str)
def test_theorem_3(policy):
    assert th.stability(paper_model(0.849), policy)
    verdict = th.stability(paper_model(0.85), policy)
    assert not verdict and verdict.by_queue == (False, True) and "spare time" in verdict.reason


@pytest.mark.parametrize(
    ("arrivals", "policy", "expected"),
    [
        ((2, 0.1), th.T1(3), (math.inf, math.inf)),
        ((2, 0), th.T1(3), (math.inf, 0)),
        ((1.9, 0.5), th.T2(3), (math.inf, 2 + 1)),
        ((0.5, 1), th.T2(3), (1, math.inf)),
        ((0, 1), th.T2(3), (0, math.inf)),
        ((1, 1), th.T2(3), (math.inf, math.inf)),
        ((1, 0.5), th.Dedicated(), (math.inf, 1)),
    ],
)
def test_a_queue_that_is_still_stable_keeps_its_figure(arrivals, policy, expected):
    result = th.analyze(th.Model(arrivals, 1, 1, 1), policy)
    assert result.calls_present == pytest.approx(expected)
    assert result.response_time == math.inf and not result.stable


def test_the_figure_beside_an_endless_queue_matches_a_chain_that_is_always_full():
    model = paper_model(4)
    assert th.analyze(model, th.T1(5)).calls_present[0] == pytest.approx(truncated(model, th.T1(5), (50, 20))[0])
