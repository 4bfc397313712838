/* Find group spans by running all threads of the program in lockstep (the Pike VM).
 *
 * Time is program size x span length, and memory does not depend on the span. It is the slowest
 * matcher, so search.c uses it only when the span is too long for the backtracker's memory
 * limit. */

#include "matchers.h"

/* A branch to follow later or, if `slot` is nonzero, a value to restore to that slot. */
typedef struct {
    Py_ssize_t value;
    uint32_t slot;
} Pending;

typedef struct {
    const Program *program;
    const Text *text;
    Py_ssize_t pos, end;
    Py_ssize_t *visited_after; /* for each instruction, 1 + the position of its latest visit */
    Pending *stack;
    /* A thread is stored as its instruction followed by its slots. New threads go at `next`. */
    Py_ssize_t *next;
    Py_ssize_t visits;
} Machine;

static inline void
add_thread(Machine *machine, uint32_t pc, const Py_ssize_t *slots)
{
    *machine->next++ = pc;
    for (uint32_t slot = 0; slot < machine->program->slots; slot++) {
        *machine->next++ = slots[slot];
    }
}

/* Advance a thread by one character. Return true if it matches, with its groups in `slots`. */
static bool
follow(Machine *machine, uint32_t pc, Py_ssize_t *slots)
{
    const Program *program = machine->program;
    Py_ssize_t pos = machine->pos;
    Py_UCS4 c = pos < machine->end ? peek(machine->text, pos) : 0;
    size_t depth = 0;
    for (;;) {
        bool alive = machine->visited_after[pc] != pos + 1;
        if (alive) {
            const Instruction *instruction = &program->code[pc];
            uint32_t operand = instruction->operand, following = instruction->following;
            machine->visited_after[pc] = pos + 1;
            machine->visits++;
            switch (instruction->opcode) {
            case MATCH:
                if (pos == machine->end) {
                    return true;
                }
                alive = false;
                break;
            case SPLIT:
                machine->stack[depth++] = (Pending){following, 0};
                following = operand;
                break;
            case SAVE:
                machine->stack[depth++] = (Pending){slots[operand], operand};
                slots[operand] = pos;
                break;
            case ASSERT:
                alive = assertion_at(program, operand, machine->text, machine->text->width, pos);
                break;
            default:
                alive = instruction->opcode == RUN;
                if (consumes(program, instruction, c)) {
                    add_thread(machine, alive ? pc : following, slots);
                }
            }
            pc = following;
        }
        while (!alive) {
            if (depth == 0) {
                return false;
            }
            Pending pending = machine->stack[--depth];
            if (pending.slot) {
                slots[pending.slot] = pending.value;
            }
            else {
                pc = (uint32_t)pending.value;
                alive = true;
            }
        }
    }
}

static Outcome
run(Machine *machine, Search *search, Py_ssize_t *current, Py_ssize_t *other, Py_ssize_t *slots)
{
    const Program *program = machine->program;
    unset_groups(program, slots);
    machine->next = current;
    add_thread(machine, program->entry, slots);
    for (; machine->pos <= machine->end; machine->pos++) {
        Py_ssize_t *last = machine->next;
        machine->next = other;
        machine->visits = 1;
        for (Py_ssize_t *thread = current; thread < last; thread += 1 + program->slots) {
            if (follow(machine, (uint32_t)thread[0], thread + 1)) {
                memcpy(slots, thread + 1, program->slots * sizeof *slots);
                return FOUND;
            }
        }
        if (spend(&search->work_left, (5 + program->slots) * machine->visits) < 0) {
            return FAILED;
        }
        Py_ssize_t *spent = current;
        current = other;
        other = spent;
    }
    return NOT_FOUND; /* The buffer has changed since the DFA read it. */
}

Outcome
pike_find_groups(Search *search, Py_ssize_t *slots)
{
    const Program *program = search->program;
    size_t size = program->size, list = size * (1 + program->slots);
    Py_ssize_t *memory = PyMem_Calloc(size + 2 * list, sizeof *memory);
    Pending *stack = PyMem_New(Pending, size);
    Outcome outcome = FAILED;
    if (memory && stack) {
        Machine machine = {program, &search->text, slots[0], slots[1], memory, stack, NULL, 0};
        outcome = run(&machine, search, memory + size, memory + size + list, slots);
    }
    else {
        PyErr_NoMemory();
    }
    PyMem_Free(memory);
    PyMem_Free(stack);
    return outcome;
}
