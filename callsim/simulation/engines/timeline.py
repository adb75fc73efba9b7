"""The periods that the kernel runs, where those differ from the centre's own."""

import math

import numpy as np
from numpy.typing import NDArray

from callsim.model.checks import Floats, Ints
from callsim.model.clock import CLOSING, DAY
from callsim.model.multiskill import MultiSkillCenter

_LEAD_TIME = 6 * 3600  # or 20 handle times, if that is longer
_MOST_LEAD_PERIODS = 300


class Timeline:
    """A centre that is always open gets the end of its horizon as a lead-in, and the start as a lead-out.

    In a horizon of several days, the agents of each evening's last period stay to clear the queue. Work with a
    deadline arrives and is done only in the centre's own periods, as its backlog stands for all that came before.
    """

    def __init__(self, center: MultiSkillCenter) -> None:
        arrivals, periods = center.arrivals, center.periods
        lead = math.ceil(max(_LEAD_TIME, 20 * center.longest_aht) / arrivals.period) if center.always_open else 0
        lead = min(lead, _MOST_LEAD_PERIODS)
        self.source: Ints = np.arange(-lead, periods + lead) % periods  # the centre's period for each of the kernel's
        self.own = slice(lead, lead + periods)
        evenings = _evenings(center)
        self.staffed_by: Ints = evenings[self.source]  # the period whose agents are on duty
        self.closed = evenings != np.arange(periods)
        self._deferred = np.flatnonzero(center.deferred)
        self.plain = not lead and not self.closed.any()

    def staffing(self, staffing: Ints) -> NDArray[np.intc]:
        return (staffing if self.plain else staffing[..., self.staffed_by]).astype(np.intc, order="C")

    def expected(self, expected: Floats) -> Floats:
        """From [day, period, type] to the kernel's periods. Calls in the lead-out could delay none that count."""
        if self.plain:
            return expected
        laid_out = np.ascontiguousarray(expected[:, self.source])
        laid_out[:, self.own.stop :] = 0
        if len(self._deferred):
            laid_out[:, : self.own.start, self._deferred] = 0
        return laid_out

    def tallies(self, tallies: Floats) -> Floats:
        """From the kernel's [day, period, ...] to the centre's periods, in place where it can."""
        if self.plain:
            return tallies
        kept = tallies if tallies.shape[1] == len(self.closed) else tallies[:, self.own].copy()
        if not len(self._deferred):
            kept[:, self.closed] = 0
        else:  # which also arrives while closed
            emptied = self.closed[:, None] & ~np.isin(np.arange(kept.shape[2]), self._deferred)
            kept[:, emptied] = 0
        return kept

    def by_staffing(self, effects: Floats) -> Floats:
        """Add up the last axis over the kernel periods that share their agents."""
        if self.plain:
            return effects
        summed = np.zeros((*effects.shape[:-1], len(self.closed)))
        for place, period in enumerate(self.staffed_by.tolist()):
            summed[..., period] += effects[..., place]
        return summed


def _evenings(center: MultiSkillCenter) -> Ints:
    """For a period in a night, the last one before it with calls. For any other, itself."""
    arrivals, periods = center.arrivals, np.arange(center.periods)
    if center.deferred.any():
        opened = np.flatnonzero(center.is_open)
        before = np.searchsorted(opened, periods, side="right") - 1
        return np.where((before >= 0) | center.always_open, opened[before], periods)
    active = np.flatnonzero(arrivals.calls)
    if arrivals.period * center.periods <= DAY or not len(active):
        return periods
    before = np.searchsorted(active, periods, side="right") - 1
    gaps = np.diff(active, append=active[0] + center.periods) - 1
    night = (gaps[before] * arrivals.period >= CLOSING) & ((before >= 0) | center.always_open)
    return np.where(night, active[before], periods)
