from libc.stdint cimport uint64_t

from .calls cimport Calls
from .demand cimport Demand
from .queue cimport Queue
from .streams cimport Key


cdef class Day:
    cdef Demand demand
    cdef Calls calls
    cdef Py_ssize_t count, room
    cdef Py_ssize_t work  # draws since the last check for an interrupt
    cdef Py_ssize_t* first  # the first call of each period, then `count`

    cdef int draw(self, Key key, uint64_t day, const double* expected) except -1 nogil
    cdef int serve(self, Queue queue) except -1 nogil
    cdef int make_room(self, Py_ssize_t calls) except -1 nogil
