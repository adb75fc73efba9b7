"""The check on a staffing that an optimiser's inner loop can afford."""

from libc.stdint cimport int64_t

import numpy as np

cdef object as_array = np.array, INTEGERS = np.dtype(np.int64), FLOATS = np.dtype(float)


def whole_numbers(values, int64_t most):
    """A new array of the values, or None unless they plainly are whole numbers from 0 to `most`."""
    cdef const int64_t[::1] integers
    cdef const double[::1] floats
    cdef Py_ssize_t k
    try:
        result = as_array(values, order="C")
    except (TypeError, ValueError):
        return None
    if result.size == 0:
        return None
    if result.dtype is FLOATS:
        floats = result.ravel()
        for k in range(floats.shape[0]):
            if not (0 <= floats[k] <= most and floats[k] == <int64_t>floats[k]):
                return None
        return result.astype(INTEGERS)
    if result.dtype is not INTEGERS:
        return None
    integers = result.ravel()
    for k in range(integers.shape[0]):
        if not 0 <= integers[k] <= most:
            return None
    return result
