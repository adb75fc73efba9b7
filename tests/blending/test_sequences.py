import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callsim import InputError, blending
from callsim.blending.sequences import as_fraction, fraction_near, simplest_fraction

some = settings(max_examples=40)
thetas = st.fractions(0, 1, max_denominator=60)
phases = st.integers(0, 99).map(lambda hundredths: Fraction(hundredths, 100))


@some
@given(st.one_of(thetas, st.floats(0, 1)), phases)
def test_windows_of_one_length_differ_by_at_most_one(theta, phase):
    counts = np.cumsum([0, *blending.balanced_sequence(theta, 130, phase=float(phase))])
    for length in range(1, 66):
        ones = counts[length:] - counts[:-length]
        assert np.ptp(ones) <= 1
        assert np.abs(ones - length * float(as_fraction(theta))).max() < 1


@some
@given(thetas, phases)
def test_symbols_follow_the_papers_equation_exactly(theta, phase):
    expected = [math.floor(j * theta + phase) - math.floor((j - 1) * theta + phase) for j in range(1, 131)]
    assert list(blending.balanced_sequence(float(theta), 130, phase=float(phase))) == expected


@some
@given(thetas, phases)
def test_a_phase_only_rotates_the_pattern(theta, phase):
    plain, shifted = (bytes(blending.FlowRate(theta, phase=float(each)).pattern) for each in (0, phase))
    assert (len(shifted), sum(shifted)) == (theta.denominator, theta.numerator)
    assert shifted in plain + plain


def test_the_papers_examples():
    assert blending.balanced_sequence(0.3) == (0, 0, 0, 1, 0, 0, 1, 0, 0, 1)
    assert blending.balanced_sequence(0.5, 4, phase=0.75) == (1, 0, 1, 0)
    assert as_fraction((math.sqrt(5) - 1) / 2) == Fraction(610, 987)


def test_a_theta_that_floats_get_wrong():
    assert math.floor(50 * 0.58) == 28
    assert sum(blending.balanced_sequence(0.58, 50)) == 29


def test_a_tiny_theta_keeps_its_size():
    assert as_fraction(0.00012) == Fraction(3, 25_000)


@some
@given(thetas, thetas)
def test_no_simpler_fraction_lies_between(one, other):
    low, high = sorted([one, other])
    found = simplest_fraction(low, high)
    assert low <= found <= high
    assert all(math.ceil(low * period) > high * period for period in range(1, found.denominator))


def test_a_fraction_near_an_end_stays_in_range():
    assert [fraction_near(theta, 0.01) for theta in (-1, 0.578, 2)] == [0, Fraction(4, 7), 1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"theta": 1.2}, "at most 1"), ({"theta": 0.5, "phase": 1}, "below 1"), ({"theta": Fraction(1, 10**7)}, "period")],
)
def test_bad_sequences_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        blending.balanced_sequence(**arguments)
