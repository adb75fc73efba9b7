from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.networks import FIGURE_1, INSTANCES, generated, meeting_again, plain_blocking

from callsim import InputError
from callsim.erlang import erlang_b
from callsim.overflow import METHODS, Network, blocking, group_chain, rejoining

APPROXIMATIONS = [method for method in METHODS if method != "exact"]
CYCLE = Network([2, 3], [1, 0.5], [2, 3], [[0, 1], [1, 0]])


@pytest.mark.parametrize(
    ("instance", "method", "published"),
    [
        *zip([1] * 6, APPROXIMATIONS, [0.0791, 0.0791, 0.0539, 0.0800, 0.0781, 0.0766], strict=True),
        *zip([2] * 6, APPROXIMATIONS, [0.0833, 0.0833, 0.0636, 0.0876, 0.0825, 0.0797], strict=True),
        *zip([4] * 4, ["hed-paper", "ed", "erm", "hf"], [0.1383, 0.1092, 0.1397, 0.1389], strict=True),
        (5, "hed-paper", [0.0889, 0.0633, 0.0633, 0.0918]),
        (5, "ed", [0.0620, 0.0278, 0.0278, 0.0486]),
        (5, "hf", [0.1076, 0.0540, 0.0540, 0.0915]),
    ],
)
def test_the_published_figures_are_reproduced(instance, method, published):
    # The paper read the equivalent group from a table, and does not say how it superposed switched streams.
    allowed = {"erm": 5e-4, "ipp": 1e-4}.get(method, 6e-5)
    assert blocking(INSTANCES[instance], method) == pytest.approx(published, abs=allowed)


@pytest.mark.parametrize(
    ("network", "known"),
    [(INSTANCES[1], 0.07922), (INSTANCES[2], 0.08340), (FIGURE_1, [0.12061, 0.07801, 0.07801, 0.10888])],
)
def test_the_exact_chain_gives_the_known_answers(network, known):
    assert blocking(network, "exact") == pytest.approx(known, abs=5e-6)


def test_figure_1_is_approximated():
    assert blocking(FIGURE_1, "ed") == pytest.approx([0.0960, 0.0430, 0.0430, 0.0752], abs=5e-5)
    assert blocking(FIGURE_1) == pytest.approx([0.12061, 0.07801, 0.07801, 0.10888], rel=0.07)
    assert FIGURE_1.overall(blocking(FIGURE_1)) == pytest.approx(0.09638, rel=0.02)


@st.composite
def networks(draw, rates, speeds, sizes, ordered=False):
    classes, groups = draw(st.integers(1, 3)), draw(st.integers(1, 3 + ordered))
    route = st.lists(st.integers(0, groups - 1), min_size=1, unique=True).map(sorted if ordered else list)
    return Network(
        [draw(st.sampled_from(rates)) for _ in range(classes)],
        [[draw(st.sampled_from(speeds)) for _ in range(groups)] for _ in range(classes)],
        [draw(st.sampled_from(sizes)) for _ in range(groups)],
        [draw(route) for _ in range(classes)],
    )


@given(networks([0, 0.7, 3], [0.5, 1, 2.5], [0, 1, 2]))
@settings(max_examples=60)
def test_the_exact_chain_equals_a_plain_one_on_any_routes(network):
    assert blocking(network, "exact") == pytest.approx(plain_blocking(network), abs=1e-9)


@given(networks([0, 1e-25, 1e-6, 0.5, 8, 900], [0.01, 1, 300], [0, 1, 7, 150], ordered=True))
@settings(max_examples=50)
def test_extreme_networks_get_shares_and_no_warnings(network):
    for method in APPROXIMATIONS:
        try:
            shares = blocking(network, method)
        except InputError as error:
            assert "needs a tree" in str(error)
        else:
            assert np.all((shares >= 0) & (shares <= 1)), method


def test_hed_is_within_two_percent_on_generated_networks():
    cases = [generated(seed, most_states=10_000) for seed in range(1000, 1024)]
    errors = [abs(case.overall(blocking(case)) / case.overall(blocking(case, "exact")) - 1) for case in cases]
    assert np.mean(errors) < 0.02 and max(errors) < 0.08


