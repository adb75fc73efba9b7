/* Constants and bit casts that Cython cannot spell. Times are whole ticks, as calls.pxd says. */
#ifndef CALLSIM_NUMBERS_H
#define CALLSIM_NUMBERS_H

#include <stdint.h>
#include <string.h>

#define ROUNDER 0x1p52    /* adding this leaves no room for a fraction, so the sum rounds to a whole number */
#define LONGEST 0x1p50  /* cap on a drawn time */
#define PATIENT 0x1p100 /* the patience of a caller who never hangs up */
#define NEVER 0x1p200   /* when an agent who is off duty comes free */
#define BLOCKED 0x1p300 /* the offer to a call that found no line */

#define NARROW_TOP 0x7E000000   /* the cap on 32-bit times, of which two add up to an unsigned one */
#define NARROW_NEVER 0x7FFFFFFF /* NEVER, as a 32-bit offer */

#ifdef _MSC_VER
#define ALWAYS_INLINE __forceinline
#define UNROLL(times)
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRAGMA(text) _Pragma(#text)
#define UNROLL(times) PRAGMA(GCC unroll times)
#endif

static inline uint64_t double_bits(double value) { uint64_t bits; memcpy(&bits, &value, 8); return bits; }
static inline double bits_double(uint64_t bits) { double value; memcpy(&value, &bits, 8); return value; }
static inline int32_t float_bits(float value) { int32_t bits; memcpy(&bits, &value, 4); return bits; }
static inline float bits_float(int32_t bits) { float value; memcpy(&value, &bits, 4); return value; }

/* In this form they compile to one instruction; fmin and fmax must look for NaN. */
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }
static inline float lesser_float(float a, float b) { return a < b ? a : b; }

/* A select without a branch, for conditions that are as good as random. */
static inline double pick(int condition, double if_true, double if_false)
{
    uint64_t mask = 0 - (uint64_t)condition;
    return bits_double((double_bits(if_true) & mask) | (double_bits(if_false) & ~mask));
}

#endif
