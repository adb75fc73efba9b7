import pickle
from itertools import combinations_with_replacement

import numpy as np
import pytest
from support.statistics import assert_matches

import callsim as cs

HOUR = 3600


def steady_levels(rate, lengths, agents, patience, room=40):
    """The chain on each agent's number of chats, and the queue: answered at once, abandonment and occupancy."""
    most = len(lengths)
    states = [(levels, 0) for levels in combinations_with_replacement(range(most + 1), agents)]
    states += [((most,) * agents, queue) for queue in range(1, room)]
    moves = np.zeros((len(states), len(states)))

    def changed(levels, agent, by):
        return tuple(sorted(level + by * (place == agent) for place, level in enumerate(levels)))

    for place, (levels, queue) in enumerate(states):
        after = [((changed(levels, 0, 1), 0) if levels[0] < most else (levels, min(queue + 1, room - 1)), rate)]
        after += [((levels, max(queue - 1, 0)), queue / patience)]
        after += [
            ((levels, queue - 1) if queue else (changed(levels, agent, -1), 0), level / lengths[level - 1])
            for agent, level in enumerate(levels)
            if level
        ]
        for state, speed in after:
            moves[place, states.index(state)] += speed
            moves[place, place] -= speed
    chances = np.linalg.lstsq(np.vstack([moves.T, np.ones(len(states))]), np.eye(len(states) + 1)[-1], rcond=None)[0]
    figures = [(levels[0] < most, queue / patience / rate, np.mean(np.array(levels) > 0)) for levels, queue in states]
    return chances @ np.array(figures)


def settled(rate, agents, within, service, **others):
    """Twenty hours, with the end of the horizon as their lead-in."""
    center = cs.Center(cs.Arrivals([rate * 20 * HOUR], 20 * HOUR), service, always_open=True, **others)
    return cs.simulate(center, [agents], within=within, days=500, rng=1, reduction=cs.Stratified(), workers=1).total


@pytest.mark.parametrize(("lengths", "agents", "per_hour"), [((360, 480), 4, 50), ((200, 300, 520), 3, 55)])
def test_chats_match_the_chain_on_the_agents_levels(lengths, agents, per_hour):
    channel = {"concurrency": len(lengths), "slowdown": np.divide(lengths, lengths[0])}
    total = settled(per_hour / HOUR, agents, 0, cs.Exponential(lengths[0]), patience=cs.Exponential(240), **channel)
    truths = steady_levels(per_hour / HOUR, lengths, agents, 240)
    for estimate, truth in zip((total.service_level, total.abandonment, total.occupancy), truths, strict=True):
        assert_matches(estimate, truth, stderr_below=0.002)


def test_at_equal_speeds_each_place_for_a_chat_is_an_agent_of_erlang_a():
    total = settled(110 / HOUR, 4, 30, cs.Exponential(360), patience=cs.Exponential(200), concurrency=3)
    truth = cs.erlang.performance(110 / HOUR, 360, 12, within=30, patience=200)
    assert_matches(total.service_level, truth.service_level, stderr_below=0.002)
    assert_matches(total.abandonment, truth.abandonment, stderr_below=0.001)
    assert_matches(total.wait, truth.wait, stderr_below=0.2)


def test_at_equal_speeds_every_chat_fares_as_a_call_would_with_an_agent_for_each_place():
    callers = cs.Arrivals([30, 50, 70], 1800), cs.Lognormal(400, 300), cs.Gamma(200, 2)
    chats = cs.simulate(cs.Center(*callers, concurrency=2), [3, 5, 7], days=50, rng=2)
    calls = cs.simulate(cs.Center(*callers), [6, 10, 14], days=50, rng=2)
    assert isinstance(chats, cs.Run) and chats.total.abandonment.mean > 0.02
    for name in ("on_time", "abandoned", "wait"):
        np.testing.assert_allclose(getattr(chats, name).mean, getattr(calls, name).mean, rtol=1e-12)


@pytest.mark.parametrize("service", [cs.Deterministic(300), cs.Gamma(300, 0.5)])
def test_an_agent_who_shares_time_equally_is_a_processor_sharing_queue_whatever_the_lengths(service):
    """Its mean response time is mean / (1 - load), and it is hardly ever full."""
    arrivals = cs.Arrivals([0.5 * 20 * HOUR / 300], 20 * HOUR)
    chats = cs.CallType("chat", arrivals, service, concurrency=20, slowdown=range(1, 21))
    center = cs.MultiSkillCenter([chats], [cs.AgentGroup("one", ["chat"])], always_open=True)
    assert_matches(cs.simulate(center, [[1]], days=1500, rng=1, workers=1).total.response_time, 600, stderr_below=6)


def test_a_sample_of_chats_can_be_pickled_and_compares_staffings():
    center = cs.Center(cs.Arrivals([40, 40], 1800), cs.Exponential(360), concurrency=2, slowdown=[1, 1.3])
    sample = cs.Sample(center, days=100, rng=1)
    change = pickle.loads(pickle.dumps(sample)).compare([5, 5], [6, 6])
    assert change.total.service_level.low > 0.05
    assert change.a.total.service_level.mean == pytest.approx(sample.simulate([5, 5]).total.service_level.mean)


def test_a_plan_for_chats_is_the_cheapest_by_enumeration():
    center = cs.Center(
        cs.Arrivals([30, 55, 25], 1800), cs.Gamma(360, 2), cs.Exponential(240), concurrency=2, slowdown=[1, 1.4]
    )
    plan = cs.plan(center, cs.Target(0.8, 30), days=400, verify=False, reduction=None, rng=1, workers=1)
    sample = cs.Sample(center, 400, rng=1, workers=1)
    near = (plan.staffing + np.array(step) - 1 for step in np.ndindex(3, 3, 3))
    enough = [own.sum() for own in near if sample.simulate(own, within=30).service_level.mean.min() >= 0.8]
    assert plan.cost == min(enough)
    places = [cs.erlang.agents_needed(calls / 1800, 360 * 1.4, cs.Target(0.8, 30)) for calls in (30, 55, 25)]
    assert plan.erlang_c.staffing.tolist() == [-(-count // 2) for count in places]


CALLERS = cs.Arrivals([40], 1800), cs.Exponential(360)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cs.Center(*CALLERS, concurrency=0), "concurrency must be at least 1"),
        (lambda: cs.Center(*CALLERS, concurrency=3, slowdown=[1, 2]), "slowdown has 2 entries"),
        (lambda: cs.Center(*CALLERS, concurrency=2, slowdown=[1.2, 2]), "chat alone"),
        (lambda: cs.evaluate(cs.Center(*CALLERS, concurrency=2), [5]), "several chats"),
        (lambda: cs.plan(cs.Center(*CALLERS, concurrency=2), cs.Target(0.8), evaluator="exact"), "several chats"),
        (lambda: cs.plan(cs.Center(*CALLERS, concurrency=2), cs.Target(0.8), gradient="ipa"), "queue of calls"),
        (
            lambda: cs.MultiSkillCenter(
                [cs.CallType("a", *CALLERS, concurrency=2)], [cs.AgentGroup("g", ["a"])], preemptive=True
            ),
            "preemption",
        ),
    ],
)
def test_what_does_not_go_with_chats_is_refused(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()
