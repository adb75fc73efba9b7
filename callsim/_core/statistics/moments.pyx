"""Sums, means and scatter of days' tallies. NumPy spends longer on starting such small loops than on running them."""

from libc.math cimport NAN, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memset

import numpy as np

from callsim._core.numbers cimport greater, lesser


cdef extern from "statistics/products.h" nogil:
    enum: RUN
    void add_products(const double* run, Py_ssize_t entries, double* scatter)


cdef int check_stretches(const int[:, ::1] stretches, Py_ssize_t periods) except -1:
    cdef Py_ssize_t k
    for k in range(stretches.shape[0]):
        if stretches.shape[1] != 2 or not 0 <= stretches[k, 0] <= stretches[k, 1] <= periods:
            raise ValueError("a stretch is its first period and the one after its last")
    return 0


cdef void fill_sums(double* day, Py_ssize_t periods, const int[:, ::1] stretches, Py_ssize_t entries) noexcept nogil:
    """Fill the columns of day[column, entry] that follow the periods, with their sums over each stretch."""
    cdef Py_ssize_t k, first
    for k in range(stretches.shape[0]):
        first = stretches[k, 0]
        add_up(day + first * entries, stretches[k, 1] - first, entries, entries, day + (periods + k) * entries)


cdef inline void add_up(
    const double* rows, Py_ssize_t count, Py_ssize_t entries, Py_ssize_t stride, double* out
) noexcept nogil:
    cdef Py_ssize_t row, entry
    memset(out, 0, entries * sizeof(double))
    for row in range(count):
        for entry in range(entries):
            out[entry] += rows[row * stride + entry]


def fill_days(double[:, ::1] days not None, size_t periods, const int[:, ::1] stretches not None, size_t entries):
    """Each of the `days` has so many entries for each period, and then room for their sums over each stretch."""
    cdef Py_ssize_t day
    check_stretches(stretches, periods)
    if <size_t>days.shape[1] < (periods + stretches.shape[0]) * entries:
        raise ValueError("a day has no room for the sums")
    with nogil:
        for day in range(days.shape[0]):
            fill_sums(&days[day, 0], periods, stretches, entries)


def gather(const double[:, :, ::1] rows not None, Py_ssize_t folds, size_t first=0):
    """Deal rows[day, column, entry] into folds in turn, from the fold `first`.

    Return the means [fold, column, entry], and in each column the sums of products of deviations from them.
    """
    cdef Py_ssize_t columns = rows.shape[1], entries = rows.shape[2], day, fold
    means, scatters = np.zeros((folds, columns, entries)), np.zeros((folds, columns, entries, entries))
    cdef double[:, :, ::1] mean = means
    cdef double[:, :, :, ::1] scatter = scatters
    cdef double* run = <double*>malloc(max(entries, 1) * RUN * sizeof(double))
    if run == NULL:
        raise MemoryError
    with nogil:
        for day in range(min(folds, rows.shape[0]) if columns and entries else 0):
            fold = (first + day) % folds
            gather_fold(
                &rows[day, 0, 0], (rows.shape[0] - day + folds - 1) // folds, folds * columns * entries,
                columns, entries, &mean[fold, 0, 0], &scatter[fold, 0, 0, 0], run,
            )
    free(run)
    return means, scatters


cdef void gather_fold(
    const double* rows, Py_ssize_t days, Py_ssize_t stride, Py_ssize_t columns, Py_ssize_t entries,
    double* mean, double* scatter, double* run,
) noexcept nogil:
    cdef Py_ssize_t done = 0, count, column, k
    add_up(rows, days, columns * entries, stride, mean)
    for k in range(columns * entries):
        mean[k] /= days
    while days > 1 and done < days:
        count = min(<Py_ssize_t>RUN, days - done)
        memset(run, 0, entries * RUN * sizeof(double))
        for column in range(columns):
            centre(rows + done * stride + column * entries, count, entries, stride, mean + column * entries, run)
            if not is_zero(run, entries * RUN, 1):  # as a closed period is, whose memory then stays untouched
                add_products(run, entries, scatter + column * entries * entries)
                if done + count == days:
                    mirror(scatter + column * entries * entries, entries)
            elif done:
                mirror(scatter + column * entries * entries, entries)
        done += count


