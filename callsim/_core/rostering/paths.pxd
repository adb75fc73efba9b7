from libc.stdint cimport int64_t, uint64_t

from callsim._core.rostering.rules cimport Rules

# The first days of a line.
cdef struct Label:
    double cost
    double bound  # on the cost of any line that goes on from here
    double credit  # the tolls on what its counters have left
    uint64_t key  # equal for labels with the same futures
    uint64_t history  # a hash of its counters and, in a cycle, of how it began
    int64_t shift, free, paid, clock
    int state, parent
    bint first_run  # it has only worked, or only rested


cdef class Paths:
    cdef Rules rules
    cdef readonly int64_t work  # in steps of about a nanosecond
    cdef readonly bint exact  # whether the last search kept every label
    cdef int width, states, gates, amounts, person
    cdef const int64_t[::1] gate, last_gate, alike, opens
    cdef const uint64_t[::1] hashes
    cdef double[::1] costs  # by shift: the caller's, for the person in hand
    cdef double[::1] to_go, bounds
    cdef double[:, ::1] tolls, toll_steps  # [person, counter]
    cdef int64_t[:, ::1] choices  # [day, place]
    cdef int64_t[::1] choice_count, trial
    cdef int[::1] slots
    cdef int[:, :, ::1] counts  # [day % 2, label, counter]
    cdef Label* labels  # [day, place]
    cdef Label* candidates

    cdef double cheapest(self, int person, double limit, int64_t* line) noexcept nogil
    cdef double _choose(self) noexcept nogil
    cdef double _tolled(self, int day, int64_t shift, bint worked_before) noexcept nogil
    cdef double* _after(self, int day, int64_t state, int64_t gate) noexcept nogil
    cdef void _bound(self) noexcept nogil
    cdef void _close_week(self, int day) noexcept nogil
    cdef bint _trace(self, int* counts) noexcept nogil
    cdef double _offer(self, double limit, int64_t* line) noexcept nogil
    cdef double _search(self, double limit, int64_t* line) noexcept nogil
    cdef bint _extend(self, int day, int place, int64_t shift, double limit, Label* label) noexcept nogil
    cdef int _keep(self, int day, int count) noexcept nogil
    cdef void _adjust_tolls(self, const int* counts, double spread) noexcept nogil
