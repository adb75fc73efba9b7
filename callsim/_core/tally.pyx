"""Simulates days block by block, keeping only each period's totals."""

from libc.stdint cimport uint64_t

import numpy as np

from .demand cimport Callers, Demand, more_to_draw
from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .loops cimport BLOCK, Calls, Counts, Surprises, Window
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


cpdef enum Surprise:
    WORK
    SERVICE
    GAPS
    PATIENCE


cdef Surprises open_surprises(const double* means, Window window, double within) noexcept nogil:
    cdef double rate = window.expected / window.length, growth = rate * window.slope / window.length
    return Surprises(
        1 / means[0], means[1], means[2],
        rate - growth * (2 * window.start + window.length), growth,
        0.2 if within else 1, 0.4 / (within + 1),  # weights grow until the wait is twice the limit
        0, window.start, 0, 0, 0, 0,
    )


cdef void close_surprises(const Surprises* sums, double end, double* out) noexcept nogil:
    cdef double unit = 1.0 / (1 << 20), rate = sums.rate + sums.growth * (end + sums.last_arrival)
    out[<int>WORK] = sums.work * unit
    out[<int>SERVICE] = sums.service * unit
    out[<int>GAPS] = sums.gaps * unit - sums.last_weight * rate * (end - sums.last_arrival)
    out[<int>PATIENCE] = sums.patience * unit


def tally_days(
    Demand demand not None, const int[::1] staffing, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None, const double[:, ::1] means=None,
):
    """An array [day, period, Tally], with times in seconds. `expected` is each day's mean calls by period.

    With `means`, each row goes on with the Surprise sums. It gives, for each period and in ticks, the mean service
    time, a short patience, and then the chance of a patience no longer than that.
    """
    cdef bint weigh = means is not None
    if expected.shape[1] != demand.periods or (weigh and (means.shape[0], means.shape[1]) != (demand.periods, 3)):
        raise ValueError("expected and means need entries for each period")
    result = np.empty((expected.shape[0], demand.periods, len(Tally) + weigh * len(Surprise)))
    cdef double[:, :, ::1] out = result
    cdef Queue queue = Queue(demand, staffing, within)
    cdef double[:, ::1] block = np.zeros((4, BLOCK + LANES))
    block[2, :] = PATIENT
    cdef Calls calls = Calls(&block[0, 0], &block[1, 0], &block[2, 0], &block[3, 0])
    cdef Callers callers
    cdef Counts counts
    cdef Surprises surprises
    cdef double* row
    cdef Py_ssize_t day, offered, work = 0
    cdef int period, count
    with nogil:
        for day in range(expected.shape[0]):
            demand.open_day(&callers, key, first_day + day)
            queue.open_day()
            for period in range(demand.periods):
                demand.open_period(&callers, period, expected[day, period])
                counts, offered = Counts(0, 0, 0, 0, 0, 0), 0
                if weigh:
                    surprises = open_surprises(&means[period, 0], callers.window, queue.within)
                while more_to_draw(&callers):
                    count = demand.draw(&callers, calls)
                    queue.serve(calls, count, &counts)
                    offered += count
                    work += count
                    if work > CALLS_BETWEEN_CHECKS:
                        work = check_interrupt()
                    if weigh:
                        demand.loops.weigh_calls(calls, count, &surprises)
                row = &out[day, period, 0]
                row[<int>OFFERED] = offered
                row[<int>ANSWERED] = counts.answered
                row[<int>PROMPT] = counts.prompt
                row[<int>BRIEF] = counts.brief
                row[<int>BLOCKED] = counts.blocked
                row[<int>WAIT] = counts.wait * demand.tick
                if weigh:
                    close_surprises(&surprises, demand.edge[period + 1], row + <int>OVERTIME + 1)
            queue.close_day()
            for period in range(demand.periods):
                out[day, period, <int>BUSY] = queue.busy[period] * demand.tick
                out[day, period, <int>OVERTIME] = queue.overtime[period] * demand.tick
    return result