cdef inline bint is_zero(const double* values, Py_ssize_t count, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if values[k * stride] != 0:
            return False
    return True


cdef inline void centre(
    const double* rows, Py_ssize_t count, Py_ssize_t entries, Py_ssize_t stride, const double* mean, double* run
) noexcept nogil:
    """Fill run[entry, day] with deviations from the mean."""
    cdef Py_ssize_t day, entry
    for day in range(count):
        for entry in range(entries):
            run[entry * RUN + day] = rows[day * stride + entry] - mean[entry]


cdef inline void mirror(double* scatter, Py_ssize_t entries) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(entries):
        for j in range(i):
            scatter[j * entries + i] = scatter[i * entries + j]


def absorb(
    double[:] days not None, double[:, :, :] mean not None, double[:, :, :, :] scatter not None,
    const double[:] more not None, const double[:, :, :] more_mean not None,
    const double[:, :, :, :] more_scatter not None,
):
    """Add `more` days to each group in place. The axes are those of `gather`, after one for the groups."""
    cdef Py_ssize_t group, column, groups = days.shape[0]
    if not groups == more.shape[0] == mean.shape[0] == more_mean.shape[0] == scatter.shape[0] == more_scatter.shape[0]:
        raise ValueError("both need the same groups")
    check_cells(mean, scatter)
    check_cells(mean, more_scatter)
    check_cells(more_mean, scatter)
    for group in range(groups):
        for column in range(mean.shape[1]):
            merge(
                days[group], &mean[group, column, 0], &scatter[group, column, 0, 0],
                more[group], &more_mean[group, column, 0], &more_scatter[group, column, 0, 0], mean.shape[2],
            )
        days[group] += more[group]


cdef int check_cells(const double[:, :, :] mean, const double[:, :, :, :] scatter) except -1:
    cdef Py_ssize_t entries = mean.shape[2], size = sizeof(double)
    if not (mean.shape[1] == scatter.shape[1] and scatter.shape[2] == scatter.shape[3] == entries > 0):
        raise ValueError("means and scatter need the same columns and entries")
    cdef bint packed = mean.strides[2] == scatter.strides[3] == size and scatter.strides[2] == entries * size
    if not (packed or entries == 1 or mean.shape[0] * mean.shape[1] == 0):
        raise ValueError("the entries of a column must lie side by side")
    return 0


cdef inline void merge(
    double days, double* mean, double* scatter, double more, const double* more_mean, const double* more_scatter,
    Py_ssize_t entries,
) noexcept nogil:
    # Chan, Golub and LeVeque's update, which does not cancel as sums of squares do.
    cdef double share = more / greater(days + more, 1), between
    cdef Py_ssize_t i, j
    if is_zero(mean, entries, 1) and is_zero(more_mean, entries, 1) and is_zero(more_scatter, entries, entries + 1):
        return
    for i in range(entries):
        between = (more_mean[i] - mean[i]) * days * share
        for j in range(entries):
            scatter[i * entries + j] += more_scatter[i * entries + j] + between * (more_mean[j] - mean[j])
    for i in range(entries):
        mean[i] += (more_mean[i] - mean[i]) * share


def ratios(
    const double[:, :] mean not None, const double[:] above not None, const double[:] below not None,
    const double[:] plus, double most,
):
    """Each row's weighted sum over another `plus` its own constant, from 0 to `most`. NaN with nothing to divide by."""
    cdef Py_ssize_t row, entry, rows = mean.shape[0]
    if min(above.shape[0], below.shape[0]) < mean.shape[1] or (plus is not None and plus.shape[0] != rows):
        raise ValueError("there must be a weight for each entry, and a constant for each row")
    result = np.empty(rows)
    cdef double[::1] out = result
    cdef double top, divisor, size
    for row in range(rows):
        top = size = 0
        divisor = 0 if plus is None else plus[row]
        for entry in range(mean.shape[1]):
            top += mean[row, entry] * above[entry]
            divisor += mean[row, entry] * below[entry]
            size += mean[row, entry] * fabs(below[entry])
        out[row] = lesser(most, greater(0, top / divisor)) if divisor > 1e-12 * fabs(size) else NAN
    return result
