"""Many staffings on days that are drawn once, keeping only sums over the days."""

from libc.stdint cimport uint64_t

import numpy as np

from .day cimport Day
from .demand cimport Demand
from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .loops cimport Counts, calls_from
from .queue cimport Queue
from .streams cimport Key

# The first entries of tally.Tally.
cdef enum:
    OFFERED, ANSWERED, PROMPT, BRIEF, BLOCKED, WAIT, SUMS


def batch_sums(
    Demand demand not None, const int[:, ::1] staffings not None, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """An array [staffing, period, Tally], as far as Tally.WAIT."""
    if expected.shape[1] != demand.periods or staffings.shape[1] != demand.periods:
        raise ValueError("staffings and expected need one column for each period")
    result = np.zeros((staffings.shape[0], demand.periods, SUMS))
    cdef double[:, :, ::1] out = result
    cdef Day day = Day(demand)
    cdef Py_ssize_t number, row, offered, work = 0
    cdef int period
    cdef int[::1] most = np.zeros(demand.periods, dtype=np.intc)
    for row in range(staffings.shape[0]):
        for period in range(demand.periods):
            if staffings[row, period] < 0:
                raise ValueError("a staffing is negative")
            most[period] = max(most[period], staffings[row, period])
    cdef Queue queue = Queue(demand, most, within)  # with room for any of them, and reading its staffing from `most`
    cdef Counts counts
    cdef double* sums
    with nogil:
        for number in range(expected.shape[0]):
            day.draw(key, first_day + number, &expected[number, 0])
            for row in range(staffings.shape[0]):
                for period in range(demand.periods):
                    most[period] = staffings[row, period]
                queue.open_day()
                for period in range(demand.periods):
                    counts, offered = Counts(0, 0, 0, 0, 0, 0), day.first[period + 1] - day.first[period]
                    queue.serve(calls_from(day.calls, day.first[period]), offered, &counts)
                    sums = &out[row, period, 0]
                    sums[<int>OFFERED] += offered
                    sums[<int>ANSWERED] += counts.answered
                    sums[<int>PROMPT] += counts.prompt
                    sums[<int>BRIEF] += counts.brief
                    sums[<int>BLOCKED] += counts.blocked
                    sums[<int>WAIT] += counts.wait * demand.tick
                work += day.count + demand.periods
                if work > CALLS_BETWEEN_CHECKS:
                    work = check_interrupt()
    return result
