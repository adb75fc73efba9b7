from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import callsim as cs
from callsim.model.forecast_arrivals import Errors, ForecastArrivals
from callsim.staffing import verify
from callsim.staffing.evaluators.evaluator import share_reach
from callsim.staffing.evaluators.simulated import SimulatedCenter

OPTIMAL = cs.Stratified(allocation="optimal", aim="periods")
TIMES = cs.Exponential(180), cs.Exponential(300)
TWELVE = cs.Center(cs.Arrivals([6, 9, 12, 9] * 3, 900, cs.Gamma(1, 10)), *TIMES)
TWELVE_STAFFING = np.array([4, 5, 6, 5] * 3)


def evaluator(center, target, seed, reduction=None):
    return SimulatedCenter(center, target, seed, 1, lambda: None, reduction)


def verdict(simulated, staffing, days=verify.MIN_DAYS):
    """Of the attempt that may spend most of the risk: 2 points of the 5."""
    monitor = SimpleNamespace(verifying=lambda *_: None)
    return verify.verify(simulated, monitor, staffing, staffing, 1, days, 0)


@pytest.fixture(scope="module")
def truth():
    return cs.evaluate(TWELVE, TWELVE_STAFFING).service_level.mean


@pytest.mark.parametrize("days", [200, 3200])
@pytest.mark.parametrize("tail", [0.02, 1e-3, 2e-6])
def test_where_days_pass_or_fail_whole_the_bound_holds_by_the_binomial_law_and_wastes_little(days, tail):
    missed = np.arange(days // 4)
    level = 1 - missed / days
    width = share_reach(np.sqrt(level * (1 - level) / (days - 1)), days - 1, tail, 1 - level, level / days)
    exact = level - stats.beta.ppf(tail, days - missed, missed + 1)  # Clopper and Pearson's
    assert (exact <= width).all() and (width < 1.65 * exact).all() and width[-1] < 1.25 * exact[-1]


@pytest.mark.parametrize("reduction", [None, OPTIMAL])
def test_a_first_look_at_few_misses_is_wrong_no_more_often_than_its_tail(truth, reduction):
    simulated, tails = evaluator(TWELVE, cs.Target(0.8), 1, reduction), np.array([0.1, 0.01])
    looks = [next(simulated.fresh(TWELVE_STAFFING, attempt, [200, 3200])) for attempt in range(150)]
    wrong = np.array([np.mean([look.levels - look.reach(tail) > truth for look in looks]) for tail in tails])
    assert (wrong <= tails).all() and wrong[0] > 0.01


def test_a_staffing_just_under_the_target_in_one_of_many_periods_is_not_verified(truth):
    short = np.where(np.arange(12) == 6, truth + 1e-4, truth - 0.1)
    passes = [verdict(evaluator(TWELVE, cs.Target(short), seed), TWELVE_STAFFING).passed for seed in range(150)]
    assert sum(passes) <= 1  # a risk of 5% would give so few once in 250 times
    assert verdict(evaluator(TWELVE, cs.Target(truth - 0.015), 0, OPTIMAL), TWELVE_STAFFING).passed


@pytest.mark.parametrize("form", ["busyness", "errors", "trace"])
def test_a_staffing_that_fails_only_through_one_flooded_day_in_200_is_not_verified(form):
    factors, rng = np.array([1] * 199 + [30]), np.random.default_rng(1)
    arrivals = {
        "busyness": cs.Arrivals([20], 1800, cs.Empirical(factors)),
        "errors": ForecastArrivals([20], 1800, days=[(0, Errors(factors[:, None]))]),
        "trace": cs.Trace([rng.uniform(0, 1800, 20 * factor) for factor in factors], 1800),
    }[form]
    # That day has 600 of the 4,580 calls, and 8 agents can answer 80 of them, so the level is under 89%.
    center, target = cs.Center(arrivals, *TIMES), cs.Target(0.9)
    assert not any(verdict(evaluator(center, target, seed, OPTIMAL), np.array([8])).passed for seed in range(15))


def test_with_a_daily_target_the_periods_bounds_hold_all_at_once(truth, monkeypatch):
    """At a risk large enough to be seen. Each bound by itself would be wrong in about a tenth of the runs."""
    monkeypatch.setattr(verify, "tail_of", lambda *_: 0.1)
    simulated = [evaluator(TWELVE, cs.Target(None, overall=0.8), seed) for seed in range(60)]
    levels = [verdict(own, TWELVE_STAFFING).joint_bounds(own.constraints)[0] for own in simulated]
    assert np.mean([((truth < level.low) | (level.high < truth)).any() for level in levels]) <= 0.05
    assert max((level.mean - level.low).max() for level in levels) < 0.2


def test_a_verified_plan_shows_the_bounds_that_verified_it():
    simulated = evaluator(TWELVE, cs.Target(0.8), 1, OPTIMAL)
    found = verdict(simulated, TWELVE_STAFFING)
    (level,) = found.joint_bounds(simulated.constraints)
    assert level.low == pytest.approx(found.evidence.levels - found.evidence.reach(found.tail))


def two_seasons(calls, days):
    rng = np.random.default_rng(1)
    return cs.Trace([rng.uniform(0, 900, count) for count in np.repeat(calls, days)], 900)


def test_every_look_at_a_trace_draws_on_all_of_its_seasons():
    simulated = evaluator(cs.Center(two_seasons([10, 30], 1024), *TIMES), cs.Target(0.8), 1)
    looks = [next(simulated.fresh(np.array([5]), attempt, [200, 3200])).run() for attempt in range(20)]
    offered = np.array([look.total.offered.mean for look in looks])
    errors = (offered - 20) / (10 / 200**0.5)
    assert abs(errors.mean()) < 3 / 20**0.5 and 0.6 < errors.std() < 1.5


def test_the_queues_of_a_centre_replay_the_same_recorded_day():
    types = [cs.CallType(name, two_seasons(calls, 8), TIMES[0]) for name, calls in (("a", [2, 10]), ("b", [10, 2]))]
    center = cs.MultiSkillCenter(types, [cs.AgentGroup("all", ["a", "b"])])
    run = next(evaluator(center, cs.Target(0.8), 1).fresh(np.array([5]), 0, [200, 3200])).run()
    assert (run.total.offered.mean, run.total.offered.stderr) == (12, 0) and run.types["a"].total.offered.stderr > 0.2


def test_a_plan_for_a_trace_meets_the_target_on_all_of_it_and_says_what_it_rests_on():
    center = cs.Center(two_seasons([10, 30], 2048), *TIMES)
    plan = cs.plan(center, cs.Target(0.8), precision=0.01, rng=1, workers=1)
    assert plan.verified and cs.simulate(center, plan.staffing, days=4096, rng=2).total.service_level.low > 0.8
    assert "4,096 recorded days" in plan.message and "fresh" not in plan.message
