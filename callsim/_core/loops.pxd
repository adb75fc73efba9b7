# The loops over a block of calls. They are compiled once for each processor path and reached through `Loops`.

from libc.stdint cimport int64_t, uint32_t

from .streams cimport Stream

cdef enum:
    BLOCK = 256  # calls drawn at a time; a multiple of LANES, and small enough for the first-level cache

cpdef enum Family:
    EXPONENTIAL
    GAMMA
    WEIBULL
    LOGNORMAL
    DETERMINISTIC
    EMPIRICAL

cdef struct Law:
    int family
    double scale  # ticks per unit of the standard variate
    double shape  # of a gamma or Weibull; the log's standard deviation for a lognormal
    const double* values  # empirical only
    int64_t count

# The arrivals of one period that are still to be drawn.
cdef struct Window:
    double start
    double length
    double slope  # (last rate - first rate) / their sum
    double expected  # calls in the whole period
    double used  # how much of `expected` the arrivals so far have covered

# Calls side by side, in ticks. Each array has room for LANES entries past the last call.
cdef struct Calls:
    double* arrival
    double* service
    double* patience  # 0 for a caller who balks
    double* offer  # when an agent would take the call, were the caller still there

cdef struct Counts:
    int64_t answered
    int64_t prompt  # answered within the limit
    int64_t brief  # abandoned within the limit
    int64_t blocked
    double wait  # of the answered calls
    double busy  # their service that falls before the period's end

# Sums over one period's calls of how each draw differs from its mean. All but `work` weigh a call by the wait
# that it was offered, which is settled before those draws, so every sum has mean 0.
cdef struct Surprises:
    double per_mean_service
    double hasty, hasty_share  # a short patience, and the chance of one no longer
    double rate, growth  # arrivals per tick between times a and b are rate + growth * (a + b)
    double least_weight, weight_per_tick  # of a call that waits; the most is 1
    double last_weight, last_arrival
    int64_t work, service, gaps, patience  # in units of 2^-20

cdef struct Loops:
    int (*draw_arrivals)(Stream* stream, Window* window, double* out) noexcept nogil
    void (*draw_times)(Stream* stream, const Law* law, double* out, int count) noexcept nogil
    void (*draw_balks)(Stream* stream, double share, double* patience, int count) noexcept nogil
    void (*count_calls)(Calls calls, int count, double within, double end, Counts* counts) noexcept nogil
    void (*count_answered)(Calls calls, int count, double within, double end, Counts* counts) noexcept nogil
    void (*weigh_calls)(Calls calls, int count, Surprises* surprises) noexcept nogil
    int (*tree_serve)(double* node, Py_ssize_t leaves, const double* arrival, const double* service,
                      const double* patience, double* offer, int count, double end) noexcept nogil

    # The sorted pool of ladder.h. A path without it has a `ladder_limit` of 0.
    int ladder_limit
    int (*ladder_serve)(uint32_t* ladder, int rungs, const double* arrival, const double* service,
                        const double* patience, double* offer, int count, double end,
                        int patient) noexcept nogil
    void (*ladder_give)(uint32_t* ladder, int rungs, uint32_t time) noexcept nogil
    uint32_t (*ladder_take)(uint32_t* ladder, int rungs) noexcept nogil
    double (*ladder_busy)(const uint32_t* ladder, int rungs, uint32_t start, uint32_t end) noexcept nogil


cdef inline Calls calls_from(Calls calls, Py_ssize_t first) noexcept nogil:
    return Calls(calls.arrival + first, calls.service + first, calls.patience + first, calls.offer + first)


cdef const Loops* find_loops(str path) except NULL
