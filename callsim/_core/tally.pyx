"""Simulates days block by block, keeping only each period's totals."""

from libc.stdint cimport uint64_t

import numpy as np

from .demand cimport Callers, Demand, more_to_draw
from .loops cimport BLOCK, Calls, Counts
from .numbers cimport PATIENT
from .queue cimport Queue
from .streams cimport LANES, Key


cpdef enum Tally:
    OFFERED
    ANSWERED
    PROMPT
    BRIEF
    BLOCKED
    WAIT
    BUSY
    OVERTIME


def tally_days(
    Demand demand not None, const int[::1] staffing, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """An array [day, period, Tally], with times in seconds. `expected` is each day's mean calls by period."""
    if expected.shape[1] != demand.periods:
        raise ValueError("expected needs one column for each period")
    result = np.empty((expected.shape[0], demand.periods, len(Tally)))
    cdef double[:, :, ::1] out = result
    cdef Queue queue = Queue(demand, staffing, within)
    cdef double[:, ::1] block = np.zeros((4, BLOCK + LANES))
    block[2, :] = PATIENT
    cdef Calls calls = Calls(&block[0, 0], &block[1, 0], &block[2, 0], &block[3, 0])
    cdef Callers callers
    cdef Counts counts
    cdef double* row
    cdef Py_ssize_t day, offered
    cdef int period, count
    with nogil:
        for day in range(expected.shape[0]):
            demand.open_day(&callers, key, first_day + day)
            queue.open_day()
            for period in range(demand.periods):
                demand.open_period(&callers, period, expected[day, period])
                counts, offered = Counts(0, 0, 0, 0, 0, 0), 0
                while more_to_draw(&callers):
                    count = demand.draw(&callers, calls)
                    queue.serve(calls, count, &counts)
                    offered += count
                row = &out[day, period, 0]
                row[<int>OFFERED] = offered
                row[<int>ANSWERED] = counts.answered
                row[<int>PROMPT] = counts.prompt
                row[<int>BRIEF] = counts.brief
                row[<int>BLOCKED] = counts.blocked
                row[<int>WAIT] = counts.wait * demand.tick
            queue.close_day()
            for period in range(demand.periods):
                out[day, period, <int>BUSY] = queue.busy[period] * demand.tick
                out[day, period, <int>OVERTIME] = queue.overtime[period] * demand.tick
    return result
