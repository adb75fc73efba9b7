"""Thousands of small least-squares fits. In each column of moments, the tallies come first and the controls follow."""

from libc.string cimport memcpy

import numpy as np

from .moments cimport check_cells

cdef double CONSTANT = 1e-8  # a control with no more scatter than this has only the kernel's rounding
cdef double RIDGE = 1e-9  # lets controls repeat each other


def solve(const double[:, :, :, :] scatter not None, Py_ssize_t tallies, Py_ssize_t used):
    """Coefficients [group, column, control, tally] of the first `used` controls, by Gauss and Jordan's elimination."""
    cdef Py_ssize_t group, column, row, k, width = tallies + used
    if not (tallies > 0 and used >= 0 and width <= scatter.shape[2] == scatter.shape[3]):
        raise ValueError("the scatter lacks some of those tallies and controls")
    result = np.empty((scatter.shape[0], scatter.shape[1], used, tallies))
    cdef double[:, :, :, ::1] out = result
    cdef double[:, ::1] system = np.empty((max(used, 1), width))
    with nogil:
        for group in range(scatter.shape[0] if used else 0):
            for column in range(scatter.shape[1]):
                for row in range(used):
                    for k in range(width):
                        system[row, k] = scatter[group, column, tallies + row, k]
                eliminate(&system[0, 0], tallies, used)
                for row in range(used):
                    memcpy(&out[group, column, row, 0], &system[row, 0], tallies * sizeof(double))
    return result


cdef void eliminate(double* system, Py_ssize_t tallies, Py_ssize_t used) noexcept nogil:
    # The matrix is positive definite, so any order of pivots will do. From the last, the rows get shorter.
    cdef Py_ssize_t width = tallies + used, pivot, row, k
    cdef double factor
    cdef double* lead
    for row in range(used):
        lead = system + row * width + tallies + row
        lead[0] = lead[0] * (1 + RIDGE) if lead[0] > CONSTANT else 0
    for pivot in range(used - 1, -1, -1):
        lead = system + pivot * width
        factor = 1 / lead[tallies + pivot] if lead[tallies + pivot] > 0 else 0
        for k in range(tallies + pivot):
            lead[k] *= factor
        for row in range(used):
            if row != pivot:
                subtract(system + row * width, system[row * width + tallies + pivot], lead, tallies + pivot)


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
