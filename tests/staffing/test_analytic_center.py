import numpy as np
import pytest

import callsim as cs
from callsim.staffing.analytic_center import analytic_center
from callsim.staffing.centering import centre_of
from callsim.staffing.monitor import Monitor
from callsim.staffing.oracle import Reading
from callsim.staffing.problem import Problem
from callsim.staffing.roster import Roster


def test_a_heavier_side_pushes_the_centre_away():
    rows, least = np.array([[1.0, 0], [0, 1], [-2, -2]]), np.array([0.0, 0, -2])
    assert centre_of(rows, least, np.array([1.0, 2, 5])) == pytest.approx([1 / 8, 2 / 8], abs=1e-4)
    assert centre_of(rows, np.array([1.0, 1, -2]), np.ones(3)) is None


class Backlog:
    """Period 1 is flat at 0 until the two periods together have 20 agents, so its own floor is a wrong guess."""

    def __init__(self):
        self.served_by, self.readings = np.array([[False, True]]), []

    def levels(self, staffing):
        return np.array([np.clip((staffing.sum() - 20) / 5, 0, 1)])

    def read(self, staffing):
        slopes = [self.levels(staffing + step) - self.levels(staffing) for step in np.eye(2, dtype=int)]
        return Reading(staffing, self.levels(staffing), np.array(slopes).T)


def test_a_floor_from_a_flat_gradient_is_withdrawn_if_it_binds():
    roster = Roster(cs.Shifts(np.eye(2), [1, 3]), 0, np.zeros(2, dtype=int))
    monitor = Monitor(roster, None, None)
    outcome = analytic_center(
        Problem(roster, Backlog(), np.array([0.8]), 0, monitor), roster.min_agents, np.array([9, 15])
    )
    assert any(step.staffing.sum() < 20 and step.staffing[1] > 0 for step in monitor.history)
    assert outcome.counts.tolist() == [24, 0]
