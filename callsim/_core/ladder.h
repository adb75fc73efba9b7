/* The ladder: agents' free times as sorted 32-bit ticks, updated eight at a time without a branch.
 *
 * Rank r lives in lane r / rungs of rung r % rungs. The next rank is then the same lane of the next rung,
 * so only the last rung needs a shuffle. Slots of agents off duty hold all ones and sort last.
 * The array is aligned to 32 bytes.
 */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_RUNGS 8             /* the cost is linear in rungs; beyond this the tree measures faster */
#define LADDER_BLOCK 260        /* BLOCK of loops.pxd, and room for a load at the last call */
#define LADDER_TOP 2147483647.0 /* starts and service times stay below this, so their sum fits 32 bits */

#ifdef _MSC_VER
#define ALWAYS_INLINE __forceinline
#define UNROLL
#define TWICE
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 12")
#define TWICE _Pragma("GCC unroll 2")
#endif

/* Drop the earliest time and insert `time`, which must not be earlier. */
static ALWAYS_INLINE void replace_earliest(__m256i *rung, int rungs, __m256i time)
{
    __m256i current = rung[0];
    __m256i wrapped = _mm256_or_si256(_mm256_permutevar8x32_epi32(current, _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 7)),
                                      _mm256_setr_epi32(0, 0, 0, 0, 0, 0, 0, -1));
    UNROLL for (int r = 0; r < rungs - 1; r++) {
        __m256i next = rung[r + 1];
        rung[r] = _mm256_min_epu32(next, _mm256_max_epu32(current, time));
        current = next;
    }
    rung[rungs - 1] = _mm256_min_epu32(wrapped, _mm256_max_epu32(current, time));
}

/* Calls in 32 bits. `leaves` is the last tick at which the caller is still there. */
typedef struct {
    uint32_t arrival[LADDER_BLOCK], service[LADDER_BLOCK], leaves[LADDER_BLOCK], offer[LADDER_BLOCK];
} Narrow;

/* `rungs` and `patient` are constants at each use, so the compiler keeps the whole ladder in registers.
 * Only the first lane of the 128-bit values matters.
 */
static ALWAYS_INLINE int climb(__m256i *ladder, int rungs, int patient, Narrow *calls, int count, uint32_t end)
{
    __m256i rung[MAX_RUNGS];
    ptrdiff_t k = 0;
    UNROLL for (int r = 0; r < rungs; r++)
        rung[r] = ladder[r];
    TWICE for (; k < count; k++) {
        __m128i earliest = _mm256_castsi256_si128(rung[0]);
        __m128i start = _mm_max_epu32(earliest, _mm_loadu_si128((__m128i *)(calls->arrival + k)));
        __m128i service = _mm_loadu_si128((__m128i *)(calls->service + k));
        uint32_t offer = (uint32_t)_mm_cvtsi128_si32(start);
        if (offer >= end)
            break;
        calls->offer[k] = offer;
        /* A caller who has left takes no time, which leaves the agent free from the offer on, as before. */
        if (!patient)
            service = _mm_andnot_si128(_mm_cmpgt_epi32(earliest, _mm_loadu_si128((__m128i *)(calls->leaves + k))),
                                       service);
        replace_earliest(rung, rungs, _mm256_broadcastd_epi32(_mm_add_epi32(start, service)));
    }
    UNROLL for (int r = 0; r < rungs; r++)
        ladder[r] = rung[r];
    return (int)k;
}

static ALWAYS_INLINE __m128i narrowed(__m256d ticks, uint32_t *out)
{
    __m128i narrow = _mm256_cvttpd_epi32(_mm256_min_pd(ticks, _mm256_set1_pd(LADDER_TOP)));
    _mm_storeu_si128((__m128i *)out, narrow);
    return narrow;
}

/* Serve calls until one would start at `end` or later, and return how many were served.
 * Return -1, with nothing changed, if a service time is too long. Arrivals and `end` are at most LADDER_TOP.
 */
static int ladder_serve(uint32_t *ladder, int rungs, const double *arrival, const double *service,
                        const double *patience, double *offer, int count, double end, int patient)
{
    Narrow calls;
    __m256i *rung = (__m256i *)ladder;
    __m128i longest = _mm_setzero_si128();
    for (int k = 0; k < count; k += 4) { /* reads up to three entries past the last call */
        __m256d arrives = _mm256_loadu_pd(arrival + k);
        _mm_storeu_si128((__m128i *)(calls.arrival + k), _mm256_cvttpd_epi32(arrives));
        if (!patient)
            narrowed(_mm256_add_pd(arrives, _mm256_loadu_pd(patience + k)), calls.leaves + k);
        longest = _mm_max_epi32(longest, narrowed(_mm256_loadu_pd(service + k), calls.service + k));
    }
    if (_mm_movemask_epi8(_mm_cmpeq_epi32(longest, _mm_set1_epi32(INT32_MAX))))
        return -1;

    int served = -1;
#define CLIMB(n, patient) climb(rung, n, patient, &calls, count, (uint32_t)end)
#define CASE(n) case n: served = patient ? CLIMB(n, 1) : CLIMB(n, 0); break;
    switch (rungs) { CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8) }
    for (int k = 0; k < served; k++)
        offer[k] = (int32_t)calls.offer[k];
    return served;
}

/* Remove and return the earliest time. */
static uint32_t ladder_take(uint32_t *ladder, int rungs)
{
    uint32_t earliest = ladder[0];
    replace_earliest((__m256i *)ladder, rungs, _mm256_set1_epi32(-1));
    return earliest;
}

/* Insert a time in place of an off-duty slot. */
static void ladder_give(uint32_t *ladder, int rungs, uint32_t time)
{
    __m256i *rung = (__m256i *)ladder;
    __m256i added = _mm256_set1_epi32((int)time);
    __m256i previous = _mm256_and_si256(
        _mm256_permutevar8x32_epi32(rung[rungs - 1], _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6)),
        _mm256_setr_epi32(0, -1, -1, -1, -1, -1, -1, -1));
    for (int r = 0; r < rungs; r++) {
        __m256i current = rung[r];
        rung[r] = _mm256_max_epu32(previous, _mm256_min_epu32(current, added));
        previous = current;
    }
}

/* Ticks between `start` and `end` that the calls now in progress will take. */
static double ladder_busy(const uint32_t *ladder, int rungs, uint32_t start, uint32_t end)
{
    uint64_t busy = 0;
    for (int slot = 0; slot < 8 * rungs; slot++) {
        uint32_t time = ladder[slot] == UINT32_MAX ? 0 : ladder[slot];
        time = time < end ? time : end;
        busy += (time > start ? time : start) - start;
    }
    return (double)(int64_t)busy;
}
