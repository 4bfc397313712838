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
sweep_back(const Window *window, Block *block, bool is_first, uint32_t floor, uint32_t top,
           uint64_t ends)
{
    const Compact *compact = window->program->compact;
    uint64_t *viable = block->viable;
    if (floor == 1) {
        viable[0] = ends;
    }
    if (compact->loop_count) {
        memset(viable + floor, 0, (window->program->size - floor) * sizeof *viable);
    }
    for (uint32_t pc = floor; pc <= top; pc++) {
        const Operation *here = &compact->code[pc];
        if (here->opcode == SAVE) {
            continue;
        }
        uint64_t found = here->next < floor ? ends : viable[here->next];
        uint64_t carry = is_first ? 0 : block[-1].viable[pc] >> BLOCK_CHARS;
        if (here->opcode == SPLIT) {
            found |= here->operand < floor ? ends : viable[here->operand];
            top = Py_MAX(top, here->operand);
        }
        else {
            uint64_t passes = block->passes[here->operand];
            if (here->opcode == RUN) {
                found |= carry;
                found |= ((found & passes) + passes) ^ passes;
            }
            else {
                found = (found & passes) << (here->opcode != ASSERT) | carry;
            }
        }
        bool must_repeat = here->loop && found != viable[pc];
        viable[pc] = found;
        if (must_repeat) {
            pc = Py_MAX(here->loop, floor) - 1;
        }
    }
}

/* Make viable only what leaves the part at `end`, which can be ANYWHERE. Nothing before `start`
 * is needed. */
static void
aim_at(Window *window, const Part *part, unsigned start, int end)
{
    uint32_t floor = part->floor, top = part->entry;
    for (unsigned base = 0; base <= start; base += BLOCK_CHARS) {
        uint64_t ends = end == ANYWHERE ? UINT64_MAX >> (BLOCK_CHARS - Py_MIN(start - base, 63))
                        : (unsigned)end - base <= BLOCK_CHARS ? bit((unsigned)end - base)
                                                              : 0;
        if (base) {
            sweep_back(window, &window->blocks[base / BLOCK_CHARS], false, floor, top, ends);
        }
        else {
            sweep_back(window, window->blocks, true, floor, top, ends);
        }
    }
}

/* Return the lowest position that a run reaches from `from`, over the characters in `open`. */
static inline unsigned
end_of_run(uint64_t open, unsigned from)
{
    return (unsigned)highest_bit((~open & (bit(from) - 1)) << 1 | 1);
}

