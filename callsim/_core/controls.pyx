"""Turns the kernel's sums into control variates: figures of a day whose mean in its stratum is 0."""

from libc.math cimport isnan
from libc.string cimport memcpy

import numpy as np

from .moments cimport columns_for, fill_sums
from .numbers cimport greater, lesser
from .tally cimport SURPRISES, TALLIES, Surprise, Tally


cdef struct Variates:
    double excess  # of calls
    double work
    double busier, busier_squared, busier_cubed
    double service, gaps, patience
    double spill, earlier_spill  # for the day, the arrivals and the work of its tightest periods take these places


# Where each control lies in Variates.
PLACES = {"arrivals": [0], "work": [1], "busyness": [2], "congestion": [5, 6, 7], "periods": [8, 9]}
POWERS = [3, 4]  # of busyness
cdef int SPILL = 8


# What is known of a period before any day is drawn.
cdef struct Period:
    double mean, variance, third_moment  # of the expected calls in the stratum; NaN for a power to leave out
    double easy, full  # the expected calls with which it begins to be tight, and is wholly so
    double fading  # the share of the work spilt into this period that spills out of it again


cdef inline void observe(Variates* now, const Period* known, const double* counts, double expected) noexcept nogil:
    """Move on from the period before."""
    now.earlier_spill += now.spill
    now.excess = counts[<int>Tally.OFFERED] - known.mean
    now.busier = expected - known.mean
    now.busier_squared = 0 if isnan(known.variance) else now.busier * now.busier - known.variance
    now.busier_cubed = 0 if isnan(known.third_moment) else now.busier * now.busier * now.busier - known.third_moment
    counts += TALLIES
    now.work, now.service = counts[<int>Surprise.WORK], counts[<int>Surprise.SERVICE]
    now.spill = counts[<int>Surprise.SPILL]
    now.gaps, now.patience = counts[<int>Surprise.GAPS], counts[<int>Surprise.PATIENCE]


cdef inline double tightness(const Period* known, double expected) noexcept nogil:
    cdef double share = lesser(greater((expected - known.easy) / (known.full - known.easy), 0), 1)
    return share * share


def control_rows(
    const double[:, :, ::1] counts not None, const double[:, ::1] expected not None,
    const double[:, ::1] periods not None, const int[::1] places not None, bint given_busyness, Py_ssize_t span,
):
    """An array [day, column, tally or control], from each period's tallies and surprises and its row of Period.

    `places` choose the controls. With `given_busyness`, the excess of calls is over the day's own `expected` calls.
    """
    cdef Py_ssize_t days = counts.shape[0], count = counts.shape[1], entries = TALLIES + places.shape[0], day, period, k
    if not (expected.shape[0] == days and expected.shape[1] == periods.shape[0] == count):
        raise ValueError("counts, expected and periods need the same days and periods")
    if counts.shape[2] != TALLIES + SURPRISES or periods.shape[1] * sizeof(double) != sizeof(Period):
        raise ValueError("counts or periods lack some entries")
    if not all([0 <= places[k] * sizeof(double) < sizeof(Variates) for k in range(places.shape[0])]):
        raise ValueError("there is no such control")
    result = np.empty((days, columns_for(count, span), entries))
    cdef double[:, :, ::1] out = result
    cdef const Period* known
    cdef Variates now
    cdef double weight
    cdef double[2] tight
    with nogil:
        for day in range(days):
            now, tight = Variates(0, 0, 0, 0, 0, 0, 0, 0, 0, 0), [0, 0]
            for period in range(count):
                known = <const Period*>&periods[period, 0]
                observe(&now, known, &counts[day, period, 0], expected[day, period])
                weight = tightness(known, expected[day, period])
                tight[0] += weight * (now.excess - now.busier)
                tight[1] += weight * (now.work + now.earlier_spill - now.spill)
                now.excess -= given_busyness * now.busier
                memcpy(&out[day, period, 0], &counts[day, period, 0], TALLIES * sizeof(double))
                for k in range(places.shape[0]):
                    out[day, period, TALLIES + k] = (<double*>&now)[places[k]]
                now.earlier_spill *= known.fading
            fill_sums(&out[day, 0, 0], count, span, entries)
            for k in range(places.shape[0]):
                if places[k] >= SPILL:
                    out[day, out.shape[1] - 1, TALLIES + k] = tight[places[k] - SPILL]
    return result
