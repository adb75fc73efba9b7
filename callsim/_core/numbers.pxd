from libc.stdint cimport int32_t, uint64_t


cdef extern from "numbers.h" nogil:
    const double WHOLE, LONGEST, PATIENT, NEVER, BLOCKED

    uint64_t double_bits(double value)
    double bits_double(uint64_t bits)
    int32_t float_bits(float value)
    float bits_float(int32_t bits)
    double lesser(double a, double b)
    double greater(double a, double b)
    double pick(bint condition, double if_true, double if_false)
