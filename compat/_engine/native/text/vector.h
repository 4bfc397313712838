/* The SIMD abstraction: a few operations on 32 bytes, implemented in AVX2 and in NEON.
 *
 * HAS_VECTORS is defined if they are compiled in, and `vectors_work` tests whether this processor
 * supports them. A function that uses them is marked VECTOR_CODE. Define COMPAT_PORTABLE to build
 * without them. */

#ifndef COMPAT_VECTOR_H
#define COMPAT_VECTOR_H

#include "set.h"

#define VECTOR_BYTES 32

/* On Windows, GCC does not align its stack for AVX, and MSVC has no target attribute. */
#if !defined(__GNUC__) || defined(_WIN32) || defined(COMPAT_PORTABLE)

#elif defined(__x86_64__)
#include <immintrin.h>

#define HAS_VECTORS 1
#define VECTOR_CODE __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define vectors_work() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
#define OPERATION VECTOR_CODE SPECIALIZED

typedef __m256i Vector;

OPERATION Vector
vector_load(const char *bytes)
{
    return _mm256_loadu_si256((const void *)bytes);
}

OPERATION Vector
vector_load_halves(const char *first, const char *second)
{
    __m256i low = _mm256_castsi128_si256(_mm_loadu_si128((const void *)first));
    return _mm256_inserti128_si256(low, _mm_loadu_si128((const void *)second), 1);
}

OPERATION Vector
vector_of(int width, Py_UCS4 c)
{
    return width == 1   ? _mm256_set1_epi8((char)c)
           : width == 2 ? _mm256_set1_epi16((short)c)
                        : _mm256_set1_epi32((int)c);
}

OPERATION Vector
vector_equal(int width, Vector a, Vector b)
{
    return width == 1   ? _mm256_cmpeq_epi8(a, b)
           : width == 2 ? _mm256_cmpeq_epi16(a, b)
                        : _mm256_cmpeq_epi32(a, b);
}

OPERATION Vector
vector_min(int width, Vector a, Vector b)
{
    return width == 2 ? _mm256_min_epu16(a, b) : _mm256_min_epu32(a, b);
}

/* Pack the characters of `a` and then of `b` into half their width. All must be below 256. */
OPERATION Vector
vector_pack(int width, Vector a, Vector b)
{
    __m256i lanes = width == 2 ? _mm256_packus_epi16(a, b) : _mm256_packus_epi32(a, b);
    return _mm256_permute4x64_epi64(lanes, 0xD8);
}

#define vector_and _mm256_and_si256
#define vector_or _mm256_or_si256
#define vector_xor _mm256_xor_si256

OPERATION Vector
vector_high_nibbles(Vector bytes)
{
    return vector_and(_mm256_srli_epi16(bytes, 4), vector_of(1, 15));
}

/* Look up each byte in `table` by its low nibble. A byte with its top bit set gives 0. */
OPERATION Vector
vector_look_up(const uint8_t table[16], Vector bytes)
{
    __m256i twice = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
    return _mm256_shuffle_epi8(twice, bytes);
}

/* Return a bit mask of the bytes for which a comparison was true. */
OPERATION uint32_t
vector_bits(Vector truths)
{
    return (uint32_t)_mm256_movemask_epi8(truths);
}

#elif defined(__aarch64__) && defined(__AARCH64EL__)
#include <arm_neon.h>

#define HAS_VECTORS 1
#define VECTOR_CODE
#define vectors_work() true

typedef struct {
    uint8x16_t low, high;
} Vector;

/* Apply an intrinsic to both halves, reinterpreted as the vector type `Lanes`. */
#define BOTH(intrinsic, Lanes, a, b)                                                               \
    ((Vector){(uint8x16_t)intrinsic((Lanes)(a).low, (Lanes)(b).low),                               \
              (uint8x16_t)intrinsic((Lanes)(a).high, (Lanes)(b).high)})

