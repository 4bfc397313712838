/* Find group spans and match back-references by backtracking, without repeating a state.
 *
 * Alternatives are tried in program order, so the first match found is the one that V8 promises.
 * Paths can meet only at a join, so only visits to joins are remembered: as one bit for each
 * position, or in the memo where a back-reference may still read the captures. With bits alone,
 * time is at most program size x span length. */

#include "memo.h"

#define STATE_STEPS 10 /* the charge for a visit to the memo, besides its slots */
#define STEPS_PER_TANK (1 << 20)
#define INLINE_CHOICES 64
#define INLINE_WORDS 128

/* Resume at `pc`, at each position from `highest` down to `lowest`.
 * With RESTORE in `pc`, put `highest` back into that slot. */
typedef struct {
    Py_ssize_t highest, lowest;
    uint32_t pc;
} Choice;

#define RESTORE (1u << 31)

typedef struct {
    Search *search;
    Py_ssize_t first, end;
    uint64_t *marks; /* a row of bits for each join, or NULL if they would not fit */
    size_t row_words;
    Memo memo;
    Choice *stack;
    size_t capacity;
    int64_t steps_left;
    Py_ssize_t free_visits, unmarked_visits;
    Choice inline_stack[INLINE_CHOICES];
    uint64_t inline_marks[INLINE_WORDS];
} Backtracker;

static Outcome
exceed(Py_ssize_t limit, const char *unit)
{
    PyObject *errors = PyImport_ImportModule("compat._errors");
    PyObject *type = errors ? PyObject_GetAttrString(errors, "MatchLimitError") : NULL;
    if (type) {
        PyErr_Format(type, "back-references took over %zd %s; see set_match_limits", limit, unit);
    }
    Py_XDECREF(type);
    Py_XDECREF(errors);
    return FAILED;
}

/* FOUND means that there is now room for another choice. */
static Outcome
grow_stack(Backtracker *self)
{
    bool has_backrefs = self->search->program->has_backrefs;
    size_t room = (size_t)(has_backrefs ? limits.memory / 2 : limits.backtrack_bytes);
    size_t capacity = Py_MIN(4 * self->capacity, room / sizeof(Choice));
    if (capacity <= self->capacity) {
        return has_backrefs ? exceed(limits.memory, "bytes") : OUT_OF_ROOM;
    }
    bool was_inline = self->stack == self->inline_stack;
    Choice *stack = PyMem_Realloc(was_inline ? NULL : self->stack, capacity * sizeof(Choice));
    if (!stack) {
        PyErr_NoMemory();
        return FAILED;
    }
    if (was_inline) {
        memcpy(stack, self->inline_stack, sizeof self->inline_stack);
    }
    self->stack = stack;
    self->capacity = capacity;
    return FOUND;
}

/* Charge for the steps taken, and return how many more to take before the next call, or -1. */
static Py_ssize_t
settle_steps(Backtracker *self, Py_ssize_t overdraft)
{
    self->steps_left -= overdraft;
    if (self->steps_left <= 0) {
        return exceed(limits.steps, "steps");
    }
    Py_ssize_t granted = (Py_ssize_t)Py_MIN(self->steps_left, STEPS_PER_TANK);
    self->steps_left -= granted;
    return overdraft && refuel(&self->search->fuel) < 0 ? -1 : granted;
}

SPECIALIZED Py_ssize_t
run_end(const Set *set, const void *data, int width, Py_ssize_t pos, Py_ssize_t end)
{
    if (width == 1 && set->lone_gap >= 0) {
        const char *bytes = data, *gap = NULL;
        if (set->lone_gap) {
            gap = memchr(bytes + pos, set->lone_gap, (size_t)(end - pos));
        }
        return gap ? gap - bytes : end;
    }
    while (pos < end && set_has(set, char_at(data, width, pos))) {
        pos++;
    }
    return pos;
}

/* Run as far as the set goes, but not into positions that an earlier run has covered. */
SPECIALIZED Py_ssize_t
marked_run_end(const Backtracker *self, uint64_t *row, const Set *set, int width, Py_ssize_t pos)
{
    for (;;) {
        size_t next = (size_t)(pos + 1 - self->first), shift = next % 64;
        uint64_t *word = row + next / 64, covered = *word >> shift;
        Py_ssize_t room = covered ? lowest_bit(covered) : 64 - (int)shift;
        Py_ssize_t length =
            run_end(set, self->search->text.data, width, pos, Py_MIN(self->end, pos + room)) - pos;
        if (length) {
            *word |= UINT64_MAX >> (64 - length) << shift;
        }
        pos += length;
        if (covered || length < room) {
            return pos;
        }
    }
}

