"""Dimensionality reduction against a truncated two-dimensional chain: its error and its speed."""

import math
from itertools import product

import numpy as np
import pytest
from support.two_queues import converged, paper_model, truncated

from callsim import thresholds as th

SPEEDS = [(1, 1, 1 / 16), (1, 2, 1)]
LOADS = [0.4, 0.8, 0.95]
POLICIES = [th.T1(3), th.T1(12), th.T1(math.inf), th.T2(3), th.ADT(3, 12, 4)]


@pytest.fixture(scope="module")
def grid(pytestconfig):
    """The stable cases, each with the least room on a ladder that brings the chain within 0.1% of its limit.

    Finding the room takes over a minute, so it is kept in pytest's cache. The chain itself is solved in every run.
    """
    rooms = pytestconfig.cache.get("thresholds/rooms", {})
    cases = []
    for (own, helping, donor), shared_load, donor_load, policy in product(SPEEDS, LOADS, LOADS, POLICIES):
        rates = shared_load * (own + helping * (1 - donor_load)), donor_load * donor
        model = th.Model(rates, own, helping, donor)
        if (result := th.analyze(model, policy)).stable:
            if (key := f"{model} {policy}") not in rooms:
                too_little = np.ceil(5 * np.array(result.calls_present) + 3).astype(int)
                rooms[key] = converged(model, policy, too_little)[1]
                pytestconfig.cache.set("thresholds/rooms", rooms)
            cases.append((model, policy, rooms[key]))
    return cases


@pytest.fixture(scope="module")
def solved():
    return {}


@pytest.mark.parametrize("method", ["dimensionality reduction", "truncated chain"])
@pytest.mark.parametrize("heaviest", [0.95, 0.8, 0.4])
def test_speed(race, grid, solved, heaviest, method):
    """The chain is given its room: the several solutions that it takes to find it are not timed."""
    cases = [case for case in grid if max(case[0].shared_load, case[0].loads[1]) < heaviest + 0.01]
    comparison = f"Threshold policies, loads up to {heaviest} ({len(cases)} cases): time per case"
    if method == "truncated chain":
        race(comparison, method, lambda: solved.update({case[:2]: truncated(*case) for case in cases}), len(cases), 1)
    else:
        race(comparison, method, lambda: [th.analyze(*case[:2]) for case in cases], len(cases), 3)


@pytest.mark.parametrize("depth", [None, 0])
def test_error(grid, solved, depth, capsys):
    truth = np.array([solved[case[:2]] if case[:2] in solved else truncated(*case) for case in grid])
    found = np.array([th.analyze(*case[:2], depth=depth).calls_present for case in grid])
    errors, states = np.abs(found / truth - 1).max(axis=1), [math.prod(room) for *_, room in grid]
    with capsys.disabled():
        print(
            f"\ndepth={depth}: worst error of either queue {errors.max():.2%}, median {np.median(errors):.3%}, "
            f"{(errors > 0.01).sum()} of {len(grid)} above 1%; chains of {min(states)} to {max(states):,} states"
        )
    assert depth == 0 or errors.max() < 0.01


def test_what_adt_gains_at_a_known_load(capsys):
    """The paper's Figure 10."""
    with capsys.disabled():
        print()
        for load in (0.2, 0.4, 0.6, 0.8):
            single, dual, other = (best(paper_model(load)) for best in (th.best_t1, th.best_adt, th.best_t2))
            change = dual.response_time / single.response_time - 1
            found = ", ".join(f"{each.policy} {each.response_time:.4f}" for each in (single, dual, other))
            print(f"load {load}: {found}; ADT against T1 {change:+.1%}")
            assert -0.05 < change <= 0


def test_what_adt_gains_when_the_load_swings(capsys):
    """The paper's Figure 11."""
    calls = {"low_calls": [10, 1000, 100_000], "high_calls": [10, 100, 1000, 10_000]}
    result = th.dynamic_robustness(paper_model(), [], (0.2, 0.8), **calls)
    with capsys.disabled():
        print(f"\nbest ADT against best T1, %, by {calls}:\n{(100 * result.adt_change).reshape(3, 4).round(1)}")
    assert (result.adt_change <= 0).all()
