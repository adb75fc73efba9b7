"""The scores behind the likelihood-ratio gradient (Atlason 2004, section 4.4)."""

from libc.math cimport log, pow
from libc.stdint cimport uint64_t

import numpy as np

from callsim._core.random.calls cimport Calls
from callsim._core.queue.stored_day cimport Day
from callsim._core.random.demand cimport Demand, scaled_law
from callsim._core.loops.paths cimport Family, Law
from callsim._core.numbers cimport greater
from callsim._core.queue.queue cimport Queue, make_queue
from callsim._core.random.streams cimport Key


cdef inline double score(const Law* law, double time) noexcept nogil:
    """The derivative of the log density at `time` in the log of the service rate."""
    cdef double standard = time / law.scale
    if law.family == Family.WEIBULL:
        return law.shape * (1 - pow(standard, law.shape))
    if law.family == Family.LOGNORMAL:
        return -log(greater(time, 0.25) / law.scale) / (law.shape * law.shape)
    return law.shape - standard  # gamma, and so exponential


def score_days(
    Demand demand not None, const int[::1] staffing, Key key, uint64_t first_day, const double[:, ::1] expected not None
):
    """An array [day, period]: the summed scores of the calls whose service starts in the period."""
    if expected.shape[1] != demand.periods:
        raise ValueError("expected needs one column for each period")
    result = np.zeros((expected.shape[0], demand.periods))
    cdef double[:, ::1] out = result
    cdef Day day = Day(demand, narrow=False)
    cdef Queue queue = make_queue(demand, staffing, 0, False, 0)
    cdef Calls calls
    cdef Py_ssize_t number, k
    cdef int arrives_in, starts_in
    cdef double offer
    cdef Law law
    with nogil:
        for number in range(expected.shape[0]):
            day.draw(key, first_day + number, &expected[number, 0])
            day.serve(queue)
            calls, starts_in = day.calls, 0
            for arrives_in in range(demand.periods):
                law = scaled_law(
                    demand.service.of_period[arrives_in], demand.handle_factor(first_day + number, arrives_in)
                )
                for k in range(day.first[arrives_in], day.first[arrives_in + 1]):
                    offer = calls.offer.wide[k]
                    if offer - calls.arrival.wide[k] <= calls.patience.wide[k]:
                        while starts_in + 1 < demand.periods and offer >= demand.edge[starts_in + 1]:
                            starts_in += 1
                        out[number, starts_in] += score(&law, calls.service.wide[k])
    return result
