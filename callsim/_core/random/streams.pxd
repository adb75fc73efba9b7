from libc.stdint cimport uint32_t, uint64_t

cdef enum:
    LANES = 8

# The numbers are part of the reproducibility policy: add to the end, never reorder.
cpdef enum Source:
    BUSYNESS = 0
    PERIOD_BUSYNESS = 1
    ARRIVALS = 2
    SERVICE = 3
    PATIENCE = 4
    BALKING = 5
    FORECAST_ERRORS = 6
    HANDLE_TIMES = 7
    RECORDED_DAY = 8

cdef struct Key:
    uint64_t low
    uint64_t high

# Eight xoshiro128++ generators (Blackman and Vigna 2021), stored word by word so that they step as one vector.
cdef struct Stream:
    uint32_t word[4][LANES]


cdef double uniform_at(Key key, uint64_t day, uint64_t source, uint64_t position) noexcept nogil
cdef void open_stream(Stream* stream, Key key, uint64_t day, uint64_t source) noexcept nogil


cdef inline int below(uint32_t bits, Py_ssize_t count) noexcept nogil:
    """A whole number under `count`, from random bits."""
    return <int>((<uint64_t>bits * <uint64_t>count) >> 32)
