"""Simulates days block by block, keeping only each period's totals."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

import numpy as np

from .calls cimport Calls, calls_in, make_patient
from .demand cimport Callers, Demand, more_to_draw
from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .loops cimport BLOCK, LONGEST_WEIGHED, Counts, Surprises, Window, calls_due
from .queue cimport Queue, make_queue
from .streams cimport LANES, Key

LONGEST_HASTY = LONGEST_WEIGHED


# What a period's surprises are measured from. Times are in ticks.
cdef struct Means:
    double service
    double hasty, hasty_share  # a short patience, and the chance of one no longer
    double spill  # of one call


cdef Surprises open_surprises(const Means* means, Window window, double within) noexcept nogil:
    cdef double rate = window.expected / window.length, growth = rate * window.slope / window.length
    return Surprises(
        cap=min(max(within, 1), <double>LONGEST_WEIGHED),
        mean_service=means.service, hasty=means.hasty, hasty_share=means.hasty_share,
        rate=rate - growth * (2 * window.start + window.length), growth=growth,
        last_weight=0, last_arrival=window.start, end=window.start + window.length,
        work=0, service=0, gaps=0, patience=0, spill=-window.expected * means.spill,
    )


cdef void close_surprises(const Surprises* sums, double* out) noexcept nogil:
    cdef double per_service = 1 / sums.mean_service, per_weight = 1 / sums.cap
    out[<int>WORK] = sums.work * per_service
    out[<int>SERVICE] = sums.service * per_weight * per_service
    out[<int>GAPS] = (sums.gaps - sums.last_weight * calls_due(sums, sums.end)) * per_weight
    out[<int>PATIENCE] = sums.patience * per_weight
    out[<int>SPILL] = sums.spill * per_service


def tally_days(
    Demand demand not None, bint narrow, const int[::1] staffing not None, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None, const double[:, ::1] means=None,
):
    """An array [day, period, Tally], with times in seconds. `expected` is each day's mean calls by period.

    With a row of Means for each period, the tallies are followed by the Surprise sums.
    """
    cdef bint weigh = means is not None
    if expected.shape[1] != demand.periods or (weigh and (means.shape[0], means.shape[1]) != (demand.periods, 4)):
        raise ValueError("expected and means need entries for each period")
    result = np.zeros((expected.shape[0], demand.periods, TALLIES + weigh * SURPRISES))
    cdef double[:, :, ::1] out = result
    cdef Queue queue = make_queue(demand, staffing, within, narrow, 0)
    cdef double block[4 * (BLOCK + LANES)]
    memset(block, 0, sizeof(block))
    cdef Calls calls = calls_in(block, BLOCK + LANES, narrow)
    make_patient(&calls, BLOCK if demand.patient else 0)
    cdef Callers callers
    cdef Counts counts
    cdef Surprises surprises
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
                    surprises = open_surprises(<const Means*>&means[period, 0], callers.window, queue.within)
                while more_to_draw(&callers):
                    count = demand.draw(&callers, &calls)
                    queue.serve(calls, count, &counts)
                    offered += count
                    work += count + BLOCK // 4  # some demands work hard for few calls
                    if work > CALLS_BETWEEN_CHECKS:
                        work = check_interrupt()
                    if weigh and count:
                        demand.loops.weigh_calls(&calls, count, &surprises)
                add_counts(&out[day, period, 0], offered, &counts, demand.tick)
                if weigh:
                    close_surprises(&surprises, &out[day, period, TALLIES])
            queue.close_day()
            for period in range(demand.periods):
                out[day, period, <int>BUSY] = queue.busy[period] * demand.tick
                out[day, period, <int>OVERTIME] = queue.overtime[period] * demand.tick
    return result
