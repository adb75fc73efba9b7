# Variates in blocks, written so that the compiler vectorises them. Single precision is enough: its error
# is a few parts in 10^7, below the rounding to ticks. Only + - * / and sqrt are used, which every path
# rounds alike.

from libc.math cimport M_LN2 as LOG_2, ceil, log, sqrt, sqrtf
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from .calls cimport Tick, Times
from .loops cimport BLOCK, Family, Law, Window
from .numbers cimport LONGEST, NARROW_TOP, WHOLE, bits_float, float_bits, greater, lesser, lesser_float
from .streams cimport LANES, Stream


cdef extern from "xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)


cdef enum:
    LONGEST_EXPONENTIAL = 22  # times its mean, as the least uniform is 2^-31


cdef inline int whole_lanes(int count) noexcept nogil:
    return (count + LANES - 1) & -LANES


cdef inline int32_t power_bits(float value) noexcept nogil:
    """value = 2^power * rest, with the rest between the roots of 1/2 and 2. This is the power times 2^23."""
    return (float_bits(value) - 0x3F3504F3) & -0x800000


cdef inline float log_ratio(float value) noexcept nogil:
    cdef float rest = bits_float(float_bits(value) - power_bits(value))
    return (rest - <float>1) / (rest + <float>1)


cdef inline float log_of(float value) noexcept nogil:
    return log_series(log_ratio(value)) + <float>power_bits(value) * <float>(LOG_2 / (1 << 23))


cdef inline float log_series(float ratio) noexcept nogil:
    # The log of the rest is 2 artanh(ratio), here as a Chebyshev fit.
    cdef float square = ratio * ratio
    return ratio * (<float>2.00000024 + square * (<float>0.666522667 + square * <float>0.412949092))


cdef inline float exp_of(float value) noexcept nogil:
    # value = power * log 2 + rest, and exp(rest) as a series. The clamp keeps 2^power a normal float.
    value = -lesser_float(-lesser_float(value, 80), 80)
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
    cdef float scale = <float>lesser(law.scale, 1e30), whole = 1 << 23  # as WHOLE is for a double
    cdef Halfway half
    cdef double value
    cdef int k
    if law.family == Family.EMPIRICAL or law.family == Family.DETERMINISTIC:  # in full precision, for the sake of ties
        fill_bits(stream, bits, count)
        for k in range(whole_lanes(count)):
            value = law.scale * law.values[(<uint64_t>bits[k] * <uint64_t>law.count) >> 32]
            out[k] = <Tick>((lesser(value, longest) + WHOLE) - WHOLE)
        return
    if law.family == Family.EXPONENTIAL and law.scale * LONGEST_EXPONENTIAL < longest:
        begin_exponential(stream, &half, count)
        for k in range(whole_lanes(count)):
            out[k] = <Tick>((scale * exponential_at(&half, k) + whole) - whole)
        return
    fill_standard(stream, law, standard, count)
    for k in range(whole_lanes(count)):
        out[k] = <Tick>lesser_float((scale * standard[k] + whole) - whole, <float>longest)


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
        return (time + WHOLE) - WHOLE - (1.0 if (time + WHOLE) - WHOLE > time else 0.0)  # unlike a cast, it vectorises
    else:
        return <int32_t>time
