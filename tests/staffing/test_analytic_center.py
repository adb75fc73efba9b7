import numpy as np
import pytest
from scipy import sparse

import callsim as cs
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.methods.analytic_center import analytic_center
from callsim.staffing.methods.centering import centre_of
from callsim.staffing.methods.problem import Problem
from callsim.staffing.monitor import Monitor


def test_a_heavier_side_pushes_the_centre_away():
    rows, least = np.array([[1.0, 0], [0, 1], [-2, -2]]), np.array([0.0, 0, -2])
    assert centre_of(rows, least, np.array([1.0, 2, 5])) == pytest.approx([1 / 8, 2 / 8], abs=1e-4)
    assert centre_of(rows, np.array([1.0, 1, -2]), np.ones(3)) is None


class Backlog:
    """Period 1 is flat at 0 until the two periods together have 20 agents, so its own floor is a wrong guess."""

    def __init__(self):
        self.served_by, self.tangents = sparse.csr_array([[0.0, 1.0]]), []

    def levels(self, staffing):
        return np.array([np.clip((staffing.sum() - 20) / 5, 0, 1)])

    def tangent(self, staffing):
        slopes = [self.levels(staffing + step) - self.levels(staffing) for step in np.eye(2, dtype=int)]
        return Tangent(staffing, self.levels(staffing), sparse.csr_array(np.array(slopes).T))


def test_a_floor_from_a_flat_gradient_is_withdrawn_if_it_binds():
    choices = ShiftChoices([cs.Shifts(np.eye(2), [1, 3])], 0, np.zeros(2, dtype=int))
    monitor = Monitor(choices, None, None)
    outcome = analytic_center(
        Problem(choices, Backlog(), np.array([0.8]), 0, monitor), choices.min_agents, np.array([9, 15])
    )
    assert any(step.staffing.sum() < 20 and step.staffing[1] > 0 for step in monitor.history)
    assert outcome.counts.tolist() == [24, 0]
