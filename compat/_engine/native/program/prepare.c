/* Derive the matchers' tables: joins, character bounds, first characters and KMP borders. */

#include "program.h"

#define FEW_FIRST_CHARS 16

static void
find_joins(Program *program)
{
    Instruction *code = program->code;
    /* In this first pass, `row` counts each instruction's predecessors. */
    code[program->entry].row++;
    for (uint32_t pc = 1; pc < program->size; pc++) {
        code[code[pc].following].row++;
        if (code[pc].opcode == SPLIT) {
            code[code[pc].operand].row++;
        }
        else if (code[pc].opcode == RUN) {
            code[pc].row += 2;
        }
    }
    for (uint32_t pc = 0; pc < program->size; pc++) {
        Instruction *instruction = &code[pc];
        if (instruction->row < 2 || instruction->opcode == MATCH) {
            instruction->row = NOT_A_JOIN;
        }
        else {
            instruction->row = instruction->live ? KEYED_BY_CAPTURES : (int32_t)program->rows++;
        }
        instruction->first_test =
            instruction->opcode == SAVE ? code[instruction->following].first_test : pc;
        program->live_slots |= instruction->live;
        program->has_splits |= instruction->opcode == SPLIT;
    }
    for (uint32_t rest = program->live_slots; rest; rest &= rest - 1) {
        program->live_slot_count++;
    }
}

/* Fill `is_optional`. Every path executes an instruction exactly once if no edge jumps over it,
 * forwards or backwards. */
static void
find_optional_slots(Program *program)
{
    const Instruction *code = program->code;
    bool seen[MAX_SLOTS] = {false}, *is_optional = program->is_optional;
    uint32_t highest_target = 0;
    /* Loops: going up from MATCH, track the highest instruction that a SPLIT jumps back to. */
    for (uint32_t pc = 1; pc < program->size; pc++) {
        if (code[pc].opcode == SPLIT) {
            highest_target = Py_MAX(highest_target, code[pc].operand);
        }
        else if (code[pc].opcode == SAVE) {
            is_optional[code[pc].operand] |= pc <= highest_target || seen[code[pc].operand];
            seen[code[pc].operand] = true;
        }
        else if (code[pc].opcode == FORGET) {
            is_optional[code[pc].operand] = true;
        }
    }
    /* Forward jumps: going down from the top, track the lowest target of any edge so far. */
    uint32_t lowest_target = program->entry;
    for (uint32_t pc = program->size - 1; pc > 0; pc--) {
        if (code[pc].opcode == SAVE && lowest_target < pc) {
            is_optional[code[pc].operand] = true;
        }
        lowest_target = Py_MIN(lowest_target, code[pc].following);
        if (code[pc].opcode == SPLIT) {
            lowest_target = Py_MIN(lowest_target, code[pc].operand);
        }
    }
    program->has_optional_slots = memchr(is_optional, true, MAX_SLOTS) != NULL;
}

static void
find_bounds(Program *program)
{
    Instruction *code = program->code;
    for (uint32_t pc = 0; pc < program->size; pc++) {
        Instruction *here = &code[pc];
        const Instruction *next = &code[here->following];
        uint32_t lowest = 0, highest = COUNTED_NUL;
        if (here->opcode == CHAR) {
            lowest = highest = here->operand;
        }
        else if (here->opcode == SET && program->sets[here->operand].edge_count) {
            const Set *set = &program->sets[here->operand];
            lowest = set->edges[0];
            highest = set->has_nul ? COUNTED_NUL : set->edges[set->edge_count - 1] - 1;
        }
        else if (here->opcode == SAVE || here->opcode == ASSERT) {
            lowest = next->lowest;
            highest = next->highest;
        }
        else if (here->opcode == SPLIT && here->operand < pc) {
            lowest = Py_MIN(next->lowest, code[here->operand].lowest);
            highest = Py_MAX(next->highest, code[here->operand].highest);
        }
        here->lowest = lowest;
        here->highest = highest;
    }
}

/* Mark the characters that a match can start with. All non-ASCII characters count as 128. `seen`
 * and `stack` must have room for every instruction. */
