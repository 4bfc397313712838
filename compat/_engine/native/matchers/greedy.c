/* Follow the program's highest-priority path, without backtracking.
 *
 * If that path matches, it is the leftmost-first match, with the right groups. If the program has
 * no SPLIT it is also the longest, since no other path can get ahead of it. The cost is one pass
 * along the path, with SIMD for runs, so search.c tries this before any stateful matcher. */

#include "../text/vector.h"
#include "matchers.h"

/* A SPLIT costs about ten DFA transitions, and the work is wasted if the path fails. So the path is
 * abandoned after this many, which also ends a loop that consumes nothing. */
#define MAX_CHOICES 512

/* Return where a run of the set from `pos` ends, or a negative number after an error. */
typedef Py_ssize_t RunEnd(Search *search, const Set *set, Py_ssize_t pos);

static inline Py_ssize_t
any_run_end(Search *search, const Set *set, Py_ssize_t pos)
{
    bool is_empty = !set_has(set, peek(&search->text, pos));
    return is_empty ? pos : run_end(search, set, pos + 1, search->text.length);
}

static inline Outcome
give_up(Py_ssize_t *slots, Py_ssize_t reached)
{
    slots[1] = reached;
    return NOT_FOUND;
}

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
                return give_up(slots, pos);
            }
            break;
        case SET:
            if (!set_has(&program->sets[operand], peek_in(&text, width, pos++))) {
                return give_up(slots, pos);
            }
            break;
        case RUN:
            if ((pos = end_of_run(search, &program->sets[operand], pos)) < 0) {
                return FAILED;
            }
            break;
        case SPLIT:
            if (++choices > MAX_CHOICES || pos - start > CHUNK) {
                return give_up(slots, pos); /* Only runs can pause, so a long path ends here too. */
            }
            pc = is_viable(program, operand, &text, width, pos) ? operand : pc;
            break;
        case SAVE:
            slots[operand] = pos;
            break;
        default:
            if (instruction->opcode != ASSERT ||
                !assertion_at(program, operand, &text, width, pos)) {
                return give_up(slots, pos);
            }
        }
    }
}

#ifdef HAS_VECTORS
/* Most fields of a record end within one vector, and testing that inline saves two calls. */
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
follow_simd(Search *search, Py_ssize_t start, Py_ssize_t *slots)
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
        return follow_simd(search, start, slots);
    }
#endif
    return width == 1 ? follow(search, 1, any_run_end, start, slots)
                      : follow(search, width, any_run_end, start, slots);
}
