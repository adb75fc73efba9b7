/* The recursion on the tree of tree.pxd, with the keys kept in vector registers. Moving them to integer
 * registers and back, as plain C must, lengthens the chain from one call to the next by half.
 */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#define SLOT_MASK ((1 << 17) - 1) /* MAX_SLOTS - 1 of tree.pxd */

static int tree_serve(double *node, ptrdiff_t leaves, const double *arrival, const double *service,
                      const double *patience, double *offer, int count, double end)
{
    const __m128d mask = _mm_castsi128_pd(_mm_set1_epi64x(SLOT_MASK));
    const __m128i half = _mm_set1_epi64x(SLOT_MASK / 2 + 1);
    __m128d key = _mm_load_sd(node + 1);
    ptrdiff_t k = 0;
    for (; k < count; k++) {
        __m128d slot = _mm_and_pd(key, mask), earliest = _mm_andnot_pd(mask, key);
        __m128d start = _mm_max_sd(earliest, _mm_load_sd(arrival + k));
        if (_mm_cvtsd_f64(start) >= end)
            break;
        _mm_store_sd(offer + k, start);
        __m128d stays = _mm_cmple_sd(earliest, _mm_set_sd(arrival[k] + patience[k]));
        __m128d free = _mm_add_sd(start, _mm_and_pd(stays, _mm_load_sd(service + k)));
        key = _mm_or_pd(_mm_andnot_pd(mask, _mm_castsi128_pd(_mm_add_epi64(_mm_castpd_si128(free), half))), slot);
        size_t place = (size_t)leaves + (size_t)_mm_cvtsi128_si64(_mm_castpd_si128(slot));
        for (size_t level = (size_t)leaves; level > 1; level >>= 1, place >>= 1) {
            _mm_store_sd(node + place, key);
            key = _mm_min_sd(key, _mm_load_sd(node + (place ^ 1)));
        }
    }
    _mm_store_sd(node + 1, key);
    return (int)k;
}
