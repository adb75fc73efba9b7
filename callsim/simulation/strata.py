"""Equally likely boxes of the uniforms that drive a day's busyness."""

import itertools
from dataclasses import dataclass

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import Floats, InputError

STRATUM_DAYS = 2**32  # each stratum numbers its days from a multiple of this
BLOCK_DAYS = 2**48  # and each independent set of strata from a multiple of this


@dataclass(frozen=True, eq=False)
class Stratum:
    """Entry 0 is for the day's uniform, and entry 1 + j for that of period j."""

    low: Floats
    width: Floats

    def factor_moments(self, arrivals: Arrivals) -> tuple[Floats, Floats]:
        """The mean and variance in this stratum of each period's whole busyness factor."""
        moments = np.ones((2, arrivals.periods))
        for factor, entries in ((arrivals.busyness, slice(1)), (arrivals.period_busyness, slice(1, None))):
            if factor is not None:
                low, width = self.low[entries], self.width[entries]
                ends = np.array([low, np.minimum(low + width, 1)])
                moments *= [np.diff(factor._lower_moment(ends, power), axis=0)[0] / width for power in (1, 2)]
        return moments[0], np.maximum(moments[1] - moments[0] ** 2, 0)


def uniforms_of(arrivals: Arrivals) -> list[int]:
    """The entries that can be stratified: the day's, then the periods' from the busiest down."""
    periods: list[int] = (1 + np.argsort(-arrivals.calls, kind="stable")).tolist()
    return [0] * bool(arrivals.busyness) + periods * bool(arrivals.period_busyness)


def make_strata(arrivals: Arrivals, splits: tuple[int, ...]) -> list[Stratum]:
    """Neighbours in the list are neighbours in the first uniform."""
    entries = uniforms_of(arrivals)
    if len(splits) > max(len(entries), 1):
        raise InputError(f"strata has {len(splits)} entries, but this centre's busyness has {len(entries)} uniforms")
    entries, strata = entries[: len(splits)], []
    for corner in itertools.product(*map(range, splits[: len(entries)])):
        low, width = np.zeros(1 + arrivals.periods), np.ones(1 + arrivals.periods)
        width[entries] = [1 / split for split in splits[: len(entries)]]
        low[entries] = np.array(corner) * width[entries]
        strata.append(Stratum(low, width))
    return strata
