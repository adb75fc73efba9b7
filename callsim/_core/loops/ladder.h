/* The ladder: agents' free times as sorted 32-bit ticks, updated four at a time without a branch.
 *
 * Slot 0 holds the earliest time, and an even number of rungs of four slots follow. Of the later times, rank r lives
 * in lane r / rungs of rung r % rungs. The next rank is then the same lane of the next rung, so only the first rungs
 * are ever shuffled. Slots of agents off duty hold all ones and sort last.
 */
#include <immintrin.h>
#include <stddef.h>

#include "numbers.h"

#define MOST_RUNGS 10 /* MAX_RUNGS of paths.pxd */
#define EARLIER _mm_min_epu32
#define LATER _mm_max_epu32

/* Where a value stands for one time, only its first lane matters. */
typedef struct {
    __m128i earliest, rung[MOST_RUNGS + 2];
} Rungs;

static ALWAYS_INLINE __m128i four_at(const void *times) { return _mm_loadu_si128((const __m128i *)times); }

static ALWAYS_INLINE void load_rungs(Rungs *ladder, const uint32_t *slot, int rungs)
{
    ladder->earliest = four_at(slot);
    UNROLL(MOST_RUNGS) for (int r = 0; r < rungs; r++)
        ladder->rung[r] = four_at(slot + 1 + 4 * r);
}

static ALWAYS_INLINE void store_rungs(const Rungs *ladder, uint32_t *slot, int rungs)
{
    slot[0] = (uint32_t)_mm_cvtsi128_si32(ladder->earliest);
    UNROLL(MOST_RUNGS) for (int r = 0; r < rungs; r++)
        _mm_storeu_si128((__m128i *)(slot + 1) + r, ladder->rung[r]);
}

/* The ranks that lie a whole ladder further on. */
static ALWAYS_INLINE __m128i wrapped(__m128i rung) { return _mm_alignr_epi8(_mm_set1_epi32(-1), rung, 4); }

/* Put `time` in place of the earliest. */
static ALWAYS_INLINE void replace_one(Rungs *ladder, int rungs, __m128i time)
{
    __m128i *rung = ladder->rung;
    time = _mm_shuffle_epi32(time, 0);
    ladder->earliest = EARLIER(time, rung[0]);
    rung[rungs] = wrapped(rung[0]);
    UNROLL(MOST_RUNGS) for (int r = 0; r < rungs; r++)
        rung[r] = EARLIER(rung[r + 1], LATER(rung[r], time));
}

/* Put two times in place of the two earliest, by Batcher's odd-even merge: three steps for each rung, where two
 * insertions take four. The later of them must not come before the second earliest.
 */
static ALWAYS_INLINE void replace_two(Rungs *ladder, int rungs, __m128i one, __m128i other)
{
    __m128i *rung = ladder->rung;
    __m128i low = _mm_shuffle_epi32(EARLIER(one, other), 0), high = _mm_shuffle_epi32(LATER(one, other), 0);
    ladder->earliest = EARLIER(low, rung[1]);
    rung[rungs] = wrapped(rung[0]), rung[rungs + 1] = wrapped(rung[1]);
    UNROLL(MOST_RUNGS) for (int r = 0; r < rungs; r += 2) {
        __m128i even = EARLIER(rung[r + 2], LATER(rung[r], high)), odd = EARLIER(rung[r + 3], LATER(rung[r + 1], low));
        rung[r] = EARLIER(even, odd), rung[r + 1] = LATER(even, odd);
    }
}

typedef struct {
    const int32_t *arrival, *service, *patience; /* the last is NULL if nobody hangs up */
    int32_t *offer;
} Block;

