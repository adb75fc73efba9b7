"""Turns the kernel's sums into control variates: figures of a day whose mean in its stratum is 0."""

from libc.math cimport isnan
from libc.string cimport memcpy

import numpy as np

from callsim._core.statistics.moments cimport check_stretches, fill_sums
from callsim._core.numbers cimport greater, lesser
from callsim._core.tally cimport CONTROL_SUMS, QUEUE_TALLIES, ControlSum, Tally


# For the whole day, the last two are the arrivals and the work of its tightest periods.
cdef enum Variate:
    EXCESS, WORK, BUSIER, BUSIER_SQUARED, BUSIER_CUBED, SERVICE, GAPS, PATIENCE, SPILL, EARLIER_SPILL, VARIATES

PLACES = {
    "arrivals": [<int>EXCESS],
    "work": [<int>WORK],
    "busyness": [<int>BUSIER],
    "congestion": [<int>SERVICE, <int>GAPS, <int>PATIENCE],
    "periods": [<int>SPILL, <int>EARLIER_SPILL],
}
OF_GAPS, OF_SERVICE = <int>GAPS, <int>SERVICE
POWERS = [<int>BUSIER_SQUARED, <int>BUSIER_CUBED]


# What is known of a period before any day is drawn.
cdef struct Period:
    double mean, variance, third_moment  # of the expected calls in the stratum; NaN for a power to leave out
    double easy, full  # the expected calls with which it begins to be tight, and is wholly so
    double queues, spills  # 1, or 0 where calls wait or spill too seldom for those controls to be fitted
    double fading  # the share of the work spilt into this period that spills out of it again


cdef inline void observe(double* now, const Period* known, const double* counts, double expected) noexcept nogil:
    """Move each Variate on from the period before."""
    cdef double busier = expected - known.mean
    now[<int>EARLIER_SPILL] += now[<int>SPILL]
    now[<int>EXCESS] = counts[<int>Tally.OFFERED] - known.mean
    now[<int>BUSIER] = busier
    now[<int>BUSIER_SQUARED] = 0 if isnan(known.variance) else busier * busier - known.variance
    now[<int>BUSIER_CUBED] = 0 if isnan(known.third_moment) else busier * busier * busier - known.third_moment
    counts += QUEUE_TALLIES
    now[<int>WORK] = counts[<int>ControlSum.WORK]
    now[<int>SERVICE] = counts[<int>ControlSum.SERVICE] * known.queues
    now[<int>GAPS] = counts[<int>ControlSum.GAPS] * known.queues
    now[<int>PATIENCE] = counts[<int>ControlSum.PATIENCE] * known.queues
    now[<int>SPILL] = counts[<int>ControlSum.SPILL] * known.spills


cdef inline double tightness(const Period* known, double expected) noexcept nogil:
    cdef double share = lesser(greater((expected - known.easy) / (known.full - known.easy), 0), 1)
    return share * share


def control_rows(
    const double[:, :, ::1] counts not None, const double[:, ::1] expected not None,
    const double[:, ::1] periods not None, const int[::1] places not None, bint given_busyness,
    const int[:, ::1] stretches not None,
):
    """An array [day, column, tally or control], from each period's tallies and control sums and its row of Period.

    The last of the `stretches` is the whole day. `places` choose the controls.
    With `given_busyness`, the excess of calls is over the day's own `expected` calls.
    """
    cdef Py_ssize_t days = counts.shape[0], count = counts.shape[1], day, period, k
    cdef Py_ssize_t entries = QUEUE_TALLIES + places.shape[0]
    if not (expected.shape[0] == days and expected.shape[1] == periods.shape[0] == count):
        raise ValueError("counts, expected and periods need the same days and periods")
    if counts.shape[2] != QUEUE_TALLIES + CONTROL_SUMS or periods.shape[1] * sizeof(double) != sizeof(Period):
        raise ValueError("counts or periods lack some entries")
    if not all([0 <= places[k] < <int>VARIATES for k in range(places.shape[0])]):
        raise ValueError("there is no such control")
    check_stretches(stretches, count)
    result = np.empty((days, count + stretches.shape[0], entries))
    cdef double[:, :, ::1] out = result
    cdef const Period* known
    cdef double* whole_day
    cdef double now[<int>VARIATES]
    cdef double weight, tight_arrivals, tight_work
    with nogil:
        for day in range(days):
            now[<int>SPILL] = now[<int>EARLIER_SPILL] = tight_arrivals = tight_work = 0
            for period in range(count):
                known = <const Period*>&periods[period, 0]
                observe(now, known, &counts[day, period, 0], expected[day, period])
                weight = tightness(known, expected[day, period])
                tight_arrivals += weight * (now[<int>EXCESS] - now[<int>BUSIER])
                tight_work += weight * (now[<int>WORK] + now[<int>EARLIER_SPILL] - now[<int>SPILL])
                now[<int>EXCESS] -= given_busyness * now[<int>BUSIER]
                memcpy(&out[day, period, 0], &counts[day, period, 0], QUEUE_TALLIES * sizeof(double))
                for k in range(places.shape[0]):
                    out[day, period, QUEUE_TALLIES + k] = now[places[k]]
                now[<int>EARLIER_SPILL] *= known.fading
            fill_sums(&out[day, 0, 0], count, stretches, entries)
            whole_day = &out[day, out.shape[1] - 1, QUEUE_TALLIES]
            for k in range(places.shape[0]):
                if places[k] >= <int>SPILL:
                    whole_day[k] = tight_arrivals if places[k] == <int>SPILL else tight_work
    return result
