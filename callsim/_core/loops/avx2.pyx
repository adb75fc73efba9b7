"""The block loops compiled for AVX2, and the ladder, which needs it."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, uint32_t

from callsim._core.random.calls cimport Calls
from callsim._core.loops.paths cimport MAX_PAGES, PAGE, Loops
from callsim._core.tree cimport Tree

include "../random/variates.pxi"
include "../random/arrivals.pxi"
include "counting.pxi"
include "weighing.pxi"


cdef extern from "loops/tree_sse.h" nogil:
    int serve_on_tree(double* node, Py_ssize_t leaves, bint narrow, const void* arrival, const void* service,
                      const void* patience, void* offer, int count, double end)


cdef extern from "loops/ladder.h" nogil:
    int ladder_serve(uint32_t* slot, int rungs, const int32_t* arrival, const int32_t* service,
                     const int32_t* patience, int32_t* offer, int count, uint32_t end)
    void ladder_give(uint32_t* slot, int rungs, uint32_t time)
    uint32_t ladder_take(uint32_t* slot, int rungs)
    double ladder_busy(const uint32_t* slot, int rungs, uint32_t start, uint32_t end)


cdef extern from "loops/merge.h" nogil:
    void ladder_merge(uint32_t* times, int pages)


cdef int tree_serve(Tree tree, const Calls* calls, int count, double end) noexcept nogil:
    if calls.narrow:
        return serve_on_tree(
            tree.node, tree.leaves, True, calls.arrival.narrow, calls.service.narrow, calls.patience.narrow,
            calls.offer.narrow, count, end,
        )
    return serve_on_tree(
        tree.node, tree.leaves, False, calls.arrival.wide, calls.service.wide, calls.patience.wide,
        calls.offer.wide, count, end,
    )


cdef Loops loops = Loops(
    draw_arrivals, draw_times, draw_narrow_times, draw_balks[double], draw_balks[int32_t],
    count_calls, weigh_calls, last_difference, tree_serve,
    PAGE * MAX_PAGES, ladder_serve, ladder_give, ladder_take, ladder_busy, ladder_merge,
)
LOOPS = PyCapsule_New(&loops, NULL, NULL)
