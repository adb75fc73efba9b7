"""Many staffings on days that are drawn once, keeping only sums over the days."""

from libc.stdint cimport uint64_t

import numpy as np

from callsim._core.random.calls cimport calls_from
from callsim._core.queue.stored_day cimport Day
from callsim._core.random.demand cimport Demand
from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.loops.paths cimport CallTotals
from callsim._core.queue.queue cimport Queue, make_queue, most_agents
from callsim._core.random.streams cimport Key
from callsim._core.tally cimport QUEUE_TALLIES, add_totals


def batch_sums(
    Demand demand not None, bint narrow, const int[:, ::1] staffings not None, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """An array [staffing, period, Tally], in which busy time and overtime are left at 0."""
    if expected.shape[1] != demand.periods or staffings.shape[1] != demand.periods or staffings.shape[0] == 0:
        raise ValueError("staffings and expected need one column for each period")
    result = np.zeros((staffings.shape[0], demand.periods, QUEUE_TALLIES))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t number, row, offered, work = 0
    cdef int period, most = 0, first_most = most_agents(staffings[0])
    for row in range(staffings.shape[0]):
        most = max(most, most_agents(staffings[row]))
    cdef Queue queue = make_queue(demand, staffings[0], within, narrow, most - first_most)
    cdef Day day = Day(demand, narrow)
    cdef CallTotals totals
    with nogil:
        for number in range(expected.shape[0]):
            day.draw(key, first_day + number, &expected[number, 0])
            for row in range(staffings.shape[0]):
                queue.staffing = &staffings[row, 0]
                queue.open_day()
                for period in range(demand.periods):
                    totals, offered = CallTotals(0, 0, 0, 0, 0, 0), day.first[period + 1] - day.first[period]
                    queue.serve(calls_from(day.calls, day.first[period]), offered, &totals)
                    add_totals(&out[row, period, 0], offered, &totals, demand.tick)
                work += day.count + demand.periods
                if work > CALLS_BETWEEN_CHECKS:
                    work = check_interrupt()
    return result
