"""Steps of the uniformised chain of a Markovian queue. `markov/transient.py` explains the states and the series.

Arrays are [excess, present], and every rate comes already divided by the uniformisation rate.
"""

import numpy as np

from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt

cdef double TINY = 1e-20


cdef inline Py_ssize_t busy_in(Py_ssize_t excess, Py_ssize_t present, Py_ssize_t agents) noexcept nogil:
    return min(present, agents + excess)


cdef inline Py_ssize_t count_step(Py_ssize_t work, Py_ssize_t states, Py_ssize_t sums) except -1 nogil:
    """The work since the last look for Ctrl-C, after one more step."""
    work += 1 + states * (4 + sums) // 16
    return check_interrupt() if work > CALLS_BETWEEN_CHECKS else work


cdef void accumulate(
    double[:, :, ::1] out, const double[:, ::1] weights, Py_ssize_t step, const double* terms,
    Py_ssize_t rows, Py_ssize_t columns,
) noexcept nogil:
    cdef Py_ssize_t sum, row, column
    cdef double weight
    cdef double* target
    for sum in range(weights.shape[0]):
        weight = weights[sum, step]
        if weight > TINY:
            for row in range(rows):
                target = &out[sum, row, 0]
                for column in range(columns):
                    target[column] += weight * terms[row * out.shape[2] + column]


def forward(
    const double[:, ::1] start not None, const double[:, ::1] weights not None, Py_ssize_t agents,
    double arrival, double growth, double service, double leaving, const double[:, ::1] joins not None,
):
    """Return sum over k of weights[:, k] * v_k, and the size of all that was dropped as negligible.

    v_(k+1) = P v_k + k * growth * A v_(k-1), where A is the generator of unit-rate arrivals, of which the share
    `joins` enter. An arrival that would leave the array is dropped too.
    """
    cdef Py_ssize_t rows = start.shape[0], width = start.shape[1], columns = width
    if rows == 0 or width == 0 or (joins.shape[0], joins.shape[1]) != (rows, width):
        raise ValueError("start and joins must be tables of one shape")
    result = np.zeros((weights.shape[0], rows, width))
    cdef double[:, :, ::1] out = result, terms = np.zeros((3, rows, width))
    cdef double* before = &terms[0, 0, 0]
    cdef double* now = &terms[1, 0, 0]
    cdef double* after = &terms[2, 0, 0]
    cdef double dropped = 0, rises, risen, ends, falls, mass
    cdef Py_ssize_t step, excess, present, at, busy, work = 0
    terms[1, :, :] = start
    with nogil:
        for step in range(weights.shape[1]):
            work = count_step(work, rows * columns, weights.shape[0])
            accumulate(out, weights, step, now, rows, columns)
            columns = min(columns + 1, width)
            for excess in range(rows):
                risen = 0
                for present in range(columns):
                    at, busy = excess * width + present, busy_in(excess, present, agents)
                    rises = joins[excess, present] * (arrival * now[at] + step * growth * before[at])
                    ends, falls = busy * service * now[at], (present - busy) * leaving * now[at]
                    after[at] = now[at] - rises - ends - falls + risen
                    risen = rises
                    if present:
                        after[at - 1] += falls
                        after[at - 1 - (width if excess else 0)] += ends
                dropped += abs(risen)
            before, now, after = now, after, before
            # Nearly all the work is in tails that are empty, and in excess agents long since gone.
            while rows > 1:
                mass = size(now + (rows - 1) * width, columns, 1) + size(before + (rows - 1) * width, columns, 1)
                if mass > TINY:
                    break
                dropped, rows = dropped + mass, rows - 1
            while columns > 1:
                mass = size(now + columns - 1, rows, width) + size(before + columns - 1, rows, width)
                if mass > TINY:
                    break
                dropped, columns = dropped + mass, columns - 1
                for excess in range(rows):
                    now[excess * width + columns] = before[excess * width + columns] = 0
                    after[excess * width + columns] = 0
    return result, dropped


cdef inline double size(const double* values, Py_ssize_t count, Py_ssize_t stride) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(count):
        total += abs(values[k * stride])
    return total


def backward(
    const double[:, :, ::1] final not None, const double[:, ::1] weights not None, Py_ssize_t agents,
    double service, double leaving, double step_time,
):
    """For a waiting caller with `present` calls ahead: sums over k of weights[:, k] * P^k final, as [layer, sum, ...].

    The states in which the caller has an agent keep their value, and hanging up is worth 0. With `step_time`,
    layer 1 earns layer 0 for as long as the caller waits.
    """
    cdef Py_ssize_t layers = final.shape[0], rows = final.shape[1], width = final.shape[2]
    if layers * rows * width == 0 or (step_time and layers != 2):
        raise ValueError("final has the wrong shape")
    result = np.zeros((layers, weights.shape[0], rows, width))
    cdef double[:, :, :, ::1] out = result
    cdef double[:, :, ::1] values = np.array(final)
    cdef double* value
    cdef double ends, falls
    cdef Py_ssize_t step, layer, excess, present, at, busy, work = 0
    with nogil:
        for step in range(weights.shape[1]):
            work = count_step(work, layers * rows * width, weights.shape[0])
            for layer in range(layers - 1, -1, -1):
                value = &values[layer, 0, 0]
                accumulate(out[layer], weights, step, value, rows, width)
                for excess in range(rows - 1, -1, -1):  # every move is downwards, so this order works in place
                    busy = agents + excess
                    for present in range(width - 1, busy - 1, -1):
                        at, ends, falls = excess * width + present, busy * service, (present - busy) * leaving
                        value[at] *= 1 - ends - falls - leaving
                        if present:
                            value[at] += falls * (value[at - 1] if falls else 0)
                            value[at] += ends * value[at - 1 - (width if excess else 0)]
                        if layer:
                            value[at] += step_time * values[0, excess, present]
    return result
