from libc.stdint cimport uint64_t

from .demand cimport Demand
from .loops cimport Calls
from .queue cimport Queue
from .streams cimport Key


cdef class Day:
    cdef Demand demand
    cdef Calls calls
    cdef Py_ssize_t count, room
    cdef Py_ssize_t[::1] first  # the first call of each period, then `count`

    cdef int draw(self, Key key, uint64_t day, const double* expected) except -1 nogil
    cdef void serve(self, Queue queue) noexcept nogil
    cdef int make_room(self, Py_ssize_t calls) except -1 nogil
