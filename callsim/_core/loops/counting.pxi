from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from callsim._core.random.calls cimport Calls, Times
from callsim._core.loops.paths cimport CallTotals
from callsim._core.numbers cimport BLOCKED, NARROW_NEVER, ROUNDER, greater, lesser, pick, ticks_as_integer


cdef void count_calls(
    const Calls* calls, int count, bint all_answered, double within, double end, CallTotals* counts
) noexcept nogil:
    """Add up to BLOCK calls to `counts`. Those answered all start in the period that ends at `end`, or after it."""
    if not calls.narrow:
        count_wide(calls[0], count, within, end, counts)
    elif all_answered:  # as a constant, it spares half of the loop
        count_narrow(calls[0], count, True, <int32_t>within, <int32_t>end, counts)
    else:
        count_narrow(calls[0], count, False, <int32_t>within, <int32_t>end, counts)


cdef inline void count_wide(Calls calls, int count, double within, double end, CallTotals* counts) noexcept nogil:
    cdef uint64_t answered = 0, answered_in_time = 0, abandoned_in_time = 0, blocked = 0, waited = 0, busy = 0
    cdef uint64_t stayed, refused  # all ones or all zeros
    cdef double offer, wait, patience
    cdef int k
    for k in range(count):
        offer, patience = calls.offer.wide[k], calls.patience.wide[k]
        wait = offer - calls.arrival.wide[k]
        stayed = -<int64_t>(wait <= patience)
        refused = -<int64_t>(offer == BLOCKED)
        answered -= stayed
        blocked -= refused
        answered_in_time -= stayed & -<int64_t>(wait <= within)
        abandoned_in_time -= ~(stayed | refused) & -<int64_t>(patience <= within)
        waited += stayed & ticks_as_integer(lesser(wait, ROUNDER))
        busy += stayed & ticks_as_integer(lesser(calls.service.wide[k], end - lesser(offer, end)))
    counts.answered += answered
    counts.answered_in_time += answered_in_time
    counts.abandoned_in_time += abandoned_in_time
    counts.blocked += blocked
    counts.wait += waited
    counts.busy += busy


cdef inline double whole_sum(uint32_t wrapped, uint32_t upper) noexcept nogil:
    """A sum of up to BLOCK times, from its lowest 32 bits and the sum of the times' upper halves."""
    return upper * 65536.0 + <uint32_t>(wrapped - (upper << 16))


cdef inline void count_narrow(
    Calls calls, int count, bint all_answered, int32_t within, int32_t end, CallTotals* counts
) noexcept nogil:
    cdef uint32_t answered = 0, answered_in_time = 0, abandoned_in_time = 0
    cdef uint32_t waited = 0, waited_upper = 0, busy = 0, busy_upper = 0
    cdef int32_t offer, wait, work, patience, stayed = -1  # all ones or all zeros
    cdef int k
    for k in range(count):
        offer, work = calls.offer.narrow[k], calls.service.narrow[k]
        wait = offer - calls.arrival.narrow[k]
        if not all_answered:
            patience = calls.patience.narrow[k]
            stayed = ~(-<int32_t>(wait > patience) | -<int32_t>(offer == NARROW_NEVER))
            abandoned_in_time -= ~(stayed | -<int32_t>(patience > within))
        answered -= stayed
        answered_in_time -= stayed & ~-<int32_t>(wait > within)
        work = min(work, max(end - offer, 0))
        waited += stayed & wait
        waited_upper += (stayed & wait) >> 16
        busy += stayed & work
        busy_upper += (stayed & work) >> 16
    counts.answered += answered
    counts.answered_in_time += answered_in_time
    counts.abandoned_in_time += abandoned_in_time
    counts.wait += whole_sum(waited, waited_upper)
    counts.busy += whole_sum(busy, busy_upper)


cdef double last_difference(const Calls* calls, Times others, int count) noexcept nogil:
    """A time by which each call whose offer is not the one in `others` has left, whichever it gets; 0 for none."""
    cdef uint32_t narrow_latest = 0, ends
    cdef double latest = 0, offer, other
    cdef int k
    if calls.narrow:
        for k in range(count):
            ends = <uint32_t>max(calls.offer.narrow[k], others.narrow[k]) + <uint32_t>calls.service.narrow[k]
            narrow_latest = max(narrow_latest, ends & -<uint32_t>(calls.offer.narrow[k] != others.narrow[k]))
        return narrow_latest
    for k in range(count):
        offer, other = calls.offer.wide[k], others.wide[k]
        if offer != other:
            latest = greater(latest, greater(departure(calls, k, offer), departure(calls, k, other)))
    return latest


cdef inline double departure(const Calls* calls, int k, double offer) noexcept nogil:
    cdef double leaves = calls.arrival.wide[k] + pick(offer == BLOCKED, 0, calls.patience.wide[k])
    return pick(offer <= leaves, offer + calls.service.wide[k], leaves)
