"""The exact effect of one more agent in each period, by replaying only the calls that it can touch."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .day cimport Day
from .demand cimport Demand
from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .loops cimport Calls, Counts, calls_from
from .numbers cimport BLOCKED, NEVER, greater, pick
from .queue cimport Queue
from .streams cimport Key

cdef enum:
    STRIDE = 64  # calls replayed between checks on whether the two paths have met


cpdef enum Change:
    ON_TIME
    ON_TIME_SQUARED
    BRIEF
    ABANDONED


cdef inline double departure(Calls calls, int k, double offer) noexcept nogil:
    cdef double leaves = calls.arrival[k] + pick(offer == BLOCKED, 0, calls.patience[k])
    return pick(offer <= leaves, offer + calls.service[k], leaves)


@cython.final
cdef class Coupling:
    cdef Demand demand
    cdef Day day
    cdef Queue base, branch
    cdef bint brief_is_on_time
    cdef Py_ssize_t work  # calls replayed since the last check for an interrupt
    cdef int64_t[:, :, ::1] sums  # [period given the agent, period of arrival, Change]

    def __cinit__(self, Demand demand not None, const int[::1] staffing, double within, bint brief_is_on_time):
        self.demand, self.day, self.brief_is_on_time = demand, Day(demand), brief_is_on_time
        self.base, self.branch = Queue(demand, staffing, within, 1), Queue(demand, staffing, within, 1)
        self.sums = np.zeros((demand.periods, demand.periods, len(Change)), dtype=np.int64)

    cdef int add_day(self) except -1 nogil:
        cdef Calls calls = self.day.calls
        cdef Counts unused = Counts(0, 0, 0, 0, 0, 0)
        cdef Py_ssize_t k = 0, served = 0
        cdef int extra_in, period = 0
        cdef double start, end
        self.day.serve(self.base)
        # A second pass brings the base path up to each branching point, in place of storing its states.
        self.base.open_day()
        for extra_in in range(self.demand.periods):
            start = self.demand.edge[extra_in]
            end = self.demand.edge[extra_in + 1] if extra_in + 1 < self.demand.periods else NEVER
            while k < self.day.count and calls.arrival[k] < end:
                if greater(calls.arrival[k], start) < calls.offer[k] < BLOCKED:  # waits during this period
                    self.base.serve(calls_from(calls, served), k - served, &unused)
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

    cdef void follow_branch(self, Py_ssize_t k, int period, double unsettled) noexcept nogil:
        """Replay from call `k`. The paths have met once every call that differs has left in both."""
        cdef double offers[STRIDE]
        cdef Calls calls
        cdef Counts before, after
        cdef int count, call
        while period < self.demand.periods:
            before = after = Counts(0, 0, 0, 0, 0, 0)
            while k < self.day.first[period + 1] and self.day.calls.arrival[k] < unsettled:
                count = <int>min(self.day.first[period + 1] - k, STRIDE)
                calls = calls_from(self.day.calls, k)
                self.branch.serve(Calls(calls.arrival, calls.service, calls.patience, &offers[0]), count, &after)
                self.base.count(calls, count, 0, &before)
                for call in range(count):
                    if offers[call] != calls.offer[call]:
                        unsettled = greater(
                            unsettled,
                            greater(departure(calls, call, offers[call]), departure(calls, call, calls.offer[call])),
                        )
                k += count
                self.work += count
            self.record(period, &before, &after)
            if k < self.day.first[period + 1]:
                return
            period += 1

    cdef void record(self, int period, const Counts* before, const Counts* after) noexcept nogil:
        cdef int64_t* sums = &self.sums[self.branch.extra_in, period, 0]
        cdef int64_t brief = after.brief - before.brief
        cdef int64_t on_time = after.prompt - before.prompt + self.brief_is_on_time * brief
        sums[<int>ON_TIME] += on_time
        sums[<int>ON_TIME_SQUARED] += on_time * on_time
        sums[<int>BRIEF] += brief
        sums[<int>ABANDONED] += before.answered + before.blocked - after.answered - after.blocked


def coupled_sums(
    Demand demand not None, const int[::1] staffing, double within, bint brief_is_on_time,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """Sums over days as an array [Change, period of arrival, period given one more agent]."""
    if expected.shape[1] != demand.periods:
        raise ValueError("expected needs one column for each period")
    cdef Coupling coupling = Coupling(demand, staffing, within, brief_is_on_time)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            coupling.day.draw(key, first_day + day, &expected[day, 0])
            coupling.add_day()
    return np.asarray(coupling.sums).T
