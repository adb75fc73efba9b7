import numpy as np
import pytest
from support import centers, chains
from support.interrupts import gives_up
from support.statistics import assert_matches

import callsim as cs
from callsim import erlang
from callsim._core import uniformised
from callsim._core.tally import Tally
from callsim.markov import queue_states
from callsim.markov.exact_day import ExactDay

MEASURES = ["offered", "on_time", "answered", "abandoned", "blocked", "service_level", "wait", "occupancy"]
RAMPS = cs.Arrivals.linear(np.array([2, 20, 6, 30, 0]) / 300, 300)


@pytest.mark.parametrize("patience", centers.SIX_PERIOD_AT_ONCE)
def test_the_six_period_day(patience):
    run = cs.evaluate(centers.six_periods(patience), centers.SIX_PERIOD_STAFFING, within=0)
    assert run.service_level.mean == pytest.approx(centers.SIX_PERIOD_AT_ONCE[patience], abs=5e-5)


def test_linear_rates_are_within_the_error_bound_of_a_differential_equation():
    run = cs.evaluate(cs.Center(RAMPS, cs.Exponential(60)), [5] * 4, within=0)
    truth = chains.with_speed_by_period(RAMPS.rates, 300, 5, [1 / 60] * 4)
    assert ((run.on_time.low <= truth) & (truth <= run.on_time.high)).all()
    assert (run.on_time.high - run.on_time.low).max() < 1e-6


@pytest.mark.parametrize("patience", [None, 70])
def test_a_settled_queue_matches_erlang(patience):
    center = cs.Center(cs.Arrivals([1200] * 3, 5000), cs.Exponential(25), patience and cs.Exponential(patience))
    run = cs.evaluate(center, [8] * 3, within=9, abandons="exclude-short")
    theory = erlang.performance(0.24, 25, 8, within=9, patience=patience, abandons="exclude-short")
    for name in ("service_level", "wait", "abandonment", "occupancy"):
        assert getattr(run, name).mean[1] == pytest.approx(getattr(theory, name), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "staffing", "within", "abandons"),
    [
        ({"patience": cs.Exponential(400), "balk": 0.2, "lines": 14}, [5, 0, 8, 3], 20, "short-ok"),
        ({"patience": cs.Exponential(400), "lines": 9}, [5, 2, 8, 1], 350, "exclude-short"),
        ({"balk": 0.3}, [9, 1, 8, 2], 1e6, "miss"),
        ({}, [7, 2, 9, 0], 300, "miss"),
    ],
)
def test_every_measure_matches_simulation_as_staffing_rises_and_falls(options, staffing, within, abandons):
    center = cs.Center(RAMPS, cs.Exponential(100), **options)
    exact = cs.evaluate(center, staffing, within=within, abandons=abandons)
    run = cs.simulate(center, staffing, within=within, abandons=abandons, days=100_000, rng=1)
    for name in MEASURES:
        known = np.isfinite(getattr(run, name).mean)
        truth = getattr(exact, name).mean[known]
        assert_matches(getattr(run, name)[known], truth, stderr_below=0.01 * truth.max() + 0.003, rounding=1e-4)
    assert (exact.service_level.high - exact.service_level.low).max() < 1e-4


def test_busyness_by_quadrature_matches_simulation_and_the_published_mean():
    center, staffing = centers.lecuyer(), np.array(centers.LECUYER_STAFFING)
    tallies, errors = ExactDay(center, 20).tallies(staffing, settled=False)
    on_time = tallies[:, [Tally.ANSWERED_IN_TIME, Tally.ABANDONED_IN_TIME]].sum()
    reduction = cs.Stratified(allocation="optimal")
    run = cs.simulate(center, staffing, abandons="short-ok", days=40_000, rng=1, reduction=reduction)
    assert_matches(run.total.on_time, on_time, stderr_below=0.1)
    assert on_time == pytest.approx(1418.660, rel=1e-4)  # itself an estimate, by simulation
    assert errors.max() < 1e-5


def test_changes_equal_solving_the_day_again():
    day, staffing = ExactDay(centers.six_periods(180), 20), np.array(centers.SIX_PERIOD_STAFFING)
    base, *more = (day.tallies(staffing + step, settled=False)[0] for step in np.eye(7, 6, -1, dtype=int))
    assert day.changes(staffing)[:, :4] == pytest.approx(np.stack(more - base, axis=2)[:, :4], abs=2e-3)


@pytest.mark.parametrize(
    ("center", "cause"),
    [
        (cs.Center(RAMPS, cs.Gamma(60, 2)), "service times that are not exponential"),
        (cs.Center(RAMPS, cs.Exponential(60), cs.Deterministic(60)), "patience times that are not exponential"),
        (cs.Center(RAMPS, [cs.Exponential(60 + k) for k in range(4)]), "differ between periods"),
        (cs.Center(cs.Arrivals([9] * 4, 900, period_busyness=cs.Gamma(1, 9)), cs.Exponential(60)), "between periods"),
        (cs.Center(cs.Arrivals([1e6] * 4, 900), cs.Exponential(60)), "1,000,000 events"),
    ],
)
def test_other_centres_are_refused(center, cause):
    with pytest.raises(cs.InputError, match=f"{cause}.*simulate"):
        cs.evaluate(center, [5] * 4)


def test_a_long_series_can_be_interrupted():
    states, weights = np.ones((100, 1000)), np.ones((1, 200))
    assert gives_up(lambda: uniformised.forward(states, weights, 5, 0.1, 0, 1e-4, 0, states))
    assert gives_up(lambda: uniformised.backward(states[None], weights, 5, 1e-4, 0, 0))


@pytest.mark.parametrize(("aht", "patience", "agents", "answered"), [(1, 1e8, 0, 0), (1e9, 60, 1, 1)])
def test_a_queue_that_agents_would_take_years_to_clear(aht, patience, agents, answered):
    center = cs.Center(cs.Arrivals([30], 600), cs.Exponential(aht), cs.Exponential(patience))
    assert cs.evaluate(center, [agents]).total.answered.mean == pytest.approx(answered, abs=1e-5)


@pytest.mark.parametrize(("limit", "cause"), [("_MOST_NUMBERS", "memory"), ("_MOST_WEIGHTS", "too long to clear")])
def test_a_chain_that_outgrows_its_limits_is_refused(limit, cause, monkeypatch):
    monkeypatch.setattr(queue_states, limit, 1000)
    with pytest.raises(cs.InputError, match=f"{cause}.*simulate"):
        cs.evaluate(centers.six_periods(), centers.SIX_PERIOD_STAFFING)
