from libc.stdint cimport uint64_t

from callsim._core.random.calls cimport Calls, Times
from callsim._core.loops.paths cimport Law, Loops, Window
from callsim._core.random.streams cimport Key, Stream


cdef class Laws:
    cdef Law* of_period
    cdef list samples  # keeps the empirical values alive


cdef class Demand:
    cdef const Loops* loops
    cdef readonly int periods
    cdef readonly double tick  # seconds
    cdef readonly int lines  # 0 for no limit
    cdef const double[::1] edge  # the periods + 1 boundaries, in ticks
    cdef const double[::1] slope
    cdef Laws service
    cdef Laws patience  # None if nobody hangs up
    cdef double balk
    cdef bint patient  # nobody hangs up or balks

    cdef void open_day(self, Callers* callers, Key key, uint64_t day) noexcept nogil
    cdef void open_period(self, Callers* callers, int period, double expected) noexcept nogil
    cdef int arrive(self, Callers* callers, Times out, bint narrow) noexcept nogil
    cdef int draw(self, Callers* callers, const Calls* calls) except -1 nogil
    cdef double relative_rate(self, int period, double elapsed) noexcept nogil
    cdef double handle_factor(self, uint64_t day, int period) noexcept nogil
    cdef double to_ticks(self, double seconds) noexcept nogil


# How far the drawing of one day has come.
cdef struct Callers:
    Stream arrivals, service, patience, balking
    Window window
    uint64_t day
    int period
    double handle_factor  # on the service times of the open period
    int phase  # which trace, or the state of a modulated process


cdef inline Law scaled_law(Law law, double factor) noexcept nogil:
    law.scale *= factor
    return law


cdef inline bint more_to_draw(const Callers* callers) noexcept nogil:
    return callers.window.used < callers.window.expected
