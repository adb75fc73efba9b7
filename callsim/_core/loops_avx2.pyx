"""The block loops compiled for AVX2, and the ladder, which needs it."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint32_t

from .loops cimport Loops

include "variates.pxi"
include "counting.pxi"


cdef extern from "tree_sse.h" nogil:
    int tree_serve(double* node, Py_ssize_t leaves, const double* arrival, const double* service,
                   const double* patience, double* offer, int count, double end)


cdef extern from "ladder.h" nogil:
    enum: MAX_RUNGS
    int ladder_serve(uint32_t* ladder, int rungs, const double* arrival, const double* service,
                     const double* patience, double* offer, int count, double end, int patient)
    void ladder_give(uint32_t* ladder, int rungs, uint32_t time)
    uint32_t ladder_take(uint32_t* ladder, int rungs)
    double ladder_busy(const uint32_t* ladder, int rungs, uint32_t start, uint32_t end)


cdef Loops loops = Loops(
    draw_arrivals, draw_times, draw_balks, count_calls, count_answered, weigh_calls, tree_serve,
    8 * MAX_RUNGS, ladder_serve, ladder_give, ladder_take, ladder_busy,
)
LOOPS = PyCapsule_New(&loops, NULL, NULL)