@pytest.mark.parametrize("method", METHODS)
def test_one_group_is_erlang_b_whatever_the_service_rates(method):
    network = Network([30, 5, 0], [2, 0.5, 1], [28], [[0]] * 3)
    assert blocking(network, method) == pytest.approx(erlang_b(25, 28), rel=1e-9)


@pytest.mark.parametrize(("method", "error"), [("erm", 1e-6), ("hed", 0.01), ("hed-paper", 0.01), ("ipp", 0.01)])
@pytest.mark.parametrize(("load", "agents"), [(10, [6, 4, 3]), (400, [380, 20, 10]), (5000, [3000, 1900, 100])])
def test_groups_in_series_act_as_one(method, error, load, agents):
    network = Network([load], 1, agents, [[0, 1, 2]])
    assert blocking(network, method) == pytest.approx(erlang_b(load, sum(agents)), rel=error)


@pytest.mark.parametrize("method", METHODS)
def test_the_time_unit_and_the_numbering_make_no_difference(method):
    rates, agents = np.array([[1, 1, 0.8, 0.7], [2, 2, 2, 1.5]]), np.array([3, 4, 2, 3])
    plain = blocking(Network([4, 9], rates, agents, [[0, 2, 3], [1, 2, 3]]), method)
    turned = Network(np.array([9, 4]) / 3600, rates[::-1, ::-1] / 3600, agents[::-1], [[2, 1, 0], [3, 1, 0]])
    assert blocking(turned, method)[::-1] == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_groups_with_no_agents_or_no_calls_change_nothing(method):
    network = Network([5, 5, 2, 0], 1, [5, 5, 4, 0, 9, 1], [[3, 0, 2], [1, 3, 2], [3], [5]])
    assert blocking(network, method) == pytest.approx([*blocking(INSTANCES[1], method), 1, 0])


def test_slower_generalists_lose_more_calls():
    slow = Network([5, 5], [[1, 1, 0.4], [1, 1, 0.6]], [5, 5, 4], [[0, 2], [1, 2]])
    truth = blocking(slow, "exact")
    assert np.all(truth > 1.5 * 0.07922)
    assert blocking(slow) == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("ratio", [1, 10, 30, 1 / 30])
@pytest.mark.parametrize(
    ("loads", "agents", "routes"),
    [
        ([3, 3], [4, 2, 2, 2], [[0, 1, 3], [0, 2, 3]]),
        ([5, 3], [7, 4, 3], [[0, 1, 2], [0, 2]]),
        ([8, 8], [14, 2, 3, 4], [[0, 1, 3], [0, 2, 3]]),
        ([10, 10], [18, 1, 1, 5], [[0, 1, 3], [0, 2, 3]]),
    ],
)
def test_parts_of_an_overflow_that_meet_again_burst_together(loads, agents, routes, ratio):
    network = Network([loads[0] * ratio, loads[1]], [ratio, 1], agents, routes)
    assert blocking(network) == pytest.approx(blocking(network, "exact"), rel=0.06)


