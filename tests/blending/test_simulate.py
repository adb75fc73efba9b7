import numpy as np
import pytest
from support.blending import PAPER, PlainChain
from support.statistics import assert_matches

import callsim as cs
from callsim._core.loops.paths import PATHS
from callsim.blending import FlowRate, Model, Trunk, exact, frontier, simulate
from callsim.blending.controls import controlled_cells, regress
from callsim.blending.days import Days
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.routing import Background

POLICIES = [Trunk((1, 2), 0.5), Trunk((0, 3), 0.3, "bernoulli"), FlowRate(0.46), FlowRate(0.37, "bernoulli")]
CASES = [
    *((PAPER, policy) for policy in POLICIES),
    (Model(1, 1, 4, 2), Trunk(1)),
    (Model(4, 0.4, 0.3, 16), FlowRate(0.1, "bernoulli")),
]


@pytest.mark.parametrize(("model", "policy"), CASES)
def test_the_long_run_matches_the_chain(model, policy):
    run, truth = simulate(model, policy, days=450, rng=1, workers=1), exact(model, policy)
    assert_matches(run.wait, truth.wait, stderr_below=0.025 * truth.wait)
    assert_matches(run.throughput, truth.throughput, stderr_below=0.004 * truth.throughput)


@pytest.mark.parametrize("policy", [*POLICIES[:2], POLICIES[3], FlowRate(0.4, phase=0.8)])
def test_a_short_day_matches_the_transient_chain(policy):
    run = simulate(PAPER, policy, horizon=5, days=25_000, rng=2, workers=1)
    wait, throughput, _ = PlainChain(PAPER, policy, most_calls=15).day(5)
    assert_matches(run.wait, wait, stderr_below=0.025 * wait)
    assert_matches(run.throughput, throughput, stderr_below=0.002)


def test_a_long_pattern_is_not_always_met_at_its_start():
    model, policy = Model(1, 1, 1, 2), FlowRate(1 / 5000)
    idle = simulate(model, policy, days=500, rng=1, workers=1).throughput
    # With so little background work the calls form an M/M/2 queue, whose events find 2/3 of an agent idle.
    assert_matches(idle, 2 * (2 / 3) / 5000, stderr_below=3e-5)


def test_thousands_of_coins_at_once():
    # The opening decision alone, as nothing has time to happen.
    run = simulate(Model(1e-6, 1, 1e-6, 8000), FlowRate(0.6, "bernoulli"), horizon=1e-6, days=400, rng=1, workers=1)
    assert_matches(run.throughput, 4800e-6, stderr_below=3e-6)
    assert run.throughput.stderr == pytest.approx(1e-6 * (8000 * 0.6 * 0.4 / 400) ** 0.5, rel=0.15)


@pytest.mark.parametrize("policy", [Trunk(1), Trunk((1, 2), 0.5), Trunk((0, 2), 0.4)])
def test_the_general_event_loop_agrees(policy):
    pattern = [policy.reserve[1 - symbol] for symbol in policy.pattern]
    calls = CallType("calls", cs.Arrivals([500] * 3, period=1000), cs.Exponential(mean=1 / 0.4))
    agents = AgentGroup("agents", ["calls"], background=Background(cs.Exponential(mean=1 / 0.3), pattern))
    general = cs.simulate(MultiSkillCenter([calls], [agents]), {"agents": 5}, days=600, rng=1, workers=1)
    special = simulate(PAPER, policy, days=600, rng=1, workers=1)
    for theirs, ours, unit in (
        (general.types["calls"].wait[1], special.wait, 1),
        (general.groups["agents"].background[1], special.throughput, 1000),
    ):
        stderr = np.hypot(theirs.stderr / unit, ours.stderr)
        assert abs(theirs.mean / unit - ours.mean) < 4 * stderr < 0.07 * ours.mean


@pytest.mark.parametrize(
    ("model", "policy", "horizon"), [(PAPER, POLICIES[0], None), (Model(2, 1, 3, 3), FlowRate(0.4), 6)]
)
def test_control_variates_cut_the_noise_and_add_no_bias(model, policy, horizon):
    source, days = Days(model, horizon, 3, 1), 20_000 if horizon else 400
    controls = np.concatenate(list(source.simulate(policy, range(days), controls=True)))[:, 2:]
    assert np.all(np.abs(controls.mean(axis=0)) < 4 * controls.std(axis=0) / np.sqrt(days))
    cells = controlled_cells(source, policy, range(days))
    run, plain = regress(policy, cells).run(3), simulate(model, policy, horizon=horizon, days=days, rng=3, workers=1)
    truth = PlainChain(model, policy).day(horizon) if horizon else PlainChain(model, policy).long_run()
    assert_matches(run.wait, truth[0], stderr_below=plain.wait.stderr / 1.5)
    assert_matches(run.throughput, truth[1], stderr_below=plain.throughput.stderr)


def test_a_control_that_has_shown_only_one_side_is_left_out():
    model, policy = Model(0.001, 1, 1, 4), Trunk(0)  # two calls wait together once in 4,000
    run = regress(policy, controlled_cells(Days(model, None, 1, 1), policy, range(300))).run(1)
    assert_matches(run.wait, exact(model, policy).wait, stderr_below=0.02)


def test_results_depend_on_the_seed_alone():
    first = simulate(PAPER, POLICIES[3], horizon=840, days=300, workers=1)
    again = simulate(PAPER, POLICIES[3], horizon=840, days=300, rng=first.seed, workers=3)
    assert (again.wait.mean, again.wait.stderr) == (first.wait.mean, first.wait.stderr)
    by_path = [next(Days(PAPER, 840, 1, 1, path=path).phantoms(POLICIES[3], "shared", range(3))) for path in PATHS]
    assert np.array_equal(by_path[0], by_path[-1])


@pytest.mark.parametrize("family", ["trunk", "flow-rate"])
def test_the_frontier_runs_from_idle_to_full_blending(family):
    runs = frontier(PAPER, family, "bernoulli", days=24, rng=1, workers=1)
    throughputs = [run.throughput.mean for run in runs]
    assert np.all(np.diff(throughputs) > 0)
    assert [throughputs[0], throughputs[-1]] == pytest.approx([0, PAPER.most_throughput], abs=1e-3)
    assert_matches(runs[-4].wait, exact(PAPER, runs[-4].policy).wait, stderr_below=0.005)
