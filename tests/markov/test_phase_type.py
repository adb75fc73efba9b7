import math

import numpy as np
import pytest
from scipy import stats

from callsim import InputError
from callsim.markov.busy_period import busy_period
from callsim.markov.phase_type import match_moments


def moments(start, generator, end):
    times = np.linalg.inv(-generator)
    return np.array([math.factorial(k) * start @ np.linalg.matrix_power(times, k + 1) @ end for k in range(4)])


@pytest.mark.parametrize(
    ("law", "phases"),
    [(stats.expon(scale=3), 1), (stats.gamma(3), 3), (stats.gamma(0.2), 2), (stats.lognorm(1.5), 2),
     (stats.lognorm(0.6), 6), (stats.uniform(), 16)],
)  # fmt: skip
def test_three_moments_are_matched(law, phases):
    wanted = [law.moment(k) for k in range(4)]
    fit = match_moments(*wanted[1:])
    assert moments(fit.start, fit.generator, fit.exits) == pytest.approx(wanted)
    assert len(fit.start) == phases and fit.start.min() >= 0 and fit.exits.min() >= 0


def test_impossible_moments_are_refused():
    with pytest.raises(InputError, match="moments"):
        match_moments(1, 2, 3)


@pytest.mark.parametrize(
    ("rates", "switching"),
    [([0.7], [[0]]), ([0], [[0]]), ([1.2, 0.2], [[-0.3, 0.3], [0.1, -0.1]]),
     ([0, 1, 0.5], [[-0.1, 0.1, 0], [0, -0.2, 0.2], [0.1, 0, -0.1]])],
)  # fmt: skip
def test_a_busy_period_has_the_moments_and_the_mean_queue_of_a_long_finite_one(rates, switching):
    rates, switching, room = np.array(rates, dtype=float), np.array(switching, dtype=float), 160
    phases = np.eye(len(rates))
    full = (
        np.kron(np.eye(room), switching - np.diag(rates) - phases)
        + np.kron(np.eye(room, k=1), np.diag(rates))
        + np.kron(np.eye(room, k=-1), phases)
    )
    start = np.eye(len(rates), len(full))
    busy = busy_period(rates, switching, 1)
    assert moments(busy.start, busy.generator, busy.end) == pytest.approx(moments(start, full, start.T), rel=1e-6)
    area = np.linalg.solve(-full, np.arange(1, room + 1).repeat(len(rates)))
    assert busy.start @ np.linalg.solve(-busy.generator, busy.present) == pytest.approx(start @ area, rel=1e-6)
