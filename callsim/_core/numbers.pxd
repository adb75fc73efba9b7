from libc.stdint cimport int32_t, uint64_t


cdef extern from "numbers.h" nogil:
    const double ROUNDER, LONGEST, PATIENT, NEVER, BLOCKED
    const int32_t NARROW_TOP, NARROW_NEVER

    uint64_t double_bits(double value)
    double bits_double(uint64_t bits)
    int32_t float_bits(float value)
    float bits_float(int32_t bits)
    double lesser(double a, double b)
    double greater(double a, double b)
    float lesser_float(float a, float b)
    double pick(bint condition, double if_true, double if_false)


cdef inline uint64_t ticks_as_integer(double ticks) noexcept nogil:
    # Sums of integers may be reordered, so these vectorise where sums of doubles would not.
    return double_bits(ticks + ROUNDER) - double_bits(ROUNDER)
