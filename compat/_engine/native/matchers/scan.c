/* The stateless scans: to a needle, past a character class, and counting newlines.
 *
 * With SIMD, 32 characters are looked up at once, a nibble at a time, with byte shuffles (as in
 * Hyperscan's Teddy and Truffle). Without it, or in a text of under 16 characters, they are looked
 * up one by one. No loop here pauses, so callers pass one CHUNK at a time. */

#include "../text/vector.h"
#include "matchers.h"

#define BLOCK VECTOR_BYTES

/* Return whether the scan stops at `pos`: at a candidate, or at a NUL, which may end the string. */
SPECIALIZED bool
stops_at(const Prefilter *prefilter, const void *data, int width, Py_ssize_t pos)
{
    unsigned shared = 0xFF;
    UNROLLED
    for (int probe = 0; probe < PROBES; probe++) {
        Py_UCS4 c = char_at(data, width, pos + prefilter->probes[probe]);
        shared &= prefilter->buckets[probe][width == 1 ? c : narrowed(c)];
    }
    return shared || !char_at(data, width, pos);
}

SPECIALIZED Py_ssize_t
needle_scalar(const Prefilter *prefilter, const void *data, int width, Py_ssize_t pos,
              Py_ssize_t stop)
{
    while (pos < stop && !stops_at(prefilter, data, width, pos)) {
        pos++;
    }
    return pos;
}

static Py_ssize_t
set_scalar(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    if (text->width == 1 && set->only_non_member >= 0) {
        const char *bytes = text->data;
        while (stop - pos >= 4 * BLOCK && !memchr(bytes + pos, set->only_non_member, 4 * BLOCK) &&
               !memchr(bytes + pos, 0, 4 * BLOCK)) {
            pos += 4 * BLOCK;
        }
    }
    while (pos < stop && set_has(set, char_at(text->data, text->width, pos))) {
        pos++;
    }
    return pos;
}

#ifdef HAS_VECTORS
#define INLINED VECTOR_CODE SPECIALIZED
#define FOR_EACH_WIDTH(function, what, text, ...)                                                  \
    ((text)->width == 1   ? function(what, (text)->data, 1, __VA_ARGS__)                           \
     : (text)->width == 2 ? function(what, (text)->data, 2, __VA_ARGS__)                           \
                          : function(what, (text)->data, 4, __VA_ARGS__))

#define HALF (BLOCK / 2)
#define STRIDE_BYTES 128 /* the bytes per iteration in the search for a single needle */

bool has_vectors;

/* Load a vector and apply `narrowed` to each character, keeping the same width. */
INLINED Vector
load_narrowed(const char *bytes, int width)
{
    Vector chars = vector_load(bytes);
    Vector marked = vector_or(vector_and(chars, vector_of(width, 0xFF)), vector_of(width, 0x80));
    return vector_min(width, chars, marked);
}

/* Load sixteen wide characters, narrowed and packed to a width of 2. */
INLINED Vector
load_half(const char *bytes, int width)
{
    Vector first = load_narrowed(bytes, width);
    return width == 2 ? first : vector_pack(4, first, load_narrowed(bytes + BLOCK, 4));
}

/* Load 16 characters from `pos` and 16 from `pos + second`, narrowed to one byte each. */
INLINED Vector
load_block(const char *data, int width, Py_ssize_t pos, Py_ssize_t second)
{
    const char *low = data + pos * width, *high = low + second * width;
    if (width == 1) {
        return second == HALF ? vector_load(low) : vector_load_halves(low, high);
    }
    return vector_pack(2, load_half(low, width), load_half(high, width));
}

typedef enum { PAST_SET, ONE_PROBE, ALL_PROBES } Test;

/* Return a bit mask of the positions in a block at which the scan may have to stop. */
INLINED uint32_t
maybe_stops(Test test, const void *what, const char *data, int width, Py_ssize_t pos,
            Py_ssize_t second)
{
    Vector chars = load_block(data, width, pos, second), shared = vector_of(1, 0xFF);
    if (test == PAST_SET) {
        return non_members(what, chars);
    }
    const Prefilter *prefilter = what;
    int probes = test == ONE_PROBE ? 1 : PROBES;
    UNROLLED
    for (int probe = 0; probe < probes; probe++) {
        Py_ssize_t probed = pos + prefilter->probes[probe];
        Vector bytes = test == ONE_PROBE ? chars : load_block(data, width, probed, second);
        Vector low = vector_and(bytes, vector_of(1, 15)), high = vector_high_nibbles(bytes);
        shared = vector_and(shared, vector_look_up(prefilter->by_low_nibble[probe], low));
        shared = vector_and(shared, vector_look_up(prefilter->by_high_nibble[probe], high));
    }
    return ~bits_of_zeros(shared) | bits_of_zeros(chars);
}

