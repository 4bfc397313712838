/* Follow the one path that the program likes best, and never turn back.
 *
 * If that path matches, it is the first match, groups and all. Without a SPLIT it is the longest
 * too, since no other path is ever ahead of it. The cost is that of a walk along the path, with
 * runs at the speed of vectors, so `search` tries it before any matcher that keeps a state. */

#include "matchers.h"

SPECIALIZED Outcome
follow(Search *search, int width, Py_ssize_t start, Py_ssize_t *slots)
{
    const Program *program = search->program;
    const Text *text = &search->text;
    Py_ssize_t pos = start, last_split = UNSET;
    uint32_t splits_here = 0;
    for (uint32_t pc = program->entry;;) {
        const Instruction *instruction = &program->code[pc];
        uint32_t operand = instruction->operand;
        pc = instruction->following;
        switch (instruction->opcode) {
        case MATCH:
            slots[0] = start;
            slots[1] = pos;
            return FOUND;
        case CHAR:
            if (peek_in(text, width, pos++) != operand) {
                return NOT_FOUND;
            }
            break;
        case SET:
            if (!set_has(&program->sets[operand], peek_in(text, width, pos++))) {
                return NOT_FOUND;
            }
            break;
        case RUN:
            if ((pos = run_end(search, &program->sets[operand], pos, text->length)) < 0) {
                return FAILED;
            }
            break;
        case SPLIT:
            splits_here = pos == last_split ? splits_here + 1 : 0;
            last_split = pos;
            if (splits_here > program->size) {
                return NOT_FOUND; /* It is going round a loop that takes nothing. */
            }
            if (spend(&search->fuel, 8) < 0) {
                return FAILED;
            }
            pc = is_viable(program, operand, text, width, pos) ? operand : pc;
            break;
        case SAVE:
            slots[operand] = pos;
            break;
        default:
            if (instruction->opcode != ASSERT || !holds_at(program, operand, text, width, pos)) {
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
