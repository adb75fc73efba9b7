"""The days that a search spends, and the slopes that it saves."""

import numpy as np
import pytest

import callsim as cs
from callsim.staffing import effort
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
