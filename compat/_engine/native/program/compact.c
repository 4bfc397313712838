/* Derive the compact form of a small program, which the bit-parallel matcher runs. */

#include "program.h"

/* Return the index of the instruction's test, adding it if it is new. Return -1 if there is no
 * room, or if a vector of bytes cannot make that test. */
static int
index_of_test(Compact *compact, const Program *program, const Instruction *instruction)
{
    Condition test = {instruction->opcode == RUN ? SET : instruction->opcode, instruction->operand};
    for (int index = 0; index < compact->test_count; index++) {
        if (!memcmp(&compact->tests[index], &test, sizeof test)) {
            return index;
        }
    }
    if (compact->test_count == MAX_TESTS || (test.opcode == CHAR && test.operand > 255)) {
        return -1;
    }
    compact->splits_wide |= test.opcode == CHAR  ? test.operand > 127
                            : test.opcode == SET ? program->sets[test.operand].splits_wide
                                                 : program->word.splits_wide ||
                                                       program->newlines.splits_wide;
    compact->tests[compact->test_count] = test;
    return compact->test_count++;
}

/* Return false if the program does not suit the matcher. */
static bool
fill(Compact *compact, const Program *program)
{
    const Instruction *code = program->code;
    for (uint8_t pc = 1; pc < program->size; pc++) {
        Operation *operation = &compact->code[pc];
        operation->opcode = code[pc].opcode == CHAR ? SET : (uint8_t)code[pc].opcode;
        operation->next = (uint8_t)code[code[pc].following].first_test;
        operation->last_split = code[pc].opcode == SPLIT ? pc : operation[-1].last_split;
        if (code[pc].opcode == SPLIT) {
            Operation *target = &compact->code[code[code[pc].operand].first_test];
            operation->operand = (uint8_t)(target - compact->code);
            if (target > operation) {
                target->outer_loop = target->outer_loop ? target->outer_loop : pc;
                target->inner_loop = pc;
            }
            compact->loop_count += target >= operation;
        }
        else if (code[pc].opcode != SAVE) {
            int index = index_of_test(compact, program, &code[pc]);
            if (index < 0) {
                return false;
            }
            operation->operand = (uint8_t)index;
        }
    }
    return compact->loop_count <= MAX_LOOPS;
}

int
compact_prepare(Program *program)
{
    if (program->slots == 2 || program->has_backrefs || program->size > MAX_COMPACT_SIZE) {
        return 0;
    }
    size_t bytes = sizeof(Compact) + program->size * sizeof(Operation);
    Compact *compact = PyMem_Calloc(1, bytes);
    if (!compact) {
        return -1;
    }
    if (fill(compact, program)) {
        program->compact = compact;
        program->bytes += bytes;
    }
    else {
        PyMem_Free(compact);
    }
    return 0;
}
