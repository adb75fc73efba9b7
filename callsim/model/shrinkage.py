"""Scheduled agents against agents on the phones, in whole numbers: floats would schedule 31 for 21 at 30%."""

from fractions import Fraction
from typing import TypeVar

from callsim.model import checks
from callsim.model.checks import Ints

Count = TypeVar("Count", int, Ints)


def presence(shrinkage: float) -> Fraction:
    """The share of scheduled agents who take calls, to a hundredth of a percent or better."""
    return 1 - Fraction(checks.number("shrinkage", shrinkage, most=0.99)).limit_denominator(10_000)


def to_schedule(agents: Count, present: Fraction) -> Count:
    return -(-agents * present.denominator // present.numerator)


def on_phones(scheduled: Count, present: Fraction) -> Count:
    return scheduled * present.numerator // present.denominator
