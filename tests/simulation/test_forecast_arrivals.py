"""Errors, ramps and daily handle times, against mixtures of exact chains."""

import itertools

import numpy as np
import pytest
from support.statistics import assert_matches

import callsim as cs
from callsim.model.forecast_arrivals import Errors, ForecastArrivals

CALLS, STAFFING = np.array([30.0, 54, 36]), [5, 8, 6]
FACTORS = [[0.8, 0.9, 0.7], [1, 1.1, 0.9], [1.1, 0.9, 1.2], [1.4, 1.3, 1.3]]
RAMPS, HANDLE_TIMES = np.array([[1, 3], [1, 1], [2, 1]]), [0.8, 1.2]
ARRIVALS = ForecastArrivals(CALLS, 1800, days=[(0, Errors(FACTORS))], ramps=RAMPS, handle_times=HANDLE_TIMES)
CENTER = cs.Center(ARRIVALS, cs.Exponential(200), cs.Exponential(150))


@pytest.fixture(scope="module")
def truth():
    """Each step of a ramp is a period of its own in the chain."""
    shares, on_time, offered = RAMPS / RAMPS.sum(axis=1, keepdims=True), 0, 0
    for factors, slower in itertools.product(FACTORS, HANDLE_TIMES):
        steps = cs.Arrivals(((CALLS * factors)[:, None] * shares).ravel(), 900)
        run = cs.evaluate(cs.Center(steps, cs.Exponential(200 * slower), CENTER.patience), np.repeat(STAFFING, 2))
        on_time, offered = on_time + run.on_time.mean, offered + run.offered.mean
    return on_time.reshape(3, 2).sum(axis=1) / offered.reshape(3, 2).sum(axis=1)


@pytest.mark.parametrize("reduction", [None, cs.Stratified()])
def test_one_queue_matches_the_mixture(truth, reduction):
    run = cs.simulate(CENTER, STAFFING, days=30_000, rng=1, reduction=reduction)
    assert_matches(run.service_level, truth, stderr_below=0.0015)


def test_the_event_loop_matches_it_too(truth):
    calls = cs.CallType("calls", ARRIVALS, CENTER.service, CENTER.patience)
    center = cs.MultiSkillCenter([calls], [cs.AgentGroup("a", ["calls"]), cs.AgentGroup("b", ["calls"])])
    run = cs.simulate(center, [[2, 3, 2], [3, 5, 4]], days=20_000, rng=1)
    assert_matches(run.types["calls"].service_level[:2], truth[:2], stderr_below=0.002)  # the last drops agents


def test_variance_reduction_and_common_random_numbers_still_pay():
    plain, stratified = (cs.simulate(CENTER, STAFFING, days=4000, rng=1, reduction=r) for r in (None, cs.Stratified()))
    assert stratified.total.service_level.stderr < 0.6 * plain.total.service_level.stderr
    paired = cs.compare(CENTER, STAFFING, [5, 9, 6], days=4000, rng=1)
    assert paired.total.service_level.stderr < 0.5 * plain.total.service_level.stderr


def test_each_day_of_a_horizon_draws_its_errors_afresh():
    calls, errors = np.tile([400.0, 0], 5), Errors([[0.5], [1.5]])
    center = cs.Center(ForecastArrivals(calls, 43200, days=[(2 * day, errors) for day in range(5)]), cs.Exponential(9))
    offered = cs.simulate(center, [2, 0] * 5, days=2000, rng=1).total.offered
    assert offered.stderr**2 * 2000 == pytest.approx(5 * (200**2 + 400), rel=0.1)  # one draw for all would give 5 times
