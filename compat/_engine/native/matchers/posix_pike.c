/* POSIX submatching of one level by running all threads in lockstep, as in
 * _engine/python/posix_submatch.py.
 *
 * Time is program size x span length, and memory does not depend on the span. It is slower than
 * backtracking, so posix_submatch.c uses it only when the span is too long for its memory limit. */

#include "matchers.h"

/* A thread group is the threads that finished each earlier step at the same position. It is stored
 * as these two cells, then its slots, and then its threads. */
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

/* Add the threads that consume the character. Return whether any leaves the step before it. */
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
        bool is_blocked = opcode == ASSERT && !assertion_at(program, operand, machine->text,
                                                           machine->text->width, machine->pos);
        if (opcode != CHAR && opcode != SET && !is_blocked) {
            machine->stack[depth++] = instruction->following;
        }
    }
    return has_left;
}

/* Record the current position as the step's start if `side` is 0, or as its end if it is 1. */
static inline void
note(const Machine *machine, const Part *step, int side, Py_ssize_t *slots)
{
    if (step->group) {
        slots[2 * step->group + side] = machine->pos;
    }
}

/* Advance a thread group by one character, and add after it the groups that move on to later steps.
 * Return true if one of them completes the level, and leave its state in `group`. */
static bool
advance_group(Machine *machine, const Level *level, Py_ssize_t *group)
{
    uint32_t slot_count = machine->program->slots;
    Py_ssize_t *slots = group + HEADER, *threads = slots + slot_count, entry;
    for (Py_ssize_t count = group[THREAD_COUNT];; threads = &entry, count = 1) {
        const Part *step = &level->steps[group[STEP]];
        Py_ssize_t *survivors = machine->next, *first = machine->next += HEADER + slot_count;
        bool has_left = false;
        for (Py_ssize_t i = 0; i < count; i++) {
            has_left |= follow(machine, threads[i], step->floor);
        }
        if (machine->next > first) {
            memcpy(survivors, group, (HEADER + slot_count) * sizeof *group);
            survivors[THREAD_COUNT] = machine->next - first;
        }
        else {
            machine->next = survivors;
        }
        if (!has_left) {
            return false;
        }
        note(machine, step, 1, slots);
        if (machine->pos == level->span.end && group[STEP] + 1 >= (Py_ssize_t)level->least) {
            return true;
        }
        if (group[STEP] + 1 < (Py_ssize_t)level->count) {
            step = &level->steps[++group[STEP]];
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
        for (Py_ssize_t *group = current; group < end;
             group += HEADER + slot_count + group[THREAD_COUNT]) {
            if (advance_group(machine, level, group)) {
                memcpy(slots, group + HEADER, slot_count * sizeof *slots);
                *last = (uint32_t)group[STEP];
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
pike_match_level(Search *search, const Level *level, Py_ssize_t *slots, uint32_t *last)
{
    const Program *program = search->program;
    /* A list has at most one thread per instruction, and each may be in a group of its own. */
    size_t size = program->size + 1, list = size * (HEADER + program->slots + 1);
    Py_ssize_t *memory = PyMem_Calloc(2 * size + 2 * list, sizeof *memory);
    if (!memory) {
        PyErr_NoMemory();
        return FAILED;
    }
    Machine machine = {program, &search->text, level->span.start, 0, 0,
                       memory, memory + size, NULL};
    Py_ssize_t *lists = memory + 2 * size;
    Outcome outcome = run(&machine, search, level, lists, lists + list, slots, last);
    PyMem_Free(memory);
    return outcome;
}
