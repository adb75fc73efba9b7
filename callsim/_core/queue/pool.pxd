from callsim._core.random.calls cimport Calls
from callsim._core.loops.paths cimport Loops
from callsim._core.queue.ladder cimport Ladder
from callsim._core.tree cimport Tree

# When each agent on duty comes free: on the ladder if times are narrow and it has room, and otherwise in the tree.
cdef struct Pool:
    const Loops* loops
    int capacity
    int agents  # on duty
    bint on_ladder
    Ladder ladder
    Tree tree
    int* vacant  # the tree's capacity - agents unused slots


cdef Py_ssize_t pool_size(int capacity) noexcept nogil
cdef void place_pool(Pool* pool, const Loops* loops, int capacity, bint narrow, double* memory) noexcept nogil
cdef void reset_pool(Pool* pool, int agents) noexcept nogil
cdef void copy_pool(Pool* pool, const Pool* source) noexcept nogil
cdef void give_agent(Pool* pool, double time) noexcept nogil
cdef double take_agent(Pool* pool) noexcept nogil
cdef double busy_between(Pool* pool, double start, double end) noexcept nogil
cdef int serve_calls(Pool* pool, const Calls* calls, int count, double end, bint patient) noexcept nogil
cdef int serve_on_lines(Pool* pool, Tree lines, const Calls* calls, int count, double end) noexcept nogil
