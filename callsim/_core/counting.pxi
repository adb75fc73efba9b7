from libc.stdint cimport int64_t, uint64_t

from .loops cimport Calls, Counts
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
