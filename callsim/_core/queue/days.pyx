"""Simulates days block by block, keeping only each period's totals."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

import numpy as np

from callsim._core.random.calls cimport Calls, calls_in, make_patient
from callsim._core.random.demand cimport Callers, Demand, more_to_draw
from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.loops.paths cimport BLOCK, LONGEST_WEIGHED, CallTotals, ControlSums, Window, calls_due
from callsim._core.queue.queue cimport Queue, check_present, make_queue
from callsim._core.random.streams cimport LANES, Key
from callsim._core.tally cimport CONTROL_SUMS, QUEUE_TALLIES, ControlSum, Tally, add_totals

LONGEST_SHORT_PATIENCE = LONGEST_WEIGHED


# What a period's control sums are measured from. Times are in ticks.
cdef struct Means:
    double service
    double impatient, impatient_share  # a short patience, and the chance of one no longer
    double spill  # of one call


cdef ControlSums open_sums(const Means* means, Window window, double within) noexcept nogil:
    cdef double rate = window.expected / window.length, growth = rate * window.slope / window.length
    return ControlSums(
        cap=min(max(within, 1), <double>LONGEST_WEIGHED),
        mean_service=means.service, impatient=means.impatient, impatient_share=means.impatient_share,
        rate=rate - growth * (2 * window.start + window.length), growth=growth,
        last_weight=0, last_arrival=window.start, end=window.start + window.length,
        work=0, service=0, gaps=0, patience=0, spill=-window.expected * means.spill,
    )


cdef void close_sums(const ControlSums* sums, double* out) noexcept nogil:
    cdef double per_service = 1 / sums.mean_service, per_weight = 1 / sums.cap
    out[<int>ControlSum.WORK] = sums.work * per_service
    out[<int>ControlSum.SERVICE] = sums.service * per_weight * per_service
    out[<int>ControlSum.GAPS] = (sums.gaps - sums.last_weight * calls_due(sums, sums.end)) * per_weight
    out[<int>ControlSum.PATIENCE] = sums.patience * per_weight
    out[<int>ControlSum.SPILL] = sums.spill * per_service


def tally_days(
    Demand demand not None, bint narrow, const int[::1] staffing not None, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None, const double[:, ::1] means=None,
    const int[:, ::1] present=None,
):
    """An array [day, period, Tally], with times in seconds. `expected` is each day's mean calls by period.

    With a row of Means for each period, the tallies are followed by the control sums. `present[day, period]` are
    those of the staffing who come to work.
    """
    cdef bint weigh = means is not None
    if expected.shape[1] != demand.periods or (weigh and (means.shape[0], means.shape[1]) != (demand.periods, 4)):
        raise ValueError("expected and means need entries for each period")
    check_present(present, staffing, expected.shape[0])
    result = np.zeros((expected.shape[0], demand.periods, QUEUE_TALLIES + weigh * CONTROL_SUMS))
    cdef double[:, :, ::1] out = result
    cdef Queue queue = make_queue(demand, staffing, within, narrow, 0)
    cdef double block[4 * (BLOCK + LANES)]
    memset(block, 0, sizeof(block))
    cdef Calls calls = calls_in(block, BLOCK + LANES, narrow)
    make_patient(&calls, BLOCK if demand.patient else 0)
    cdef Callers callers
    cdef CallTotals totals
    cdef ControlSums sums
    cdef Py_ssize_t day, offered, work = 0
    cdef int period, count
    with nogil:
        for day in range(expected.shape[0]):
            demand.open_day(&callers, key, first_day + day)
            if present is not None:
                queue.staffing = &present[day, 0]
            queue.open_day()
            for period in range(demand.periods):
                demand.open_period(&callers, period, expected[day, period])
                totals, offered = CallTotals(0, 0, 0, 0, 0, 0), 0
                if weigh:
                    sums = open_sums(<const Means*>&means[period, 0], callers.window, queue.within)
                while more_to_draw(&callers):
                    count = demand.draw(&callers, &calls)
                    queue.serve(calls, count, &totals)
                    offered += count
                    work += count + BLOCK // 4  # some demands work hard for few calls
                    if work > CALLS_BETWEEN_CHECKS:
                        work = check_interrupt()
                    if weigh and count:
                        demand.loops.weigh_calls(&calls, count, &sums)
                add_totals(&out[day, period, 0], offered, &totals, demand.tick)
                if weigh:
                    close_sums(&sums, &out[day, period, QUEUE_TALLIES])
            queue.close_day()
            for period in range(demand.periods):
                out[day, period, <int>Tally.BUSY] = queue.busy[period] * demand.tick
                out[day, period, <int>Tally.OVERTIME] = queue.overtime[period] * demand.tick
    return result
