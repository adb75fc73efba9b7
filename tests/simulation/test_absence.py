"""Absence against binomial mixtures of the exact chain."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom
from support.statistics import assert_matches

import callsim as cs
from callsim.simulation.engines.attendance import Attendance
from callsim.simulation.engines.choice import engine_for

ALL_COME = cs.Center(cs.Arrivals([20, 32, 18], 900), cs.Exponential(180), cs.Exponential(150))
CENTER = replace(ALL_COME, absence=0.15)


def mixture(cover, counts):
    """The service level and the occupancy of each period, where each person on those shifts may be absent."""
    sums = 0
    for present in itertools.product(*(range(count + 1) for count in counts)):
        if (chance := binom.pmf(present, counts, 0.85).prod()) > 1e-5:
            staffing = np.array(cover) @ present
            run = cs.evaluate(ALL_COME, staffing)
            sums = sums + chance * np.array(
                [run.on_time.mean, run.offered.mean, np.nan_to_num(run.occupancy.mean) * staffing, staffing]
            )
    return sums[0] / sums[1], sums[2] / sums[3]


@pytest.mark.parametrize("reduction", [None, cs.Stratified()])
def test_a_team_of_ten_is_a_binomial_mixture_and_worse_than_its_mean(reduction):
    level, occupancy = mixture([[1], [1], [1]], [10])
    run = cs.simulate(CENTER, [10] * 3, days=40_000, rng=1, reduction=reduction)
    assert_matches(run.service_level, level, stderr_below=0.001)
    assert_matches(run.occupancy, occupancy, stderr_below=0.001)
    assert level[1] < np.mean([cs.evaluate(ALL_COME, [agents] * 3).service_level.mean[1] for agents in (8, 9)]) - 0.01


def test_teams_in_the_event_loop_match_it_too():
    calls = cs.CallType("calls", CENTER.arrivals, CENTER.service, CENTER.patience)
    center = cs.MultiSkillCenter([calls], [cs.AgentGroup(name, ["calls"]) for name in "ab"], absence=0.15)
    run, (level, occupancy) = cs.simulate(center, [4, 6], days=12_000, rng=1), mixture([[1], [1], [1]], [10])
    assert_matches(run.service_level, level, stderr_below=0.002)
    assert_matches(run.occupancy, occupancy, stderr_below=0.002)


def test_a_plan_is_verified_on_its_own_shifts_and_no_cheaper_one_holds():
    cover = [[1, 0], [1, 1], [0, 1]]
    plan = cs.plan(CENTER, cs.Target(0.8), shifts=cs.Shifts(cover), precision=0.004, rng=1)
    level = mixture(cover, plan.shift_counts)[0]
    assert plan.verified and level.min() >= 0.8
    assert_matches(plan.run.service_level, level, stderr_below=0.005)
    assert all(mixture(cover, plan.shift_counts - fewer)[0].min() < 0.805 for fewer in np.eye(2, dtype=int))


def test_people_miss_whole_shifts_each_day_anew_and_the_same_ones_in_every_plan():
    tour = np.tile([0, 1, 1, 0, 0, 0], 7)[:, None]  # periods of four hours
    key, days = {"low": 1, "high": 2}, range(4000)
    five, six = (Attendance.of_shifts([tour], [np.array([count])], 14400).present(key, days, 0.2) for count in (5, 6))
    np.testing.assert_array_equal(five[:, 1::6], five[:, 2::6])
    assert abs(np.corrcoef(five[:, 1], five[:, 7])[0, 1]) < 0.05
    np.testing.assert_allclose(np.bincount(five[:, 1::6].ravel()) / 28_000, binom.pmf(range(6), 5, 0.8), atol=0.01)
    assert set(np.unique(six - five)) == {0, 1}


def test_an_engine_keeps_its_people_in_another_process():
    people = Attendance.of_shifts([np.array([[1, 0], [1, 1], [0, 1]])], [np.array([4, 5])], 900)
    engine, staffing = engine_for(CENTER, 1).attended_by(people), np.array([4, 9, 5])
    present = pickle.loads(pickle.dumps(engine)).present(staffing, range(50))
    np.testing.assert_array_equal(present, engine.present(staffing, range(50)))
    np.testing.assert_array_equal(present[:, 1], present[:, 0] + present[:, 2])


def test_the_coupled_gradient_allows_for_the_new_agents_own_absence():
    sample = cs.Sample(CENTER, 6000, rng=1)
    coupled, plain = (np.diag(sample.gradient([6, 8, 6], method=method).mean) for method in ("coupled", "difference"))
    np.testing.assert_allclose(coupled, plain, rtol=0.05)
