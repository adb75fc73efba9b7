cimport cython
from libc.stdint cimport uint64_t

from callsim._core.random.demand cimport Callers
from callsim._core.events.tables cimport CenterTables
from callsim._core.random.streams cimport Key, Stream
from callsim._core.tree cimport Tree

cdef enum:
    BATCH = 128  # calls handed on at a time

cdef struct Incoming:
    double arrival, patience
    int kind
    int serial  # counts the day's calls of one type

# The calls of one type that are drawn but not yet handed on.
cdef struct Drawn:
    Callers callers
    Stream* streams  # for each service column
    double* rows  # arrival, patience, then the service columns
    int place, count, serial
    Stream backlog_stream
    int backlog  # items of it still to draw


@cython.final
cdef class Feed:
    cdef CenterTables center
    cdef Drawn* drawn
    cdef Tree earliest  # each type's next arrival
    cdef Incoming calls[BATCH]
    cdef double* service  # [call, column]
    cdef int count
    cdef list owned

    cdef void open_day(self, Key key, uint64_t day) noexcept nogil
    cdef void open_period(self, int period, const double* expected) noexcept nogil
    cdef int next_batch(self) noexcept nogil
    cdef void refill(self, int kind) noexcept nogil
    cdef void draw_backlog(self, int kind) noexcept nogil
    cdef inline void hand_on(self, int kind) noexcept nogil
