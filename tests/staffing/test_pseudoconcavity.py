import itertools

import numpy as np
import pytest
from scipy import optimize, special

import callsim as cs

GRID = np.array(list(itertools.product(range(6), repeat=2)), dtype=float)


def test_an_s_shaped_surface_is_pseudoconcave_but_not_concave():
    values = special.expit(GRID @ [1, 0.5] - 4)
    gradients = (values * (1 - values))[:, None] * [1, 0.5]
    assert cs.check_pseudoconcavity(GRID, values).pseudoconcave and not cs.check_concavity(GRID, values).concave
    assert cs.check_pseudoconcavity(GRID, values, gradients).pseudoconcave


def test_a_dip_is_named_with_its_depth():
    (dip,) = cs.check_pseudoconcavity([0, 1, 2, 3, 4], [0.1, 0.6, 0.4, 0.9, 0.7]).violations
    assert (dip.index, dip.excess) == (2, pytest.approx(-0.2))
    assert cs.check_pseudoconcavity([0, 1, 2], [0.5, 0.49, 1], tolerance=0.05).pseudoconcave


def test_a_flat_stretch_fails_only_by_its_gradients_of_zero():
    """As the thesis found at very low staffing, in its section 5.3.1."""
    points, values = [0, 1, 2, 3], [0, 0, 0.3, 0.8]
    assert cs.check_pseudoconcavity(points, values).pseudoconcave
    worst = cs.check_pseudoconcavity(points, values, [0, 0.3, 0.5, 0.1]).violations[0]
    assert (worst.plane_at, worst.point, worst.excess) == (0, 3, 0.8)


@pytest.mark.parametrize("seed", range(3))
def test_the_offending_points_are_those_for_which_a_linear_program_finds_no_pseudogradient(seed):
    values = special.expit(GRID - 3).sum(axis=1) + np.random.default_rng(seed).normal(0, 0.05, len(GRID))

    def has_pseudogradient(point, value):
        steps = GRID[values > value] - point
        return optimize.linprog([0, 0], -steps, -np.ones(len(steps)), bounds=(None, None)).success

    expected = {index for index in range(len(GRID)) if not has_pseudogradient(GRID[index], values[index])}
    assert {found.index for found in cs.check_pseudoconcavity(GRID, values).violations} == expected
    assert 0 < len(expected) < len(GRID) - 1


def test_gradients_of_the_wrong_shape_are_refused():
    with pytest.raises(cs.InputError, match="gradients has the shape"):
        cs.check_pseudoconcavity(GRID, GRID[:, 0], GRID[:, 0])
