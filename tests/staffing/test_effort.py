"""The days that a search spends, and the slopes that it saves."""

import numpy as np
import pytest
from support.centers import atlason_experiment

import callsim as cs
from callsim.simulation.engines.queue import QueueEngine
from callsim.staffing import effort, verify
from callsim.staffing.evaluators.evaluator import SampledOracle
from callsim.staffing.evaluators.oracle import rough_tangent
from callsim.staffing.evaluators.simulated import SimulatedCenter


def oracle_for(load, days):
    center = cs.Center(cs.Arrivals([load * 6] * 2, 1800, cs.Gamma(1, 120)), cs.Exponential(300), cs.Exponential(180))
    evaluator = SimulatedCenter(center, cs.Target(0.8), 1, 1, lambda: None, cs.Stratified())
    return SampledOracle(evaluator, days, days)


@pytest.mark.parametrize(("load", "staffing", "shortened"), [(5, 7, False), (1000, 970, True)])
def test_only_a_large_centre_stops_short_of_the_default_precision(load, staffing, shortened):
    """There a thousandth of the level is a far smaller share of the agents."""
    oracle = oracle_for(load, 300)
    tangent = oracle.tangent(np.array([staffing] * 2))
    seen = oracle.evaluator, oracle.evidence(tangent.staffing), [tangent]
    assert (effort.attempt_days(*seen, None) < effort.attempt_days(*seen, 0.001) / 2) == shortened


def test_slopes_are_borrowed_from_a_near_staffing_and_not_from_a_far_one():
    oracle = oracle_for(100, 4000)
    first, near, far = (np.array([agents] * 2) for agents in (101, 104, 110))
    oracle.tangent(first)
    borrowed = rough_tangent(oracle, near)
    assert len(oracle.tangents) == 1
    np.testing.assert_array_equal(borrowed.levels, oracle.levels(near))
    np.testing.assert_allclose(borrowed.slopes.diagonal(), oracle.tangent(near).slopes.diagonal(), rtol=0.1)
    assert rough_tangent(oracle, far) is oracle.tangent(far)


def test_a_search_that_only_borrowed_slopes_still_stops_short_in_a_large_centre():
    center = cs.Center(cs.Arrivals([3000] * 26, 1800, cs.Gamma(1, 120)), cs.Exponential(300), cs.Exponential(180))
    asked = []

    def stop_at_verification(progress):
        asked.append(progress.days)
        return progress.phase == "verify"

    cs.plan(center, cs.Target(0.8), callback=stop_at_verification, rng=1)
    assert asked[-1] * verify.STAGES < 6e8 / center.arrivals.calls.sum() * 0.75


@pytest.mark.parametrize(("aht", "patience"), [(300, 200), (200, 900)])
def test_an_agent_is_followed_as_far_as_the_exact_chain_feels_it_among_callers_who_hang_up(aht, patience):
    center = cs.Center(cs.Arrivals([6000 / aht] * 24, 600), cs.Exponential(aht), cs.Exponential(patience))
    staffing, apart = np.full(24, 10), np.abs(np.arange(24) - 10)
    reach = QueueEngine(center, 1).reach(staffing, np.array([20.0]))
    before, after = (cs.evaluate(center, staffing + more).on_time.mean for more in (0, apart == 0))
    assert reach < 10 and np.abs(after - before)[apart > reach].sum() < 0.01 * (after - before)[10]


def test_a_search_among_few_shifts_tries_no_staffing_far_below_the_load():
    center, shifts = atlason_experiment(3)
    plan = cs.plan(center, cs.Target(0.8, 0), shifts=shifts, precision=0.005, bound=False, rng=1)
    assert min((step.staffing / center.load).min() for step in plan.history) > 0.3
    assert plan.cost < 1.02 * 3408  # the cheapest known
