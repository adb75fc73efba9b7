"""The days that a search spends, and the slopes that it saves."""

import numpy as np
import pytest

import callsim as cs
from callsim.staffing import effort
from callsim.staffing.oracle import read_roughly
from callsim.staffing.simulator import SampledOracle
from callsim.staffing.single_queue import SingleQueue


def oracle_for(load, days):
    center = cs.Center(cs.Arrivals([load * 6] * 2, 1800, cs.Gamma(1, 120)), cs.Exponential(300), cs.Exponential(180))
    simulator = SingleQueue(center, cs.Target(0.8), 1, 1, lambda: None, cs.Stratified())
    return SampledOracle(simulator, days, days)


@pytest.mark.parametrize(("load", "staffing", "shortened"), [(5, 7, False), (1000, 970, True)])
def test_only_a_large_centre_stops_short_of_the_default_precision(load, staffing, shortened):
    """There a thousandth of the level is a far smaller share of the agents."""
    oracle = oracle_for(load, 300)
    reading = oracle.read(np.array([staffing] * 2))
    seen = oracle.simulator, oracle.evidence(reading.staffing), [reading]
    assert (effort.attempt_days(*seen, None) < effort.attempt_days(*seen, 0.001) / 2) == shortened


def test_slopes_are_borrowed_from_a_near_staffing_and_not_from_a_far_one():
    oracle = oracle_for(100, 4000)
    first, near, far = (np.array([agents] * 2) for agents in (101, 104, 110))
    oracle.read(first)
    borrowed = read_roughly(oracle, near)
    assert len(oracle.readings) == 1
    np.testing.assert_array_equal(borrowed.levels, oracle.levels(near))
    np.testing.assert_allclose(np.diag(borrowed.slopes), np.diag(oracle.read(near).slopes), rtol=0.1)
    assert read_roughly(oracle, far) is oracle.read(far)
