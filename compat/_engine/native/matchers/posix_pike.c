/* Divide one level of a match by running all its threads in step, as _engine/python/posix_submatch.py does.
 *
 * Time is program size x span length, and memory does not depend on the span. It is slower than
 * backtracking, so posix_submatch.c comes here only for a span that it has no room for. */

#include "matchers.h"

/* A cohort is the threads that have left each earlier step at the same place. In a list, each is
 * these two cells, then its slots, and then its threads. */
enum { STEP, THREAD_COUNT, HEADER };

typedef struct {
    const Program *program;
    const Text *text;
    Py_ssize_t pos, visits;
    Py_UCS4 c;                 /* the character at `pos`, or 0 at the end of the span */
    Py_ssize_t *visited_after; /* for each instruction, 1 + the position of its latest visit */
    Py_ssize_t *stack;
    Py_ssize_t *next; /* the end of the list for the next position */
} Machine;

/* Add the threads that take the character. Return whether one could leave the step before it. */
static bool
follow(Machine *machine, Py_ssize_t thread, uint32_t floor)
{
    const Program *program = machine->program;
    bool has_left = false;
    size_t depth = 0;
    machine->stack[depth++] = thread;
    while (depth) {
        Py_ssize_t pc = machine->stack[--depth];
        if (pc < (Py_ssize_t)floor) {
            has_left = true;
            continue;
        }
        if (machine->visited_after[pc] == machine->pos + 1) {
            continue;
        }
        machine->visited_after[pc] = machine->pos + 1;
        machine->visits++;
        const Instruction *instruction = &program->code[pc];
        uint32_t opcode = instruction->opcode, operand = instruction->operand;
        if (opcode == CHAR || opcode == SET || opcode == RUN) {
            if (consumes(program, instruction, machine->c)) {
                *machine->next++ = opcode == RUN ? pc : (Py_ssize_t)instruction->following;
            }
        }
        else if (opcode == SPLIT) {
            machine->stack[depth++] = operand;
        }
        bool is_barred = opcode == ASSERT && !holds_at(program, operand, machine->text,
                                                       machine->text->width, machine->pos);
        if (opcode != CHAR && opcode != SET && !is_barred) {
            machine->stack[depth++] = instruction->following;
        }
    }
    return has_left;
}

/* Note that a step starts here, or with `side` 1 that it ends. */
static inline void
note(const Machine *machine, const Part *step, int side, Py_ssize_t *slots)
{
    if (step->group) {
        slots[2 * step->group + side] = machine->pos;
    }
}

/* Take a cohort past the character, and behind it those that split off into later steps. Return
 * true, with the cohort as it then stands, if one of them completes the level. */
static bool
advance_cohort(Machine *machine, const Level *level, Py_ssize_t *cohort)
{
    uint32_t slot_count = machine->program->slots;
    Py_ssize_t *slots = cohort + HEADER, *threads = slots + slot_count, entry;
    for (Py_ssize_t count = cohort[THREAD_COUNT];; threads = &entry, count = 1) {
        const Part *step = &level->steps[cohort[STEP]];
        Py_ssize_t *survivors = machine->next, *first = machine->next += HEADER + slot_count;
        bool has_left = false;
        for (Py_ssize_t i = 0; i < count; i++) {
            has_left |= follow(machine, threads[i], step->floor);
        }
        if (machine->next > first) {
            memcpy(survivors, cohort, (HEADER + slot_count) * sizeof *cohort);
            survivors[THREAD_COUNT] = machine->next - first;
        }
        else {
            machine->next = survivors;
        }
        if (!has_left) {
            return false;
        }
        note(machine, step, 1, slots);
        if (machine->pos == level->span.end && cohort[STEP] + 1 >= (Py_ssize_t)level->least) {
            return true;
        }
        if (cohort[STEP] + 1 < (Py_ssize_t)level->count) {
            step = &level->steps[++cohort[STEP]];
        }
        else if (!level->loops) {
            return false;
        }
        note(machine, step, 0, slots);
        entry = step->entry;
    }
}

static Outcome
run(Machine *machine, Search *search, const Level *level, Py_ssize_t *current, Py_ssize_t *other,
    Py_ssize_t *slots, uint32_t *last)
{
    uint32_t slot_count = machine->program->slots;
    memcpy(current + HEADER, slots, slot_count * sizeof *slots);
    note(machine, level->steps, 0, current + HEADER);
    current[THREAD_COUNT] = 1;
    current[HEADER + slot_count] = level->steps->entry;
    machine->next = current + HEADER + slot_count + 1;
    for (; machine->pos <= level->span.end && machine->next > current; machine->pos++) {
        Py_ssize_t *end = machine->next;
        machine->next = other;
        machine->c = machine->pos < level->span.end ? peek(machine->text, machine->pos) : 0;
        machine->visits = 1;
        for (Py_ssize_t *cohort = current; cohort < end;
             cohort += HEADER + slot_count + cohort[THREAD_COUNT]) {
            if (advance_cohort(machine, level, cohort)) {
                memcpy(slots, cohort + HEADER, slot_count * sizeof *slots);
                *last = (uint32_t)cohort[STEP];
                return FOUND;
            }
        }
        if (spend(&search->work_left, (5 + slot_count) * machine->visits) < 0) {
            return FAILED;
        }
        Py_ssize_t *spent = current;
        current = other;
        other = spent;
    }
    return NOT_FOUND;
}

Outcome
divide_in_step(Search *search, const Level *level, Py_ssize_t *slots, uint32_t *last)
{
    const Program *program = search->program;
    /* A list has at most a thread for each instruction, and each may be a cohort. */
    size_t size = program->size + 1, list = size * (HEADER + program->slots + 1);
    Py_ssize_t *memory = PyMem_Calloc(2 * size + 2 * list, sizeof *memory);
    if (!memory) {
        PyErr_NoMemory();
        return FAILED;
    }
    Machine machine = {program, &search->text, level->span.start, 0, 0, memory, memory + size, NULL};
    Py_ssize_t *lists = memory + 2 * size;
    Outcome outcome = run(&machine, search, level, lists, lists + list, slots, last);
    PyMem_Free(memory);
    return outcome;
}
