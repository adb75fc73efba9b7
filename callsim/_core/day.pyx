"""A whole day's calls held in memory, for estimators that pass over them more than once."""

from libc.stdlib cimport free, realloc

import numpy as np

from .demand cimport Callers, more_to_draw
from .loops cimport BLOCK, Counts, calls_from
from .numbers cimport BLOCKED, NEVER, PATIENT
from .streams cimport LANES
from .tree cimport OPENING


cdef int grow(double** array, Py_ssize_t length) except -1 nogil:
    cdef double* grown = <double*>realloc(array[0], length * sizeof(double))
    if grown == NULL:
        raise MemoryError
    array[0] = grown
    return 0


cdef class Day:
    def __cinit__(self, Demand demand not None):
        self.demand = demand
        self.first = np.zeros(demand.periods + 1, dtype=np.intp)

    def __dealloc__(self):
        free(self.calls.arrival)
        free(self.calls.service)
        free(self.calls.patience)
        free(self.calls.offer)

    cdef int make_room(self, Py_ssize_t calls) except -1 nogil:
        cdef Py_ssize_t k
        if calls > self.room:
            calls += calls // 2
            grow(&self.calls.arrival, calls)
            grow(&self.calls.service, calls)
            grow(&self.calls.patience, calls)
            grow(&self.calls.offer, calls)
            for k in range(self.room, calls):
                self.calls.service[k], self.calls.patience[k] = 0, PATIENT
            self.room = calls
        return 0

    cdef int draw(self, Key key, uint64_t day, const double* expected) except -1 nogil:
        cdef Callers callers
        cdef int period
        self.count = 0
        self.make_room(BLOCK)
        self.demand.open_day(&callers, key, day)
        for period in range(self.demand.periods):
            self.demand.open_period(&callers, period, expected[period])
            while more_to_draw(&callers):
                self.make_room(self.count + BLOCK + LANES)
                self.count += self.demand.draw(&callers, calls_from(self.calls, self.count))
            self.first[period + 1] = self.count
        return 0

    cdef void serve(self, Queue queue) noexcept nogil:
        cdef Counts unused = Counts(0, 0, 0, 0, 0, 0)
        cdef int period
        queue.open_day()
        for period in range(self.demand.periods):
            queue.serve(
                calls_from(self.calls, self.first[period]), self.first[period + 1] - self.first[period], &unused
            )


def draw_day(Demand demand not None, Key key, uint64_t day, const double[::1] expected not None):
    """Rows of arrival times, service times and patience, in seconds."""
    if expected.shape[0] != demand.periods:
        raise ValueError("expected needs one entry for each period")
    cdef Day drawn = Day(demand)
    drawn.draw(key, day, &expected[0])
    result = np.empty((3, drawn.count))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t k
    for k in range(drawn.count):
        out[0, k], out[1, k], out[2, k] = drawn.calls.arrival[k], drawn.calls.service[k], drawn.calls.patience[k]
    result[result == PATIENT] = np.inf
    result[0] -= <int>OPENING
    return result * demand.tick


def replay(Demand demand not None, const int[::1] staffing, arrival, service, patience):
    """Each given call's offer in seconds: infinite if no agent ever comes, NaN if it is blocked."""
    ticks = np.rint(np.array([arrival, service, patience, arrival], dtype=float) / demand.tick)
    if not ((ticks >= 0).all() and (ticks[:2] < 2.0**50).all() and (np.diff(ticks[0]) >= 0).all()):
        raise ValueError("times must be in range, and arrivals in order")
    if demand.patient and np.isfinite(ticks[2]).any():
        raise ValueError("nobody hangs up in this centre")
    ticks[0] += <int>OPENING
    cdef int count = ticks.shape[1]
    cdef double[:, ::1] rows = np.pad(np.minimum(ticks, PATIENT), [(0, 0), (0, LANES)])
    cdef Queue queue = Queue(demand, staffing, 0)
    cdef Counts unused = Counts(0, 0, 0, 0, 0, 0)
    queue.open_day()
    queue.serve(Calls(&rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0]), count, &unused)
    offers = np.asarray(rows[3, :count])
    return np.select([offers == BLOCKED, offers == NEVER], [np.nan, np.inf], (offers - <int>OPENING) * demand.tick)
