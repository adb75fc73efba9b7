# Variates in blocks, written so that the compiler vectorises them. Single precision is enough: its error
# is a few parts in 10^7, below the rounding to ticks. Only + - * / and sqrt are used, which every path
# rounds alike.

from libc.math cimport log, sqrt, sqrtf
from libc.stdint cimport int32_t, uint32_t, uint64_t

from .loops cimport BLOCK, Family, Law, Window
from .numbers cimport LONGEST, WHOLE, bits_float, float_bits, greater, lesser
from .streams cimport LANES, Stream


cdef extern from "xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)


cdef inline int whole_lanes(int count) noexcept nogil:
    return (count + LANES - 1) & -LANES


cdef inline double nearest_tick(double time) noexcept nogil:
    return (lesser(time, LONGEST) + WHOLE) - WHOLE


cdef inline float log_of(float value) noexcept nogil:
    # value = 2^power * (1 + x) with x near 0. The polynomial is a Chebyshev fit to log(1 + x) / x, split
    # into pairs so that few operations wait on each other.
    cdef int32_t power = (float_bits(value) - 0x3F3504F3) >> 23
    cdef float x = bits_float(float_bits(value) - power * 0x800000) - <float>1
    cdef float square = x * x
    cdef float low = <float>0.999999968 - <float>0.500003751 * x
    low += square * (<float>0.33334606 - <float>0.24968907 * x)
    cdef float high = <float>0.199133479 - <float>0.172782061 * x
    high += square * (<float>0.161262479 - <float>0.0989535074 * x)
    return <float>power * <float>0.6931471805599453 + x * (low + (square * square) * high)


cdef inline float exp_of(float value) noexcept nogil:
    # value = power * log 2 + rest, and exp(rest) as a series. The clamp keeps 2^power a normal float.
    value = min(max(value, <float>-80), <float>80)
    cdef int32_t power = <int32_t>(value * <float>1.4426950408889634 + <float>128.5) - 128
    cdef float rest = (value - <float>power * <float>0.693359375) + <float>power * <float>2.1219444e-4
    cdef float series = <float>(1.0 / 720) + rest * <float>(1.0 / 5040)
    series = <float>(1.0 / 120) + rest * series
    series = <float>(1.0 / 24) + rest * series
    series = <float>(1.0 / 6) + rest * series
    series = <float>0.5 + rest * series
    series = <float>1 + rest * (<float>1 + rest * series)
    return series * bits_float((power + 127) << 23)


cdef inline float sin_of(float angle) noexcept nogil:
    # The series, for angles within a quarter turn of 0.
    cdef float square = angle * angle
    cdef float series = <float>(1.0 / 362880) - square * <float>(1.0 / 39916800)
    series = <float>(1.0 / 5040) - square * series
    series = <float>(1.0 / 120) - square * series
    series = <float>(1.0 / 6) - square * series
    return angle * (<float>1 - square * series)


cdef inline float uniform_of(uint32_t bits) noexcept nogil:
    return (<float><int32_t>(bits >> 1) + <float>0.5) * <float>(1.0 / 2147483648.0)  # in (0, 1]


cdef void fill_bits(Stream* stream, uint32_t* out, int count) noexcept nogil:
    cdef Stream state = stream[0]  # a local copy stays in registers
    cdef int row
    for row in range(whole_lanes(count) // LANES):
        step_lanes(&state.word[0][0], out + row * LANES)
    stream[0] = state


cdef void fill_exponential(Stream* stream, float* out, int count) noexcept nogil:
    cdef uint32_t bits[BLOCK]
    cdef int k
    fill_bits(stream, bits, count)
    for k in range(whole_lanes(count)):
        out[k] = -log_of(uniform_of(bits[k]))


cdef void fill_normal(Stream* stream, float* out, int count) noexcept nogil:
    # Box and Muller; the sine over half a turn has the same law as over a whole one.
    cdef uint32_t bits[BLOCK]
    cdef int k
    fill_exponential(stream, out, count)
    fill_bits(stream, bits, count)
    for k in range(whole_lanes(count)):
        out[k] = sqrtf(<float>2 * out[k]) * sin_of((uniform_of(bits[k]) - <float>0.5) * <float>3.141592653589793)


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


cdef void draw_times(Stream* stream, const Law* law, double* out, int count) noexcept nogil:
    cdef float standard[BLOCK]
    cdef uint32_t bits[BLOCK]
    cdef double scale = law.scale
    cdef float shape = <float>law.shape
    cdef int k
    count = whole_lanes(count)
    if law.family == Family.EMPIRICAL:
        fill_bits(stream, bits, count)
        for k in range(count):
            out[k] = nearest_tick(scale * law.values[(<uint64_t>bits[k] * <uint64_t>law.count) >> 32])
        return
    if law.family == Family.EXPONENTIAL:
        fill_exponential(stream, standard, count)
    elif law.family == Family.GAMMA:
        fill_gamma(stream, law.shape, standard, count)
    elif law.family == Family.WEIBULL:
        fill_exponential(stream, standard, count)
        for k in range(count):
            standard[k] = exp_of(log_of(max(standard[k], <float>1e-10)) / shape)
    elif law.family == Family.LOGNORMAL:
        fill_normal(stream, standard, count)
        for k in range(count):
            standard[k] = exp_of(shape * standard[k])
    else:
        for k in range(count):
            standard[k] = 1
    for k in range(count):
        out[k] = nearest_tick(scale * standard[k])


cdef void draw_balks(Stream* stream, double share, double* patience, int count) noexcept nogil:
    cdef uint32_t bits[BLOCK]
    cdef int k
    fill_bits(stream, bits, count)
    for k in range(whole_lanes(count)):
        patience[k] = 0 if <int32_t>(bits[k] >> 1) < share * 2147483648.0 else patience[k]


cdef int draw_arrivals(Stream* stream, Window* window, double* out) noexcept nogil:
    """Draw up to BLOCK arrivals. The period is over once `window.used` reaches `window.expected`."""
    cdef float gap[BLOCK]
    cdef double start = window.start, length = window.length, slope = window.slope
    cdef double expected = window.expected, used = window.used, share, pair
    # Unused gaps are dropped, which a Poisson process allows, so draw few more than are needed.
    cdef int batch = whole_lanes(<int>lesser(expected - used + 2 * sqrt(expected - used) + 1, BLOCK))
    cdef int k, count = 0
    fill_exponential(stream, gap, batch)
    while count < batch and used < expected:  # two at a time halves the chain of additions
        pair = <double>gap[count] + gap[count + 1]
        out[count] = used + gap[count]
        used += pair
        out[count + 1] = used
        count += 2
    window.used = used
    while count > 0 and out[count - 1] >= expected:
        count -= 1

    cdef double per_call = 1 / expected if count else 0
    if slope != 0:
        for k in range(count):  # solve (1 - slope) x + slope x^2 = share
            share = out[k] * per_call
            out[k] = 2 * share / (1 - slope + sqrt(greater((1 - slope) * (1 - slope) + 4 * slope * share, 1e-300)))
        per_call = 1
    per_call *= length
    for k in range(count):
        out[k] = start + lesser((out[k] * per_call + WHOLE) - WHOLE, length - 1)
    return count
