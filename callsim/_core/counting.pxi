from libc.stdint cimport int64_t, uint64_t

from .loops cimport BLOCK, Calls, Counts, Surprises
from .numbers cimport BLOCKED, WHOLE, double_bits, lesser


cdef inline uint64_t as_integer(double ticks) noexcept nogil:
    # Sums of integers may be reordered, so these vectorise where sums of doubles would not.
    return double_bits(ticks + WHOLE) - double_bits(WHOLE)


cdef void count_calls(Calls calls, int count, double within, double end, Counts* counts) noexcept nogil:
    """Add up to BLOCK calls to `counts`. Those answered all start in the period that ends at `end`."""
    cdef uint64_t answered = 0, prompt = 0, brief = 0, blocked = 0, waited = 0, busy = 0
    cdef uint64_t stayed, refused  # all ones or all zeros
    cdef double offer, wait, patience
    cdef int k
    for k in range(count):
        offer, patience = calls.offer[k], calls.patience[k]
        wait = offer - calls.arrival[k]
        stayed = -<int64_t>(wait <= patience)
        refused = -<int64_t>(offer == BLOCKED)
        answered -= stayed
        blocked -= refused
        prompt -= stayed & -<int64_t>(wait <= within)
        brief -= ~(stayed | refused) & -<int64_t>(patience <= within)
        waited += stayed & as_integer(lesser(wait, WHOLE))
        busy += stayed & as_integer(lesser(calls.service[k], end - lesser(offer, end)))
    counts.answered += answered
    counts.prompt += prompt
    counts.brief += brief
    counts.blocked += blocked
    counts.wait += waited
    counts.busy += busy


cdef void count_answered(Calls calls, int count, double within, double end, Counts* counts) noexcept nogil:
    """`count_calls` at half the cost, where every call is known to be answered."""
    cdef uint64_t prompt = 0, waited = 0, busy = 0
    cdef double wait
    cdef int k
    for k in range(count):
        wait = calls.offer[k] - calls.arrival[k]
        prompt += wait <= within
        waited += as_integer(lesser(wait, WHOLE))
        busy += as_integer(lesser(calls.service[k], end - lesser(calls.offer[k], end)))
    counts.answered += count
    counts.prompt += prompt
    counts.wait += waited
    counts.busy += busy


cdef inline uint64_t as_fixed(double value) noexcept nogil:
    # In units of 2^-20, and in two's complement where negative.
    return double_bits(value + 6442450944.0) - double_bits(6442450944.0)


cdef void weigh_calls(Calls calls, int count, Surprises* surprises) noexcept nogil:
    """Add up to BLOCK calls. The gap after each is counted when the next call comes, or the period ends."""
    cdef Surprises given = surprises[0]
    cdef uint64_t work = 0, service = 0, gaps = 0, patience = 0
    cdef double weights[BLOCK + 1]
    cdef double times[BLOCK + 1]
    cdef double wait, weight, longer, rate
    cdef int k
    weights[0], times[0] = given.last_weight, given.last_arrival
    for k in range(count):
        wait = calls.offer[k] - calls.arrival[k]
        weight = lesser(lesser(wait, 1), given.least_weight + wait * given.weight_per_tick)
        longer = calls.service[k] * given.per_mean_service - 1
        work += as_fixed(longer)
        service += -<int64_t>(wait <= calls.patience[k]) & as_fixed(weight * longer)
        weights[k + 1], times[k + 1] = weight, calls.arrival[k]
        patience += as_fixed(weight * ((1.0 if calls.patience[k] <= given.hasty else 0.0) - given.hasty_share))
    for k in range(count):
        rate = given.rate + given.growth * (times[k + 1] + times[k])
        gaps += as_fixed(weights[k] * (1 - rate * (times[k + 1] - times[k])))
    surprises.last_weight, surprises.last_arrival = weights[count], times[count]
    surprises.work += <int64_t>work
    surprises.service += <int64_t>service
    surprises.gaps += <int64_t>gaps
    surprises.patience += <int64_t>patience
