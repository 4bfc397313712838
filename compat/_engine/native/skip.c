/* Skip to where a match could start, by the program's landmark. This comes before every other
 * matcher, and is the whole search for a plain literal.
 *
 * On x86 the probes of 16 or 32 positions are looked up at once, a nibble at a time, with byte
 * shuffles (the idea of Hyperscan's Teddy). Elsewhere, and for short texts, it is three table
 * look-ups for each position. Define COMPAT_PORTABLE to build without vector code. */

#include "matchers.h"

#define CHUNK ((Py_ssize_t)1 << 20) /* positions between chances to pause */

/* Whether a scan stops here: at a candidate, or at the NUL that ends the string. */
SPECIALIZED bool
stops_at(const Landmark *landmark, const void *data, int width, Py_ssize_t pos)
{
    unsigned shared = 0xFF;
    UNROLLED
    for (int probe = 0; probe < PROBES; probe++) {
        Py_UCS4 c = char_at(data, width, pos + landmark->probes[probe]);
        shared &= landmark->buckets[probe][c & 255];
    }
    return shared || !char_at(data, width, pos);
}

/* Each scan returns the first position below `stop` that it stops at, or else `stop`. */
SPECIALIZED Py_ssize_t
scan_singly(const Landmark *landmark, const void *data, int width, Py_ssize_t pos, Py_ssize_t stop)
{
    while (pos < stop && !stops_at(landmark, data, width, pos)) {
        pos++;
    }
    return pos;
}

#if defined(__GNUC__) && defined(__x86_64__) && !defined(COMPAT_PORTABLE)
#define HAS_VECTORS 1
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

static bool has_avx2;

/* The low bytes of 16 characters. */
AVX2 SPECIALIZED __m128i
load_16(const void *data, int width, Py_ssize_t pos)
{
    const __m128i *at = (const void *)((const char *)data + pos * width);
    if (width == 1) {
        return _mm_loadu_si128(at);
    }
    __m128i low = width == 2 ? _mm_set1_epi16(0xFF) : _mm_set1_epi32(0xFF), parts[4];
    UNROLLED
    for (int i = 0; i < width; i++) {
        parts[i] = _mm_and_si128(_mm_loadu_si128(at + i), low);
    }
    if (width == 2) {
        return _mm_packus_epi16(parts[0], parts[1]);
    }
    return _mm_packus_epi16(_mm_packs_epi32(parts[0], parts[1]),
                            _mm_packs_epi32(parts[2], parts[3]));
}

/* The low bytes of 16 characters, and of 16 more from `second` further on. */
AVX2 SPECIALIZED __m256i
load_32(const void *data, int width, Py_ssize_t pos, Py_ssize_t second)
{
    if (width == 1 && second == 16) {
        return _mm256_loadu_si256((const void *)((const char *)data + pos));
    }
    return _mm256_inserti128_si256(_mm256_castsi128_si256(load_16(data, width, pos)),
                                   load_16(data, width, pos + second), 1);
}

AVX2 SPECIALIZED __m256i
look_up(const uint8_t table[16], __m256i nibbles)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)),
                               _mm256_and_si256(nibbles, _mm256_set1_epi8(15)));
}

/* A bit for each position from `pos` that may be a stop. The two halves can overlap. */
AVX2 SPECIALIZED uint32_t
maybe_stops(const Landmark *landmark, const void *data, int width, Py_ssize_t pos,
            Py_ssize_t second, int probes)
{
    __m256i zero = _mm256_setzero_si256(), shared = _mm256_set1_epi8(-1);
    UNROLLED
    for (int probe = 0; probe < probes; probe++) {
        __m256i bytes = load_32(data, width, pos + landmark->probes[probe], second);
        shared = _mm256_and_si256(shared, look_up(landmark->by_low_nibble[probe], bytes));
        shared = _mm256_and_si256(
            shared, look_up(landmark->by_high_nibble[probe], _mm256_srli_epi16(bytes, 4)));
    }
    __m256i nuls = _mm256_cmpeq_epi8(load_32(data, width, pos, second), zero);
    uint32_t bits =
        ~(uint32_t)_mm256_movemask_epi8(_mm256_andnot_si256(nuls, _mm256_cmpeq_epi8(shared, zero)));
    return (bits & 0xFFFF) | bits >> 16 << second;
}

/* The first of the positions in `bits` that is a stop, or UNSET. */
SPECIALIZED Py_ssize_t
confirm(const Landmark *landmark, const void *data, int width, Py_ssize_t block, uint32_t bits)
{
    for (; UNLIKELY(bits); bits &= bits - 1) {
        if (stops_at(landmark, data, width, block + lowest_bit(bits))) {
            return block + lowest_bit(bits);
        }
    }
    return UNSET;
}

