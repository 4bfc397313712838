/* Follow the one path that the program likes best, and never turn back.
 *
 * If that path matches, it is the first match, groups and all. Without a SPLIT it is the longest
 * too, since no other path is ever ahead of it. The cost is that of a walk along the path, with
 * runs at the speed of vectors, so `search` tries it before any matcher that keeps a state. */

#include "../text/vector.h"
#include "matchers.h"

/* A choice costs ten times a step of the DFA, and all is lost if the path fails. So the path is
 * given up after this many, which also ends a loop that takes nothing. */
#define MOST_CHOICES 512

/* Where a run of the set from `pos` ends. It is negative after an error. */
typedef Py_ssize_t RunEnd(Search *search, const Set *set, Py_ssize_t pos);

SPECIALIZED Outcome
follow(Search *search, int width, RunEnd *end_of_run, Py_ssize_t start, Py_ssize_t *slots)
{
    const Program *program = search->program;
    const Instruction *code = program->code;
    const Text text = search->text;
    Py_ssize_t pos = start;
    int choices = 0;
    for (uint32_t pc = program->entry;;) {
        const Instruction *instruction = &code[pc];
        uint32_t operand = instruction->operand;
        pc = instruction->following;
        switch (instruction->opcode) {
        case MATCH:
            slots[0] = start;
            slots[1] = pos;
            return FOUND;
        case CHAR:
            if (peek_in(&text, width, pos++) != operand) {
                return NOT_FOUND;
            }
            break;
        case SET:
            if (!set_has(&program->sets[operand], peek_in(&text, width, pos++))) {
                return NOT_FOUND;
            }
            break;
        case RUN:
            if ((pos = end_of_run(search, &program->sets[operand], pos)) < 0) {
                return FAILED;
            }
            break;
        case SPLIT:
            if (++choices > MOST_CHOICES || pos - start > CHUNK) {
                return NOT_FOUND; /* Only runs pause, so a long path ends here too. */
            }
            pc = is_viable(program, operand, &text, width, pos) ? operand : pc;
            break;
        case SAVE:
            slots[operand] = pos;
            break;
        default:
            if (instruction->opcode != ASSERT || !holds_at(program, operand, &text, width, pos)) {
                return NOT_FOUND;
            }
        }
    }
}

static inline Py_ssize_t
any_run_end(Search *search, const Set *set, Py_ssize_t pos)
{
    bool is_empty = !set_has(set, peek(&search->text, pos));
    return is_empty ? pos : run_end(search, set, pos + 1, search->text.length);
}

#ifdef HAS_VECTORS
/* A field of a record ends within one vector, which is looked at here without a call. */
VECTOR_CODE static inline Py_ssize_t
short_run_end(Search *search, const Set *set, Py_ssize_t pos)
{
    Py_ssize_t length = search->text.length, block = Py_MIN(pos, length - VECTOR_BYTES);
    uint64_t stops = non_members(set, vector_load((const char *)search->text.data + block));
    pos += lowest_bit((stops | (uint64_t)1 << VECTOR_BYTES) >> (pos - block));
    bool may_go_on = (pos == block + VECTOR_BYTES && pos < length) ||
                     (search->text.is_counted && peek_in(&search->text, 1, pos) == COUNTED_NUL);
    return UNLIKELY(may_go_on) ? run_end(search, set, pos, length) : pos;
}

VECTOR_CODE static Outcome
follow_by_vectors(Search *search, Py_ssize_t start, Py_ssize_t *slots)
{
    return follow(search, 1, short_run_end, start, slots);
}
#endif

Outcome
follow_greedily(Search *search, Py_ssize_t start, Py_ssize_t *slots)
{
    unset_groups(search->program, slots);
    int width = search->text.width;
#ifdef HAS_VECTORS
    if (width == 1 && has_vectors && search->text.length >= VECTOR_BYTES) {
        return follow_by_vectors(search, start, slots);
    }
#endif
    return width == 1 ? follow(search, 1, any_run_end, start, slots)
                      : follow(search, width, any_run_end, start, slots);
}
