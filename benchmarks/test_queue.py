"""Time per call on one queue, fresh draws included. Every contender must also get the answer right."""

import numpy as np
import peers
import pytest

import callsim as cs
from callsim import erlang

MM39 = "M/M/39, 512 calls an hour for 18 hours: time per call"
RATE, CALLS = 512 / 3600, 512 * 18
LEVEL = erlang.performance(RATE, peers.AHT, 39, within=20).service_level


def center(agents=39, service=None, patience=None):
    return cs.Center(cs.Arrivals([512 * agents / 39] * 18, 3600), service or cs.Exponential(peers.AHT), patience)


def test_callsim(race):
    run = race(MM39, "callsim", lambda: cs.simulate(center(), [39] * 18, days=1000, workers=1), 1000 * CALLS)
    assert run.total.service_level.mean == pytest.approx(LEVEL, abs=0.005)


def test_numba_heap(race):
    rng = np.random.default_rng(1)
    offered, on_time = race(MM39, "Numba binary heap", lambda: peers.numba_heap(rng, 300, 39, RATE), 300 * CALLS)
    assert on_time / offered == pytest.approx(LEVEL, abs=0.007)


def test_simpy(race):
    offered, on_time = race(MM39, "SimPy", lambda: peers.simpy_days(1, 4, 39, RATE), 4 * CALLS, rounds=3)
    assert on_time / offered == pytest.approx(LEVEL, abs=0.04)


def test_ciw(race):
    offered, on_time = race(MM39, "Ciw", lambda: peers.ciw_days(1, 3, 39, RATE), 3 * CALLS, rounds=1)
    assert on_time / offered == pytest.approx(LEVEL, abs=0.05)


def test_only_drawing_the_numbers(race):
    rng, draws = np.random.default_rng(1), np.empty(2 * CALLS)
    race(
        MM39,
        "NumPy, only the two draws",
        lambda: [rng.standard_exponential(out=draws) for _ in range(500)],
        500 * CALLS,
    )


def test_two_threads(race):
    race(
        MM39,
        "callsim, two threads",
        lambda: cs.simulate(center(), [39] * 18, days=2000, workers=2),
        2000 * CALLS,
    )


def test_abandonment_and_lognormal_service(race):
    harder = center(service=cs.Lognormal(peers.AHT, 200), patience=cs.Exponential(180))
    race(
        MM39,
        "callsim, abandonment and lognormal",
        lambda: cs.simulate(harder, [39] * 18, workers=1),
        1000 * CALLS,
    )


@pytest.mark.parametrize("agents", [5, 300, 3000])
def test_other_sizes(race, agents):
    days = 39_000 // agents
    sample = cs.Sample(center(agents), days, workers=1)
    race(MM39, f"callsim, {agents} agents", lambda: sample.simulate([agents] * 18), days * CALLS * agents / 39)