/* Return the first position in `bits` at which the scan really stops, or UNSET. */
INLINED Py_ssize_t
confirm(Test test, const void *what, const char *data, int width, Py_ssize_t pos, uint32_t bits)
{
    for (; bits; bits &= bits - 1) {
        if (test == PAST_SET || stops_at(what, data, width, pos + lowest_bit(bits))) {
            return pos + lowest_bit(bits);
        }
    }
    return UNSET;
}

/* Return the first position at which the scan stops, or `stop`, which must be at least 16. The last
 * block is moved back and its halves overlap, to avoid reading past the end. */
INLINED Py_ssize_t
first_stop(const void *what, const char *data, int width, Test test, Py_ssize_t pos,
           Py_ssize_t stop)
{
    Py_ssize_t hit;
    for (; stop - pos > BLOCK; pos += BLOCK) {
        uint32_t bits = maybe_stops(test, what, data, width, pos, HALF);
        if (bits && (hit = confirm(test, what, data, width, pos, bits)) != UNSET) {
            return hit;
        }
    }
    Py_ssize_t block = Py_MIN(pos, stop - HALF), second = stop - HALF - block;
    uint32_t halves = maybe_stops(test, what, data, width, block, second);
    uint32_t bits = ((halves & 0xFFFF) | halves >> HALF << second) >> (pos - block);
    return (hit = confirm(test, what, data, width, pos, bits)) != UNSET ? hit : stop;
}

/* Skip strides in which a single needle cannot start. Comparing is faster than a table look-up. */
INLINED Py_ssize_t
pass_strides(const Prefilter *prefilter, const char *data, int width, Py_ssize_t pos,
             Py_ssize_t stop)
{
    for (; stop - pos >= STRIDE_BYTES / width; pos += STRIDE_BYTES / width) {
        Vector stops = vector_of(1, 0);
        UNROLLED
        for (int offset = 0; offset < STRIDE_BYTES; offset += BLOCK) {
            const char *block = data + pos * width + offset;
            Vector all = vector_of(1, 0xFF);
            UNROLLED
            for (int probe = 0; probe < PROBES; probe++) {
                Vector chars = vector_load(block + prefilter->probes[probe] * width);
                Vector wanted = vector_of(width, prefilter->single_needle[probe]);
                all = vector_and(all, vector_equal(width, chars, wanted));
            }
            Vector nuls = vector_equal(width, vector_load(block), vector_of(1, 0));
            stops = vector_or(stops, vector_or(all, nuls));
        }
        if (vector_bits(stops)) {
            break;
        }
    }
    return pos;
}

INLINED Py_ssize_t
single_needle(const Prefilter *prefilter, const char *data, int width, Py_ssize_t pos,
              Py_ssize_t stop)
{
    while (pos < stop) {
        /* Stopping at a cache-line boundary aligns the strides that follow. */
        size_t misalignment = (uintptr_t)(data + pos * width) % 64;
        Py_ssize_t boundary = pos + (Py_ssize_t)(STRIDE_BYTES - misalignment) / width;
        boundary = Py_MIN(boundary, stop);
        if ((pos = first_stop(prefilter, data, width, ALL_PROBES, pos, boundary)) < boundary) {
            break;
        }
        pos = pass_strides(prefilter, data, width, pos, stop);
    }
    return pos;
}

VECTOR_CODE static Py_ssize_t
single_needle_simd(const Prefilter *prefilter, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    return FOR_EACH_WIDTH(single_needle, prefilter, text, pos, stop);
}

VECTOR_CODE static Py_ssize_t
needle_simd(const Prefilter *prefilter, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    if (prefilter->length == 1) {
        return FOR_EACH_WIDTH(first_stop, prefilter, text, ONE_PROBE, pos, stop);
    }
    return FOR_EACH_WIDTH(first_stop, prefilter, text, ALL_PROBES, pos, stop);
}

