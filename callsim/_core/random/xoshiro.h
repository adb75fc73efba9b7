/* One step of eight xoshiro128++ generators. `word` holds their four state words, eight lanes each. */
#include <stdint.h>

#ifdef __AVX2__
#include <immintrin.h>

static inline __m256i rotate(__m256i bits, int by)
{
    return _mm256_or_si256(_mm256_slli_epi32(bits, by), _mm256_srli_epi32(bits, 32 - by));
}

static inline void step_lanes(uint32_t *word, uint32_t *out)
{
    __m256i *state = (__m256i *)word;
    __m256i a = _mm256_loadu_si256(state), b = _mm256_loadu_si256(state + 1);
    __m256i c = _mm256_xor_si256(_mm256_loadu_si256(state + 2), a), d = _mm256_loadu_si256(state + 3);
    _mm256_storeu_si256((__m256i *)out, _mm256_add_epi32(rotate(_mm256_add_epi32(a, d), 7), a));
    d = _mm256_xor_si256(d, b);
    _mm256_storeu_si256(state, _mm256_xor_si256(a, d));
    _mm256_storeu_si256(state + 1, _mm256_xor_si256(b, c));
    _mm256_storeu_si256(state + 2, _mm256_xor_si256(c, _mm256_slli_epi32(b, 9)));
    _mm256_storeu_si256(state + 3, rotate(d, 11));
}

#else

static inline uint32_t rotate(uint32_t bits, int by) { return (bits << by) | (bits >> (32 - by)); }

static inline void step_lanes(uint32_t *word, uint32_t *out)
{
    for (int lane = 0; lane < 8; lane++) {
        uint32_t a = word[lane], b = word[8 + lane], c = word[16 + lane] ^ a, d = word[24 + lane];
        out[lane] = rotate(a + d, 7) + a;
        d ^= b;
        word[lane] = a ^ d;
        word[8 + lane] = b ^ c;
        word[16 + lane] = c ^ (b << 9);
        word[24 + lane] = rotate(d, 11);
    }
}

#endif
