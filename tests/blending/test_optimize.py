import pickle

import numpy as np
import pytest
from support.blending import PAPER, PlainChain
from support.statistics import assert_matches

from callsim.blending import FlowRate, Harmonic, Model, Trunk, UnreachableLimit, exact, optimize, optimizer
from callsim.blending.evaluator import PolicyEvaluator
from callsim.simulation.estimate import Estimate


def test_the_papers_example():
    best = optimize(PAPER, max_wait=1 / 6, rng=1, workers=1)
    truth = exact(PAPER, best.policy)
    assert (best.policy.reserve, best.policy.sequence, best.binding, best.converged) == ((1, 2), "balanced", True, True)
    assert 0.99 / 6 <= truth.wait <= 1 / 6
    assert len(best.policy.pattern) < 100
    assert_matches(best.wait, truth.wait, stderr_below=3e-4)
    assert_matches(best.throughput, truth.throughput, stderr_below=3e-4)
    assert best.families["flow-rate"].throughput.high < best.throughput.low


@pytest.mark.parametrize(
    ("model", "limit", "options"),
    [
        (PAPER, 1 / 6, {"sequence": "bernoulli", "family": "trunk"}),
        (PAPER, 1 / 3, {"family": "flow-rate"}),
        (PAPER, 0.149, {"family": "trunk"}),  # in the notch around theta = 1/2
        (PAPER, 1 / 6, {"family": "trunk", "steps": Harmonic()}),
        (Model(0.01, 1, 1, 4), 0.1, {"family": "trunk"}),  # a queue of two is rare
        (Model(0.3, 1, 1, 1), 0.7, {}),
        (Model(50, 100, 200, 2), 0.002, {}),
        (Model(16, 0.4, 0.3, 50), 0.15, {"family": "trunk", "sequence": "bernoulli"}),
        (Model(64, 0.4, 0.3, 200), 0.03, {"family": "trunk", "sequence": "bernoulli"}),
    ],
)
def test_the_true_wait_is_just_within_the_limit(model, limit, options):
    best = optimize(model, limit, tolerance=0.04, rng=2, workers=1, **options)
    assert best.converged
    assert 0.96 * limit <= exact(model, best.policy).wait <= limit


def test_a_wrong_slope_does_not_mislead_it(monkeypatch):
    monkeypatch.setattr(PolicyEvaluator, "slopes", lambda *_: np.array([-5.0, 100.0, 0.0]))
    best = optimize(PAPER, 1 / 6, tolerance=0.03, rng=1, workers=1)
    assert best.policy.family == "trunk" and 0.97 / 6 <= exact(PAPER, best.policy).wait <= 1 / 6


def test_a_short_day_may_keep_a_limit_that_the_long_run_cannot():
    model = Model(0.8, 1, 1, 1)
    best = optimize(model, 2, horizon=10, family="flow-rate", tolerance=0.05, rng=1, workers=1)
    assert model.least_wait > 2 >= PlainChain(model, best.policy).day(10)[0]
    assert best.throughput.low > 0


def day_cost(policy, horizon, limit):
    wait, _, square = PlainChain(PAPER, policy, most_calls=12).day(horizon)
    return square - 2 * limit * wait + limit**2


def test_the_squared_aim_finds_the_least_cost_and_not_the_limit():
    def cost(theta):
        return day_cost(Trunk((1, 2), theta, "bernoulli"), 100, 1 / 6)

    thetas = [0.2, 0.4, 0.6]
    (least,) = np.polynomial.Polynomial.fit(thetas, [cost(theta) for theta in thetas], 2).deriv().roots()
    best = optimize(
        PAPER, 1 / 6, aim="squared", horizon=100, family="trunk", sequence="bernoulli", tolerance=0.04, rng=1, workers=1
    )
    assert best.policy.reserve == (1, 2) and best.policy.theta == pytest.approx(least, abs=0.07)
    assert best.wait.high < 0.9 / 6


@pytest.mark.parametrize(("limit", "horizon", "reserve"), [(0.075, 250, (2, 3)), (0.08, 60, (4, 5))])
def test_the_squared_aim_moves_on_to_the_reserves_with_the_least_cost(limit, horizon, reserve):
    options = {"aim": "squared", "horizon": horizon, "family": "trunk", "sequence": "bernoulli", "tolerance": 0.04}
    best = optimize(PAPER, limit, rng=1, workers=1, **options)
    rivals = [Trunk((few, few + 1), theta, "bernoulli") for few in (2, 3, 4) for theta in (0, 0.6)]
    least = min(rivals, key=lambda rival: day_cost(rival, horizon, limit))
    assert exact(PAPER, Trunk(2)).wait < limit and best.policy.reserve == least.reserve == reserve
    assert day_cost(best.policy, horizon, limit) < 1.02 * day_cost(least, horizon, limit)


@pytest.mark.parametrize(("limit", "fresh_wait"), [(1 / 6, 0.1668), (0.9, 0.901)], ids=["binding", "full blending"])
def test_a_fresh_mean_above_the_limit_is_not_called_below_it(monkeypatch, limit, fresh_wait):
    fresh = Estimate(fresh_wait, 0.001, fresh_wait - 0.002, fresh_wait + 0.002)
    real, real_full = optimizer.verdict, optimizer.full_blending_verdict
    monkeypatch.setattr(optimizer, "verdict", lambda limit, tuned, _, *rest: real(limit, tuned, fresh, *rest))
    monkeypatch.setattr(optimizer, "full_blending_verdict", lambda limit, _: real_full(limit, fresh))
    best = optimize(PAPER, limit, family="trunk", tolerance=0.04, rng=1, workers=1)
    assert not best.converged and "above the limit, by less than their margin of error" in best.message


@pytest.mark.parametrize(("family", "policy"), [(None, Trunk(0)), ("flow-rate", FlowRate(1))])
def test_a_limit_that_never_binds_gives_full_blending(family, policy):
    best = optimize(PAPER, 0.9, family=family, rng=1, workers=1)
    assert (best.policy, best.binding, best.converged) == (policy, False, True) and "never binds" in best.message
    assert best.throughput.mean == pytest.approx((5 - 1.25) * 0.3, rel=1e-3)


@pytest.mark.parametrize("horizon", [None, 840])
def test_a_limit_that_cannot_be_met_says_what_can(horizon):
    with pytest.raises(UnreachableLimit, match=r"no background work it is 0\.00[67].*at least 7 agents") as caught:
        optimize(PAPER, 0.001, horizon=horizon, rng=1, workers=1)
    assert pickle.loads(pickle.dumps(caught.value)).agents == 7


def test_too_little_work_widens_the_band_and_says_so(monkeypatch):
    monkeypatch.setattr(optimizer, "_MEASUREMENT_JUMPS", 300_000)
    best = optimize(PAPER, 1 / 6, rng=1, workers=1)
    assert not best.converged and "too much simulation" in best.message
    assert 0.9 / 6 < exact(PAPER, best.policy).wait < 1 / 6


def test_the_seed_repeats_the_search_on_any_number_of_workers():
    one, other = (optimize(PAPER, 1 / 3, tolerance=0.04, rng=5, workers=workers) for workers in (1, 2))
    assert (one.policy, one.wait.mean, one.path.tolist()) == (other.policy, other.wait.mean, other.path.tolist())