static void
mark_first_chars(const Program *program, uint32_t *seen, uint32_t *stack, uint8_t is_first[129])
{
    size_t depth = 0;
    stack[depth++] = program->entry;
    while (depth) {
        uint32_t pc = stack[--depth];
        const Instruction *here = &program->code[pc];
        if (seen[pc]++) {
            continue;
        }
        if (here->opcode == MATCH || here->opcode == BACKREF) {
            memset(is_first, true, 129);
            return;
        }
        if (here->opcode == CHAR) {
            is_first[Py_MIN(here->operand, 128)] = true;
        }
        else if (here->opcode == SET || here->opcode == RUN) {
            const Set *set = &program->sets[here->operand];
            for (uint32_t i = 0; i < set->edge_count; i += 2) {
                uint32_t low = Py_MIN(set->edges[i], 128), end = Py_MIN(set->edges[i + 1], 129);
                memset(is_first + low, true, end - low);
            }
        }
        else if (here->opcode == SPLIT) {
            stack[depth++] = here->operand;
        }
        if (here->opcode != CHAR && here->opcode != SET) {
            stack[depth++] = here->following;
        }
    }
}

static int
find_never_first(Program *program)
{
    Set *set = &program->never_first;
    uint8_t is_first[130] = {0};
    uint32_t *space = PyMem_Calloc(2 * (size_t)program->size + 1, sizeof *space);
    if (!space || !(set->edges = PyMem_New(uint32_t, 128))) {
        PyMem_Free(space);
        return -1;
    }
    mark_first_chars(program, space, space + program->size, is_first);
    PyMem_Free(space);
    int first_chars = 0;
    for (int c = 0; c <= 128; c++) {
        first_chars += is_first[c];
    }
    program->has_few_first_chars = first_chars <= FEW_FIRST_CHARS;
    is_first[129] = true;
    for (const uint8_t *low = is_first + 1; (low = memchr(low, false, is_first + 130 - low));) {
        const uint8_t *end = memchr(low, true, is_first + 130 - low);
        uint32_t high = (uint32_t)(end - is_first) - 1;
        set_add(set, (uint32_t)(low - is_first), high == 128 ? LAST_CHAR : high);
        low = end;
    }
    set_finish(set);
    program->bytes += 128 * sizeof *set->edges;
    return 0;
}

/* Return whether the instruction accepts only members of the set, as far as bytes go. */
static bool
is_within(const Program *program, const Instruction *test, const Set *set)
{
    if (test->opcode != SET) {
        return test->opcode == CHAR && set_has(set, test->operand);
    }
    uint64_t inner[4], outer[4];
    memcpy(inner, program->sets[test->operand].by_nibble, sizeof inner);
    memcpy(outer, set->by_nibble, sizeof outer);
    return !((inner[0] & ~outer[0]) | (inner[1] & ~outer[1]) | (inner[2] & ~outer[2]) |
             (inner[3] & ~outer[3]));
}

/* Return whether the longest path leaves the instruction only at the end of the text. */
static bool
reaches_the_end(const Program *program, const Instruction *here)
{
    if (here->opcode != RUN) {
        return here->opcode == ASSERT && !(here->operand & BEFORE_A_CHAR);
    }
    const Set *set = &program->sets[here->operand];
    return set->edge_count == 2 && set->edges[0] == 1 && set->edges[1] == LAST_CHAR + 1;
}

static void
study_endings(Program *program)
{
    const Instruction *code = program->code;
    program->ends_with_text = code[program->entry].first_test != 0;
    for (const Instruction *here = code + 1; here < code + program->size; here++) {
        const Instruction *next = &code[code[here->following].first_test];
        if (here->opcode == RUN && is_within(program, next, &program->sets[here->operand])) {
            program->must_give_back = true;
        }
        bool is_last = next == code || (here->opcode == SPLIT && !code[here->operand].first_test);
        if (is_last && here->opcode != SAVE && !reaches_the_end(program, here)) {
            program->ends_with_text = false;
        }
    }
}

static void
find_borders(LiteralChar *literal, Py_ssize_t length)
{
    uint32_t border = 0;
    for (Py_ssize_t i = 1; i < length; i++) {
        while (border && literal[border].code != literal[i].code) {
            border = literal[border - 1].border;
        }
        if (literal[border].code == literal[i].code) {
            border++;
        }
        literal[i].border = border;
    }
}

int
program_prepare(Program *program)
{
    find_joins(program);
    find_optional_slots(program);
    find_borders(program->literal, program->literal_length);
    find_bounds(program);
    study_endings(program);
    Classes *classes = &program->classes;
    if (find_never_first(program) < 0 || classes_find(classes, program) < 0 ||
        compact_prepare(program) < 0) {
        PyErr_NoMemory();
        return -1;
    }
    program->bytes += classes->wide_edge_count * sizeof *classes->wide_edges +
                      (classes->page_of[255] + 1u) * sizeof *classes->pages;
    return 0;
}
