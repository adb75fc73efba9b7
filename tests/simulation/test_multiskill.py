import math
from dataclasses import replace

import numpy as np
import pytest
from support.interrupts import gives_up
from support.multiskill import SIMPLE_MSK_STAFFING, simple_msk
from support.statistics import assert_matches

import callsim as cs
from callsim.model.mmpp import MMPP
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.routing import Background, Redial, Skill, Threshold
from callsim.simulation.engines.events import EventEngine


def steady(name, rate, mean, period=2000, **options):
    """A type over two periods, the first of which is a warm-up."""
    return CallType(name, cs.Arrivals([rate * period] * 2, period), cs.Exponential(mean), **options)


def one_queue(kind, **options):
    return MultiSkillCenter([kind], [AgentGroup("g", [kind.name], **options)])


def simulate(center, staffing, days, **options):
    return cs.simulate(center, staffing, days=days, rng=1, workers=1, **options)


def test_the_contact_centers_example():
    run = simulate(simple_msk(), SIMPLE_MSK_STAFFING, 1000, abandons="exclude-short")
    published = [
        (run.total.answered, 4297, 27),
        (run.total.abandoned, 910, 34),
        (run.total.service_level, 0.501, 0.008),
    ]
    for estimate, mean, reach in published:
        assert estimate.stderr == pytest.approx(reach / 1.96, rel=0.2)
        assert abs(estimate.mean - mean) < 3 * math.hypot(estimate.stderr, reach / 1.96)
    assert run.flows.mean.sum(axis=1) == pytest.approx([own.total.answered.mean for own in run.types.values()])
    assert run.flows.mean.sum(axis=0) == pytest.approx([own.total.served.mean for own in run.groups.values()])


def test_the_contact_centers_examples_occupancy_up_to_closing():
    """Its published 0.881 also counts the time after closing. A separate simulation without that time gave 0.888."""
    run = simulate(simple_msk(), SIMPLE_MSK_STAFFING, 600, reduction=cs.Stratified(12))
    assert_matches(run.groups["first"].total.occupancy, 0.888, stderr_below=0.0006, rounding=0.0005)


def test_a_loss_network_has_the_blocking_of_its_chain():
    groups = [AgentGroup("shared", ["a", "b"]), AgentGroup("a", ["a"]), AgentGroup("b", ["b"])]
    center = MultiSkillCenter([steady(name, 5, 1, max_queue=0) for name in "ab"], groups)
    assert_matches(simulate(center, [4, 5, 5], 30).blocking[1], 0.07922, stderr_below=0.0008)


def test_priorities_give_cobhams_waits():
    group = AgentGroup("g", [Skill("low", priority=1), Skill("high")])
    run = simulate(MultiSkillCenter([steady("high", 0.3, 1), steady("low", 0.2, 2)], [group]), [1], 600)
    residual = 0.3 * 1**2 + 0.2 * 2**2
    assert_matches(run.types["high"].wait[1], residual / 0.7, stderr_below=0.015)
    assert_matches(run.types["low"].response_time[1], 2 + residual / (0.7 * 0.3), stderr_below=0.1)


@pytest.mark.parametrize(
    ("reserve", "wait", "throughput"), [(2, 0.07051, 0.65249), (1, 0.23837, 0.91273), ([1, 2], 0.14182, 0.76196)]
)
def test_background_work_matches_the_chain_of_the_trunk_policy(reserve, wait, throughput):
    center = one_queue(steady("a", 0.5, 1 / 0.4), background=Background(cs.Exponential(1 / 0.3), reserve))
    run = simulate(center, [5], 250)
    assert_matches(run.wait[1], wait, stderr_below=0.003)
    assert_matches(run.background[1], 2000 * throughput, stderr_below=3)


@pytest.mark.parametrize(
    ("threshold", "response"),
    [
        (Threshold(3), 3.0746),
        (Threshold(19), 5.3205),
        (Threshold(2, raised=math.inf, watch="2", above=7), 3.4401),
    ],
)
def test_preemptive_thresholds_match_their_chain(threshold, response):
    types = [steady("1", 1.15, 1, 20_000), steady("2", 0.025, 16, 20_000)]
    groups = [AgentGroup("own", ["1"]), AgentGroup("donor", ["2", Skill("1", priority=1, threshold=threshold)])]
    run = simulate(MultiSkillCenter(types, groups, preemptive=True), [1, 1], 50)
    assert_matches(run.response_time[1], response, stderr_below=0.015 * response)


def test_with_no_agents_callers_redial_a_geometric_number_of_times():
    kind = steady("a", 0.1, 1, max_queue=0, redial=Redial(0.6, cs.Exponential(5)))
    run = simulate(one_queue(kind), [0], 300)
    assert_matches(run.offered[1], 200 / 0.4, stderr_below=3)
    assert_matches(run.redials[1], 200 * 0.6 / 0.4, stderr_below=3)