/* Needs 16 positions or more. The last block overlaps the one before, so as not to read past. */
AVX2 SPECIALIZED Py_ssize_t
scan_blocks(const Landmark *landmark, const void *data, int width, Py_ssize_t pos, Py_ssize_t stop,
            int probes)
{
    Py_ssize_t hit;
    for (; stop - pos > 32; pos += 32) {
        uint32_t bits = maybe_stops(landmark, data, width, pos, 16, probes);
        if (UNLIKELY(bits) && (hit = confirm(landmark, data, width, pos, bits)) != UNSET) {
            return hit;
        }
    }
    pos = Py_MIN(pos, stop - 16);
    uint32_t bits = maybe_stops(landmark, data, width, pos, stop - 16 - pos, probes);
    return (hit = confirm(landmark, data, width, pos, bits)) != UNSET ? hit : stop;
}

AVX2 SPECIALIZED Py_ssize_t
scan_with(const Landmark *landmark, const Text *text, Py_ssize_t pos, Py_ssize_t stop, int probes)
{
    return text->width == 1   ? scan_blocks(landmark, text->data, 1, pos, stop, probes)
           : text->width == 2 ? scan_blocks(landmark, text->data, 2, pos, stop, probes)
                              : scan_blocks(landmark, text->data, 4, pos, stop, probes);
}

AVX2 static Py_ssize_t
scan_vectors(const Landmark *landmark, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    return landmark->length == 1 ? scan_with(landmark, text, pos, stop, 1)
                                 : scan_with(landmark, text, pos, stop, PROBES);
}
#endif

void
skip_init(void)
{
#ifdef HAS_VECTORS
    has_avx2 = __builtin_cpu_supports("avx2");
#endif
}

static inline Py_ssize_t
scan(const Landmark *landmark, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
#ifdef HAS_VECTORS
    if (has_avx2 && stop - pos >= 16) {
        return scan_vectors(landmark, text, pos, stop);
    }
#endif
    return text->width == 1 ? scan_singly(landmark, text->data, 1, pos, stop)
                            : scan_singly(landmark, text->data, text->width, pos, stop);
}

Py_ssize_t
first_needle(const Landmark *landmark, const Text *text)
{
    Py_ssize_t bound = text->length - landmark->length + 1, hit = scan(landmark, text, 0, bound);
    return hit < bound && peek(text, hit) ? hit : UNSET;
}

static inline Outcome
find_needle(Search *search, Py_ssize_t pos, Py_ssize_t *hit)
{
    if (pos <= search->first_needle) {
        *hit = search->first_needle;
        return FOUND;
    }
    const Landmark *landmark = &search->program->landmark;
    Py_ssize_t bound = search->text.length - landmark->length + 1;
    while (pos < bound) {
        Py_ssize_t stop = pos + Py_MIN(bound - pos, CHUNK);
        *hit = scan(landmark, &search->text, pos, stop);
        if (spend(&search->fuel, *hit - pos) < 0) {
            return FAILED;
        }
        if (*hit < stop) {
            return peek(&search->text, *hit) ? FOUND : NOT_FOUND;
        }
        pos = stop;
    }
    return NOT_FOUND;
}

Outcome
skip_ahead(Search *search, Py_ssize_t pos, Span *ahead)
{
    const Landmark *landmark = &search->program->landmark;
    if (!landmark->length || (landmark->before_line && pos == 0)) {
        *ahead = (Span){pos, pos};
        return FOUND;
    }
    Py_ssize_t hit;
    Outcome outcome = find_needle(search, pos - landmark->before_line, &hit);
    if (outcome == FOUND) {
        Py_ssize_t start = hit += landmark->before_line;
        while (start > pos && set_has(&landmark->lead, peek(&search->text, start - 1))) {
            start--;
        }
        *ahead = (Span){start, hit};
    }
    return outcome;
}

/* Knuth-Morris-Pratt from each candidate, so that a long periodic literal stays linear. */
Outcome
find_literal(Search *search, Py_ssize_t pos, Span *span)
{
    const LiteralChar *literal = search->program->literal;
    Py_ssize_t length = search->program->literal_length;
    for (;;) {
        Outcome outcome = skip_ahead(search, pos, span);
        if (outcome != FOUND) {
            return outcome;
        }
        pos = span->start;
        Py_ssize_t matched = 0;
        do {
            Py_UCS4 c = peek(&search->text, pos++);
            if (!c) {
                return NOT_FOUND;
            }
            while (matched && literal[matched].code != c) {
                matched = literal[matched - 1].border;
            }
            if (literal[matched].code == c && ++matched == length) {
                *span = (Span){pos - length, pos};
                return FOUND;
            }
            if (spend(&search->fuel, 2) < 0) {
                return FAILED;
            }
        } while (matched);
    }
}
