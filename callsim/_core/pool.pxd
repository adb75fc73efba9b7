from libc.stdint cimport uint32_t

from .loops cimport Calls, Loops
from .tree cimport Tree

# When each agent on duty comes free. A day begins on the ladder if the pool is small enough, and moves to
# the tree for good if a time outgrows 32 bits.
cdef struct Pool:
    const Loops* loops
    int capacity
    int agents  # on duty
    bint on_ladder
    uint32_t* ladder
    int rungs
    Tree tree
    int* vacant  # the tree's capacity - agents unused slots


cdef Py_ssize_t pool_size(int capacity) noexcept nogil
cdef void place_pool(Pool* pool, const Loops* loops, int capacity, double* memory) noexcept nogil
cdef void reset_pool(Pool* pool, int agents) noexcept nogil
cdef void copy_pool(Pool* pool, const Pool* source) noexcept nogil
cdef void leave_ladder(Pool* pool) noexcept nogil
cdef void give_agent(Pool* pool, double time) noexcept nogil
cdef double take_agent(Pool* pool) noexcept nogil
cdef double busy_between(Pool* pool, double start, double end) noexcept nogil
cdef int serve_calls(Pool* pool, Calls calls, int count, double end, bint patient) noexcept nogil
cdef int serve_on_lines(Pool* pool, Tree lines, Calls calls, int count, double end) noexcept nogil