SPECIALIZED Vector
vector_load_halves(const char *first, const char *second)
{
    return (Vector){vld1q_u8((const uint8_t *)first), vld1q_u8((const uint8_t *)second)};
}

SPECIALIZED Vector
vector_load(const char *bytes)
{
    return vector_load_halves(bytes, bytes + 16);
}

SPECIALIZED Vector
vector_of(int width, Py_UCS4 c)
{
    uint8x16_t half = width == 1   ? vdupq_n_u8((uint8_t)c)
                      : width == 2 ? (uint8x16_t)vdupq_n_u16((uint16_t)c)
                                   : (uint8x16_t)vdupq_n_u32(c);
    return (Vector){half, half};
}

SPECIALIZED Vector
vector_equal(int width, Vector a, Vector b)
{
    return width == 1   ? BOTH(vceqq_u8, uint8x16_t, a, b)
           : width == 2 ? BOTH(vceqq_u16, uint16x8_t, a, b)
                        : BOTH(vceqq_u32, uint32x4_t, a, b);
}

SPECIALIZED Vector
vector_min(int width, Vector a, Vector b)
{
    return width == 2 ? BOTH(vminq_u16, uint16x8_t, a, b) : BOTH(vminq_u32, uint32x4_t, a, b);
}

SPECIALIZED Vector
vector_pack(int width, Vector a, Vector b)
{
    Vector firsts = {a.low, b.low}, seconds = {a.high, b.high};
    return width == 2 ? BOTH(vuzp1q_u8, uint8x16_t, firsts, seconds)
                      : BOTH(vuzp1q_u16, uint16x8_t, firsts, seconds);
}

SPECIALIZED Vector
vector_and(Vector a, Vector b)
{
    return BOTH(vandq_u8, uint8x16_t, a, b);
}

SPECIALIZED Vector
vector_or(Vector a, Vector b)
{
    return BOTH(vorrq_u8, uint8x16_t, a, b);
}

SPECIALIZED Vector
vector_xor(Vector a, Vector b)
{
    return BOTH(veorq_u8, uint8x16_t, a, b);
}

SPECIALIZED Vector
vector_high_nibbles(Vector bytes)
{
    return (Vector){vshrq_n_u8(bytes.low, 4), vshrq_n_u8(bytes.high, 4)};
}

SPECIALIZED Vector
vector_look_up(const uint8_t table[16], Vector bytes)
{
    Vector twice = vector_load_halves((const char *)table, (const char *)table);
    Vector indexes = vector_and(bytes, vector_of(1, 0x8F));
    return BOTH(vqtbl1q_u8, uint8x16_t, twice, indexes);
}

/* NEON has no movemask. Give each byte its own bit, then add pairwise three times. */
SPECIALIZED uint32_t
vector_bits(Vector truths)
{
    uint8x16_t weights = (uint8x16_t)vdupq_n_u64(0x8040201008040201u);
    uint8x16_t sums = vpaddq_u8(vandq_u8(truths.low, weights), vandq_u8(truths.high, weights));
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32((uint32x4_t)vpaddq_u8(sums, sums), 0);
}
#endif

#ifdef HAS_VECTORS
extern bool has_vectors; /* the cached result of `vectors_work` */

VECTOR_CODE SPECIALIZED uint32_t
bits_of_zeros(Vector bytes)
{
    return vector_bits(vector_equal(1, bytes, vector_of(1, 0)));
}

/* Return a bit mask of the bytes that are not in `set`. */
VECTOR_CODE SPECIALIZED uint32_t
non_members(const Set *set, Vector bytes)
{
    static const uint8_t bit_of_row[16] = {
        1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128,
    };
    Vector ascii = vector_look_up(set->by_nibble[0], bytes);
    Vector others = vector_look_up(set->by_nibble[1], vector_xor(bytes, vector_of(1, 0x80)));
    Vector row = vector_look_up(bit_of_row, vector_high_nibbles(bytes));
    return bits_of_zeros(vector_and(vector_or(ascii, others), row));
}
#endif

#endif
