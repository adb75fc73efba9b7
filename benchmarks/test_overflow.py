"""Each method's error and time on generated loss networks, and the time on the paper's Figure 1."""

import time
from functools import partial

import numpy as np
import pytest
from support.networks import FIGURE_1, SHAPES, generated

from callsim import InputError, overflow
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


@pytest.mark.parametrize("method", ["hed", "hed-paper", "ed", "hf", "ipp", "exact", "simulation"])
def test_figure_1(race, method):
    if method == "simulation":
        race("Figure 1's network", "simulation of 1 million calls", partial(simulated, FIGURE_1, 1_000_000), rounds=3)
    else:
        race("Figure 1's network", method, partial(overflow.blocking, FIGURE_1, method))
