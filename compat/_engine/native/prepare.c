/* Derive the tables that the matchers index: joins, character classes and a literal's borders. */

#include "program.h"

static void
find_joins(Program *program)
{
    Instruction *code = program->code;
    /* `row` counts the ways in first. */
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
        program->has_assertions |= instruction->opcode == ASSERT;
    }
    for (uint32_t rest = program->live_slots; rest; rest &= rest - 1) {
        program->live_slot_count++;
    }
}

/* Every path goes exactly once through an instruction that no edge leaps over or back across. */
static void
find_optional_slots(Program *program)
{
    const Instruction *code = program->code;
    uint32_t seen = 0, highest_target = 0;
    /* Loops: going up from MATCH, the highest instruction that a SPLIT so far jumps back to. */
    for (uint32_t pc = 1; pc < program->size; pc++) {
        if (code[pc].opcode == SPLIT) {
            highest_target = Py_MAX(highest_target, code[pc].operand);
        }
        else if (code[pc].opcode == SAVE) {
            uint32_t bit = 1u << code[pc].operand;
            program->optional_slots |= pc <= highest_target ? bit : seen & bit;
            seen |= bit;
        }
    }
    /* Leaps: going down from the top, the lowest instruction that an edge so far leads to. */
    uint32_t lowest_target = program->entry;
    for (uint32_t pc = program->size - 1; pc > 0; pc--) {
        if (code[pc].opcode == SAVE && lowest_target < pc) {
            program->optional_slots |= 1u << code[pc].operand;
        }
        lowest_target = Py_MIN(lowest_target, code[pc].following);
        if (code[pc].opcode == SPLIT) {
            lowest_target = Py_MIN(lowest_target, code[pc].operand);
        }
    }
}

static int
compare_edges(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

static void
add_edge(Program *program, uint32_t edge)
{
    if (edge < 256) {
        program->class_of_byte[edge] = 1;
    }
    else {
        program->wide_edges[program->wide_edge_count++] = edge;
    }
}

static int
find_classes(Program *program)
{
    static const uint8_t context_edges[] = {
        '\n', '\n' + 1, '0', '9' + 1, 'A', 'Z' + 1, '_', '_' + 1, 'a', 'z' + 1,
    };
    size_t most = 0;
    for (uint32_t pc = 0; pc < program->size; pc++) {
        most += program->code[pc].opcode == CHAR && program->code[pc].operand >= 255 ? 2 : 0;
    }
    for (uint32_t i = 0; i < program->set_count; i++) {
        most += program->sets[i].edge_count;
    }
    if (most > INT32_MAX || !(program->wide_edges = PyMem_New(uint32_t, most))) {
        PyErr_NoMemory();
        return -1;
    }

    add_edge(program, 1);
    for (size_t i = 0; program->has_assertions && i < sizeof context_edges; i++) {
        add_edge(program, context_edges[i]);
    }
    for (uint32_t pc = 0; pc < program->size; pc++) {
        if (program->code[pc].opcode == CHAR) {
            add_edge(program, program->code[pc].operand);
            add_edge(program, program->code[pc].operand + 1);
        }
    }
    for (uint32_t i = 0; i < program->set_count; i++) {
        for (uint32_t j = 0; j < program->sets[i].edge_count; j++) {
            add_edge(program, program->sets[i].edges[j]);
        }
    }

    for (int byte = 1; byte < 256; byte++) {
        program->class_of_byte[byte] += program->class_of_byte[byte - 1];
    }
    uint32_t *edges = program->wide_edges, distinct = 0;
    qsort(edges, program->wide_edge_count, sizeof *edges, compare_edges);
    for (uint32_t i = 0; i < program->wide_edge_count; i++) {
        if (!distinct || edges[i] != edges[distinct - 1]) {
            edges[distinct++] = edges[i];
        }
    }
    program->wide_edge_count = distinct;
    program->classes = program->class_of_byte[255] + 1u + distinct;
    return 0;
}

static void
find_borders(LiteralChar *literal, Py_ssize_t length)
{
    uint32_t border = 0;
    for (Py_ssize_t i = 1; i < length; i++) {
        while (border && literal[border].code != literal[i].code) {
            border = literal[border - 1].border;
        }
        border += literal[border].code == literal[i].code;
        literal[i].border = border;
    }
}

int
program_prepare(Program *program)
{
    find_joins(program);
    find_optional_slots(program);
    find_borders(program->literal, program->literal_length);
    return find_classes(program);
}
