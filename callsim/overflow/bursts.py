"""Streams whose gaps are hyperexponential of order 2, and the overflow of a group with Poisson arrivals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from callsim.model.checks import Floats


@dataclass(frozen=True)
class Bursts:
    """With the mean rate, this fixes a stream whose gaps are independent and hyperexponential of order 2.

    Such a stream is also a Poisson process that is switched on and off (Kuczura 1973). While on, it runs at
    its mean rate plus `surge`. `switching` is the sum of the rates of going on and going off.
    """

    surge: float
    switching: float

    def thinned(self, share: float) -> "Bursts":
        """What is left if each call is kept with this chance."""
        return Bursts(self.surge * share, self.switching)

    def faster(self, speed: float) -> "Bursts":
        """The same stream with every gap divided by `speed`."""
        return Bursts(self.surge * speed, self.switching * speed)

    def excess(self, service_rate: float) -> float:
        """Its peakedness less 1."""
        return self.surge / (self.switching + service_rate)

    def phases(self, rate: float) -> tuple[Floats, Floats]:
        """The hyperexponential form: the share of time spent in each phase, and its rate."""
        if not self.surge:
            return np.ones(1), np.array([rate])
        apart = self.surge + self.switching - rate
        root = math.sqrt(apart**2 + 4 * rate * self.surge)
        above = (apart + root) / 2 if apart > 0 else 2 * rate * self.surge / (root - apart)  # without cancellation
        below = rate * self.surge / above
        return np.array([below, above]) / root, np.array([rate + above, rate * self.switching / (rate + above)])


POISSON = Bursts(0.0, 1.0)


@dataclass(frozen=True)
class Gaps:
    """The first three moments m1, m2, m3 of the time between calls, in a form that neither overflows nor cancels.

    `rate` is 1 / m1, `excess` is m2 / (2 m1^2) - 1, and `skew` is m3 / (6 m1^3) - (1 + excess)^2. The last two
    are 0 for a Poisson stream, and positive for every other mixture of exponentials.
    """

    rate: float
    excess: float
    skew: float

    @classmethod
    def of(cls, rate: float, bursts: Bursts) -> "Gaps":
        excess = bursts.surge / bursts.switching
        return cls(rate, excess, rate * excess / bursts.switching)

    def fit(self) -> Bursts:
        """The stream with the same three moments: equation 2 of Franx, Koole and Pot (2004)."""
        if self.excess < 1e-12 or self.skew <= 0:
            return POISSON
        switching = self.rate * self.excess / self.skew
        return Bursts(switching * self.excess, switching)


def match(ratios: Floats, service_rate: float) -> Bursts:
    """The stream that gives unlimited agents three given factorial moments of the number busy (Kuczura 1973).

    `ratios` holds each moment over the one before. In units of the service time, ratio k of a switched stream
    is rate + surge k / (k + switching), counting from 0.
    """
    first, second = np.diff(ratios).tolist()
    if not 0 < second < first:  # too near to Poisson for rounding to tell
        return POISSON
    return _from_steps(first, second, first - second).faster(service_rate)


def _from_steps(first: float, second: float, bend: float) -> Bursts:
    switching = 2 * second / bend
    return Bursts(first * (1 + switching), switching)


def erlang_overflows(rate: float, service_rate: float, next_rate: float) -> Iterator[tuple[float, Bursts]]:
    """The rate and the shape of what overflows 0, 1, 2... agents who are offered a Poisson stream.

    The moments matched are those at agents who serve at `next_rate`, which is the unit of time below. Palm's
    recursion turns ratio k, g, into a (g + k) / (g + k + n m) on adding agent n, for arrival rate a and service
    rate m. The two steps between the ratios, and the bend between the steps, have recursions of their own that
    never subtract, so they keep their precision for any number of agents.
    """
    offered = lost = rate / next_rate
    first = second = bend = 0.0
    yield rate, POISSON
    for agents in count(1):
        capacity = agents * service_rate / next_rate
        low = lost + capacity
        middle, high = low + 1 + first, low + 2 + first + second
        scale = offered * capacity / middle
        bend = scale * (bend * low + (1 + first) * (2 + first + second)) / (low * high)
        lost, first, second = offered * lost / low, scale * (1 + first) / low, scale * (1 + second) / high
        yield lost * next_rate, _from_steps(first, second, bend).faster(next_rate)
