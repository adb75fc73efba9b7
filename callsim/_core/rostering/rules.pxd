from libc.stdint cimport int64_t, uint64_t

cdef enum:
    MOST_COUNTERS = 64  # the bits of a mask
    WEEKENDS = 0  # the counter that a weekend raises once, however many of its days are worked


cdef inline double squared_excess(double count, double share) noexcept nogil:
    return (count - share) * (count - share) if count > share else 0


cdef class Rules:
    cdef readonly int people, days, shifts, counters
    cdef int64_t cycle
    cdef const int64_t[::1] start, free, clock, paid  # by shift
    cdef const uint64_t[::1] counted
    cdef const int64_t[::1] week, weekend  # by day
    cdef const int64_t[::1] first_state, first_free  # by person
    cdef const double[::1] same_start
    cdef const int64_t[:, :, ::1] next_state  # [person, state, whether the day is worked]
    cdef const int64_t[:, ::1] least_paid, most_paid  # [person, week]
    cdef const int64_t[:, ::1] most_count  # [person, counter]
    cdef const double[:, ::1] fair_share, fairness
    cdef const double[:, ::1] costs  # [person, shift]
    cdef const int64_t[::1] options, first_option  # what each person may do on each day, in order of start

    cdef uint64_t raised(self, int day, int64_t shift, bint worked_before) noexcept nogil
    cdef double pattern_cost(self, int person, const int64_t* line) noexcept nogil
    cdef double shift_costs(self, int person, const int64_t* line) noexcept nogil
    cdef bint _repeats(self, int person, const int64_t* line, int64_t state, int64_t free) noexcept nogil
