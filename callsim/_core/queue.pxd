from .demand cimport Demand
from .loops cimport Calls, Counts
from .pool cimport Pool
from .tree cimport Tree


cdef class Queue:
    cdef Demand demand
    cdef const int[::1] staffing
    cdef double within  # ticks
    cdef int period  # the one in which the latest offer falls
    cdef int extra_in  # the period with one agent more than `staffing` says, or -1
    cdef Pool pool
    cdef Tree lines
    cdef double* leavers  # when agents who went off duty end their last call, earliest first
    cdef int left
    cdef double[::1] busy, overtime  # ticks by period
    cdef double[::1] memory

    cdef void open_day(self) noexcept nogil
    cdef void serve(self, Calls calls, int count, Counts* counts) noexcept nogil
    cdef void count(self, Calls calls, int count, double end, Counts* counts) noexcept nogil
    cdef void close_day(self) noexcept nogil
    cdef void branch_from(self, Queue base, int extra_in) noexcept nogil
    cdef int offer(self, Calls calls, int count) noexcept nogil
    cdef void turn_away(self, Calls calls, int count) noexcept nogil
    cdef void next_period(self) noexcept nogil
    cdef void staff(self) noexcept nogil
