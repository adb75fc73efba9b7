"""The block loops for any processor."""

from cpython.pycapsule cimport PyCapsule_New

from .loops cimport Loops
from .numbers cimport greater, pick
from .tree cimport Tree, set_slot, slot_of, time_of

include "variates.pxi"
include "counting.pxi"


cdef int tree_serve(
    double* node, Py_ssize_t leaves, const double* arrival, const double* service,
    const double* patience, double* offer, int count, double end,
) noexcept nogil:
    cdef double root = node[1], start
    cdef int k
    for k in range(count):
        start = greater(time_of(root), arrival[k])
        if start >= end:
            return k
        offer[k] = start
        # A caller who has left takes no time, which leaves the agent free from the offer on, as before.
        start += pick(time_of(root) <= arrival[k] + patience[k], service[k], 0)
        root = set_slot(Tree(node, leaves), slot_of(root), start)
    return count


cdef Loops loops = Loops(
    draw_arrivals, draw_times, draw_balks, count_calls, count_answered, weigh_calls, tree_serve,
    0, NULL, NULL, NULL, NULL,
)
LOOPS = PyCapsule_New(&loops, NULL, NULL)
