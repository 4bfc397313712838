/* Find the groups in a short text without backtracking, by running a small program on sets of
 * positions, as Parabix does.
 *
 * A backward pass finds the positions from which each instruction leads to a match. A path that
 * keeps to those never fails, so the first path is a single walk. For POSIX's rule, which is stated
 * in _engine/python/posix_submatch.py, a forward pass finds the furthest end of each part that has
 * a choice in it. A pass costs a few operations for each instruction and each 63 characters, and a
 * loop's body costs that for each iteration.
 *
 * Positions here are distances from the window's end, as bitwise.h describes. */

#include "bitwise.h"

#define ANYWHERE (-1)
#define NOWHERE (-1)
#define MAX_CHOICES (4 * MAX_WINDOW) /* Only a loop that consumes nothing needs many more. */

static inline uint64_t
bit(unsigned index)
{
    return (uint64_t)1 << index;
}

static inline uint32_t
past_saves(const Window *window, uint32_t pc)
{
    return window->program->code[pc].first_test;
}

static inline bool
is_viable_at(const Window *window, uint32_t pc, unsigned at)
{
    return window->blocks[at / BLOCK_CHARS].viable[pc] >> at % BLOCK_CHARS & 1;
}

/* Fill in one block's `viable` for the instructions from `floor`. Paths leave them at `ends`. */
SPECIALIZED void
sweep_back(const Program *program, Block *block, bool is_lowest, uint32_t floor, uint32_t top,
           uint64_t ends)
{
    const Operation *code = program->compact->code;
    uint64_t *viable = block->viable;
    if (floor == 1) {
        viable[0] = ends;
    }
    if (program->compact->loop_count) {
        memset(viable + floor, 0, (program->size - floor) * sizeof *viable);
    }
    for (size_t pc = floor; pc <= top; pc++) {
        const Operation *here = &code[pc];
        if (here->opcode == SAVE) {
            continue;
        }
        uint64_t found = floor > 1 && here->next < floor ? ends : viable[here->next];
        uint64_t carry = is_lowest ? 0 : block[-1].viable[pc] >> BLOCK_CHARS;
        if (here->opcode == SET) {
            found = (found & block->passes[here->operand]) << 1 | carry;
        }
        else if (here->opcode == RUN) {
            uint64_t members = block->passes[here->operand];
            found |= carry;
            found |= ((found & members) + members) ^ members;
        }
        else if (here->opcode == SPLIT) {
            found |= floor > 1 && here->operand < floor ? ends : viable[here->operand];
            top = Py_MAX(top, here->operand);
        }
        else {
            found &= block->passes[here->operand];
        }
        size_t changed = pc;
        if (UNLIKELY(here->inner_loop >= floor) && found != viable[pc]) {
            pc = Py_MAX(here->outer_loop, floor) - 1;
        }
        viable[changed] = found;
    }
}

/* Make viable only what leaves the part at `end`, which can be ANYWHERE. The positions before
 * `start` are not needed. */
SPECIALIZED void
aim_at(Window *window, uint32_t floor, uint32_t entry, unsigned start, int end)
{
    Block *block = window->blocks;
    for (unsigned base = 0; base <= start; base += BLOCK_CHARS, block++) {
        unsigned last = Py_MIN(start - base, BLOCK_CHARS);
        unsigned offset = end == ANYWHERE ? last : (unsigned)end - base;
        uint64_t ends = offset > BLOCK_CHARS ? 0 : bit(offset);
        ends |= end == ANYWHERE ? ends - 1 : 0;
        if (base) {
            sweep_back(window->program, block, false, floor, entry, ends);
        }
        else {
            sweep_back(window->program, block, true, floor, entry, ends);
        }
    }
}

/* Return the lowest position that a run reaches from `from`, over the characters in `open`. */
static inline unsigned
end_of_run(uint64_t open, unsigned from)
{
    return (unsigned)highest_bit((~open & (bit(from) - 1)) << 1 | 1);
}

