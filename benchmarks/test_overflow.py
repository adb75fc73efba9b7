"""Each method's error and time on generated loss networks, and the time on the paper's Figure 1."""

import time
from functools import partial

import numpy as np
import pytest
from support.networks import FIGURE_1, SHAPES, cheaper_staffings, generated, meeting_again

from callsim import InputError, overflow
from callsim.simulation.dimensioning import dimension
from callsim.simulation.overflow import simulate_blocking

APPROXIMATIONS = [method for method in overflow.METHODS if method != "exact"]


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def simulated(network, calls, rng=1):
    return simulate_blocking(network, calls=calls, rng=rng, workers=1)


def score(networks, truths, solve):
    """For each network: the relative errors overall and by class, and the seconds. NaN where it is refused."""
    rows = np.full((len(networks), 3), np.nan)
    for row, network, truth in zip(rows, networks, truths, strict=True):
        try:
            shares, seconds = timed(solve, network)
        except InputError:
            continue
        seen = truth >= 0.001  # a simulation cannot pin down smaller shares
        by_class = np.abs(shares[seen] / truth[seen] - 1).mean()
        row[:] = abs(network.overall(shares) / network.overall(truth) - 1), by_class, seconds
    return rows


def compare(title, networks, truths, others):
    solvers = {method: partial(overflow.blocking, method=method) for method in APPROXIMATIONS} | others
    scores = {name: score(networks, truths, solve) for name, solve in solvers.items()}
    print(f"\n{title}\n{'':<12}{'networks':>9}{'overall':>9}{'worst':>9}{'by class':>9}{'median ms':>11}")
    for name, rows in scores.items():
        overall, by_class, seconds = rows[np.isfinite(rows[:, 0])].T
        errors = f"{overall.mean():>9.2%}{overall.max():>9.1%}{by_class.mean():>9.1%}"
        print(f"{name:<12}{len(overall):>9}{errors}{1e3 * np.median(seconds):>11.1f}")
    for index, shape in enumerate(SHAPES):
        own, published = (scores[name][index :: len(SHAPES), 0].mean() for name in ("hed", "hed-paper"))
        print(f"{shape:<20}hed {own:.2%}, hed-paper {published:.2%}")
    return scores["hed"][:, 0].mean()


def test_small_networks_against_the_exact_chain(capsys):
    networks = [generated(seed, most_states=50_000) for seed in range(72)]
    truths, seconds = zip(*(timed(overflow.blocking, network, "exact") for network in networks), strict=True)
    title = f"Against the exact chain, which takes a median of {1e3 * np.median(seconds):.0f} ms"
    with capsys.disabled():
        error = compare(title, networks, truths, {"simulation": lambda n: simulated(n, 1_000_000).blocking.mean})
    assert error <= 0.02


def test_large_networks_against_a_long_simulation(capsys):
    networks = [generated(seed, scale=20) for seed in range(60, 78)]
    runs, seconds = zip(*(timed(simulated, n, 20_000_000, seed) for seed, n in enumerate(networks)), strict=True)
    sizes, noise = [n.agents.sum() for n in networks], np.mean([run.overall.stderr / run.overall.mean for run in runs])
    title = (
        f"{min(sizes)} to {max(sizes)} agents, against 20 million simulated calls, which take a median of"
        f" {np.median(seconds):.1f} s and have a mean standard error of {noise:.2%}"
    )
    with capsys.disabled():
        error = compare(title, networks, [run.blocking.mean for run in runs], {})
    assert error <= 0.02


@pytest.mark.parametrize(("scale", "count"), [(1, 48), (4, 18)], ids=["exact", "simulated"])
def test_overflow_that_meets_again(capsys, scale, count):
    small = scale == 1
    networks = [meeting_again(seed, scale=scale, most_states=20_000 if small else None) for seed in range(count)]
    truths = [overflow.blocking(n, "exact") if small else simulated(n, 20_000_000).blocking.mean for n in networks]
    sizes, worst = [network.agents.sum() for network in networks], {}
    for method in ("hed", "hed-paper"):
        errors = [np.abs(overflow.blocking(n, method) / truth - 1) for n, truth in zip(networks, truths, strict=True)]
        worst[method], mean = max(map(max, errors)), np.concatenate(errors).mean()
        with capsys.disabled():
            print(f"\n{min(sizes)} to {max(sizes)} agents, {method}: by class {mean:.1%}, worst {worst[method]:.1%}")
    assert worst["hed"] <= 0.15


def test_dimensioning_against_enumeration(capsys):
    layouts = [[[0, 2], [1, 2]], [[0, 1, 2], [1, 2]], [[0, 1], [0, 2]], [[0, 1, 2], [0, 2]]]
    beaten, times = [], []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        rates = rng.choice([1, 1, 2], 2)
        network = overflow.Network(rng.uniform(1, 7, 2) * rates, rates, [0] * 3, layouts[seed % len(layouts)])
        targets, costs = rng.choice([0.01, 0.03, 0.1], 2), np.array([1, *rng.uniform(1, 1.4, 2).round(2)])
        found, seconds = timed(partial(dimension, costs=costs), network, targets)
        others = cheaper_staffings(network, costs, found.cost)
        better = [costs @ other.agents for other in others if np.all(overflow.blocking(other, "exact") <= targets)]
        beaten.append(1 - min(better, default=found.cost) / found.cost)
        times.append(seconds)
        assert found.confirmed
    with capsys.disabled():
        print(f"\nBeaten in {np.count_nonzero(beaten)}, by at most {max(beaten):.1%}; median {np.median(times):.1f} s")
    assert max(beaten) <= 0.02


@pytest.mark.parametrize("scale", [1, 20])
def test_dimensioning_three_layers(capsys, scale):
    routes, costs = [[0, 3, 4], [1, 3, 4], [2, 4]], [1, 1, 1, 1.1, 1.2]
    network = overflow.Network(scale * np.array([100, 75, 45]), [20, 12, 7.5], [0] * 5, routes)
    found, seconds = timed(partial(dimension, costs=costs, rng=1, workers=1), network, 0.01)
    with capsys.disabled():
        print(f"\n{found.network.agents} cost {found.cost:g}, by {found.method}, in {seconds:.0f} s")
    assert found.confirmed


@pytest.mark.parametrize("method", ["hed", "hed-paper", "ed", "hf", "ipp", "exact", "simulation"])
def test_figure_1(race, method):
    if method == "simulation":
        race("Figure 1's network", "simulation of 1 million calls", partial(simulated, FIGURE_1, 1_000_000), rounds=3)
    else:
        race("Figure 1's network", method, partial(overflow.blocking, FIGURE_1, method))
