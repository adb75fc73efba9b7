import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.two_queues import paper_model, truncated

from callsim import InputError
from callsim import thresholds as th

INF = math.inf
POLICIES = [
    th.Dedicated(), th.CMu(), th.T1(1), th.T1(2), th.T1(5), th.T1(INF), th.T2(1), th.T2(4),
    th.ADT(1, 4, 2), th.ADT(2, 6, 0), th.ADT(3, 7, 3), th.ADT(1, INF, 2), th.ADT(4, INF, 1),
]  # fmt: skip
SWINGS = th.MMPP([1.3, 0.2], [[0, 0.2], [0.1, 0]])
CYCLE = th.MMPP([0, 0.6, 0.3], [[0, 0.2, 0], [0, 0, 0.3], [0.1, 0, 0]])


@pytest.mark.parametrize(
    ("donor_load", "policy", "expected"),
    [
        (0.4, th.T1(2), 3.4397), (0.4, th.T1(3), 3.0746), (0.4, th.T1(4), 3.0921), (0.4, th.T1(19), 5.3205),
        (0.4, th.ADT(3, 19, 6), 3.1137), (0.4, th.T2(1), 7.0698), (0.4, th.T2(2), 5.2853), (0.4, th.T2(8), 3.4401),
        (0.8, th.T1(3), INF), (0.8, th.T1(18), 28.072), (0.8, th.T1(19), 27.974), (0.8, th.T1(20), 28.019),
        (0.8, th.ADT(3, 19, 6), 29.513),
    ],
)  # fmt: skip
def test_values_computed_with_separate_code(donor_load, policy, expected):
    assert th.response_time(paper_model(donor_load), policy) == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("help_rate", [0.6, 2.5])
@pytest.mark.parametrize("policy", POLICIES, ids=str)
def test_each_queue_matches_the_chain(policy, help_rate):
    model = th.Model((0.7, 0.2), 1, help_rate, 0.5, weights=(1.5, 2))
    calls, result = truncated(model, policy, (45, 45)), th.analyze(model, policy)
    assert result.by_queue == pytest.approx(calls / [0.7, 0.2], rel=2e-3)
    assert result.response_time == pytest.approx(calls @ [1.5, 2] / 0.9, rel=2e-3)


@pytest.mark.parametrize("arrivals", [(0.6, CYCLE), (SWINGS, 0.3), (SWINGS, CYCLE)])
@pytest.mark.parametrize("policy", [th.T1(1), th.ADT(2, 5, 2), th.T2(3)], ids=str)
def test_modulated_arrivals_at_either_queue_match_the_chain(policy, arrivals):
    model = th.Model(arrivals, 1, 1.5, 1.2)
    assert th.analyze(model, policy).calls_present == pytest.approx(truncated(model, policy, (40, 24)), rel=3e-3)


def test_a_busy_donor_needs_more_depth_than_the_paper_uses():
    model = th.Model((0.24, 0.9 / 16), 0.25, 1, 1 / 16)
    truth = truncated(model, th.T1(INF), (260, 90))
    assert th.analyze(model, th.T1(INF)).calls_present == pytest.approx(truth, rel=3e-3)
    assert th.analyze(model, th.T1(INF), depth=0).calls_present[0] < 0.97 * truth[0]


@pytest.mark.parametrize("policy", [th.T1(4), th.T2(3), th.ADT(2, 9, 3)], ids=str)
def test_modulation_that_changes_nothing_is_poisson(policy):
    flat = [th.MMPP([rate, rate], [[0, 0.01], [3, 0]]) for rate in (1.15, 0.025)]
    assert th.response_time(th.Model(flat, 1, 1, 1 / 16), policy) == pytest.approx(
        th.response_time(paper_model(), policy), rel=2e-4
    )


def test_dedicated_teams_are_two_simple_queues():
    assert th.analyze(th.Model((0.9, 2.97), 1, 7, 3), th.Dedicated()).by_queue == pytest.approx([10, 1 / 0.03])


@pytest.mark.parametrize("policy", [th.T1(3), th.T2(3), th.ADT(2, 5, 1)], ids=str)
def test_a_queue_without_calls_has_no_response_time(policy):
    two_servers = th.analyze(th.Model((1.5, 0), 1, 1, 1), policy)
    assert two_servers.response_time == pytest.approx(1 / (1 - 0.75**2)) and math.isnan(two_servers.by_queue[1])
    assert th.response_time(th.Model((0, 0.5), 1, 1, 1), policy) == pytest.approx(2)


def test_low_levels_that_are_hardly_ever_reached_do_no_harm():
    model = paper_model(0.8)
    assert th.response_time(model, th.ADT(3, 120, 6)) == pytest.approx(th.response_time(model, th.T1(120)), rel=0.15)
    assert th.analyze(model, th.ADT(3, 19, 1500)).calls_present[1] == pytest.approx(1500, abs=30)


rates = st.floats(-2, 2).map(lambda power: 10**power)
policies = st.sampled_from(POLICIES)


@settings(max_examples=25)
@given(st.floats(0.01, 0.9), st.floats(0.01, 0.9), rates, rates, policies, st.sampled_from([1e-9, 3600]))
def test_the_unit_of_time_does_not_matter(shared_load, donor_load, help_rate, donor_rate, policy, unit):
    given_rates = np.array(
        [shared_load * (1 + help_rate * (1 - donor_load)), donor_load * donor_rate, 1, help_rate, donor_rate]
    )
    usual, scaled = (th.response_time(th.Model(r[:2], *r[2:]), policy) for r in (given_rates, given_rates * unit))
    assert usual > 0 and usual == pytest.approx(scaled * unit, rel=1e-3)


@pytest.mark.parametrize(
    "policy", [th.T1(10**9), th.T2(700), th.ADT(2, 9, 10**8), th.ADT(2, 500, 1000), th.ADT(10**6, INF, 1)]
)
def test_a_threshold_too_large_to_solve_is_refused(policy):
    with pytest.raises(InputError, match=r"\) is too large to solve.*limit"):
        th.response_time(paper_model(), policy)