/* Follow the first viable path down to `floor`, and save its groups. Return where it ends. */
static int
walk(const Window *window, uint32_t pc, uint32_t floor, unsigned at)
{
    const Instruction *code = window->program->code;
    const Operation *operations = window->program->compact->code;
    int choices = 0;
    while (pc >= floor) {
        const Instruction *here = &code[pc];
        uint32_t next = here->following;
        if (here->opcode == SAVE) {
            window->slots[here->operand] = window->end - at;
        }
        else if (here->opcode == RUN) {
            for (unsigned stop = 0; at && !stop;) {
                unsigned index = (at - 1) / BLOCK_CHARS, base = index * BLOCK_CHARS;
                const Block *block = &window->blocks[index];
                stop = end_of_run(block->passes[operations[pc].operand] & block->viable[pc],
                                  at - base);
                at = base + stop;
            }
        }
        else if (here->opcode == SPLIT) {
            if (++choices > MAX_CHOICES) {
                return NOWHERE;
            }
            next = is_viable_at(window, operations[pc].operand, at) ? here->operand : next;
        }
        else if (here->opcode != ASSERT && !at--) {
            return NOWHERE; /* Only a damaged program gets here. */
        }
        pc = next;
    }
    return (int)at;
}

/* Take the `reached` positions of each instruction forwards through one block, on viable paths.
 * Return the positions at which they leave the instructions from `floor` to `*top`. */
static inline uint64_t
sweep_forward(const Operation *code, const Block *block, size_t floor, size_t *top,
              uint64_t *reached)
{
    const uint64_t *viable = block->viable;
    uint64_t exits = 0;
    for (size_t pc = *top; pc >= floor; pc--) {
        uint64_t found = reached[pc];
        if (!found) {
            continue;
        }
        size_t next = code[pc].next, operand = code[pc].operand;
        if (code[pc].opcode == SET) {
            found >>= 1;
        }
        else if (code[pc].opcode == RUN) {
            uint64_t open = block->passes[operand] & viable[pc];
            for (uint64_t left = found; left;) {
                unsigned first = (unsigned)highest_bit(left), last = end_of_run(open, first);
                found |= bit(first) - bit(last);
                left &= bit(last) - 1;
            }
            reached[pc] = found;
        }
        else if (code[pc].opcode == SPLIT) {
            uint64_t taken = found & viable[operand];
            if (operand < floor) {
                exits |= taken;
            }
            else if (taken & ~reached[operand]) {
                reached[operand] |= taken;
                *top = Py_MAX(*top, operand);
                pc = Py_MAX(pc, operand + 1);
            }
        }
        if (next < floor) {
            exits |= found & viable[next];
        }
        else {
            reached[next] |= found & viable[next];
        }
    }
    return exits;
}

/* Return the furthest viable end of the part, or NOWHERE. Set `*is_alone` if it has no other. */
static int
furthest_end(const Window *window, const Part *part, unsigned start, bool *is_alone)
{
    uint64_t reached[MAX_COMPACT_SIZE], carries = 1;
    size_t floor = part->floor, top = past_saves(window, part->entry);
    int furthest = NOWHERE, nearest = NOWHERE;
    if (top < floor) {
        *is_alone = true;
        return (int)start;
    }
    memset(reached + floor, 0, (window->program->size - floor) * sizeof *reached);
    reached[top] = bit(start % BLOCK_CHARS);
    const Operation *code = window->program->compact->code;
    for (int index = (int)(start / BLOCK_CHARS); carries; index--) {
        uint64_t exits = sweep_forward(code, &window->blocks[index], floor, &top, reached);
        if (exits) {
            furthest = index * BLOCK_CHARS + lowest_bit(exits);
            nearest = Py_MAX(nearest, index * BLOCK_CHARS + highest_bit(exits));
        }
        carries = 0;
        for (size_t pc = floor; index && pc <= top; pc++) {
            carries |= reached[pc] <<= BLOCK_CHARS;
        }
    }
    *is_alone = furthest == nearest;
    return furthest;
}

/* Without a SPLIT, no path can get ahead of the first one. */
static inline bool
is_straight(const Window *window, uint32_t entry, uint32_t floor)
{
    return window->program->compact->code[entry].last_split < floor;
}

/* Return whether a branch or an iteration is viable, in a part that ends at `end`. */
static inline bool
can_start(const Window *window, const Part *part, unsigned start, int end)
{
    uint32_t entry = past_saves(window, part->entry);
    return entry < part->floor ? (int)start == end : is_viable_at(window, entry, start);
}

static void divide(Window *window, const Part *part, unsigned start, int end, bool is_only_end);

