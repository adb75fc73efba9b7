from libc.stdint cimport uint64_t

from callsim._core.random.calls cimport Calls
from callsim._core.random.demand cimport Demand
from callsim._core.queue.queue cimport Queue
from callsim._core.random.streams cimport Key


cdef class Day:
    cdef Demand demand
    cdef Calls calls
    cdef Py_ssize_t count, room
    cdef Py_ssize_t work  # draws since the last check for an interrupt
    cdef Py_ssize_t* first  # the first call of each period, then `count`

    cdef int draw(self, Key key, uint64_t day, const double* expected) except -1 nogil
    cdef int serve(self, Queue queue) except -1 nogil
    cdef int make_room(self, Py_ssize_t calls) except -1 nogil
