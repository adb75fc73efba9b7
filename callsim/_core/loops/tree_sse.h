/* The recursion on the tree of tree.pxd, with the keys kept in vector registers. Moving them to integer
 * registers and back, as plain C must, lengthens the chain from one call to the next by half.
 */
#include <immintrin.h>
#include <stddef.h>

#include "numbers.h"

#define SLOT_MASK ((1 << 17) - 1) /* MAX_SLOTS - 1 of tree.pxd */

static ALWAYS_INLINE __m128d time_in(const void *times, ptrdiff_t k, int narrow)
{
    if (narrow)
        return _mm_cvtepi32_pd(_mm_cvtsi32_si128(((const int32_t *)times)[k]));
    return _mm_load_sd((const double *)times + k);
}

/* `narrow` is a constant at each use, and says what the arrays hold. */
static ALWAYS_INLINE int serve_on_tree(double *node, ptrdiff_t leaves, int narrow, const void *arrival,
                                       const void *service, const void *patience, void *offer, int count, double end)
{
    const __m128d mask = _mm_castsi128_pd(_mm_set1_epi64x(SLOT_MASK));
    const __m128i half = _mm_set1_epi64x(SLOT_MASK / 2 + 1);
    __m128d key = _mm_load_sd(node + 1);
    int levels = 0;
    ptrdiff_t k = 0;
    while ((ptrdiff_t)1 << levels < leaves)
        levels++;
    for (; k < count; k++) {
        size_t place = (size_t)leaves + ((size_t)_mm_cvtsi128_si32(_mm_castpd_si128(key)) & SLOT_MASK);
        __m128d earliest = _mm_andnot_pd(mask, key), arrives = time_in(arrival, k, narrow);
        __m128d start = _mm_max_sd(earliest, arrives);
        if (_mm_cvtsd_f64(start) >= end)
            break;
        if (narrow)
            ((int32_t *)offer)[k] = _mm_cvtsi128_si32(_mm_cvttpd_epi32(start));
        else
            _mm_store_sd((double *)offer + k, start);
        __m128d stays = _mm_cmple_sd(earliest, _mm_add_sd(arrives, time_in(patience, k, narrow)));
        __m128d free = _mm_add_sd(start, _mm_and_pd(stays, time_in(service, k, narrow)));
        if (!narrow) /* only these can be long enough to reach the slot's bits */
            free = _mm_andnot_pd(mask, _mm_castsi128_pd(_mm_add_epi64(_mm_castpd_si128(free), half)));
        key = _mm_or_pd(free, _mm_and_pd(key, mask));
#define LEVEL(n)                                                                                                      \
    case n:                                                                                                           \
        _mm_store_sd(node + place, key);                                                                              \
        key = _mm_min_sd(key, _mm_load_sd(node + (place ^ 1)));                                                       \
        place >>= 1; /* and on into the next case */
        switch (levels) {
            LEVEL(17) LEVEL(16) LEVEL(15) LEVEL(14) LEVEL(13) LEVEL(12) LEVEL(11) LEVEL(10) LEVEL(9)
            LEVEL(8) LEVEL(7) LEVEL(6) LEVEL(5) LEVEL(4) LEVEL(3) LEVEL(2) LEVEL(1)
        }
    }
    _mm_store_sd(node + 1, key);
    return (int)k;
}
