# The loops over a block of calls. They are compiled once for each processor path and reached through `Loops`.

from libc.stdint cimport int32_t, int64_t, uint32_t

from callsim._core.random.calls cimport Calls, Times
from callsim._core.random.streams cimport Stream
from callsim._core.tree cimport Tree

cdef enum:
    BLOCK = 256  # calls drawn at a time; a multiple of LANES, and small enough for the first-level cache
    LONGEST_WEIGHED = 1 << 24  # ticks of a wait, or of a short patience; over 32 mean service times
    RUNG = 4  # slots
    MAX_RUNGS = 10  # the ladder's cost is linear in rungs; beyond this, a short one with pages measures faster
    PAGE = 32  # slots
    MAX_PAGES = 24  # likewise for the pages and the tree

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

cdef struct CallTotals:
    int64_t answered
    int64_t answered_in_time  # answered within the limit
    int64_t abandoned_in_time  # abandoned within the limit
    int64_t blocked
    double wait  # of the answered calls
    double busy  # their service that falls before the period's end

# Sums over one period's calls of how each draw differs from its mean. `service`, `gaps` and `patience` weigh a
# call by the wait that it was offered, which is settled before those draws, so every sum has mean 0.
cdef struct ControlSums:
    double cap  # on the weight, in ticks
    double mean_service
    double impatient, impatient_share  # a short patience, and the chance of one no longer
    double rate, growth  # arrivals per tick between times a and b are rate + growth * (a + b)
    double last_weight, last_arrival
    double end  # of the period
    double work, service, gaps, patience
    double spill  # the work that would be left at the end if no call waited

cdef struct Loops:
    int (*draw_arrivals)(Stream* stream, Window* window, Times out, bint narrow) noexcept nogil
    void (*draw_times)(Stream* stream, const Law* law, double* out, int count) noexcept nogil
    bint (*draw_narrow_times)(Stream* stream, const Law* law, int32_t* out, int count) noexcept nogil
    void (*draw_balks)(Stream* stream, double share, double* patience, int count) noexcept nogil
    void (*draw_narrow_balks)(Stream* stream, double share, int32_t* patience, int count) noexcept nogil
    void (*count_calls)(const Calls* calls, int count, bint all_answered, double within, double end,
                        CallTotals* counts) noexcept nogil
    void (*weigh_calls)(const Calls* calls, int count, ControlSums* sums) noexcept nogil
    double (*last_difference)(const Calls* calls, Times offer, int count) noexcept nogil
    int (*tree_serve)(Tree tree, const Calls* calls, int count, double end) noexcept nogil

    # The sorted pool of ladder.h and merge.h, for narrow times. A path without it has a `ladder_limit` of 0.
    int ladder_limit
    int (*ladder_serve)(uint32_t* slot, int rungs, const int32_t* arrival, const int32_t* service,
                        const int32_t* patience, int32_t* offer, int count, uint32_t end) noexcept nogil
    void (*ladder_give)(uint32_t* slot, int rungs, uint32_t time) noexcept nogil
    uint32_t (*ladder_take)(uint32_t* slot, int rungs) noexcept nogil
    double (*ladder_busy)(const uint32_t* slot, int rungs, uint32_t start, uint32_t end) noexcept nogil
    void (*ladder_merge)(uint32_t* times, int pages) noexcept nogil


cdef inline double calls_due(const ControlSums* sums, double time) noexcept nogil:
    """How many calls were to be expected between the last arrival and `time`."""
    return (sums.rate + sums.growth * (time + sums.last_arrival)) * (time - sums.last_arrival)


cdef const Loops* find_loops(str path) except NULL
