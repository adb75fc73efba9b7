"""Balanced sequences of zeros and ones, and the fractions that define them. All arithmetic is exact."""

import math
from fractions import Fraction

from callsim.model import checks
from callsim.model.checks import InputError

MAX_PERIOD = 1_000_000
_MAX_LENGTH = 2_000_000


def balanced_sequence(theta: float | Fraction, length: int | None = None, *, phase: float = 0) -> tuple[int, ...]:
    """Symbols whose share of ones is `theta`, spread as evenly as can be. By default, one period.

    Symbol j is floor(j theta + phase) - floor((j - 1) theta + phase) (Bhulai et al. 2010, equation 14).
    """
    fraction = as_fraction(theta)
    ones, period = fraction.as_integer_ratio()
    length = period if length is None else checks.integer("length", length, most=_MAX_LENGTH)
    position = first_position(fraction, check_phase(phase))
    return tuple(int((position + j * ones) % period + ones >= period) for j in range(length))


def as_fraction(theta: float | Fraction) -> Fraction:
    """A Fraction as it is. For a float, the nearest whose period is at most 1,000, or holds at most 100 ones."""
    value = checks.number("theta", theta, most=1)
    if not isinstance(theta, Fraction):
        return Fraction(value).limit_denominator(int(min(max(1000, 100 / max(value, 1e-9)), MAX_PERIOD)))
    if theta.denominator > MAX_PERIOD:
        raise InputError(f"theta = {theta} has a period of over {MAX_PERIOD:,} symbols, which is the limit")
    return theta


def simplest_fraction(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator from `low` to `high`, by their continued fractions."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / simplest_fraction(1 / (high - whole), 1 / (low - whole))


def fraction_near(theta: float, reach: float) -> Fraction:
    """The simplest fraction from 0 to 1 that is within `reach` of `theta`, or the nearest that can be used."""
    middle, radius = Fraction(min(max(theta, 0.0), 1.0)), Fraction(abs(reach))
    simplest = simplest_fraction(max(middle - radius, Fraction(0)), min(middle + radius, Fraction(1)))
    return simplest.limit_denominator(MAX_PERIOD)


def check_phase(phase: object) -> float:
    return checks.number("phase", phase, below=1)


def first_position(fraction: Fraction, phase: float) -> int:
    """floor(phase x period), which gives the same symbols as `phase`. A phase of 0.3 is read as 3/10."""
    exact = Fraction(phase).limit_denominator(MAX_PERIOD**2)
    return min(math.floor(exact * fraction.denominator), fraction.denominator - 1)
