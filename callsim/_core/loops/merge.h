/* Merges the ladder's 32 later times with the sorted pages of 32 that lie behind it, by Batcher's bitonic merge.
 *
 * A page is laid out as the eight rungs are: rank r is in lane r / 8 of rung r % 8. A vector holds two rungs.
 */
#include <immintrin.h>

#include "numbers.h"

#define PAGE 32 /* as in paths.pxd */

static ALWAYS_INLINE void order(__m256i *low, __m256i *high)
{
    __m256i earlier = _mm256_min_epu32(*low, *high);
    *high = _mm256_max_epu32(*low, *high), *low = earlier;
}

/* Afterwards the two differ in what was the upper bit of the lane. Three of these bring every time back. */
static ALWAYS_INLINE void interleave(__m256i *low, __m256i *high)
{
    __m256i first = _mm256_unpacklo_epi32(*low, *high);
    *high = _mm256_unpackhi_epi32(*low, *high), *low = first;
}

/* Order the ranks of a bitonic page that are 16 apart, then 8, 4, 2 and 1. That sorts it. */
static ALWAYS_INLINE void store_sorted(uint32_t *page, __m256i *times)
{
    UNROLL(2) for (int v = 0; v < 4; v += 2) {
        interleave(times + v, times + v + 1), order(times + v, times + v + 1);
        interleave(times + v, times + v + 1), order(times + v, times + v + 1);
        interleave(times + v, times + v + 1);
    }
    order(times, times + 2), order(times + 1, times + 3);
    order(times, times + 1), order(times + 2, times + 3);
    UNROLL(4) for (int v = 0; v < 4; v++) {
        __m128i even = _mm256_castsi256_si128(times[v]), odd = _mm256_extracti128_si256(times[v], 1);
        _mm_storeu_si128((__m128i *)page + 2 * v, _mm_min_epu32(even, odd));
        _mm_storeu_si128((__m128i *)page + 2 * v + 1, _mm_max_epu32(even, odd));
    }
}

/* Sort the rungs at `times` and the `pages` after them as one. One more page must follow, of all ones. */
static void ladder_merge(uint32_t *times, int pages)
{
    const __m128i *rung = (const __m128i *)times;
    __m256i reversed[4], carried[4], merged[4];
    UNROLL(4) for (int v = 0; v < 4; v++) {
        __m256i two = _mm256_loadu2_m128i(rung + 6 - 2 * v, rung + 7 - 2 * v);
        carried[v] = reversed[v] = _mm256_shuffle_epi32(two, _MM_SHUFFLE(0, 1, 2, 3));
    }
    for (int page = 0; page <= pages; page++, times += PAGE) {
        UNROLL(4) for (int v = 0; v < 4; v++) {
            __m256i next = _mm256_loadu_si256((const __m256i *)(times + PAGE) + v);
            merged[v] = _mm256_min_epu32(carried[v], next);
            carried[v] = _mm256_max_epu32(reversed[v], next);
        }
        store_sorted(times, merged);
    }
}
