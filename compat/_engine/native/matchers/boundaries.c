/* Divide a known match among parts that follow one another, so that each in turn is the longest.
 * _engine/python/boundaries.py says how. Time is program size x span length, and memory does not
 * depend on the span. Only POSIX's groups need it, and only where the first path may be wrong. */

#include "states.h"

/* A thread is an instruction and then its slots. */
typedef struct {
    Py_ssize_t *first, *end;
} Threads;

typedef struct {
    Search *search;
    Py_ssize_t pos, visits;
    Py_UCS4 c;                 /* the character before `pos`, or NUL at the start of the span */
    Py_ssize_t *visited_after; /* for each instruction, 1 + the position of its latest visit */
    Threads waiting, next;
} Machine;

static inline Py_ssize_t *
add_thread(Threads *threads, uint32_t pc, const Py_ssize_t *slots, uint32_t count)
{
    Py_ssize_t *thread = threads->end;
    threads->end += 1 + count;
    thread[0] = pc;
    for (uint32_t slot = 0; slot < count; slot++) {
        thread[1 + slot] = slots[slot];
    }
    return thread + 1;
}

static inline bool
first_visit(Machine *machine, uint32_t pc)
{
    bool is_first = machine->visited_after[pc] != machine->pos + 1;
    machine->visited_after[pc] = machine->pos + 1;
    return is_first;
}

/* Take a thread back past one character. Return whether it came by the program's entry. */
static bool
follow(Machine *machine, uint32_t pc, const Py_ssize_t *slots)
{
    const Program *program = machine->search->program;
    const DfaCache *cache = machine->search->cache;
    const Text *text = &machine->search->text;
    bool has_entered = false;
    size_t depth = 0;
    if (first_visit(machine, pc)) {
        cache->stack[depth++] = pc;
    }
    while (depth) {
        pc = cache->stack[--depth];
        machine->visits++;
        has_entered |= pc == program->entry;
        if (program->code[pc].opcode == RUN && consumes(program, &program->code[pc], machine->c)) {
            add_thread(&machine->next, pc, slots, program->slots);
        }
        for (uint32_t i = cache->first_source[pc]; i < cache->first_source[pc + 1]; i++) {
            uint32_t source = cache->sources[i];
            const Instruction *step = &program->code[source];
            if (step->opcode == CHAR || step->opcode == SET) {
                if (consumes(program, step, machine->c)) {
                    add_thread(&machine->next, source, slots, program->slots);
                }
            }
            else if (step->opcode == SAVE) {
                Py_ssize_t *crossed = add_thread(&machine->waiting, source, slots, program->slots);
                if (crossed[step->operand] == UNSET) {
                    crossed[step->operand] = machine->pos;
                }
            }
            else if ((step->opcode != ASSERT ||
                      holds_at(program, step->operand, text, text->width, machine->pos)) &&
                     first_visit(machine, source)) {
                cache->stack[depth++] = source;
            }
        }
    }
    return has_entered;
}

static Outcome
run(Machine *machine, Py_ssize_t start, Py_ssize_t *slots)
{
    Search *search = machine->search;
    uint32_t count = search->program->slots;
    add_thread(&machine->next, 0, slots, count);
    for (; machine->pos >= start && machine->next.end > machine->next.first; machine->pos--) {
        Py_ssize_t *spent = machine->waiting.first;
        machine->waiting = machine->next;
        machine->next = (Threads){spent, spent};
        machine->c = machine->pos > start ? peek(&search->text, machine->pos - 1) : 0;
        machine->visits = 1;
        for (Py_ssize_t *thread = machine->waiting.first; thread < machine->waiting.end;
             thread += 1 + count) {
            if (follow(machine, (uint32_t)thread[0], thread + 1) && machine->pos == start) {
                memcpy(slots, thread + 1, count * sizeof *slots);
                return FOUND;
            }
        }
        if (spend(&search->work_left, (5 + count) * machine->visits) < 0) {
            return FAILED;
        }
    }
    return NOT_FOUND;
}

Outcome
find_boundaries(Search *search, Span span, Py_ssize_t *slots)
{
    const Program *program = search->program;
    if (index_sources(search) < 0) {
        return FAILED;
    }
    /* A list holds each instruction at most once. */
    size_t size = program->size, list = size * (1 + program->slots);
    Py_ssize_t *memory = PyMem_Calloc(size + 2 * list, sizeof *memory);
    if (!memory) {
        PyErr_NoMemory();
        return FAILED;
    }
    Py_ssize_t *one = memory + size, *other = one + list;
    Machine machine = {search, span.end, 0, 0, memory, {one, one}, {other, other}};
    slots[0] = span.start;
    slots[1] = span.end;
    unset_groups(program, slots);
    Outcome outcome = run(&machine, span.start, slots);
    PyMem_Free(memory);
    return outcome;
}