def test_shared_busyness_moves_types_together_and_their_own_does_not():
    factor = cs.Gamma(1, 10)
    types = [CallType(name, cs.Arrivals([1], 60, factor), cs.Exponential(1)) for name in "ab"]
    center = MultiSkillCenter(types, [AgentGroup("g", ["a", "b"])], busyness=factor)
    volumes = EventEngine(center, 1).volumes.expected(range(40_000))[:, 0]
    assert np.cov(volumes.T) == pytest.approx(np.array([[0.21, 0.1], [0.1, 0.21]]), abs=0.01)


def test_modulated_arrivals_have_the_mean_and_variance_of_their_process():
    arrivals = ModulatedArrivals(MMPP([5, 1], [[0, 0.3], [0.1, 0]]), period=2.5, periods=4)
    offered = simulate(one_queue(CallType("a", arrivals, cs.Exponential(1))), [0], 20_000).total.offered
    assert_matches(offered, 20, stderr_below=0.085)
    variance = 20 + 2 * (0.25 * 0.75 * 4**2) * (10 / 0.4 - (1 - math.exp(-4)) / 0.4**2)
    assert offered.stderr**2 * 20_000 == pytest.approx(variance, rel=0.04)


def test_a_trace_is_replayed_in_turn_and_thinned_at_random():
    recorded = [np.arange(600) / 8, [], [99.5, 7]]

    def times(keep, day):
        kind = CallType("a", Trace(recorded, period=25, keep=keep), cs.Exponential(1))
        return EventEngine(one_queue(kind), 1).calls(day)[:, 2].tolist()

    assert [times(1, day) for day in (3, 4, 5)] == [recorded[0].tolist(), [], [7, 99.5]]
    assert set(times(0.3, 0)) < set(times(0.6, 0)) != set(times(0.6, 3))
    assert len(times(0.3, 0)) == pytest.approx(180, abs=4 * math.sqrt(600 * 0.21))


def test_workers_do_not_change_the_result():
    first, second = (cs.simulate(simple_msk(), SIMPLE_MSK_STAFFING, days=150, rng=3, workers=n) for n in (1, 3))
    np.testing.assert_array_equal(first.types["b"].wait.stderr, second.types["b"].wait.stderr)


def test_each_type_has_its_own_limit():
    limits = {"c": 1e6, "a": 0, "b": 20}
    run = simulate(simple_msk(), dict(zip(["first", "second"], SIMPLE_MSK_STAFFING, strict=True)), 5, within=limits)
    assert run.types["c"].total.on_time.mean == run.types["c"].total.answered.mean
    assert run.types["a"].total.on_time.mean < 0.8 * run.types["a"].total.answered.mean


@pytest.mark.parametrize(
    "center",
    [
        one_queue(steady("a", 100, 1, max_queue=0)),
        one_queue(steady("a", 0, 1), background=Background(cs.Exponential(0.01))),
        one_queue(steady("a", 1, 100, max_queue=0, redial=Redial(0.99, cs.Exponential(0.01)))),
    ],
    ids=["calls", "background jobs", "redials"],
)
def test_a_long_day_can_be_interrupted(center):
    assert gives_up(lambda: simulate(center, [1], 1))


def test_short_branches_of_a_day_can_be_interrupted_together():
    center = one_queue(CallType("a", cs.Arrivals([500] * 40, 100), cs.Exponential(1)))
    engine, staffing = EventEngine(center, 1), center.check_staffing(6)
    assert gives_up(
        lambda: engine.changes(staffing, np.zeros(1), "miss", 40, range(1), engine.volumes.expected(range(1)))
    )


@pytest.mark.parametrize("preemptive", [False, True])
def test_a_hopeless_day_ends(preemptive):
    # Were each call to look through the queue, this would take minutes.
    center = MultiSkillCenter([steady("a", 50, 100, patience=cs.Exponential(1e4))], [AgentGroup("g", ["a"])])
    total = simulate(replace(center, preemptive=preemptive), [1], 1).total
    assert total.abandoned.mean == total.offered.mean - total.answered.mean > 190_000


def test_a_day_past_the_limit_is_refused():
    center = one_queue(steady("a", 0.1, 1), background=Background(cs.Exponential(0.01)))
    with pytest.raises(cs.InputError, match="more and shorter days"):
        simulate(center, [1000], 1)


@pytest.mark.parametrize(
    "arrivals",
    [ModulatedArrivals(MMPP([5, 1], [[0, 0.3], [0.1, 0]]), 50, 2), Trace([np.arange(300) / 3], 50, keep=0.7)],
)
def test_a_single_queue_takes_the_same_arrival_processes(arrivals):
    kind = CallType("a", arrivals, cs.Exponential(1), cs.Exponential(2))
    single = cs.simulate(kind.alone, [2, 3], within=0.5, days=20, rng=1, workers=1)
    assert simulate(one_queue(kind), [2, 3], 20, within=0.5).on_time.mean == pytest.approx(single.on_time.mean)
