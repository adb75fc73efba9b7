"""The exact effect of one more agent in each period, by replaying only the calls that it can touch."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .calls cimport Calls, calls_from, time_at
from .day cimport Day
from .demand cimport Demand
from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .loops cimport Counts
from .numbers cimport BLOCKED, NEVER, greater
from .queue cimport Queue, make_queue
from .streams cimport LANES, Key

cdef enum:
    STRIDE = 64  # calls replayed between checks on whether the two paths have met


cpdef enum Change:
    ON_TIME
    ON_TIME_SQUARED
    BRIEF
    ABANDONED


@cython.final
cdef class Coupling:
    cdef Demand demand
    cdef Day day
    cdef Queue base, branch
    cdef bint brief_is_on_time
    cdef Py_ssize_t work  # calls replayed since the last check for an interrupt
    cdef int64_t[:, :, ::1] sums  # [period given the agent, period of arrival, Change]

    def __cinit__(
        self, Demand demand not None, bint narrow, const int[::1] staffing, double within, bint brief_is_on_time
    ):
        self.demand, self.day, self.brief_is_on_time = demand, Day(demand, narrow), brief_is_on_time
        self.base = make_queue(demand, staffing, within, narrow, 1)
        self.branch = make_queue(demand, staffing, within, narrow, 1)
        self.sums = np.zeros((demand.periods, demand.periods, len(Change)), dtype=np.int64)

    cdef int add_day(self) except -1 nogil:
        cdef Calls calls = self.day.calls
        cdef Py_ssize_t k = 0, served = 0
        cdef int extra_in, period = 0
        cdef double start, end, arrival
        self.day.serve(self.base)
        # A second pass brings the base path up to each branching point, in place of storing its states.
        self.base.open_day()
        for extra_in in range(self.demand.periods):
            start = self.demand.edge[extra_in]
            end = self.demand.edge[extra_in + 1] if extra_in + 1 < self.demand.periods else NEVER
            while k < self.day.count:
                arrival = time_at(calls.arrival, k, calls.narrow)
                if arrival >= end:
                    break
                if greater(arrival, start) < time_at(calls.offer, k, calls.narrow) < BLOCKED:  # waits in this period
                    self.base.serve(calls_from(calls, served), k - served, NULL)
                    served = k
                    while self.day.first[period + 1] <= k:
                        period += 1
                    self.branch.branch_from(self.base, extra_in)
                    self.follow_branch(k, period, end)
                    if self.work > CALLS_BETWEEN_CHECKS:
                        self.work = check_interrupt()
                    break
                k += 1
        return 0

    cdef int follow_branch(self, Py_ssize_t k, int period, double unsettled) except -1 nogil:
        """Replay from call `k`. The paths have met once every call that differs has left in both."""
        cdef double offers[STRIDE + LANES]
        cdef Calls calls, replayed
        cdef Counts before, after
        cdef int count
        while period < self.demand.periods:
            before = after = Counts(0, 0, 0, 0, 0, 0)
            while k < self.day.first[period + 1]:
                calls = replayed = calls_from(self.day.calls, k)
                if time_at(calls.arrival, 0, calls.narrow) >= unsettled:
                    break
                count, replayed.offer.wide = <int>min(self.day.first[period + 1] - k, STRIDE), offers
                self.branch.serve(replayed, count, &after)
                self.base.count(&calls, count, 0, &before)
                unsettled = greater(unsettled, self.demand.loops.last_difference(&calls, replayed.offer, count))
                k += count
                self.work += count
            self.record(period, &before, &after)
            if k < self.day.first[period + 1]:
                break
            period += 1
        return 0

    cdef void record(self, int period, const Counts* before, const Counts* after) noexcept nogil:
        cdef int64_t* sums = &self.sums[self.branch.extra_in, period, 0]
        cdef int64_t brief = after.brief - before.brief
        cdef int64_t on_time = after.prompt - before.prompt + self.brief_is_on_time * brief
        sums[<int>ON_TIME] += on_time
        sums[<int>ON_TIME_SQUARED] += on_time * on_time
        sums[<int>BRIEF] += brief
        sums[<int>ABANDONED] += before.answered + before.blocked - after.answered - after.blocked


def coupled_sums(
    Demand demand not None, bint narrow, const int[::1] staffing, double within, bint brief_is_on_time,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """Sums over days as an array [Change, period of arrival, period given one more agent]."""
    if expected.shape[1] != demand.periods:
        raise ValueError("expected needs one column for each period")
    cdef Coupling coupling = Coupling(demand, narrow, staffing, within, brief_is_on_time)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            coupling.day.draw(key, first_day + day, &expected[day, 0])
            coupling.add_day()
    return np.asarray(coupling.sums).T
