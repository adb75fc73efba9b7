cdef enum:
    CALLS_BETWEEN_CHECKS = 2000000  # some hundredths of a second


cdef int check_interrupt() except -1 nogil
