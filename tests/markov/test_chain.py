import numpy as np
import pytest
from scipy import stats

from callsim import InputError
from callsim.markov.chain import Chain


def test_independent_queues_have_the_product_of_their_laws():
    chain = Chain((1200, 12))
    for axis, load in enumerate([900, 2]):
        chain.add_step(load, axis, 1)
        chain.add_step(chain.coordinates[axis], axis, -1)
    expected = np.outer(stats.poisson.pmf(range(1200), 900), stats.poisson.pmf(range(12), 2))
    assert chain.stationary() == pytest.approx(expected.ravel() / expected.sum(), abs=1e-13)


def test_states_that_are_left_for_good_or_never_reached_get_nothing():
    chain = Chain((4,))
    chain.add([1, 1, 3, 0], [[1, 2, 1, 3]])
    assert chain.stationary() == pytest.approx([0, 0.75, 0.25, 0], abs=1e-13)


def test_too_many_states_are_refused_at_once():
    with pytest.raises(InputError, match="limit is 2,000,000; simulate"):
        Chain((1000,) * 9, advice="; simulate")
