"""Random streams addressed by (key, day, source), so that any day can be redrawn alone."""

import numpy as np

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    # The SplitMix64 finaliser (Steele, Lea and Flood 2014), a bijection.
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline Key address(Key key, uint64_t day, uint64_t source) noexcept nogil:
    # One-to-one in (day, source): two streams of one key never share an address.
    key.low = scramble(key.low + GOLDEN * day)
    key.high = scramble(key.high + GOLDEN * source) ^ key.low
    return key


cdef inline uint64_t word_at(Key place, uint64_t position) noexcept nogil:
    return scramble(scramble(place.low + GOLDEN * position) + place.high)


cdef inline double as_uniform(uint64_t word) noexcept nogil:
    return ((word >> 12) + 0.5) / 4503599627370496.0


cdef void open_stream(Stream* stream, Key key, uint64_t day, uint64_t source) noexcept nogil:
    cdef Key place = address(key, day, source)
    cdef uint64_t bits
    cdef int lane, half
    for lane in range(LANES):
        for half in range(2):
            # A lane's two words always differ, so its state is never all zero.
            bits = word_at(place, 2 * lane + half)
            stream.word[2 * half][lane] = <uint32_t>bits
            stream.word[2 * half + 1][lane] = <uint32_t>(bits >> 32)


cdef double uniform_at(Key key, uint64_t day, uint64_t source, uint64_t position) noexcept nogil:
    return as_uniform(word_at(address(key, day, source), position))


def uniforms(Key key, uint64_t first_day, Py_ssize_t days, uint64_t source, Py_ssize_t count):
    """`count` uniforms strictly between 0 and 1 for each of `days` days."""
    result = np.empty((days, count))
    cdef double[:, ::1] out = result
    cdef Key place
    cdef Py_ssize_t day, position
    with nogil:
        for day in range(days):
            place = address(key, first_day + day, source)
            for position in range(count):
                out[day, position] = as_uniform(word_at(place, position))
    return result
