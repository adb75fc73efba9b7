"""Time per call on one queue, fresh draws included. Every contender must also get the answer right."""

import numpy as np
import peers
import pytest
from peer_cimba import cimba_days  # now, as Cimba cannot compile if Numba has already done so without it

import callsim as cs
from callsim import erlang

MM39 = "M/M/39, 512 calls an hour for 18 hours: time per call"
RATE, CALLS = 512 / 3600, 512 * 18
LEVEL = erlang.performance(RATE, peers.AHT, 39, within=20).service_level


def center(agents=39, service=None, patience=None):
    return cs.Center(cs.Arrivals([512 * agents / 39] * 18, 3600), service or cs.Exponential(peers.AHT), patience)


def simulation(days, agents=39, workers=1, **times):
    """A contender. Each call draws fresh days, and its service level is read with its interval."""
    own = center(agents, **times)

    def run():
        level = cs.simulate(own, [agents] * 18, days=days, workers=workers).total.service_level
        return level.mean, level.stderr

    return run, days * CALLS * agents / 39


def test_against_compiled_code(relay):
    rng, draws = np.random.default_rng(1), np.empty(2 * CALLS)

    def only_draws():
        for _ in range(500):
            rng.standard_exponential(out=draws)

    found = relay(
        MM39,
        {
            "callsim": simulation(1000),
            "Numba binary heap": (lambda: peers.numba_heap(rng, 300, 39, RATE), 300 * CALLS),
            "NumPy, only the two draws": (only_draws, 500 * CALLS),
            "callsim, two threads": simulation(2000, workers=2),
            "callsim, abandonment and lognormal": simulation(
                1000, service=cs.Lognormal(peers.AHT, 200), patience=cs.Exponential(180)
            ),
            **{f"callsim, {agents} agents": simulation(39_000 // agents, agents) for agents in (5, 300, 3000)},
        },
    )
    assert found["callsim"][0] == pytest.approx(LEVEL, abs=0.005)
    offered, on_time = found["Numba binary heap"]
    assert on_time / offered == pytest.approx(LEVEL, abs=0.007)


def test_against_general_simulators(relay):
    found = relay(
        f"{MM39}, against general simulators",
        {
            "callsim": simulation(1000),
            "Cimba": (lambda: cimba_days(1, 100), 100 * CALLS),
            "SimPy": (lambda: peers.simpy_days(1, 4, 39, RATE), 4 * CALLS),
            "Ciw": (lambda: peers.ciw_days(1, 3, 39, RATE), 3 * CALLS),
        },
        rounds=3,
    )
    for name, noise in (("Cimba", 0.015), ("SimPy", 0.04), ("Ciw", 0.05)):
        offered, on_time = found[name]
        assert on_time / offered == pytest.approx(LEVEL, abs=noise)
