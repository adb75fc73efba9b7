"""Thousands of small least-squares fits. In each column of moments, the tallies come first and the controls follow."""

from libc.string cimport memcpy

import numpy as np

from callsim._core.statistics.moments cimport check_cells
from callsim._core.numbers cimport greater

cdef double CONSTANT = 1e-8  # a control with no more scatter than this has only the kernel's rounding
cdef double REPEATED = 1e-9  # nor has one more to give if the others explain all but this share of it
cdef double SUSPECT = 5  # standard errors between 0 and the mean of a control


def solve(
    const double[:, :, :, :] scatter not None, const double[:, :, :] sums not None,
    const unsigned char[:, :] wanted not None, Py_ssize_t tallies,
):
    """Coefficients [group, column, control, tally] of the first controls, by Gauss and Jordan's elimination.

    They are 0 unless `wanted[group, control]`, and for a control that adds nothing to those before it.
    """
    cdef Py_ssize_t group, column, row, k, used = wanted.shape[1], width = tallies + used + 1
    if not (tallies > 0 and tallies + used <= scatter.shape[2] == scatter.shape[3] == sums.shape[2]):
        raise ValueError("the moments lack some of those tallies and controls")
    if not (scatter.shape[0] == sums.shape[0] == wanted.shape[0] and scatter.shape[1] == sums.shape[1]):
        raise ValueError("scatter, sums and wanted need the same groups and columns")
    result = np.empty((scatter.shape[0], scatter.shape[1], used, tallies))
    cdef double[:, :, :, ::1] out = result
    # A row holds a control's products with the tallies, its sum, and its products with the controls, last to first.
    cdef double[:, ::1] system = np.empty((max(used, 1), width))
    cdef double least
    cdef bint keep
    with nogil:
        for group in range(scatter.shape[0] if used else 0):
            for column in range(scatter.shape[1]):
                for row in range(used):
                    for k in range(tallies):
                        system[row, k] = scatter[group, column, tallies + row, k]
                    system[row, tallies] = sums[group, column, tallies + row]
                    for k in range(used):
                        system[row, width - 1 - k] = scatter[group, column, tallies + row, tallies + k]
                for row in range(used):
                    least = greater(CONSTANT, REPEATED * scatter[group, column, tallies + row, tallies + row])
                    # The controls before have been taken out of this one. If what is left plainly does not average 0,
                    # its mean rests on something too rare to have been seen, and fitting it would shift the estimate.
                    least = greater(least, (system[row, tallies] / SUSPECT) ** 2)
                    keep = wanted[group, row] and system[row, width - 1 - row] > least
                    pivot_on(&system[0, 0], used, width, row, keep)
                for row in range(used):
                    memcpy(&out[group, column, row, 0], &system[row, 0], tallies * sizeof(double))
    return result


cdef void pivot_on(double* system, Py_ssize_t rows, Py_ssize_t width, Py_ssize_t pivot, bint keep) noexcept nogil:
    cdef Py_ssize_t row, k, place = width - 1 - pivot  # the columns past this one are done with
    cdef double* lead = system + pivot * width
    cdef double factor = 1 / lead[place] if keep else 0
    for k in range(place):
        lead[k] *= factor
    for row in range(rows if keep else 0):
        if row != pivot:
            subtract(system + row * width, system[row * width + place], lead, place)


cdef inline void subtract(double* row, double factor, const double* other, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        row[k] -= factor * other[k]


def correct(
    const double[:, :, :] mean not None, const double[:, :, :, :] scatter not None,
    const double[:, :, :, ::1] coefficients not None,
):
    """The mean and scatter of the tallies less `coefficients` times the controls. One group of those may serve all."""
    cdef Py_ssize_t groups = mean.shape[0], columns = mean.shape[1], entries = mean.shape[2]
    cdef Py_ssize_t used = coefficients.shape[2], tallies = coefficients.shape[3], group, column, control, k
    check_cells(mean, scatter)
    if scatter.shape[0] != groups or coefficients.shape[0] not in (1, groups) or coefficients.shape[1] != columns:
        raise ValueError("moments and coefficients need the same groups and columns")
    if not 0 < tallies <= entries - used:
        raise ValueError("the moments lack some of those tallies and controls")
    new_mean, new_scatter = np.empty((groups, columns, tallies)), np.empty((groups, columns, tallies, tallies))
    cdef double[:, :, ::1] means = new_mean
    cdef double[:, :, :, ::1] scatters = new_scatter
    cdef double[:, ::1] half = np.empty((tallies + used + 1, tallies))  # corrected on one side; the mean comes last
    cdef const double* old
    cdef const double* slopes
    with nogil:
        for group in range(groups):
            for column in range(columns):
                slopes = &coefficients[group % coefficients.shape[0], column, 0, 0] if used else NULL
                for k in range(tallies + used + 1):
                    old = &scatter[group, column, k, 0] if k < tallies + used else &mean[group, column, 0]
                    residual(old, old + tallies, slopes, tallies, used, &half[k, 0])
                memcpy(&means[group, column, 0], &half[tallies + used, 0], tallies * sizeof(double))
                for k in range(tallies):
                    memcpy(&scatters[group, column, k, 0], &half[k, 0], tallies * sizeof(double))
                    for control in range(used):
                        subtract(
                            &scatters[group, column, k, 0], slopes[control * tallies + k], &half[tallies + control, 0],
                            tallies,
                        )
    return new_mean, new_scatter


cdef inline void residual(
    const double* values, const double* controls, const double* slopes, Py_ssize_t tallies, Py_ssize_t used, double* out
) noexcept nogil:
    cdef Py_ssize_t control
    memcpy(out, values, tallies * sizeof(double))
    for control in range(used):
        subtract(out, controls[control], slopes + control * tallies, tallies)
