# Agents' free times in order, laid out as ladder.h says. Slots of agents off duty hold all ones and sort last.
#
# With many agents the rungs hold only the earliest times, and the rest lie in sorted pages behind them. A call uses up
# one time, so the next 32 calls need none from the pages. Then the rungs and the pages are merged, all at once.

from libc.stdint cimport UINT32_MAX, uint32_t
from libc.string cimport memcpy, memmove, memset

from callsim._core.loops.paths cimport MAX_RUNGS, PAGE, RUNG, Loops
from callsim._core.random.calls cimport Calls
from callsim._core.tree cimport OPENING

cdef struct Ladder:
    const Loops* loops
    uint32_t* slot
    int size  # slots
    int rungs
    int pages  # in use; all slots after them hold all ones
    int until_merge  # times that may be taken before the earliest could be in a page


cdef inline int ladder_size(int capacity) noexcept nogil:
    return capacity + 4 * PAGE  # the last page is part empty, one is added before it is filled, and a merge reads on


cdef inline Ladder ladder_in(uint32_t* memory, const Loops* loops, int capacity) noexcept nogil:
    cdef int rungs = 2 * max((capacity + 2 * RUNG - 2) // (2 * RUNG), 1)
    return Ladder(loops, memory, ladder_size(capacity), rungs if rungs <= MAX_RUNGS else PAGE // RUNG, 0, 0)


cdef inline void fill_ladder(Ladder* ladder, int idle) noexcept nogil:
    cdef int place, rank, width = RUNG * ladder.rungs
    ladder.pages, ladder.until_merge = max(idle - 2, 0) // width, 0
    memset(ladder.slot, 0xFF, ladder.size * sizeof(uint32_t))
    for place in range(min(idle, 1 + ladder.pages * width)):
        ladder.slot[place] = OPENING
    for rank in range(idle - 1 - ladder.pages * width):
        ladder.slot[1 + ladder.pages * width + RUNG * (rank % ladder.rungs) + rank // ladder.rungs] = OPENING


cdef inline void copy_ladder(Ladder* ladder, const Ladder* source) noexcept nogil:
    ladder.pages, ladder.until_merge = source.pages, source.until_merge
    memcpy(ladder.slot, source.slot, ladder.size * sizeof(uint32_t))


cdef inline void merge(Ladder* ladder) noexcept nogil:
    ladder.loops.ladder_merge(ladder.slot + 1, ladder.pages)
    ladder.until_merge = PAGE
    while ladder.pages and ladder.slot[1 + ladder.pages * PAGE] == UINT32_MAX:
        ladder.pages -= 1


cdef inline int may_take(Ladder* ladder, int wanted) noexcept nogil:
    """Return how many of the `wanted` times, at least one, can now be taken from the rungs."""
    if ladder.pages == 0:
        return wanted
    if ladder.until_merge == 0:
        merge(ladder)
    wanted = min(wanted, ladder.until_merge)
    ladder.until_merge -= wanted
    return wanted


cdef inline void give_to_ladder(Ladder* ladder, uint32_t time) noexcept nogil:
    if ladder.slot[RUNG * ladder.rungs] != UINT32_MAX:  # the rungs are full, so they become the first page
        merge(ladder)
        ladder.pages, ladder.until_merge = ladder.pages + 1, 0
        memmove(ladder.slot + 1 + PAGE, ladder.slot + 1, ladder.pages * PAGE * sizeof(uint32_t))
        memset(ladder.slot + 1, 0xFF, PAGE * sizeof(uint32_t))
    ladder.loops.ladder_give(ladder.slot, ladder.rungs, time)


cdef inline uint32_t take_from_ladder(Ladder* ladder) noexcept nogil:
    may_take(ladder, 1)
    return ladder.loops.ladder_take(ladder.slot, ladder.rungs)


cdef inline double busy_on_ladder(const Ladder* ladder, uint32_t start, uint32_t end) noexcept nogil:
    return ladder.loops.ladder_busy(ladder.slot, ladder.rungs * (1 + ladder.pages), start, end)


cdef inline int serve_on_ladder(
    Ladder* ladder, const Calls* calls, int count, uint32_t end, bint patient
) noexcept nogil:
    cdef int done = 0, allowed = 0
    while done == allowed < count:
        allowed += may_take(ladder, count - done)
        done += ladder.loops.ladder_serve(
            ladder.slot, ladder.rungs, calls.arrival.narrow + done, calls.service.narrow + done,
            NULL if patient else calls.patience.narrow + done, calls.offer.narrow + done, allowed - done, end,
        )
    return done
