/* Follow the program's highest-priority path, without backtracking.
 *
 * If that path matches, it is the leftmost-first match, with the right groups. If the program has
 * no SPLIT it is also the longest, since no other path can get ahead of it. The cost is one pass
 * along the path, with SIMD for runs, so search.c tries this before any stateful matcher. */

#include "matchers.h"

/* A SPLIT costs about ten DFA transitions, and the work is wasted if the path fails. So the path is
 * abandoned after this many, which also ends a loop that consumes nothing. */
#define MAX_CHOICES 512

/* Return where a run of the set from `pos` ends, or a negative number after an error. */
static inline Py_ssize_t
end_of_run(Search *search, const Set *set, Py_ssize_t pos)
{
    bool is_empty = !set_has(set, peek(&search->text, pos));
    return is_empty ? pos : run_end(search, set, pos + 1, search->text.length);
}

SPECIALIZED Outcome
follow(Search *search, int width, Py_ssize_t start, Py_ssize_t *slots)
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
            if (++choices > MAX_CHOICES || pos - start > CHUNK) {
                return NOT_FOUND; /* Only runs can pause, so a long path is abandoned too. */
            }
            pc = is_viable(program, operand, &text, width, pos) ? operand : pc;
            break;
        case SAVE:
            slots[operand] = pos;
            break;
        default:
            if (instruction->opcode != ASSERT ||
                !assertion_at(program, operand, &text, width, pos)) {
                return NOT_FOUND;
            }
        }
    }
}

Outcome
follow_greedily(Search *search, Py_ssize_t start, Py_ssize_t *slots)
{
    unset_groups(search->program, slots);
    int width = search->text.width;
    return width == 1 ? follow(search, 1, start, slots) : follow(search, width, start, slots);
}
