"""A whole day's calls held in memory, for estimators that pass over them more than once."""

from libc.stdlib cimport calloc, free, realloc

import numpy as np

from callsim._core.random.calls cimport Times, calls_from, calls_in, make_patient, set_time, time_at
from callsim._core.random.demand cimport Callers, more_to_draw
from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.loops.paths cimport BLOCK
from callsim._core.numbers cimport BLOCKED, NARROW_TOP, NEVER, PATIENT
from callsim._core.queue.queue cimport make_queue
from callsim._core.random.streams cimport LANES
from callsim._core.tree cimport OPENING


cdef int grow(Times* times, Py_ssize_t length, bint narrow) except -1 nogil:
    cdef void* grown = realloc(times.wide, length * (sizeof(times.narrow[0]) if narrow else sizeof(times.wide[0])))
    if grown == NULL:
        raise MemoryError
    times.wide = <double*>grown
    return 0


cdef class Day:
    def __cinit__(self, Demand demand not None, bint narrow):
        self.demand, self.calls.narrow = demand, narrow
        self.first = <Py_ssize_t*>calloc(demand.periods + 1, sizeof(Py_ssize_t))
        if self.first == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.first)
        free(self.calls.arrival.wide)
        free(self.calls.service.wide)
        free(self.calls.patience.wide)
        free(self.calls.offer.wide)

    cdef int make_room(self, Py_ssize_t calls) except -1 nogil:
        cdef Calls added
        if calls > self.room:
            calls += calls // 2
            grow(&self.calls.arrival, calls, self.calls.narrow)
            grow(&self.calls.service, calls, self.calls.narrow)
            grow(&self.calls.patience, calls, self.calls.narrow)
            grow(&self.calls.offer, calls, self.calls.narrow)
            added = calls_from(self.calls, self.room)
            make_patient(&added, calls - self.room)
            self.room = calls
        return 0

    cdef int draw(self, Key key, uint64_t day, const double* expected) except -1 nogil:
        cdef Callers callers
        cdef Calls block
        cdef int period
        self.count = 0
        self.make_room(BLOCK + LANES)
        self.demand.open_day(&callers, key, day)
        for period in range(self.demand.periods):
            self.demand.open_period(&callers, period, expected[period])
            while more_to_draw(&callers):
                self.make_room(self.count + BLOCK + LANES)
                self.work += BLOCK
                if self.work > CALLS_BETWEEN_CHECKS:
                    self.work = check_interrupt()
                block = calls_from(self.calls, self.count)
                self.count += self.demand.draw(&callers, &block)
            self.first[period + 1] = self.count
        return 0

    cdef int serve(self, Queue queue) except -1 nogil:
        queue.open_day()
        return queue.serve(self.calls, self.count, NULL)


def draw_day(Demand demand not None, Key key, uint64_t day, const double[::1] expected not None):
    """Rows of arrival times, service times and patience, in seconds."""
    if expected.shape[0] != demand.periods:
        raise ValueError("expected needs one entry for each period")
    cdef Day drawn = Day(demand, narrow=False)
    drawn.draw(key, day, &expected[0])
    result = np.empty((3, drawn.count))
    cdef double[:, ::1] out = result
    cdef Calls calls = drawn.calls
    cdef Py_ssize_t k
    for k in range(drawn.count):
        out[0, k], out[1, k], out[2, k] = calls.arrival.wide[k], calls.service.wide[k], calls.patience.wide[k]
    result[result == PATIENT] = np.inf
    result[0] -= <int>OPENING
    return result * demand.tick


def replay(Demand demand not None, const int[::1] staffing not None, arrival, service, patience, bint narrow=False):
    """Each given call's offer in seconds: infinite if no agent ever comes, NaN if it is blocked."""
    ticks = np.rint(np.array([arrival, service, patience], dtype=float) / demand.tick)
    if not ((ticks >= 0).all() and (ticks[:2] < 2.0**50).all() and (np.diff(ticks[0]) >= 0).all()):
        raise ValueError("times must be in range, and arrivals in order")
    if demand.patient and np.isfinite(ticks[2]).any():
        raise ValueError("nobody hangs up in this centre")
    ticks[0] += <int>OPENING
    if narrow and (ticks[:2] >= NARROW_TOP).any():
        raise OverflowError("these calls need wide times")
    cdef Py_ssize_t k, count = ticks.shape[1]
    cdef double[:, ::1] memory = np.zeros((4, count + LANES)), given = np.minimum(ticks, PATIENT)
    cdef Calls calls = calls_in(&memory[0, 0], count + LANES, narrow)
    for k in range(count):
        set_time(calls.arrival, k, narrow, given[0, k])
        set_time(calls.service, k, narrow, given[1, k])
        set_time(calls.patience, k, narrow, given[2, k])
    cdef Queue queue = make_queue(demand, staffing, 0, narrow, 0)
    queue.open_day()
    queue.serve(calls, count, NULL)
    offers = np.array([time_at(calls.offer, k, narrow) for k in range(count)])
    return np.select([offers == BLOCKED, offers == NEVER], [np.nan, np.inf], (offers - <int>OPENING) * demand.tick)
