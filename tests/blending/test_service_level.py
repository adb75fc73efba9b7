import math

import pytest
from support.blending import PAPER, PlainChain, plain_slopes, still_waiting
from support.statistics import assert_matches

from callsim.blending import FlowRate, Model, Trunk, exact, gradient, optimize, simulate
from callsim.blending.service_level import late_chances

WITHIN = 1 / 3


def plain_level(model, policy, within, horizon=None):
    chain = PlainChain(model, policy, within=within)
    return 1 - (chain.day(horizon) if horizon else chain.long_run())[0]


@pytest.mark.parametrize("within", [0, 0.3, 8])
@pytest.mark.parametrize("model", [PAPER, Model(1, 1, 1, 3), Model(1, 1, 40, 3), Model(5, 1, 0.01, 12)])
def test_the_chance_of_being_late_matches_the_chain_of_one_call(model, within):
    truth = still_waiting(model, within, 15).T
    assert late_chances(model, within)[:, :16] == pytest.approx(truth, abs=1e-9)


def test_no_background_work_is_erlang_c():
    level = exact(Model(100 / 1800, 1 / 180, 1 / 300, 14), FlowRate(0), within=20).service_level
    assert level == pytest.approx(0.8883500192, abs=1e-8)


def test_one_agent_who_is_never_idle_is_a_queue_with_vacations():
    # The wait is the rest of a task, plus that of M/M/1, which is 0 or else exponential with rate 0.5.
    task, both = math.exp(-0.2 * 3), (0.5 * math.exp(-0.2 * 3) - 0.2 * math.exp(-0.5 * 3)) / 0.3
    assert exact(Model(0.5, 1, 0.2, 1), Trunk(0), within=3).service_level == pytest.approx(1 - (task + both) / 2)


@pytest.mark.parametrize("policy", [Trunk((1, 2), 0.6), FlowRate(0.4, "bernoulli")])
def test_the_level_matches_a_plain_chain(policy):
    truth = plain_level(PAPER, policy, WITHIN)
    assert exact(PAPER, policy, within=WITHIN).service_level == pytest.approx(truth, abs=1e-8)
    run = simulate(PAPER, policy, within=WITHIN, days=200, rng=1, workers=1)
    assert_matches(run.service_level, truth, stderr_below=0.002)


@pytest.mark.parametrize(
    ("horizon", "method"), [(None, "shared"), (20, "shared"), (20, "continuous"), (20, "discrete")]
)
@pytest.mark.parametrize("policy", [Trunk((1, 2), 0.5, "bernoulli"), FlowRate(0.3, "bernoulli")])
def test_phantoms_give_the_slope_of_the_level(policy, horizon, method):
    truth = -plain_slopes(PAPER, policy, horizon, within=WITHIN)[0]
    options = {"horizon": horizon, "days": 10_000 if horizon else 100, "method": method}
    found = gradient(PAPER, policy, within=WITHIN, rng=1, workers=1, **options).service_level
    assert_matches(found, truth, stderr_below=-0.04 * truth)
    assert found.low < found.mean < found.high < 0


@pytest.mark.parametrize(
    ("model", "target", "within", "options"),
    [
        (PAPER, 0.8, WITHIN, {}),
        (PAPER, 0.95, 0, {"family": "flow-rate"}),
        (Model(0.3, 1, 0.5, 1), 0.6, 1, {}),
        (Model(16, 0.4, 0.3, 50), 0.8, WITHIN, {"family": "trunk", "sequence": "bernoulli"}),
    ],
)
def test_the_true_level_is_just_above_the_target(model, target, within, options):
    best = optimize(model, target=target, within=within, tolerance=0.04, rng=1, workers=1, **options)
    truth = exact(model, best.policy, within=within)
    assert best.converged and target <= truth.service_level <= target + 0.04 * (1 - target)
    assert_matches(best.service_level, truth.service_level, stderr_below=0.01 * (1 - target))
    assert_matches(best.wait, truth.wait, stderr_below=0.02 * truth.wait)


def test_a_target_for_days_that_open_empty():
    best = optimize(PAPER, target=0.9, within=WITHIN, horizon=60, family="trunk", tolerance=0.05, rng=1, workers=1)
    assert 0.9 <= plain_level(PAPER, best.policy, WITHIN, horizon=60) <= 0.905
