/* Make each test of a compact program at every position of a window, 32 at a time. */

#include "bitwise.h"

#ifdef HAS_VECTORS
#define INLINED VECTOR_CODE SPECIALIZED

static inline void
copy_reversed(char *target, const Text *text, Py_ssize_t end, unsigned length)
{
    if (text->width != 1 || length < 8) {
        for (unsigned i = 0; i < length; i++) {
            target[i] = (char)narrowed(char_at(text->data, text->width, end - 1 - i));
        }
        return;
    }
    for (unsigned next = 0; next < length; next += 8) {
        unsigned i = Py_MIN(next, length - 8);
        uint64_t bytes;
        memcpy(&bytes, (const char *)text->data + end - 8 - i, 8);
        bytes = __builtin_bswap64(bytes);
        memcpy(target + i, &bytes, 8);
    }
}

INLINED uint64_t
equal_to(Py_UCS4 c, Vector low, Vector high)
{
    Vector wanted = vector_of(1, c);
    return vector_bits(vector_equal(1, low, wanted)) |
           (uint64_t)vector_bits(vector_equal(1, high, wanted)) << VECTOR_BYTES;
}

INLINED uint64_t
members_of(const Set *set, Vector low, Vector high)
{
    return ~(non_members(set, low) | (uint64_t)non_members(set, high) << VECTOR_BYTES);
}

/* Return the positions between two characters of a block at which an assertion is true. */
INLINED uint64_t
true_inside(const Program *program, uint32_t table, Vector low, Vector high)
{
    uint64_t in_context[CONTEXTS], positions = 0;
    in_context[WORD_CHAR] = members_of(&program->word, low, high);
    in_context[NEWLINE] = members_of(&program->newlines, low, high) & ~in_context[WORD_CHAR];
    in_context[OTHER] = ~(in_context[WORD_CHAR] | in_context[NEWLINE]);
    for (unsigned before = NEWLINE; before <= OTHER; before++) {
        for (unsigned after = NEWLINE; after <= OTHER; after++) {
            if (assertion_between(table, before, after)) {
                positions |= in_context[before] & in_context[after] << 1;
            }
        }
    }
    return positions;
}

/* Make the tests on the `count` characters before `end`. Return false if one of them is a NUL. */
INLINED bool
test_block(Block *block, const Search *search, const char *reversed, Py_ssize_t end, unsigned count)
{
    const Program *program = search->program;
    const Text *text = &search->text;
    Vector low = vector_load(reversed), high = vector_load(reversed + VECTOR_BYTES);
    uint64_t chars = ((uint64_t)1 << count) - 1;
    unsigned last = 0, first = 0;
    if (program->has_assertions) {
        last = contexts_at(program, text, text->width, end);
        first = contexts_at(program, text, text->width, end - count);
    }
    for (int index = 0; index < program->compact->test_count; index++) {
        Condition test = program->compact->tests[index];
        uint64_t table = test.operand, passes;
        if (test.opcode == CHAR) {
            passes = equal_to(test.operand, low, high) & chars;
        }
        else if (test.opcode == SET) {
            passes = members_of(&program->sets[test.operand], low, high) & chars;
        }
        else {
            passes = (table >> last & 1) | (table >> first & 1) << count;
            if (table & BETWEEN_CHARS) {
                passes |= true_inside(program, test.operand, low, high) & chars & ~(uint64_t)1;
            }
        }
        block->passes[index] = passes;
    }
    return !(equal_to(0, low, high) & chars);
}

VECTOR_CODE static bool
test_blocks(Window *window, const Search *search)
{
    char reversed[MAX_BLOCKS * BLOCK_CHARS + 1];
    copy_reversed(reversed, &search->text, window->end, window->length);
    Block *block = window->blocks;
    for (unsigned done = 0; done <= window->length; done += BLOCK_CHARS) {
        unsigned count = Py_MIN(window->length - done, BLOCK_CHARS);
        if (!test_block(block++, search, reversed + done, window->end - done, count)) {
            return false;
        }
    }
    return true;
}
#endif

bool
window_open(Window *window, const Search *search, Span span)
{
    window->program = search->program;
    window->end = span.end;
    window->length = (unsigned)(span.end - span.start);
#ifdef HAS_VECTORS
    if (has_vectors && (search->text.width == 1 || !search->program->compact->splits_wide)) {
        return test_blocks(window, search);
    }
#endif
    return false;
}
