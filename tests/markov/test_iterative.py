from functools import reduce

import numpy as np
import pytest
from scipy import special, stats

from callsim.markov import iterative
from callsim.markov.chain import Chain


def independent_groups(loads, speeds, size):
    chain = Chain((size,) * len(loads))
    for axis, (load, speed) in enumerate(zip(loads, speeds, strict=True)):
        chain.add_step(load * speed, axis, 1)
        chain.add_step(chain.coordinates[axis] * speed, axis, -1)
    laws = [special.softmax(stats.poisson.logpmf(range(size), load)) for load in loads]
    return chain.generator(), reduce(np.multiply.outer, laws).ravel()


@pytest.mark.parametrize(
    ("loads", "speeds", "size"),
    [
        ([2, 3], [1, 1], 30),
        ([1, 2, 3, 4, 5, 6], [1] * 6, 5),
        ([3, 3, 3, 3, 3], [1e-2, 0.1, 1, 10, 100], 5),
        ([0.01, 500, 0.01, 500, 4], [1e-9] * 5, 6),
    ],
)
def test_independent_groups_have_the_product_of_their_laws(loads, speeds, size):
    generator, law = independent_groups(loads, speeds, size)
    assert np.abs(iterative.solve(generator) - law).sum() < 1e-8


@pytest.mark.parametrize("axes", [2, 5])
def test_discounted_times_solve_their_equation(axes):
    generator, law = independent_groups([3] * axes, [1] * axes, 6)
    start = 1e-20 * law * np.arange(len(law))
    times = iterative.discounter(generator, 0.4)(start)
    assert np.abs(0.4 * times - times @ generator - start).sum() < 1e-9 * start.sum()


def test_a_chain_that_does_not_settle_is_an_error_and_not_an_answer(monkeypatch):
    monkeypatch.setattr(iterative, "MAX_SWEEPS", iterative._ROUND)
    with pytest.raises(iterative.NotConverged, match="did not settle"):
        iterative.solve(independent_groups([3] * 5, [1] * 5, 6)[0])
