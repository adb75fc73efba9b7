"""Blending: the gradient estimators, the optimiser against the chain, and how the time grows. Run with -s."""

import time

import numpy as np
import pytest
from support.blending import PAPER, plain_slopes

from callsim import blending
from callsim.blending.policies import with_theta

LIMIT, DAY = 1 / 6, 840
LARGE = blending.Model(arrival_rate=2000 / 60, inbound_rate=1 / 5, background_rate=1 / 8, agents=200)
OPTIONS = {"forward": {"method": "difference", "step": 0.01}}  # the paper's finite difference
DAYS = {
    "forward": 6000,
    "shared": 4000,
    "shared-strict": 500,
    "continuous": 300,
    "discrete": 300,
    "uncoupled": 20,
    "difference": 6000,
}
THETAS = (0.4, 0.5, 0.6, 0.7, 0.8)


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, workers=1, **options), time.process_time() - start


def work_normalised(policy, method, seed):
    """Variance times CPU seconds, of the derivatives of the wait and of the squared cost."""
    options = {"max_wait": LIMIT, "horizon": DAY, "days": DAYS[method], **OPTIONS.get(method, {"method": method})}
    found, seconds = timed(blending.gradient, PAPER, policy, rng=seed, **options)
    return found.wait.stderr**2 * seconds, found.cost.stderr**2 * seconds


@pytest.mark.parametrize("sequence", ["balanced", "bernoulli"])
def test_table_1(sequence):
    policies = [blending.Trunk((1, 2), theta, sequence) for theta in THETAS]
    # A seed for each theta, so that the errors in the variances average out.
    table = {m: np.array([work_normalised(policy, m, seed) for seed, policy in enumerate(policies)]) for m in DAYS}
    ratios = {method: values.mean(axis=0) / table["shared"].mean(axis=0) for method, values in table.items()}
    for column, name in enumerate(["wait", "cost"]):
        print(
            f"\n{sequence}, {name}: work-normalised variance at theta = {THETAS}, and its mean over the shared method's"
        )
        for method, values in table.items():
            print(f"{method:14}", *(f"{value:8.1e}" for value in values[:, column]), f"{ratios[method][column]:12,.1f}")
    assert ratios["forward"][0] >= 5 and ratios["uncoupled"].min() >= 1000


@pytest.mark.parametrize("policy", [blending.Trunk((1, 2), 0.5), blending.FlowRate(0.5)], ids=["trunk", "flow-rate"])
def test_bias_under_balanced_sequences(policy):
    print(f"\n{policy.family}: theta, the chain's chord, the default, the paper's phantoms, shared phantoms")
    for theta in (0.005, 0.1, 0.3, 0.4, 0.5, 0.7, 0.9):
        reach = min(theta / 10, 0.02)
        below, here, above = (with_theta(policy, round(theta + step, 4)) for step in (-reach, 0, reach))
        chord = (blending.exact(PAPER, above).wait - blending.exact(PAPER, below).wait) / (2 * reach)
        default, shared = (
            blending.gradient(PAPER, here, method=method, rng=1, workers=1).wait for method in (None, "shared")
        )
        print(f"{theta} {chord:.3f} {interval(default)} {plain_slopes(PAPER, here)[0]:.3f} {interval(shared)}")


def interval(estimate):
    return f"{estimate.mean:.3g} ({estimate.low:.3g} to {estimate.high:.3g})"


@pytest.mark.parametrize("model", [blending.Model(8, 1 / 5, 1 / 8, 50), LARGE], ids=["50", "200"])
def test_bias_in_a_large_centre(model):
    for policy in (blending.FlowRate(0.005), blending.FlowRate(0.02), blending.Trunk((0, 10), 0.005)):
        ends = [with_theta(policy, policy.theta * share) for share in (0.9, 1.1)]
        below, above = (blending.simulate(model, end, days=1000, rng=2, workers=1).wait.mean for end in ends)
        chord = (above - below) / (0.2 * policy.theta)
        default, shared = (
            blending.gradient(model, policy, days=30, method=method, rng=1, workers=1).wait
            for method in (None, "shared")
        )
        print(f"\n{policy}: chord {chord:.3g}, default {interval(default)}, shared {interval(shared)}")
        assert default.mean == pytest.approx(chord, rel=0.15) or default.low <= chord <= default.high


@pytest.mark.parametrize("days", [30, 200, 1000])
def test_coverage_of_the_cost_on_short_days(days):
    for policy in (blending.Trunk((1, 2), 0.56, "bernoulli"), blending.FlowRate(0.2, "bernoulli")):
        truth, options = plain_slopes(PAPER, policy, 15, LIMIT)[2], {"max_wait": LIMIT, "horizon": 15, "days": days}
        costs = [blending.gradient(PAPER, policy, rng=seed, workers=1, **options).cost for seed in range(1000)]
        print(f"\n{policy.family}, {days} days: {np.mean([cost.low <= truth <= cost.high for cost in costs]):.1%}")


@pytest.mark.parametrize("target", [0.8, 0.9])
def test_a_target_against_the_chain(target):
    found = [timed(blending.optimize, PAPER, target=target, within=1 / 3, rng=seed) for seed in range(10)]
    levels = [blending.exact(PAPER, best.policy, within=1 / 3).service_level for best, _ in found]
    print(f"\ntrue level {min(levels):.2%} to {max(levels):.2%}, median {np.median([time for _, time in found]):.1f} s")
    assert target <= min(levels) <= max(levels) <= target + 0.01 * (1 - target)


def test_the_papers_example_against_the_chain():
    found = [timed(blending.optimize, PAPER, LIMIT, rng=seed) for seed in range(20)]
    shares = [blending.exact(PAPER, best.policy).wait / LIMIT for best, _ in found]
    seconds = [seconds for _, seconds in found]
    print(f"\ntrue wait {min(shares):.2%} to {max(shares):.2%} of the limit")
    print(f"CPU seconds: median {np.median(seconds):.2f}, most {max(seconds):.2f}")
    assert 0.99 <= min(shares) <= max(shares) <= 1


def test_the_squared_aim():
    for sequence in ("bernoulli", "balanced"):
        for steps in (None, blending.Harmonic()):
            options = {"aim": "squared", "horizon": DAY, "family": "trunk", "sequence": sequence, "steps": steps}
            best, seconds = timed(blending.optimize, PAPER, LIMIT, rng=1, **options)
            print(f"\n{sequence}, {steps}: {best.policy.theta:.3f} in {len(best.path) - 1} steps, {seconds:.2f} s")


@pytest.mark.parametrize(("model", "limit"), [(PAPER, LIMIT), (LARGE, 1 / 6), (LARGE, 1 / 20)])
def test_optimize(race, model, limit):
    name = f"{model.agents} agents, limit {60 * limit:.0f} s"
    best = race("optimize", name, lambda: blending.optimize(model, limit, rng=1, workers=1), rounds=1)
    print("\n", name, best.policy, best.message)


@pytest.mark.parametrize("horizon", [DAY, 10 * DAY, 100 * DAY, 1000 * DAY])
@pytest.mark.parametrize(("function", "options"), [(blending.simulate, {}), (blending.gradient, {"method": "shared"})])
def test_time_is_linear_in_the_horizon(race, function, options, horizon):
    policy, days = blending.Trunk((1, 2), 0.58), 1000 * DAY // horizon
    race(
        f"{function.__name__}: time for each simulated minute",
        f"horizon {horizon:,}",
        lambda: function(PAPER, policy, horizon=horizon, days=days, rng=1, workers=1, **options),
        days * horizon,
        rounds=3,
    )