@pytest.mark.parametrize("seed", range(6))
def test_no_class_is_far_off_where_an_overflow_meets_again(seed):
    network = meeting_again(seed, most_states=10_000)
    assert blocking(network) == pytest.approx(blocking(network, "exact"), rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_random_first_stop_splits_a_poisson_stream(method):
    lost = blocking(Network([10], 1, [4, 6], [[{0: 0.3, 1: 0.7}]]), method)
    assert lost == pytest.approx([0.3 * erlang_b(3, 4) + 0.7 * erlang_b(7, 6)])


def test_an_overflow_that_is_split_at_random():
    network = Network([5], 1, [2, 1, 2, 1], [[0, {1: 0.4, 2: 0.6}, 3]])
    truth = plain_blocking(Network([2, 3], 1, [2, 1, 2, 1], [[0, 1, 3], [0, 2, 3]])) @ [0.4, 0.6]
    assert [*blocking(network, "exact"), *blocking(network)] == pytest.approx([truth] * 2, rel=0.005)


def test_an_overflow_that_meets_again_leaves_other_classes_alone():
    network = Network([3, 3, 5, 5, 0], 1, [4, 2, 2, 5, 5, 4], [[0, 1, 2], [0, 2], [3, 5], [4, 5], [0, 1]])
    lost = blocking(network)
    assert lost[2:4] == pytest.approx(blocking(INSTANCES[1]), rel=1e-9)
    assert lost == pytest.approx(blocking(network, "exact"), rel=0.01)


def test_a_big_group_is_split_where_an_overflow_meets_again(monkeypatch):
    monkeypatch.setattr(rejoining, "_MOST_AGENTS", 5)
    network = Network([8, 8], 1, [14, 2, 7], [[0, 1, 2], [0, 2]])
    assert blocking(network) == pytest.approx(blocking(network, "exact"), rel=0.06)


@pytest.mark.parametrize("method", ["hed", "hed-paper"])
def test_a_group_whose_chain_is_too_large_is_split(monkeypatch, method):
    network = Network([4, 5, 6], 1, [3, 3, 3, 12], [[0, 3], [1, 3], [2, 3]])
    whole = blocking(network, method)
    monkeypatch.setattr(group_chain, "MAX_STATES", 56)  # room for 6 of the 12 agents
    split = blocking(network, method)
    assert split != pytest.approx(whole) and split == pytest.approx(blocking(network, "exact"), rel=0.06)


def test_pooling_service_rates_keeps_the_overall_blocking(monkeypatch):
    network = Network([3, 6, 12], [0.5, 1, 2], [5, 5, 5, 6], [[0, 3], [1, 3], [2, 3]])
    truth, apart = blocking(network, "exact"), blocking(network)
    assert apart == pytest.approx(truth, rel=0.005)
    monkeypatch.setattr(group_chain, "POOL_ABOVE", 0)
    pooled = blocking(network)
    assert pooled != pytest.approx(apart)
    assert network.overall(pooled) == pytest.approx(network.overall(truth), rel=0.02)


def test_like_streams_share_an_axis_without_changing_the_answer():
    def star(rates):
        return Network(rates, 1, [5] * len(rates) + [len(rates) * 3 // 2], [[c, len(rates)] for c in range(len(rates))])

    assert blocking(star([5] * 5)) == pytest.approx(blocking(star(5 + 1e-7 * np.arange(5))), rel=1e-5)


def test_classes_that_share_no_agents_are_solved_apart():
    network = Network([50] * 8, 1, range(50, 58), [[c] for c in range(8)])
    assert blocking(network, "exact") == pytest.approx([erlang_b(50, agents) for agents in range(50, 58)])


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_a_cycle_is_refused_with_a_method_that_works(method):
    with pytest.raises(InputError, match=r'cycle through the groups \d > \d > \d.*use method "exact" or simulation'):
        blocking(CYCLE, method)


def test_a_large_cycle_can_only_be_simulated():
    with pytest.raises(InputError, match=r"cycle.*; use simulation"):
        blocking(replace(CYCLE, agents=[200, 200]))
    with pytest.raises(InputError, match=r"limit is 500,000; use simulation"):
        blocking(replace(CYCLE, agents=[200, 200]), "exact")


def test_erm_needs_a_tree():
    with pytest.raises(InputError, match=r'tree, but group 4 overflows to both 5 and 6; use method "exact", "hed"'):
        blocking(FIGURE_1, "erm")


def test_too_many_states_are_refused_with_a_method_that_works():
    with pytest.raises(InputError, match=r'10\^21 states, and the limit is 500,000; use method "hed", "hf" or'):
        blocking(replace(FIGURE_1, agents=[999] * 7), "exact")
    many = Network(range(5, 25), 1, [10] * 20 + [100], [[c, 20] for c in range(20)])
    with pytest.raises(InputError, match=r'100 agents and 20 overflow streams.*250,000 states; use method "hf" or'):
        blocking(many)
    assert np.all(blocking(many, "hf") > 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((FIGURE_1, "best"), "one of 'hed'"), ((FIGURE_1, "simulation"), "simulate_blocking"), (([1],), "Network")],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        blocking(*arguments)
