import pickle
import tracemalloc

import numpy as np
import pytest
from support import centers
from support.statistics import assert_matches

import callsim as cs
from callsim import erlang

AT_ONCE = centers.SIX_PERIOD_AT_ONCE


def steady_run(agents, service, abandons="miss", **others):
    """Load 8. Only the second period counts: the first lets the queue warm up."""
    center = cs.Center(cs.Arrivals([4000, 4000], 50_000), service, **others)
    return cs.simulate(center, [agents, agents], within=15, abandons=abandons, days=2500, rng=1)


@pytest.mark.parametrize("patience", AT_ONCE)
def test_the_six_period_day_matches_its_exact_chain(patience):
    run = cs.simulate(centers.six_periods(patience), centers.SIX_PERIOD_STAFFING, within=0, days=150_000, rng=1)
    assert_matches(run.service_level, AT_ONCE[patience], stderr_below=0.001, rounding=5e-5)


def test_lecuyer_and_buists_means_are_reproduced():
    run = cs.simulate(centers.lecuyer(), centers.LECUYER_STAFFING, abandons="short-ok", days=100_000, rng=1)
    assert_matches(run.total.on_time, 1418.660, stderr_below=1)
    assert_matches(run.total.abandoned, 60.504, stderr_below=0.35)
    assert run.total.offered.stderr**2 * run.days == pytest.approx(277_220, rel=0.025)
    assert run.total.on_time.stderr**2 * run.days == pytest.approx(77_246, rel=0.025)


def test_a_long_run_matches_erlang_c():
    run, theory = steady_run(10, cs.Exponential(100)), erlang.performance(0.08, 100, 10, within=15)
    assert_matches(run.service_level[1], theory.service_level, stderr_below=0.001)
    assert_matches(run.wait[1], theory.wait, stderr_below=0.15)
    assert_matches(run.occupancy[1], 0.8, stderr_below=0.0005)


@pytest.mark.parametrize("abandons", ["miss", "exclude-short", "short-ok"])
def test_a_long_run_matches_erlang_a(abandons):
    run = steady_run(8, cs.Exponential(100), abandons, patience=cs.Exponential(60))
    theory = erlang.performance(0.08, 100, 8, within=15, patience=60, abandons=abandons)
    assert_matches(run.service_level[1], theory.service_level, stderr_below=0.0005)
    assert_matches(run.abandonment[1], theory.abandonment, stderr_below=0.0003)
    assert_matches(run.wait[1], theory.wait, stderr_below=0.02)
    assert_matches(run.occupancy[1], theory.occupancy, stderr_below=0.0003)


@pytest.mark.parametrize("service", [cs.Exponential(100), cs.Lognormal(100, 150), cs.Deterministic(100)], ids=repr)
def test_loss_matches_erlang_b_whatever_the_service_time(service):
    lost = 4000 * erlang.erlang_b(8, 9)
    assert_matches(steady_run(9, service, lines=9).blocked[1], lost, stderr_below=1.5)
    assert_matches(steady_run(9, service, balk=1).abandoned[1], lost, stderr_below=1.5)


def test_service_times_follow_the_period_of_arrival():
    center = cs.Center(cs.Arrivals([1000, 1000], 1e5), [cs.Deterministic(100), cs.Exponential(300)])
    assert cs.simulate(center, [20, 20], days=300, rng=1).occupancy.mean == pytest.approx([0.05, 0.15], rel=0.015)


def test_period_busyness_is_drawn_afresh_for_each_period():
    arrivals = cs.Arrivals([100] * 4, 900, cs.Gamma(1, 100), period_busyness=cs.Lognormal(1, 0.2))
    run = cs.simulate(cs.Center(arrivals, cs.Exponential(10)), [5] * 4, days=30_000, rng=1)
    assert run.total.offered.stderr**2 * run.days == pytest.approx(400 + 400**2 * 0.01 + 4e4 * 0.04 * 1.01, rel=0.04)


def test_intervals_cover_at_their_stated_rate():
    center = centers.six_periods(180)
    runs = [cs.simulate(center, centers.SIX_PERIOD_STAFFING, within=0, days=150, rng=seed) for seed in range(600)]
    day = np.average(AT_ONCE[180], weights=center.arrivals.calls)
    for estimates, truth in (
        ([run.service_level for run in runs], AT_ONCE[180]),
        ([run.total.service_level for run in runs], day),
        ([run.offered for run in runs], center.arrivals.calls),
    ):
        covered = np.mean([(estimate.low <= truth) & (truth <= estimate.high) for estimate in estimates])
        assert 0.925 < covered < 0.975


def test_periods_without_calls_or_agents():
    center = cs.Center(cs.Arrivals([50, 0, 50], 900), cs.Exponential(60))
    run = cs.simulate(center, [30, 0, 0], days=50, rng=1)
    np.testing.assert_array_equal(run.service_level.mean, [1, np.nan, 0])
    assert run.abandoned.mean[2] == run.offered.mean[2] > 0
    assert np.isnan(run.wait.mean[2])


@pytest.mark.parametrize("workers", [2, 5])
def test_results_are_identical_for_any_number_of_workers(workers):
    one, many = (cs.Sample(centers.lecuyer(), 3000, rng=9, workers=count) for count in (1, workers))
    first, second = (sample.simulate(centers.LECUYER_STAFFING) for sample in (one, many))
    assert pickle.dumps(first) == pickle.dumps(second)
    assert (one.gradient(centers.LECUYER_STAFFING).mean == many.gradient(centers.LECUYER_STAFFING).mean).all()


@pytest.mark.parametrize(
    "rng",
    [None, 2**70, np.int32(4), np.random.SeedSequence(4), np.random.default_rng(4)],
    ids=lambda rng: type(rng).__name__,
)
def test_the_recorded_seed_repeats_the_run(rng):
    first = cs.simulate(centers.six_periods(), [9] * 6, days=20, rng=rng)
    again = cs.simulate(centers.six_periods(), [9] * 6, days=20, rng=first.seed)
    assert first.total.wait.mean == again.total.wait.mean


def test_a_seed_sequence_is_left_alone_and_a_generator_moves_on():
    sequence, generator = np.random.SeedSequence(1), np.random.default_rng(1)
    seeds = [cs.Sample(centers.six_periods(), rng=rng).seed for rng in (sequence, sequence, generator, generator)]
    assert seeds[0] == seeds[1] and seeds[2] != seeds[3]
    assert sequence.n_children_spawned == 0


def test_every_staffing_meets_the_same_callers():
    sample = pickle.loads(pickle.dumps(cs.Sample(centers.lecuyer(), 100, rng=1)))
    assert (sample.simulate([1] * 13).offered.mean == sample.simulate([90] * 13).offered.mean).all()


def test_more_days_or_calls_take_no_more_memory():
    def peak(calls, days):
        tracemalloc.start()
        cs.simulate(cs.Center(cs.Arrivals([calls] * 4, 900), cs.Exponential(10)), [5] * 4, days=days, rng=1, workers=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert max(peak(100, 50_000), peak(1e6, 2)) < 1.5 * peak(100, 5000)
