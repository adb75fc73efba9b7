from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from support.blending import PAPER, plain_slopes
from support.statistics import assert_matches

from callsim.blending import FlowRate, Model, Trunk, exact, gradient
from callsim.blending.policies import with_theta

SMALL = Model(1, 1, 0.7, 3)
LARGE = Model(2000 / 60, 0.2, 0.125, 200)
TOSSED = [Trunk((0, 2), 0.4, "bernoulli"), FlowRate(0.4, "bernoulli")]
BALANCED = [Trunk((0, 1), 0.5), FlowRate(0.4)]
PAPERS = ["continuous", "discrete", "uncoupled"]
day_slopes = cache(lambda policy: plain_slopes(SMALL, policy, horizon=8, limit=0.1))


def chord(model, policy, reach):
    low, high = max(policy.theta - reach, 0), min(policy.theta + reach, 1)
    below, above = (exact(model, with_theta(policy, theta)) for theta in (low, high))
    return (above.wait - below.wait) / (high - low), (above.throughput - below.throughput) / (high - low)


@pytest.mark.parametrize(
    ("policy", "method"),
    [(policy, method) for policy in TOSSED for method in ["shared", *PAPERS]]
    + [(policy, method) for policy in BALANCED for method in ["shared-strict", *PAPERS]],
)
def test_phantoms_estimate_the_effect_of_changing_one_symbol(policy, method):
    # A short day, where a slip at the opening or the closing shows.
    found = gradient(SMALL, policy, max_wait=0.1, horizon=8, days=20_000, method=method, rng=1, workers=1)
    for estimate, truth, share in zip(
        (found.wait, found.throughput, found.cost), day_slopes(policy), (0.04, 0.02, 0.09), strict=True
    ):
        assert_matches(estimate, truth, stderr_below=share * truth)


@pytest.mark.parametrize(
    ("model", "policy", "method"),
    [
        *((PAPER, Trunk((1, 2), theta, "bernoulli"), "shared") for theta in (0, 0.56, 1)),
        *((PAPER, FlowRate(theta, "bernoulli"), "shared") for theta in (0.37, 1)),
        (PAPER, Trunk((1, 2), 0.56, "bernoulli"), "continuous"),
        (PAPER, Trunk((1, 2), 0.56, "bernoulli"), "discrete"),
        (Model(8, 0.4, 0.3, 25), Trunk((2, 3), 0.5, "bernoulli"), "shared"),
    ],
)
def test_bernoulli_phantoms_are_unbiased_in_the_long_run(model, policy, method):
    found = gradient(model, policy, days=100 if method == "shared" else 200, method=method, rng=2, workers=1)
    wait, throughput = chord(model, policy, 1e-4)
    assert_matches(found.wait, wait, stderr_below=0.07 * wait)
    assert_matches(found.throughput, throughput, stderr_below=0.025 * throughput, rounding=1e-4)
    assert found.cost is None


@pytest.mark.parametrize(
    ("model", "policy", "ends"),
    [
        (PAPER, FlowRate(0.1), ("1/11", "1/9")),  # phantoms are a third too high here
        (PAPER, FlowRate(0.4), ("9/23", "9/22")),  # and twice too high here
        (PAPER, Trunk((1, 2), 0.4), ("3/8", "3/7")),
        (Model(1.6, 0.2, 0.125, 12), FlowRate(0.02), ("1/52", "1/48")),
        (Model(3, 0.2, 0.125, 20), Trunk((0, 4), 0.02), ("1/52", "1/48")),  # and a quarter too low here
    ],
)
def test_the_default_gives_the_true_slope_of_a_balanced_policy(model, policy, ends):
    low, high = map(Fraction, ends)
    rise = exact(model, with_theta(policy, high)).wait - exact(model, with_theta(policy, low)).wait
    found = gradient(model, policy, days=2000 if model is PAPER else 300, rng=1, workers=1).wait
    assert found.mean == pytest.approx(rise / (high - low), rel=0.15) and found.stderr < 0.04 * found.mean


@pytest.mark.parametrize(("method", "stderr"), [(None, 0.15), ("shared", 0.6)])
def test_a_rare_balanced_flow_in_a_large_centre(method, stderr):
    found = gradient(LARGE, FlowRate(0.005), days=30, method=method, rng=1, workers=1)
    assert_matches(found.wait, 6.99, stderr_below=stderr, errors=3)  # simulated for this project with separate code


@pytest.mark.parametrize("policy", [Trunk((1, 2), 0.56, "bernoulli"), FlowRate(0.2, "bernoulli"), Trunk((1, 2), 0.6)])
def test_the_interval_of_the_cost_holds_on_short_days(policy):
    truth, options = plain_slopes(PAPER, policy, 15, 1 / 6)[2], {"max_wait": 1 / 6, "horizon": 15, "days": 200}
    costs = [gradient(PAPER, policy, rng=seed, workers=1, **options).cost for seed in range(200)]
    low, mean, high = np.array([(cost.low, cost.mean, cost.high) for cost in costs]).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.93
    assert np.median(high - low) < 2 * np.ptp(np.quantile(mean, [0.025, 0.975]))


@pytest.mark.parametrize("policy", [Trunk((1, 2), 0.8), FlowRate(0.4), FlowRate(0.7)])
def test_shared_phantoms_lose_little_by_forgetting_the_position(policy):
    found = gradient(PAPER, policy, days=300, method="shared", rng=1, workers=1)
    assert [found.wait.mean, found.throughput.mean] == pytest.approx(plain_slopes(PAPER, policy), rel=0.08)


def test_balanced_phantoms_follow_the_trend_and_miss_the_notch():
    trend, _ = chord(PAPER, Trunk((1, 2), 0.5), 0.3)
    local, _ = chord(PAPER, Trunk((1, 2), 0.55), 0.05)
    found = gradient(PAPER, Trunk((1, 2), 0.55), days=100, method="shared", rng=1, workers=1).wait
    assert found.mean == pytest.approx(trend, rel=0.08) and local > 1.5 * found.high


@pytest.mark.parametrize("theta", [0.4, 1])
def test_finite_differences_give_the_chord(theta):
    policy = FlowRate(theta, "bernoulli")
    found = gradient(PAPER, policy, method="difference", step=0.1, days=300, rng=1, workers=1)
    wait, throughput = chord(PAPER, with_theta(policy, min(theta + 0.05, 0.95)), 0.05)
    assert_matches(found.wait, wait, stderr_below=0.03)
    assert_matches(found.throughput, throughput, stderr_below=0.01)


def test_finite_differences_give_the_slope_of_the_cost():
    found = gradient(SMALL, TOSSED[1], max_wait=0.1, horizon=8, days=60_000, method="difference", step=0.02, rng=1)
    assert_matches(found.cost, day_slopes(TOSSED[1])[2], stderr_below=0.06)


def test_the_shared_clock_has_the_least_variance():
    stderrs = {
        method: gradient(PAPER, Trunk((1, 2), 0.6), horizon=200, days=40, method=method, rng=1, workers=1).wait.stderr
        for method in ["shared", "difference", *PAPERS]
    }
    assert 2 * stderrs.pop("shared") < min(stderrs.values())
    assert 5 * stderrs["continuous"] < stderrs["uncoupled"]
