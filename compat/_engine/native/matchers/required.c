/* Look for the text that every match holds, as Spencer's regmust and RE2's prefilter do.
 *
 * In a file of rules nearly every rule misses nearly every line, and often only after an opening
 * that they all share. This rules such a line out before the rule has a DFA. Two characters are
 * compared at every position, and the rest where those two fit. */

#include "../text/vector.h"
#include "matchers.h"

SPECIALIZED bool
fits(const Required *required, uint32_t offset, const void *data, int width, Py_ssize_t pos)
{
    Py_UCS4 c = char_at(data, width, pos + offset);
    return (c | required->chars[offset].case_bit) == required->chars[offset].code;
}

SPECIALIZED bool
stands_at(const Required *required, const void *data, int width, Py_ssize_t pos)
{
    for (uint32_t offset = 0; offset < required->length; offset++) {
        if (!fits(required, offset, data, width, pos)) {
            return false;
        }
    }
    return true;
}

SPECIALIZED bool
find_singly(const Required *required, const void *data, int width, Py_ssize_t starts)
{
    for (Py_ssize_t pos = 0; pos < starts; pos++) {
        if (fits(required, required->probes[1], data, width, pos) &&
            stands_at(required, data, width, pos)) {
            return true;
        }
    }
    return false;
}

#ifdef HAS_VECTORS
VECTOR_CODE SPECIALIZED Vector
fitting(const Required *required, uint32_t offset, const char *block)
{
    Vector case_bits = vector_of(1, required->chars[offset].case_bit);
    Vector chars = vector_or(vector_load(block + offset), case_bits);
    return vector_equal(1, chars, vector_of(1, required->chars[offset].code));
}

/* There are at least a vector's worth of starts. The last block reaches back, not to read past. */
VECTOR_CODE static bool
find_by_vectors(const Required *required, const char *data, Py_ssize_t starts)
{
    for (Py_ssize_t pos = 0; pos < starts; pos += VECTOR_BYTES) {
        const char *block = data + Py_MIN(pos, starts - VECTOR_BYTES);
        Vector both = vector_and(fitting(required, required->probes[0], block),
                                 fitting(required, required->probes[1], block));
        for (uint32_t bits = vector_bits(both); bits; bits &= bits - 1) {
            if (stands_at(required, block, 1, lowest_bit(bits))) {
                return true;
            }
        }
    }
    return false;
}
#endif

bool
holds_required(const Required *required, const Text *text)
{
    Py_ssize_t starts = text->length - required->length + 1;
#ifdef HAS_VECTORS
    if (has_vectors && text->width == 1 && starts >= VECTOR_BYTES) {
        return find_by_vectors(required, text->data, starts);
    }
#endif
    return text->width == 1 ? find_singly(required, text->data, 1, starts)
                            : find_singly(required, text->data, text->width, starts);
}
