"""Time per call in the general event loop, fresh draws included, on one thread."""

from functools import partial

import numpy as np
import peers
import pytest
from peer_cimba import cimba_days

import callsim as cs
from callsim import erlang
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.routing import Skill

MM39 = "Event loop, M/M/39, 512 calls an hour for 18 hours: time per call"
SIZES = "Event loop, one group of growing size: time per call"
SKILLS = "Event loop, 20 types by 20 groups of 20 agents: time per call"
RATE, CALLS = 512 / 3600, 512 * 18
LEVEL = erlang.performance(RATE, peers.AHT, 39, within=20).service_level


def one_queue(load):
    kind = CallType("a", cs.Arrivals([load * 3600 / peers.AHT] * 18, 3600), cs.Exponential(peers.AHT))
    return MultiSkillCenter([kind], [AgentGroup("g", ["a"])])


def timed(race, comparison, contender, center, staffing):
    days = max(round(2e6 / center.mean_calls.sum()), 2)
    units = days * center.mean_calls.sum()
    return race(comparison, contender, lambda: cs.simulate(center, staffing, days=days, workers=1), units, 3)


def test_against_general_simulators(relay):
    center = one_queue(32)
    found = relay(
        MM39,
        {
            "callsim event loop": (lambda: cs.simulate(center, [39], days=400, workers=1), 400 * CALLS),
            "Cimba": (lambda: cimba_days(1, 100), 100 * CALLS),
            "SimPy": (lambda: peers.simpy_days(1, 4, 39, RATE), 4 * CALLS),
        },
        rounds=9,
    )
    assert found["callsim event loop"].total.service_level.mean == pytest.approx(LEVEL, abs=0.007)
    for name, noise in (("Cimba", 0.015), ("SimPy", 0.04)):
        offered, on_time = found[name]
        assert on_time / offered == pytest.approx(LEVEL, abs=noise)


@pytest.mark.parametrize("agents", [10, 50, 200, 1000, 5000])
def test_sizes(race, agents):
    """The square-root rule keeps the share of calls that wait much the same."""
    load = (np.sqrt(agents + 0.25) - 0.5) ** 2
    run = timed(race, SIZES, f"{agents:,} agents", one_queue(load), [agents])
    assert run.occupancy.mean[1:].mean() == pytest.approx(load / agents, abs=0.005)


@pytest.mark.parametrize(("skills", "own_times"), [(1, False), (3, False), (20, False), (20, True)])
def test_skills(race, skills, own_times):
    names = [f"type {index}" for index in range(20)]
    arrivals, service = cs.Arrivals([19 * 3600 / peers.AHT] * 18, 3600), cs.Exponential(peers.AHT)

    def skill(group, step):
        slower = cs.Exponential(peers.AHT + step) if own_times and step else None
        return Skill(names[(group + step) % 20], priority=min(step, 1), service=slower)

    routes = [[f"group {(kind - step) % 20}" for step in range(skills)] for kind in range(20)]
    center = MultiSkillCenter(
        [
            CallType(name, arrivals, service, cs.Exponential(180), route=r)
            for name, r in zip(names, routes, strict=True)
        ],
        [AgentGroup(f"group {group}", [skill(group, step) for step in range(skills)]) for group in range(20)],
    )
    run = timed(race, SKILLS, f"{skills} skills each" + ", own service times" * own_times, center, [20] * 20)
    assert 0.8 < run.total.occupancy.mean < 1


@pytest.mark.parametrize("agents", [20, 500])
def test_chats(relay, agents):
    """Each has as many agents, who are as busy, and contacts that hang up."""
    contenders = {}
    for name, slowdown in {"calls": [1], "2 chats each": [1, 1.33], "4 chats each": [1, 1.3, 1.7, 2.2]}.items():
        rate = (agents - np.sqrt(agents) / 2) * len(slowdown) / (slowdown[-1] * peers.AHT)
        callers = cs.Arrivals([rate * 3600] * 18, 3600), cs.Exponential(peers.AHT), cs.Exponential(180)
        kind = CallType("a", *callers, concurrency=len(slowdown), slowdown=slowdown)
        center, days = MultiSkillCenter([kind], [AgentGroup("g", ["a"])]), round(1e6 / (rate * 18 * 3600))
        simulate = partial(cs.simulate, center, [agents], days=days, workers=1)
        contenders[name] = simulate, days * center.mean_calls.sum()
    runs = relay(f"Event loop, {agents} agents on calls or on chats: time per contact", contenders, rounds=9)
    assert all(0.8 < run.total.occupancy.mean < 1 for run in runs.values())