/* Make each piece as long as the rest allows. Neighbours without a choice share one walk. */
static void
divide_sequence(Window *window, const Part *part, int at, int end)
{
    const Part *piece = part->children, *last = piece + part->count - 1;
    for (; piece <= last && at != NOWHERE; piece++) {
        unsigned start = (unsigned)at;
        uint32_t entry = piece->entry;
        if (is_straight(window, entry, piece->floor)) {
            while (piece < last && is_straight(window, entry, piece[1].floor)) {
                piece++;
            }
            at = walk(window, entry, piece->floor, start);
        }
        else {
            bool is_alone = true;
            at = piece == last || at == end ? end : furthest_end(window, piece, start, &is_alone);
            divide(window, piece, start, at, is_alone);
        }
    }
}

static void
divide_repetition(Window *window, const Part *part, unsigned start, int end)
{
    if (!can_start(window, part->children, start, end)) {
        return;
    }
    for (uint32_t step = 0;;) {
        const Part *body = &part->children[step];
        bool is_alone, is_last = step + 1 == part->count;
        int stop = furthest_end(window, body, start, &is_alone);
        if (stop == end && step + 1 >= part->least) {
            divide(window, body, start, end, is_alone);
            return;
        }
        if (stop == NOWHERE || (is_last && stop == (int)start)) {
            return;
        }
        start = (unsigned)stop;
        step += !is_last;
    }
}

/* Set the groups of a part that matches from `start` to `end`. */
static void
divide(Window *window, const Part *part, unsigned start, int end, bool is_only_end)
{
    for (; end != NOWHERE && part->kind == GROUP; part = part->children) {
        window->slots[2 * part->group] = window->end - start;
        window->slots[2 * part->group + 1] = window->end - end;
    }
    if (end == NOWHERE || part->kind == PLAIN) {
        return;
    }
    if (!is_only_end) {
        aim_at(window, part->floor, part->entry, start, end);
    }
    if (is_straight(window, part->entry, part->floor)) {
        walk(window, part->entry, part->floor, start);
    }
    else if (part->kind == SEQUENCE) {
        divide_sequence(window, part, (int)start, end);
    }
    else if (part->kind == CHOICE) {
        const Part *branch = part->children, *last = branch + part->count - 1;
        while (branch < last && !can_start(window, branch, start, end)) {
            branch++;
        }
        divide(window, branch, start, end, true);
    }
    else {
        divide_repetition(window, part, start, end);
    }
}

/* Return the leftmost position from which the instruction is viable, or NOWHERE. */
static inline int
leftmost_viable(const Window *window, uint32_t pc)
{
    for (int index = (int)(window->length / BLOCK_CHARS); index >= 0; index--) {
        if (window->blocks[index].viable[pc]) {
            return index * BLOCK_CHARS + highest_bit(window->blocks[index].viable[pc]);
        }
    }
    return NOWHERE;
}

Outcome
bitwise_find(Search *search, Span span, bool is_the_match, Py_ssize_t *slots)
{
    const Program *program = search->program;
    const Limits *limits = search->limits;
    Window window;
    if (!program->compact || (program->has_empty_iterations && !program->posix_parts) ||
        span.end - span.start > Py_MIN(limits->short_text, MAX_WINDOW) ||
        (size_t)limits->backtrack_bytes < sizeof window || !window_open(&window, search, span)) {
        return OUT_OF_ROOM;
    }
    if (spend(&search->work_left, program->size * (Py_ssize_t)window.length) < 0) {
        return FAILED;
    }
    bool is_fixed = is_the_match || program->ends_with_text;
    aim_at(&window, 1, program->entry, window.length, is_fixed ? 0 : ANYWHERE);
    int start = leftmost_viable(&window, past_saves(&window, program->entry)), end = 0;
    if (start == NOWHERE || span.end - start > search->last) {
        return is_the_match ? OUT_OF_ROOM : NOT_FOUND; /* A buffer can change after the DFA. */
    }
    window.slots = slots;
    unset_groups(program, slots);
    if (program->posix_parts && program->has_splits) {
        divide(&window, program->posix_parts, (unsigned)start, end, true);
    }
    else {
        end = walk(&window, program->entry, 1, (unsigned)start);
    }
    slots[0] = span.end - start;
    slots[1] = span.end - end;
    return end == NOWHERE ? OUT_OF_ROOM : FOUND;
}