/* Follow the first viable path through the part, and save its groups. Return where it ends. */
static int
walk(Window *window, const Part *part, unsigned at)
{
    const Instruction *code = window->program->code;
    const Operation *operations = window->program->compact->code;
    int choices = 0;
    for (uint32_t pc = part->entry, floor = part->floor; pc >= floor;) {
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
 * Return the positions at which they leave the part. */
static inline uint64_t
sweep_forward(const Window *window, const Block *block, uint32_t floor, uint32_t *top,
              uint64_t *reached)
{
    const Operation *code = window->program->compact->code;
    uint64_t exits = 0;
    for (uint32_t pc = *top; pc >= floor; pc--) {
        const Operation *here = &code[pc];
        if (!reached[pc]) {
            continue;
        }
        uint64_t from = reached[pc], to = from;
        if (here->opcode == RUN) {
            uint64_t open = block->passes[here->operand] & block->viable[pc];
            for (uint64_t left = from; left;) {
                unsigned first = (unsigned)highest_bit(left), last = end_of_run(open, first);
                to |= bit(first) - bit(last);
                left &= bit(last) - 1;
            }
            reached[pc] = to;
            if (here->next == 0) { /* The longest match cannot leave its last run early. */
                to &= ~(open << 1 | (block != window->blocks));
            }
        }
        else if (here->opcode == CHAR || here->opcode == SET) {
            to = from >> 1;
        }
        *(here->next < floor ? &exits : &reached[here->next]) |= to & block->viable[here->next];
        if (here->opcode == SPLIT) {
            uint64_t added = from & block->viable[here->operand];
            if (here->operand > pc && added & ~reached[here->operand]) {
                *top = Py_MAX(*top, here->operand);
                pc = here->operand + 1u;
            }
            *(here->operand < floor ? &exits : &reached[here->operand]) |= added;
        }
    }
    return exits;
}

/* Return the furthest viable end of the part, or NOWHERE. Set `*is_alone` if it has no other. */
static int
furthest_end(const Window *window, const Part *part, unsigned start, bool *is_alone)
{
    uint64_t reached[MAX_COMPACT_SIZE], carries = 1;
    uint32_t floor = part->floor, top = past_saves(window, part->entry);
    int furthest = NOWHERE, nearest = NOWHERE;
    if (top < floor) {
        *is_alone = true;
        return (int)start;
    }
    memset(reached + floor, 0, (window->program->size - floor) * sizeof *reached);
    reached[top] = bit(start % BLOCK_CHARS);
    for (int index = (int)(start / BLOCK_CHARS); carries; index--) {
        uint64_t exits = sweep_forward(window, &window->blocks[index], floor, &top, reached);
        if (exits) {
            furthest = index * BLOCK_CHARS + lowest_bit(exits);
            nearest = Py_MAX(nearest, index * BLOCK_CHARS + highest_bit(exits));
        }
        carries = 0;
        for (uint32_t pc = floor; index && pc <= top; pc++) {
            carries |= reached[pc] <<= BLOCK_CHARS;
        }
    }
    *is_alone = furthest == nearest;
    return furthest;
}

/* Without a SPLIT, no path can get ahead of the first one. */
static inline bool
is_straight(const Window *window, const Part *part)
{
    return window->program->compact->code[part->entry].last_split < part->floor;
}

static void divide(Window *window, const Part *part, unsigned start, int end, bool is_only_end);

/* Make the part as long as the rest allows, and set its groups. Return its end, or NOWHERE. */
static inline int
take_longest(Window *window, const Part *part, unsigned start)
{
    if (is_straight(window, part)) {
        return walk(window, part, start);
    }
    bool is_alone;
    int end = furthest_end(window, part, start, &is_alone);
    divide(window, part, start, end, is_alone);
    return end;
}

static void
divide_repetition(Window *window, const Part *part, unsigned start, int end)
{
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
        aim_at(window, part, start, end);
    }
    const Part *child = part->children, *last = child + part->count - 1;
    if (is_straight(window, part)) {
        walk(window, part, start);
    }
    else if (part->kind == SEQUENCE) {
        for (int at = (int)start; child <= last && at != NOWHERE; child++) {
            at = take_longest(window, child, (unsigned)at);
        }
    }
    else if (part->kind == CHOICE) {
        for (; child < last; child++) {
            uint32_t entry = past_saves(window, child->entry);
            if (entry < part->floor ? (int)start == end : is_viable_at(window, entry, start)) {
                break;
            }
        }
        divide(window, child, start, end, true);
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
    const Part whole = {.entry = program->entry, .floor = 1};
    aim_at(&window, &whole, window.length, is_the_match ? 0 : ANYWHERE);
    int start = leftmost_viable(&window, past_saves(&window, whole.entry)), end = 0;
    if (start == NOWHERE || span.end - start > search->last) {
        return is_the_match ? OUT_OF_ROOM : NOT_FOUND; /* A buffer can change after the DFA. */
    }
    window.slots = slots;
    unset_groups(program, slots);
    bool is_alone = true;
    if (!is_the_match && (program->longest || program->posix_parts)) {
        end = furthest_end(&window, &whole, (unsigned)start, &is_alone);
    }
    if (program->posix_parts) {
        divide(&window, program->posix_parts, (unsigned)start, end, is_alone);
    }
    else {
        if (!is_alone) {
            aim_at(&window, &whole, (unsigned)start, end);
        }
        end = walk(&window, &whole, (unsigned)start);
    }
    slots[0] = span.end - start;
    slots[1] = span.end - end;
    return end == NOWHERE ? OUT_OF_ROOM : FOUND;
}
