import math
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
import pytest

from callsim.overflow.bursts import POISSON, Bursts, Gaps, erlang_overflows, match


def riordan_ratios(load, agents):
    """Each factorial moment of an Erlang B group's overflow over the one before, in exact arithmetic."""
    terms = [Fraction(load) ** (agents - i) / math.factorial(agents - i) for i in range(agents + 1)]
    sums = [terms[0], *(sum(math.comb(k + i - 1, i) * term for i, term in enumerate(terms)) for k in (1, 2, 3))]
    return [load * before / after for before, after in pairwise(sums)]


@pytest.mark.parametrize(("load", "agents"), [(5, 5), (300, 300), (450, 500), (40, 300), (100_000, 200)])
def test_overflow_moments_keep_their_precision(load, agents):
    mean, second, third = riordan_ratios(load, agents)
    switching = 2 * (third - second) / (2 * second - mean - third)
    rate, bursts = next(islice(erlang_overflows(load, 1, 1), agents, None))
    expected = [float(value) for value in (mean, (second - mean) * (1 + switching), switching)]
    assert [rate, bursts.surge, bursts.switching] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("next_rate", [0.1, 2, 30])
def test_the_overflow_of_one_agent_is_exactly_a_switched_stream(next_rate):
    rate, bursts = next(islice(erlang_overflows(3, 2, next_rate), 1, None))
    assert (rate, rate + bursts.surge, bursts.switching) == pytest.approx((3 * 3 / 5, 3, 3 + 2))


def test_matching_recovers_a_stream_from_its_moments():
    rate, bursts, service_rate = 2.0, Bursts(7, 3), 0.5
    ratios = [(rate + 7 * k * service_rate / (k * service_rate + 3)) / service_rate for k in range(3)]
    found = match(np.array(ratios), service_rate)
    assert (found.surge, found.switching) == pytest.approx((bursts.surge, bursts.switching))
    assert match(np.full(3, 4.0), 1) == POISSON


@pytest.mark.parametrize(("chance", "rates"), [(0.8, [5, 0.3]), (0.01, [2, 1]), (0.999, [40, 1e-4])])
def test_three_moments_give_back_the_hyperexponential(chance, rates):
    chances, rates = np.array([chance, 1 - chance]), np.array(rates, dtype=float)
    m1, m2, m3 = (math.factorial(k) * chances @ rates**-k for k in (1, 2, 3))
    gaps = Gaps(1 / m1, m2 / (2 * m1**2) - 1, m3 / (6 * m1**3) - (m2 / (2 * m1**2)) ** 2)
    shares, found = gaps.fit().phases(gaps.rate)
    assert found == pytest.approx(rates, rel=1e-5)
    assert shares == pytest.approx(chances / rates / m1, rel=1e-5)
    assert Gaps.of(gaps.rate, gaps.fit()).skew == pytest.approx(gaps.skew)