/* The highest position down to `lowest` that passes the first test from `pc`, or one below. */
SPECIALIZED Py_ssize_t
last_viable(const Backtracker *self, uint32_t pc, int width, Py_ssize_t pos, Py_ssize_t lowest)
{
    const Program *program = self->search->program;
    const Text *text = &self->search->text;
    const Instruction *test = &program->code[program->code[pc].first_test];
    if (test->opcode == CHAR || test->opcode == SET) {
        pos -= pos == self->end;
        while (pos >= lowest && !consumes(program, test, char_at(text->data, width, pos))) {
            pos--;
        }
    }
    else if (test->opcode == ASSERT) {
        while (pos >= lowest && !holds_at(test->operand, text, pos)) {
            pos--;
        }
    }
    return pos;
}

SPECIALIZED bool
is_viable(const Backtracker *self, uint32_t pc, int width, Py_ssize_t pos)
{
    return last_viable(self, pc, width, pos, pos) == pos;
}

/* The first start from `start` that is worth an attempt, or one past `last`. */
SPECIALIZED Py_ssize_t
next_start(const Backtracker *self, int width, Py_ssize_t start, Py_ssize_t last)
{
    const Program *program = self->search->program;
    const void *data = self->search->text.data;
    const Py_ssize_t echoed = program->echoed, echo = program->echo;
    if (echo) {
        for (Py_ssize_t stop = Py_MIN(last + 1, self->end - echo); start < stop; start++) {
            if (char_at(data, width, start + echoed) == char_at(data, width, start + echo)) {
                return start;
            }
        }
        return last + 1;
    }
    while (start <= last && !is_viable(self, program->entry, width, start)) {
        start++;
    }
    return start;
}

/* Compare a block at a time, so that the steps charged follow the work done. */
static bool
same_text(const char *left, const char *right, Py_ssize_t bytes, Py_ssize_t *steps)
{
    for (Py_ssize_t done = 0, block = 64; done < bytes; done += block, block *= 2) {
        block = Py_MIN(block, bytes - done);
        *steps -= block / 64;
        if (memcmp(left + done, right + done, (size_t)block)) {
            return false;
        }
    }
    return true;
}

/* Note a visit to a join. FOUND means that it is not the first. Sets `*row` if it left a mark. */
static inline Outcome
visit(Backtracker *self, uint32_t pc, Py_ssize_t pos, const Py_ssize_t *slots, uint64_t **row,
      Py_ssize_t *steps)
{
    const Program *program = self->search->program;
    bool by_marks = program->code[pc].row >= 0 && self->marks;
    Py_ssize_t *unrecorded = by_marks ? &self->unmarked_visits : &self->free_visits;
    if (*unrecorded) {
        --*unrecorded;
        return NOT_FOUND;
    }
    if (!by_marks) {
        *steps -= STATE_STEPS + program->live_slot_count;
        return memo_add(&self->memo, program, pc, pos, slots);
    }
    *row = self->marks + (size_t)program->code[pc].row * self->row_words;
    size_t offset = (size_t)(pos - self->first);
    uint64_t *word = *row + offset / 64, before = *word;
    *word |= (uint64_t)1 << offset % 64;
    return *word == before ? FOUND : NOT_FOUND;
}

