import numpy as np
import pytest
from support.networks import FIGURE_1, INSTANCES
from support.statistics import assert_matches

from callsim import InputError
from callsim.erlang import erlang_b
from callsim.overflow import Network, blocking
from callsim.simulation.overflow import simulate_blocking


def simulate(network, calls=1_000_000, rng=1, workers=1):
    return simulate_blocking(network, calls=calls, rng=rng, workers=workers)


def test_figure_1_matches_its_known_answer():
    run = simulate(FIGURE_1)
    assert_matches(run.blocking, [0.12061, 0.07801, 0.07801, 0.10888], stderr_below=0.002)
    assert_matches(run.overall, 0.09638, stderr_below=0.001)
    assert run.calls == pytest.approx(1_000_000, rel=0.05)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_cycle_with_rates_by_group_matches_the_exact_chain(unit):
    rates = np.array([[1, 0.3, 1, 1], [0.8, 2, 1, 1]])
    network = Network(np.array([3, 5]) * unit, rates * unit, [3, 4, 0, 7], [[0, 2, 1], [1, 0]])
    assert_matches(simulate(network, 500_000).blocking, blocking(network, "exact"), stderr_below=0.003)


def test_the_empty_start_leaves_no_bias_in_short_runs():
    run = simulate(Network([400], 1, [300], [[0]]), calls=1000)
    assert_matches(run.overall, erlang_b(400, 300), stderr_below=0.0015)


@pytest.mark.parametrize(
    "network",
    [
        Network([5] * 40, 1, [5] * 40 + [60], [[c, 40] for c in range(40)]),
        Network([300, 440], [1, 2], [280, 200, 30], [[0, 2], [1, 2]]),
    ],
)
def test_hed_holds_where_the_exact_chain_is_too_large(network):
    overall = network.overall(blocking(network))
    assert_matches(simulate(network, 4_000_000).overall, overall, stderr_below=0.025 * overall)


@pytest.mark.parametrize(
    ("load", "ratio", "agents"), [(20, 30, [10, 14, 14, 12]), (120, 10, [210, 12, 12, 10])], ids=["later", "first"]
)
def test_hed_follows_a_slow_class_beside_a_fast_one_in_large_groups(load, ratio, agents):
    network = Network([load * ratio, load], [ratio, 1], agents, [[0, 1, 3], [0, 2, 3]])
    truth = simulate_blocking(network, calls=4_000_000, rng=1, workers=1).blocking
    assert blocking(network) == pytest.approx(truth.mean, rel=0.15) and np.all(truth.stderr < 0.05 * truth.mean)


def test_a_random_stop_counts_as_one_class():
    network = Network([4, 2], [1, 0.5], [3, 2, 3], [[0, {1: 0.3, 2: 0.7}], [2]])
    run = simulate_blocking(network, calls=500_000, rng=1, workers=1)
    assert_matches(run.blocking, blocking(network, "exact"), stderr_below=0.003)


def test_the_seed_repeats_a_result_on_any_number_of_workers():
    first = simulate(INSTANCES[1], 600_000, rng=np.random.default_rng(5))
    again = simulate(INSTANCES[1], 600_000, rng=first.seed, workers=2)
    assert (first.overall.mean, first.overall.stderr) == (again.overall.mean, again.overall.stderr)
    assert simulate(INSTANCES[1], 600_000).overall.mean != first.overall.mean


def test_a_class_with_no_calls_has_no_share():
    run = simulate(Network([0, 1], 1, [1, 0], [[0], [1]]), 1000)
    assert np.isnan(run.blocking.mean[0]) and run.blocking.mean[1] == 1
    assert np.isnan(simulate(Network([0], 1, [1], [[0]])).overall.mean)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match=r'too large to simulate.*; use method "hf"'):
        simulate(Network([900_000], 1, [10], [[0]]))
    with pytest.raises(InputError, match="calls must be at least"):
        simulate(FIGURE_1, 0)
