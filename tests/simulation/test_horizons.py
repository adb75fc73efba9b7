import numpy as np
import pytest
from support.statistics import assert_matches

import callsim as cs
from callsim import erlang


def test_a_steady_centre_that_never_closes_is_in_its_steady_state_from_the_first_period():
    center = cs.Center(cs.Arrivals([24] * 3, 900), cs.Exponential(300), always_open=True)
    run = cs.simulate(center, [11] * 3, days=12_000, rng=1, reduction=cs.Stratified())
    theory = erlang.performance(24 / 900, 300, 11)
    assert_matches(run.service_level, theory.service_level, stderr_below=0.003)
    assert_matches(run.wait, theory.wait, stderr_below=0.6)


def test_the_queue_is_carried_round_the_horizon():
    calls, staffing = [10, 5, 40], [4, 5, 6]
    center = cs.Center(cs.Arrivals(calls, 3600), cs.Exponential(600), always_open=True)
    unrolled = cs.evaluate(cs.Center(cs.Arrivals(calls * 4, 3600), center.service), staffing * 4)
    sample = cs.Sample(center, 20_000, rng=1)
    assert_matches(sample.simulate(staffing).service_level, unrolled.service_level.mean[6:9], stderr_below=0.004)
    assert sample.gradient(staffing).mean[0, 2] > 0.5


def test_each_evenings_agents_clear_the_queue():
    day, night = [30, 50], [0] * 10
    week = cs.Center(cs.Arrivals(day + night + day + night, 7200), cs.Exponential(600))
    run = cs.simulate(week, [4, 4, *night] * 2, days=20_000, rng=1)
    alone = cs.evaluate(cs.Center(cs.Arrivals(day, 7200), week.service), [4, 4])
    assert_matches(run.wait[[0, 1, 12, 13]], np.tile(alone.wait.mean, 2), stderr_below=6)
    assert_matches(run.total.occupancy, alone.total.occupancy.mean, stderr_below=0.001)


def test_a_target_with_a_window_lets_periods_make_up_for_each_other():
    center = cs.Center(cs.Arrivals([10, 60, 12, 55, 30], 1800), cs.Exponential(180), cs.Exponential(120))
    plans = [cs.plan(center, cs.Target(0.8, window=window), precision=0.01, rng=1) for window in (3600, None)]
    exact = cs.evaluate(center, plans[0].staffing)
    hourly = np.add.reduceat(exact.on_time.mean, [0, 2, 4]) / np.add.reduceat(exact.offered.mean, [0, 2, 4])
    assert plans[0].verified and (hourly >= 0.8).all()
    assert plans[0].cost < plans[1].cost and exact.service_level.mean.min() < 0.8
    assert_matches(plans[0].run.windows.service_level, hourly, stderr_below=0.01)
    with pytest.raises(cs.InputError, match="multiple of the period"):
        cs.plan(center, cs.Target(0.8, window=2000))


@pytest.mark.parametrize("always_open", [False, True])
def test_a_multiskill_centre_closes_at_night_and_wraps_round_as_a_single_queue_does(always_open):
    arrivals = cs.Arrivals([30, 50, *[0] * 10, 40, 20, *[0] * 9, 9], 7200)
    queue = cs.Center(arrivals, cs.Exponential(600), always_open=always_open)
    general = cs.MultiSkillCenter(
        [cs.CallType("a", arrivals, queue.service)], [cs.AgentGroup("g", ["a"])], always_open=always_open
    )
    single, run = (cs.simulate(center, 4 * (arrivals.calls > 0), days=50, rng=1) for center in (queue, general))
    for name in ("on_time", "wait", "occupancy"):
        np.testing.assert_allclose(getattr(run, name).mean, getattr(single, name).mean)
    assert run.flows.mean[0, 0] == pytest.approx(single.total.answered.mean)
