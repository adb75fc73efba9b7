from callsim._core.random.calls cimport Calls
from callsim._core.random.demand cimport Demand
from callsim._core.loops.paths cimport CallTotals
from callsim._core.queue.pool cimport Pool
from callsim._core.tree cimport Tree


cdef class Queue:
    cdef Demand demand
    cdef const int* staffing  # whoever made the queue keeps this alive
    cdef double within  # ticks
    cdef bint narrow  # the width of the calls that it serves
    cdef int period  # the one in which the latest offer falls
    cdef int extra_in  # the period with one agent more than `staffing` says, or -1
    cdef Pool pool
    cdef Tree lines
    cdef double* leavers  # when agents who went off duty end their last call, earliest first
    cdef int left
    cdef double* busy  # ticks by period
    cdef double* overtime

    cdef void open_day(self) noexcept nogil
    cdef int serve(self, Calls calls, Py_ssize_t count, CallTotals* counts) except -1 nogil
    cdef void count(self, const Calls* calls, int count, double end, CallTotals* counts) noexcept nogil
    cdef void close_day(self) noexcept nogil
    cdef void branch_from(self, Queue base, int extra_in) noexcept nogil
    cdef int offer(self, const Calls* calls, int count) except -1 nogil
    cdef void turn_away(self, const Calls* calls, int count) noexcept nogil
    cdef void next_period(self) noexcept nogil
    cdef void staff(self) noexcept nogil


cdef int most_agents(const int[::1] staffing) except -1
cdef int check_present(const int[:, ::1] present, const int[::1] staffing, Py_ssize_t days) except -1
cdef Queue make_queue(Demand demand, const int[::1] staffing, double within, bint narrow, int spare)
