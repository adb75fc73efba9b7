# Poisson arrivals at a constant or straight rate, from the exponentials of variates.pxi.

from libc.math cimport ceil, sqrt
from libc.stdint cimport int32_t, int64_t

from callsim._core.random.calls cimport Tick, Times
from callsim._core.loops.paths cimport BLOCK, Window
from callsim._core.numbers cimport ROUNDER, bits_float, float_bits, greater, lesser, lesser_float
from callsim._core.random.streams cimport LANES, Stream


cdef int draw_arrivals(Stream* stream, Window* window, Times out, bint narrow) noexcept nogil:
    """Draw up to BLOCK arrivals. The period is over once `window.used` reaches `window.expected`."""
    cdef Halfway gaps
    cdef int32_t steps[BLOCK]
    cdef double used = window.used, left = window.expected - used
    # Unused gaps are dropped, which a Poisson process allows, so draw few more than are needed.
    cdef int k, row, count = whole_lanes(<int>lesser(left + 2 * sqrt(left) + 1, BLOCK))
    # Gaps are added up as whole steps, which is quick and exact. Even the longest gaps fit 31 bits together.
    cdef float steps_a_call = 1 << (23 if count == LANES else 18)
    cdef int32_t total = 0, limit
    begin_exponential(stream, &gaps, count)
    for k in range(whole_lanes(count)):
        steps[k] = <int32_t>(exponential_at(&gaps, k) * steps_a_call + <float>0.5)
    for row in range(count // LANES):
        for k in range(LANES):
            total += steps[row * LANES + k]
            steps[row * LANES + k] = total
    window.used += total / <double>steps_a_call
    if window.used >= window.expected:
        limit, total = <int32_t>ceil(left * steps_a_call), 0
        for k in range(whole_lanes(count)):
            total += steps[k] < limit
        count = total
    if window.slope and narrow:
        place_on_slope(window, used, steps_a_call, steps, out.narrow, count)
    elif window.slope:
        place_on_slope(window, used, steps_a_call, steps, out.wide, count)
    elif narrow:
        place_evenly(window, used, steps_a_call, steps, out.narrow, count)
    else:
        place_evenly(window, used, steps_a_call, steps, out.wide, count)
    return count


cdef inline void place_evenly(
    const Window* window, double used, double steps_a_call, const int32_t* steps, Tick* out, int count
) noexcept nogil:
    """Turn steps past `used` into times. Measured from the block's start, they need only single precision."""
    cdef double ticks_a_call = lesser(window.length / window.expected, 1e30), last = window.length - 1
    cdef double begins = lesser(used * ticks_a_call, last), whole = <int64_t>begins
    cdef double room = <int64_t>lesser(window.used * ticks_a_call, last) - whole  # until the next block begins
    cdef float most = <float>room, part = <float>(begins - whole), ticks_a_step = <float>(ticks_a_call / steps_a_call)
    cdef Tick start = <Tick>(window.start + whole)
    cdef int k
    most = bits_float(float_bits(most) - (most > room))  # rounded down
    for k in range(whole_lanes(count)):
        out[k] = start + whole_ticks(start, lesser_float(<float>steps[k] * ticks_a_step + part, most))


cdef inline void place_on_slope(
    const Window* window, double used, double steps_a_call, const int32_t* steps, Tick* out, int count
) noexcept nogil:
    cdef double slope = window.slope, length = window.length, before = used * steps_a_call, share
    cdef double per_step = lesser(1 / (window.expected * steps_a_call), 1e30)
    cdef Tick start = <Tick>window.start
    cdef int k
    for k in range(whole_lanes(count)):  # solve (1 - slope) x + slope x^2 = share
        share = (before + steps[k]) * per_step
        share /= 1 - slope + sqrt(greater((1 - slope) * (1 - slope) + 4 * slope * share, 1e-300))
        out[k] = start + whole_ticks(start, lesser(share * (2 * length), length - 1))


cdef inline Tick whole_ticks(Tick like, double time) noexcept nogil:
    if Tick is double:
        # Unlike a cast, this vectorises.
        return (time + ROUNDER) - ROUNDER - (1.0 if (time + ROUNDER) - ROUNDER > time else 0.0)
    else:
        return <int32_t>time
