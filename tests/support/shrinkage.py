"""The rounding of shrinkage as the manual states it, in plain Python."""

import math
from fractions import Fraction

import numpy as np


def on_phones(scheduled, shrinkage):
    """`scheduled` is [period] or [team, period]."""
    shares = np.broadcast_to(shrinkage, np.shape(scheduled)).ravel()
    agents = []
    for place, (people, share) in enumerate(zip(np.ravel(scheduled), shares, strict=True)):
        present, offset = 1 - Fraction(str(share)), (0.5 + place * (math.sqrt(5) - 1) / 2) % 1
        agents.append(math.floor(int(people) * present + Fraction(offset)))
    return np.reshape(agents, np.shape(scheduled))
