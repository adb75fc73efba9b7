# Logarithm, exponential and sine in single precision, written so that the compiler vectorises them. Only + - * / are
# used, which every path rounds alike.

from libc.math cimport M_LN2 as LOG_2
from libc.stdint cimport int32_t

from callsim._core.numbers cimport bits_float, float_bits, lesser_float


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
