"""The exact effect of one more agent in each period, by replaying only the calls that it can touch."""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

from callsim._core.random.calls cimport Calls, calls_from, time_at
from callsim._core.queue.stored_day cimport Day
from callsim._core.random.demand cimport Demand
from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.loops.paths cimport CallTotals
from callsim._core.numbers cimport BLOCKED, NEVER, greater
from callsim._core.queue.queue cimport Queue, check_present, make_queue
from callsim._core.random.streams cimport LANES, Key
from callsim._core.tally cimport CALL_TALLIES, CHANGES, add_change, add_totals, band_start

cdef enum:
    STRIDE = 64  # calls replayed between checks on whether the two paths have met


@cython.final
cdef class Coupling:
    cdef Demand demand
    cdef Day day
    cdef Queue base, branch
    cdef bint abandoned_is_on_time
    cdef Py_ssize_t work  # calls replayed since the last check for an interrupt
    cdef double[:, :, ::1] sums  # [period given the agent, place in its band, change]

    def __cinit__(
        self, Demand demand not None, bint narrow, const int[::1] staffing, double within, bint abandoned_is_on_time,
        int width,
    ):
        self.demand, self.day, self.abandoned_is_on_time = demand, Day(demand, narrow), abandoned_is_on_time
        self.base = make_queue(demand, staffing, within, narrow, 1)
        self.branch = make_queue(demand, staffing, within, narrow, 1)
        self.sums = np.zeros((demand.periods, width, CHANGES))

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
        """Replay from call `k`. The paths have met once every call that differs has left in both.

        The replay ends there, or with the band.
        """
        cdef double offers[STRIDE + LANES]
        cdef Calls calls, replayed
        cdef CallTotals before, after
        cdef int count, width = <int>self.sums.shape[1]
        while period < band_start(self.branch.extra_in, width, self.demand.periods) + width:
            before = after = CallTotals(0, 0, 0, 0, 0, 0)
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

    cdef void record(self, int period, const CallTotals* before, const CallTotals* after) noexcept nogil:
        cdef int given = self.branch.extra_in, width = <int>self.sums.shape[1], tally
        cdef int place = period - band_start(given, width, self.demand.periods)
        cdef double rows[2][CALL_TALLIES]
        if 0 <= place < width:
            for tally in range(CALL_TALLIES):
                rows[0][tally] = rows[1][tally] = 0
            add_totals(rows[0], 0, before, self.demand.tick)
            add_totals(rows[1], 0, after, self.demand.tick)
            add_change(&self.sums[given, place, 0], rows[0], rows[1], self.abandoned_is_on_time)


def coupled_sums(
    Demand demand not None, bint narrow, const int[::1] staffing, double within, bint abandoned_is_on_time, int width,
    Key key, uint64_t first_day, const double[:, ::1] expected not None, const int[:, ::1] present=None,
):
    """Sums over days as an array [period given one more agent, place in its band of `width` periods, change]."""
    if expected.shape[1] != demand.periods or not 1 <= width <= demand.periods:
        raise ValueError("expected needs one column for each period, and the band must fit the day")
    check_present(present, staffing, expected.shape[0])
    cdef Coupling coupling = Coupling(demand, narrow, staffing, within, abandoned_is_on_time, width)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            coupling.day.draw(key, first_day + day, &expected[day, 0])
            if present is not None:
                coupling.base.staffing = coupling.branch.staffing = &present[day, 0]
            coupling.add_day()
    return np.asarray(coupling.sums)