/* Offer call k to the agent who is free from `free`, and return when that agent is free again. */
static ALWAYS_INLINE __m128i take_call(Block calls, ptrdiff_t k, __m128i free, __m128i *offer)
{
    __m128i arrives = four_at(calls.arrival + k), work = four_at(calls.service + k);
    *offer = LATER(free, arrives);
    /* A caller who has left takes no time, which leaves the agent free from the offer on, as before. */
    if (calls.patience)
        work = _mm_andnot_si128(_mm_cmpgt_epi32(_mm_sub_epi32(free, arrives), four_at(calls.patience + k)), work);
    return _mm_add_epi32(*offer, work);
}

/* `rungs` is a constant at each use, so the compiler keeps the ladder in registers. */
static ALWAYS_INLINE int climb(uint32_t *slot, int rungs, Block calls, int count, uint32_t end)
{
    Rungs ladder;
    __m128i offer, next_offer, free, next_free;
    ptrdiff_t k = 0;
    load_rungs(&ladder, slot, rungs);
    for (; k + 1 < count; k += 2) {
        free = take_call(calls, k, ladder.earliest, &offer);
        next_free = take_call(calls, k + 1, EARLIER(free, ladder.rung[0]), &next_offer);
        if ((uint32_t)_mm_cvtsi128_si32(LATER(offer, next_offer)) >= end) /* a sum past the end may have wrapped */
            break;
        _mm_storel_epi64((__m128i *)(calls.offer + k), _mm_unpacklo_epi32(offer, next_offer));
        replace_two(&ladder, rungs, LATER(free, ladder.rung[0]), next_free);
    }
    if (k < count) {
        free = take_call(calls, k, ladder.earliest, &offer);
        if ((uint32_t)_mm_cvtsi128_si32(offer) < end) {
            calls.offer[k++] = _mm_cvtsi128_si32(offer);
            replace_one(&ladder, rungs, free);
        }
    }
    store_rungs(&ladder, slot, rungs);
    return (int)k;
}

/* Serve calls until one would start at `end` or later, and return how many were served. */
static int ladder_serve(uint32_t *slot, int rungs, const int32_t *arrival, const int32_t *service,
                        const int32_t *patience, int32_t *offer, int count, uint32_t end)
{
    Block calls = {arrival, service, patience, offer}, patient = {arrival, service, NULL, offer};
#define CASE(n) case n: return patience ? climb(slot, n, calls, count, end) : climb(slot, n, patient, count, end);
    switch (rungs) { CASE(2) CASE(4) CASE(6) CASE(8) CASE(10) }
    return 0;
}

/* Remove and return the earliest time. */
static uint32_t ladder_take(uint32_t *slot, int rungs)
{
    Rungs ladder;
    uint32_t earliest = slot[0];
    load_rungs(&ladder, slot, rungs);
    replace_one(&ladder, rungs, _mm_set1_epi32(-1));
    store_rungs(&ladder, slot, rungs);
    return earliest;
}

/* Insert a time in place of an off-duty slot. */
static void ladder_give(uint32_t *slot, int rungs, uint32_t time)
{
    __m128i added = _mm_set1_epi32((int)(time > slot[0] ? time : slot[0]));
    __m128i previous = _mm_slli_si128(four_at(slot + 1 + 4 * (rungs - 1)), 4);
    slot[0] = time < slot[0] ? time : slot[0];
    for (int r = 0; r < rungs; r++) {
        __m128i current = four_at(slot + 1 + 4 * r);
        _mm_storeu_si128((__m128i *)(slot + 1) + r, LATER(previous, EARLIER(current, added)));
        previous = current;
    }
}

static inline uint32_t ticks_between(uint32_t start, uint32_t end, uint32_t free)
{
    free = free == UINT32_MAX ? 0 : free < end ? free : end;
    return (free > start ? free : start) - start;
}

/* Ticks between `start` and `end` that the calls now in progress will take. */
static double ladder_busy(const uint32_t *slot, int rungs, uint32_t start, uint32_t end)
{
    uint64_t busy = ticks_between(start, end, slot[0]);
    for (int place = 0; place < 8 * (rungs / 2); place++)
        busy += ticks_between(start, end, slot[1 + place]);
    return (double)(int64_t)busy;
}