VECTOR_CODE static Py_ssize_t
set_simd(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    return FOR_EACH_WIDTH(first_stop, set, text, PAST_SET, pos, stop);
}

/* The SIMD version of `scan_back_for`. The text must be at least one block long. */
VECTOR_CODE static Py_ssize_t
back_simd(Py_UCS4 c, const char *data, Py_ssize_t pos, Py_ssize_t floor)
{
    for (; pos > floor; pos -= BLOCK) {
        Py_ssize_t block = Py_MAX(pos - BLOCK + 1, 0);
        uint32_t hits = vector_bits(vector_equal(1, vector_load(data + block), vector_of(1, c)));
        hits &= UINT32_MAX >> (BLOCK - 1 - (pos - block));
        if (hits) {
            return Py_MAX(block + highest_bit(hits), floor);
        }
    }
    return floor;
}

INLINED Py_ssize_t
count_in_blocks(Py_ssize_t *pos, const char *data, int width, Py_ssize_t stop)
{
    Py_ssize_t count = 0, next = *pos;
    for (; stop - next >= BLOCK; next += BLOCK) {
        Vector chars = load_block(data, width, next, HALF);
        count += __builtin_popcount(vector_bits(vector_equal(1, chars, vector_of(1, '\n'))));
    }
    *pos = next;
    return count;
}

VECTOR_CODE static Py_ssize_t
count_simd(const Text *text, Py_ssize_t *pos, Py_ssize_t stop)
{
    return FOR_EACH_WIDTH(count_in_blocks, pos, text, stop);
}
#endif

void
scan_init(void)
{
#ifdef HAS_VECTORS
    has_vectors = vectors_work();
#endif
}

Py_ssize_t
scan_for_needle(const Prefilter *prefilter, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
#ifdef HAS_VECTORS
    if (has_vectors && stop >= HALF && text->width != JOINED) {
        bool is_long = stop - pos > 4 * STRIDE_BYTES && prefilter->length > 1;
        return is_long && prefilter->single_needle[0]
                   ? single_needle_simd(prefilter, text, pos, stop)
                   : needle_simd(prefilter, text, pos, stop);
    }
#endif
    return text->width == 1 ? needle_scalar(prefilter, text->data, 1, pos, stop)
                            : needle_scalar(prefilter, text->data, text->width, pos, stop);
}

/* Like `scan_past_set`, but stop at every NUL, even in a counted string. */
static inline Py_ssize_t
past_stored_members(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
#ifdef HAS_VECTORS
    bool suits_vectors = text->width == 1 || (text->width != JOINED && !set->splits_wide);
    if (has_vectors && stop >= HALF && suits_vectors) {
        return set_simd(set, text, pos, stop);
    }
#endif
    return set_scalar(set, text, pos, stop);
}

Py_ssize_t
scan_past_set(const Set *set, const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    if (!text->is_counted || !set->has_nul) {
        return past_stored_members(set, text, pos, stop);
    }
    while ((pos = past_stored_members(set, text, pos, stop)) < stop &&
           peek(text, pos) == COUNTED_NUL) {
        do {
            pos++;
        } while (pos < stop && peek(text, pos) == COUNTED_NUL);
    }
    return pos;
}

Py_ssize_t
scan_back_for(Py_UCS4 c, const Text *text, Py_ssize_t pos, Py_ssize_t floor)
{
#ifdef HAS_VECTORS
    if (has_vectors && text->width == 1 && c < 256 && text->length >= BLOCK) {
        return back_simd(c, text->data, pos, floor);
    }
#endif
    while (pos > floor && char_at(text->data, text->width, pos) != c) {
        pos--;
    }
    return pos;
}

Py_ssize_t
count_newlines(const Text *text, Py_ssize_t pos, Py_ssize_t stop)
{
    Py_ssize_t count = 0;
#ifdef HAS_VECTORS
    if (has_vectors) {
        count = count_simd(text, &pos, stop);
    }
#endif
    for (; pos < stop; pos++) {
        if (char_at(text->data, text->width, pos) == '\n') {
            count++;
        }
    }
    return count;
}
