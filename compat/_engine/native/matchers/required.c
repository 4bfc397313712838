/* Search for the text that every match contains, like Spencer's regmust and RE2's prefilter.
 *
 * In a file of rules, nearly every rule fails on nearly every line, often only after a prefix that
 * they all share. This test rejects such a line before the rule needs a DFA. Three characters are
 * compared at every position, and the rest only where those match. */

#include "../text/vector.h"
#include "matchers.h"

SPECIALIZED bool
char_matches(const Required *required, uint32_t offset, const void *data, int width, Py_ssize_t pos)
{
    Py_UCS4 c = char_at(data, width, pos + offset);
    return (c | required->chars[offset].case_bit) == required->chars[offset].code;
}

SPECIALIZED bool
occurs_at(const Required *required, const void *data, int width, Py_ssize_t pos)
{
    for (uint32_t offset = 0; offset < required->length; offset++) {
        if (!char_matches(required, offset, data, width, pos)) {
            return false;
        }
    }
    return true;
}

SPECIALIZED bool
find_scalar(const Required *required, const void *data, int width, Py_ssize_t starts)
{
    for (Py_ssize_t pos = 0; pos < starts; pos++) {
        if (char_matches(required, required->probes[1], data, width, pos) &&
            occurs_at(required, data, width, pos)) {
            return true;
        }
    }
    return false;
}

#ifdef HAS_VECTORS
/* Return a bit mask of the starts from `pos` whose character at `offset` matches. The last load is
 * moved back, to avoid reading past the end of the text. */
VECTOR_CODE SPECIALIZED uint32_t
matching_starts(const Required *required, uint32_t offset, const Text *text, Py_ssize_t pos)
{
    Py_ssize_t block = Py_MIN(pos + offset, text->length - VECTOR_BYTES);
    Vector chars = vector_load((const char *)text->data + block);
    chars = vector_or(chars, vector_of(1, required->chars[offset].case_bit));
    uint32_t bits = vector_bits(vector_equal(1, chars, vector_of(1, required->chars[offset].code)));
    return bits >> (pos + offset - block);
}

VECTOR_CODE static bool
find_simd(const Required *required, const Text *text, Py_ssize_t starts)
{
    for (Py_ssize_t pos = 0; pos < starts; pos += VECTOR_BYTES) {
        uint32_t bits = UINT32_MAX;
        UNROLLED
        for (int probe = 0; probe < PROBES; probe++) {
            bits &= matching_starts(required, required->probes[probe], text, pos);
        }
        for (; bits; bits &= bits - 1) {
            Py_ssize_t start = pos + lowest_bit(bits);
            if (start < starts && occurs_at(required, text->data, 1, start)) {
                return true;
            }
        }
    }
    return false;
}
#endif

bool
contains_required(const Required *required, const Text *text)
{
    Py_ssize_t starts = text->length - required->length + 1;
#ifdef HAS_VECTORS
    if (has_vectors && text->width == 1 && text->length >= VECTOR_BYTES) {
        return find_simd(required, text, starts);
    }
#endif
    return text->width == 1 ? find_scalar(required, text->data, 1, starts)
                            : find_scalar(required, text->data, text->width, starts);
}
