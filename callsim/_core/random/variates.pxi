# Variates in blocks, written so that the compiler vectorises them. Single precision is enough: its error
# is a few parts in 10^7, below the rounding to ticks.

from libc.math cimport M_LN2 as LOG_2, ceil, log, sqrt, sqrtf
from libc.stdint cimport int32_t, uint32_t, uint64_t

from callsim._core.random.calls cimport Tick
from callsim._core.loops.paths cimport BLOCK, Family, Law
from callsim._core.numbers cimport LONGEST, NARROW_TOP, ROUNDER, lesser, lesser_float
from callsim._core.random.streams cimport LANES, Stream

include "elementary.pxi"


cdef extern from "random/xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)


cdef enum:
    LONGEST_EXPONENTIAL = 22  # times its mean, as the least uniform is 2^-31


cdef inline int whole_lanes(int count) noexcept nogil:
    return (count + LANES - 1) & -LANES


cdef void fill_bits(Stream* stream, uint32_t* out, int count) noexcept nogil:
    cdef Stream state = stream[0]  # a local copy stays in registers
    cdef int row
    for row in range(whole_lanes(count) // LANES):
        step_lanes(&state.word[0][0], out + row * LANES)
    stream[0] = state


# Exponentials are drawn in two short loops, in which the processor overlaps more draws than in one long one.
cdef struct Halfway:
    float whole[BLOCK]
    float ratio[BLOCK]


cdef void begin_exponential(Stream* stream, Halfway* half, int count) noexcept nogil:
    cdef Stream state = stream[0]
    cdef uint32_t bits[LANES]
    cdef float uniform  # times 2^31
    cdef int row, lane
    for row in range(whole_lanes(count) // LANES):
        step_lanes(&state.word[0][0], bits)
        for lane in range(LANES):
            uniform = <float><int32_t>(bits[lane] >> 1 | 1)
            half.whole[row * LANES + lane] = <float>((31 << 23) - power_bits(uniform)) * <float>(LOG_2 / (1 << 23))
            half.ratio[row * LANES + lane] = log_ratio(uniform)
    stream[0] = state


cdef inline float exponential_at(const Halfway* half, int k) noexcept nogil:
    return half.whole[k] - log_series(half.ratio[k])


cdef void fill_exponential(Stream* stream, float* out, int count) noexcept nogil:
    cdef Halfway half
    cdef int k
    begin_exponential(stream, &half, count)
    for k in range(whole_lanes(count)):
        out[k] = exponential_at(&half, k)


cdef void fill_normal(Stream* stream, float* out, int count) noexcept nogil:
    # Box and Muller; the sine over half a turn has the same law as over a whole one.
    cdef uint32_t bits[BLOCK]
    cdef int k
    fill_exponential(stream, out, count)
    fill_bits(stream, bits, count)
    for k in range(whole_lanes(count)):
        out[k] = sqrtf(out[k] + out[k]) * sin_of(<float><int32_t>bits[k] * <float>(3.141592653589793 / 4294967296.0))


cdef void fill_gamma(Stream* stream, double shape, float* out, int count) noexcept nogil:
    # Marsaglia and Tsang (2000). Below 1, draw at shape + 1 and multiply by U^(1 / shape).
    cdef float normal[BLOCK]
    cdef float spare[BLOCK]
    cdef double centre = (shape + 1 if shape < 1 else shape) - 1.0 / 3
    cdef double spread = 1 / sqrt(9 * centre)
    cdef double cube, square
    cdef int k, batch, filled = 0
    count = whole_lanes(count)
    while filled < count:
        batch = count - filled
        fill_normal(stream, normal, batch)
        fill_exponential(stream, spare, batch)
        for k in range(batch):
            cube = 1 + spread * normal[k]
            cube = cube * cube * cube
            square = <double>normal[k] * normal[k]
            # The first test accepts nearly all without a logarithm: the bound is z^4 / (108 d) to first order.
            if cube > 0.125 and spare[k] * centre * 54 > square * square or (
                cube > 0 and -spare[k] < square / 2 + centre * (1 - cube + log(cube))
            ):
                out[filled] = <float>(centre * cube)
                filled += 1
    if shape < 1:
        fill_exponential(stream, spare, count)
        for k in range(count):
            out[k] *= exp_of(spare[k] * <float>(-1 / shape))


cdef void fill_standard(Stream* stream, const Law* law, float* out, int count) noexcept nogil:
    cdef float shape = <float>law.shape
    cdef int k
    if law.family == Family.GAMMA:
        fill_gamma(stream, law.shape, out, count)
    elif law.family == Family.LOGNORMAL:
        fill_normal(stream, out, count)
        for k in range(whole_lanes(count)):
            out[k] = exp_of(shape * out[k])
    else:
        fill_exponential(stream, out, count)
        if law.family == Family.WEIBULL:
            for k in range(whole_lanes(count)):
                out[k] = exp_of(log_of(max(out[k], <float>1e-10)) / shape)


cdef inline void fill_times(Stream* stream, const Law* law, Tick* out, int count) noexcept nogil:
    """Times to the nearest tick, and no longer than their width can hold."""
    cdef double longest = LONGEST if Tick is double else NARROW_TOP
    cdef float standard[BLOCK]
    cdef uint32_t bits[BLOCK]
    cdef float scale = <float>lesser(law.scale, 1e30), rounder = 1 << 23  # as ROUNDER is for a double
    cdef Halfway half
    cdef double value
    cdef int k
    if law.family == Family.EMPIRICAL or law.family == Family.DETERMINISTIC:  # in full precision, for the sake of ties
        fill_bits(stream, bits, count)
        for k in range(whole_lanes(count)):
            value = law.scale * law.values[(<uint64_t>bits[k] * <uint64_t>law.count) >> 32]
            out[k] = <Tick>((lesser(value, longest) + ROUNDER) - ROUNDER)
        return
    if law.family == Family.EXPONENTIAL and law.scale * LONGEST_EXPONENTIAL < longest:
        begin_exponential(stream, &half, count)
        for k in range(whole_lanes(count)):
            out[k] = <Tick>((scale * exponential_at(&half, k) + rounder) - rounder)
        return
    fill_standard(stream, law, standard, count)
    for k in range(whole_lanes(count)):
        out[k] = <Tick>lesser_float((scale * standard[k] + rounder) - rounder, <float>longest)


cdef void draw_times(Stream* stream, const Law* law, double* out, int count) noexcept nogil:
    fill_times(stream, law, out, count)


cdef bint draw_narrow_times(Stream* stream, const Law* law, int32_t* out, int count) noexcept nogil:
    """Return whether a time may have been cut short."""
    cdef int32_t longest = 0
    cdef int k
    fill_times(stream, law, out, count)
    if law.family == Family.EXPONENTIAL and law.scale * LONGEST_EXPONENTIAL < NARROW_TOP:
        return False
    for k in range(whole_lanes(count)):
        longest = max(longest, out[k])
    return longest == NARROW_TOP


cdef void draw_balks(Stream* stream, double share, Tick* patience, int count) noexcept nogil:
    cdef uint32_t bits[BLOCK]
    cdef int32_t highest = <int32_t>(ceil(share * 2147483648.0) - 1)
    cdef int k
    fill_bits(stream, bits, count)
    for k in range(whole_lanes(count)):
        patience[k] = patience[k] if <int32_t>(bits[k] >> 1) > highest else 0
