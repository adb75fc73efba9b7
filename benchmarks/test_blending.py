"""Blending: the gradient estimators, the optimiser against the chain, and how the time grows. Run with -s."""

import time

import numpy as np
import pytest
from support.blending import PAPER, plain_slopes

from callsim import blending
from callsim.blending.policies import with_theta

LIMIT, DAY = 1 / 6, 840
LARGE = blending.Model(arrival_rate=2000 / 60, inbound_rate=1 / 5, background_rate=1 / 8, agents=200)
DAYS = {"shared": 4000, "shared-strict": 500, "continuous": 300, "discrete": 300, "uncoupled": 20, "difference": 6000}
THETAS = (0.4, 0.5, 0.6, 0.7, 0.8)


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, workers=1, **options), time.process_time() - start


def work_normalised(policy, method, seed):
    """Variance times CPU seconds, of the derivatives of the wait and of the squared cost."""
    found, seconds = timed(
        blending.gradient, PAPER, policy, max_wait=LIMIT, horizon=DAY, days=DAYS[method], method=method, rng=seed
    )
    return found.wait.stderr**2 * seconds, found.cost.stderr**2 * seconds


@pytest.mark.parametrize("sequence", ["balanced", "bernoulli"])
def test_table_1(sequence):
    policies = [blending.Trunk((1, 2), theta, sequence) for theta in THETAS]
    # A seed for each theta, so that the errors in the variances average out.
    table = {m: np.array([work_normalised(policy, m, seed) for seed, policy in enumerate(policies)]) for m in DAYS}
    ratios = {method: values.mean(axis=0) / table["shared"].mean(axis=0) for method, values in table.items()}
    for column, name in enumerate(["wait", "cost"]):
        print(f"\n{sequence}, {name}: work-normalised variance at theta = {THETAS}, and its mean over the default's")
        for method, values in table.items():
            print(f"{method:14}", *(f"{value:8.1e}" for value in values[:, column]), f"{ratios[method][column]:12,.1f}")
    assert ratios["difference"][0] >= 5 and ratios["uncoupled"].min() >= 1000


@pytest.mark.parametrize("policy", [blending.Trunk((1, 2), 0.5), blending.FlowRate(0.5)], ids=["trunk", "flow-rate"])
def test_bias_under_balanced_sequences(policy):
    print(f"\n{policy.family}: theta, the chain's chord over 0.05 each way, the paper's phantoms, the default")
    for theta in (0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.9):
        below, here, above = (with_theta(policy, round(theta + step, 2)) for step in (-0.05, 0, 0.05))
        chord = (blending.exact(PAPER, above).wait - blending.exact(PAPER, below).wait) / 0.1
        default = blending.gradient(PAPER, here, days=600, rng=1, workers=1).wait
        print(f"{theta} {chord:.3f} {plain_slopes(PAPER, here)[0]:.3f} {default.mean:.3f} ± {default.stderr:.3f}")


def test_bias_in_a_large_centre():
    for policy, step in ((blending.Trunk((2, 3), 0.55), 0.5), (blending.FlowRate(0.02), 0.002)):
        default = blending.gradient(LARGE, policy, days=40, rng=1, workers=1).wait
        middle = with_theta(policy, policy.theta - step / 2)
        chord = blending.gradient(LARGE, middle, days=200, method="difference", step=step, rng=1, workers=1).wait
        print(f"\n{policy.family}: default {default}, central difference {chord}")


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
@pytest.mark.parametrize("function", [blending.simulate, blending.gradient])
def test_time_is_linear_in_the_horizon(race, function, horizon):
    policy, days = blending.Trunk((1, 2), 0.58), 1000 * DAY // horizon
    race(
        f"{function.__name__}: time for each simulated minute",
        f"horizon {horizon:,}",
        lambda: function(PAPER, policy, horizon=horizon, days=days, rng=1, workers=1),
        days * horizon,
        rounds=3,
    )