SPECIALIZED Outcome
explore(Backtracker *self, Py_ssize_t last, int width, Py_ssize_t *restrict slots)
{
    const Program *program = self->search->program;
    const Instruction *code = program->code;
    const Set *sets = program->sets;
    const char *data = self->search->text.data;
    const Py_ssize_t end = self->end;
    Py_ssize_t steps = settle_steps(self, 0), start = self->first - 1, pos = 0;
    size_t depth = 0;
    uint32_t pc = 0;
    Outcome outcome;
    if (steps < 0) {
        return FAILED;
    }

#define PUSH(...)                                                                                  \
    do {                                                                                           \
        if (UNLIKELY(depth == self->capacity) && (outcome = grow_stack(self)) != FOUND) {          \
            return outcome;                                                                        \
        }                                                                                          \
        self->stack[depth++] = (Choice){__VA_ARGS__};                                              \
    } while (0)

/* Every loop passes through a join or a failure, so the steps need checking only there. */
#define CHECK_STEPS()                                                                              \
    if (UNLIKELY(steps < 0) && (steps = settle_steps(self, -steps)) < 0) {                         \
        return FAILED;                                                                             \
    }

back:
    CHECK_STEPS()
    if (depth == 0) {
        if ((start = next_start(self, width, start + 1, last)) > last) {
            return NOT_FOUND;
        }
        pc = program->entry;
        pos = start;
        self->free_visits = limits.free_visits;
        for (uint32_t rest = program->optional_slots; rest; rest &= rest - 1) {
            slots[lowest_bit(rest)] = UNSET;
        }
    }
    else {
        Choice *choice = &self->stack[--depth];
        pc = choice->pc;
        if (pc & RESTORE) {
            slots[pc & ~RESTORE] = choice->highest;
            goto back;
        }
        pos = last_viable(self, pc, width, choice->highest, choice->lowest);
        steps -= (choice->highest - pos) / 4;
        if (pos < choice->lowest) {
            goto back;
        }
        choice->highest = pos - 1;
        depth += pos > choice->lowest;
    }

    for (;;) {
        const Instruction *instruction = &code[pc];
        uint32_t operand = instruction->operand, following = instruction->following;
        uint64_t *row = NULL;
        steps--;
        if (instruction->row != NOT_A_JOIN) {
            CHECK_STEPS()
            if ((outcome = visit(self, pc, pos, slots, &row, &steps)) == FAILED) {
                return FAILED;
            }
            if (outcome == FOUND) {
                goto back;
            }
        }

        switch (instruction->opcode) {
        case MATCH:
            slots[0] = start;
            slots[1] = pos;
            return FOUND;
        case CHAR:
            if (pos == end || char_at(data, width, pos++) != operand) {
                goto back;
            }
            break;
        case SET:
            if (pos == end || !set_has(&sets[operand], char_at(data, width, pos++))) {
                goto back;
            }
            break;
        case RUN: {
            Py_ssize_t stop = row ? marked_run_end(self, row, &sets[operand], width, pos)
                                  : run_end(&sets[operand], data, width, pos, end);
            steps -= (stop - pos) / 4;
            if (stop > pos) {
                PUSH(stop - 1, pos, following);
            }
            pos = stop;
            break;
        }
        case SPLIT:
            if (is_viable(self, operand, width, pos)) {
                if (is_viable(self, following, width, pos)) {
                    PUSH(pos, pos, following);
                }
                following = operand;
            }
            break;
        case SAVE:
            if (depth && program->optional_slots >> operand & 1) {
                PUSH(slots[operand], 0, RESTORE | operand);
            }
            slots[operand] = pos;
            break;
        case ASSERT:
            if (!holds_at(operand, &self->search->text, pos)) {
                goto back;
            }
            break;
        default: { /* BACKREF. A look at what follows can save a long comparison. */
            Py_ssize_t source = slots[operand], length = slots[operand + 1] - source;
            if (source == UNSET || length < 0 || length > end - pos ||
                (length && (char_at(data, width, source) != char_at(data, width, pos) ||
                            !is_viable(self, following, width, pos + length) ||
                            !same_text(data + source * width, data + pos * width, length * width,
                                       &steps)))) {
                goto back;
            }
            pos += length;
        }
        }
        pc = following;
    }
}

Outcome
backtrack(Search *search, Py_ssize_t first, Py_ssize_t last, Py_ssize_t end, Py_ssize_t *slots)
{
    const Program *program = search->program;
    Backtracker self;
    self.search = search;
    self.first = first;
    self.end = end;
    self.memo = (Memo){0};
    self.stack = self.inline_stack;
    self.capacity = INLINE_CHOICES;
    self.unmarked_visits = limits.unmarked_visits;
    self.steps_left = INT64_MAX;
    if (program->has_backrefs) {
        double for_length = (double)limits.steps_per_char * (double)(end - first);
        self.steps_left = (int64_t)Py_MIN((double)limits.steps + for_length, 1e18);
    }

    self.row_words = (size_t)(end - first + 1) / 64 + 1;
    self.marks = NULL;
    if ((double)program->rows * (double)self.row_words * 8 > (double)limits.backtrack_bytes) {
        if (!program->has_backrefs) {
            return OUT_OF_ROOM;
        }
    }
    else if (program->rows * self.row_words <= INLINE_WORDS) {
        self.marks = memset(self.inline_marks, 0, program->rows * self.row_words * 8);
    }
    else if (!(self.marks = PyMem_Calloc(program->rows * self.row_words, 8))) {
        PyErr_NoMemory();
        return FAILED;
    }

    for (uint32_t slot = 2; slot < program->slots; slot++) {
        slots[slot] = UNSET;
    }
    Outcome outcome = search->text.width == 1 ? explore(&self, last, 1, slots)
                                              : explore(&self, last, search->text.width, slots);
    if (self.stack != self.inline_stack) {
        PyMem_Free(self.stack);
    }
    if (self.marks != self.inline_marks) {
        PyMem_Free(self.marks);
    }
    if (self.memo.keys) {
        PyMem_Free(self.memo.keys);
    }
    return outcome;
}
