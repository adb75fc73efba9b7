"""The compiled moments and fits against NumPy's."""

import numpy as np
import pytest

from callsim.simulation.columns import Columns
from callsim.simulation.moments import Moments
from callsim.simulation.variance.regression import FOLDS, Cells, fit, merged

TALLIES = 3


def rows_of(days, seed=1):
    rng = np.random.default_rng(seed)
    controls = rng.normal(size=(days, 2, 4)) * [1, 1e3, 0.01, 1]
    tallies = 1e6 + controls @ rng.normal(size=(4, TALLIES)) + rng.normal(size=(days, 2, TALLIES))
    return np.concatenate([tallies, controls], axis=2)


def one_group(rows):
    cells = Cells.of(rows, first=5)
    return merged([Cells(cells.days[[fold]], cells.mean[[fold]], cells.scatter[[fold]]) for fold in range(FOLDS)])


@pytest.mark.parametrize("days", [2, 15, 16, 17, 70])
def test_moments_of_parts_add_up_to_those_of_the_whole(days):
    rows = rows_of(days)
    whole, group = Moments.of(rows[:1]) + Moments.of(rows[1:]), one_group(rows)
    scatter = [np.cov(rows[:, column].T) * (days - 1) for column in range(2)]
    for found in ((whole.mean, whole.scatter), (group.mean[0], group.scatter[0])):
        np.testing.assert_allclose(found[0], rows.mean(axis=0), rtol=1e-12)
        np.testing.assert_allclose(found[1], scatter, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("last", ["free", "constant", "repeated", "off centre"])
def test_corrected_tallies_are_the_residuals_of_least_squares(last):
    rows = rows_of(80)
    first, own = rows[:, :, TALLIES], rows[:, :, -1]
    rows[:, :, -1] = {"free": own, "constant": 0, "repeated": 2 * first, "off centre": first + 0.01 * (1 + own / 9)}[
        last
    ]
    cells = one_group(rows)
    corrected = cells.corrected(fit(cells, TALLIES, "stratum", np.zeros((1, 2)), np.ones(1))[0])
    for column in range(2):
        tallies, controls = rows[:, column, :TALLIES], rows[:, column, TALLIES : None if last == "free" else -1]
        slopes = np.linalg.lstsq(controls - controls.mean(axis=0), tallies - tallies.mean(axis=0), rcond=None)[0]
        residuals = tallies - controls @ slopes
        np.testing.assert_allclose(corrected.mean[0, column], residuals.mean(axis=0), rtol=0, atol=1e-5)
        np.testing.assert_allclose(corrected.scatter[0, column], np.cov(residuals.T) * 79, atol=1e-4)


def test_columns_are_periods_then_windows_then_the_day():
    assert Columns(5, spans=(2,)).of([1, 2, 4, 8, 16]).tolist() == [1, 2, 4, 8, 16, 3, 12, 16, 31]
    assert Columns(2).of([1, 2]).tolist() == [1, 2, 3]
