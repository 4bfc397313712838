/* One path of the backtracker: its state, its step budget, and the code for each instruction. This
 * is a header so that backtrack.c and posix_submatch.c, which drive it, can inline it all.
 *
 * These functions return FOUND to continue and NOT_FOUND to backtrack. Any other outcome ends the
 * search. */

#ifndef COMPAT_PATH_H
#define COMPAT_PATH_H

#include "memo.h"

#define STATE_STEPS 10 /* the steps charged for a memo look-up, plus one for each live slot */
#define STEPS_BETWEEN_PAUSES (1 << 18)
#define INLINE_CHOICES 64
#define INLINE_WORDS 128

/* A choice point: resume at `pc`, at each position from `highest` down to `lowest`. If `pc` has the
 * RESTORE bit, its other bits are a slot, and `highest` is the value to restore. */
typedef struct {
    Py_ssize_t highest, lowest;
    uint32_t pc;
} Choice;

#define RESTORE (1u << 31)

typedef struct {
    Search *search;
    const Program *program;
    Py_ssize_t first, last; /* the range of start positions still to try */
    Py_ssize_t end;         /* No path goes beyond this position. */
    Py_ssize_t horizon;     /* `end` if the string continues past it, or else PY_SSIZE_T_MAX */
    Py_ssize_t credited_to;   /* Characters from here on have not yet added to the step budget. */
    int64_t steps_left;
    bool longest, is_trial;
    uint64_t *marks; /* the visited bitmap, with a row for each join; NULL if it would not fit */
    size_t row_words;
    Memo memo;
    Choice *stack;
    size_t capacity;
    Py_ssize_t free_visits, unmarked_visits;
    Choice inline_stack[INLINE_CHOICES];
    uint64_t inline_marks[INLINE_WORDS];
    Py_ssize_t best[MAX_SLOTS]; /* the longest match so far, unless its end is UNSET */
} Backtracker;

/* The state that every instruction uses. It is a local variable, so it can live in registers. */
typedef struct {
    const Program *program;
    Text text;
    Py_ssize_t end;
    uint32_t pc;
    Py_ssize_t start, pos;
    Py_ssize_t steps; /* left until the next `charge_steps` */
    size_t depth;
    Py_ssize_t *slots;
} Path;

static Outcome
raise_limit_error(Py_ssize_t limit, const char *unit)
{
    PyObject *errors = PyImport_ImportModule("compat._base.errors");
    PyObject *type = errors ? PyObject_GetAttrString(errors, "MatchLimitError") : NULL;
    if (type) {
        PyErr_Format(type, "back-references took over %zd %s; see set_match_limits", limit, unit);
    }
    Py_XDECREF(type);
    Py_XDECREF(errors);
    return FAILED;
}

static Outcome
grow_stack(Backtracker *self)
{
    const Limits *limits = self->search->limits;
    bool has_backrefs = self->program->has_backrefs;
    size_t room = (size_t)(has_backrefs ? limits->memory / 2 : limits->backtrack_bytes);
    size_t capacity = Py_MIN(4 * self->capacity, room / sizeof(Choice));
    if (capacity <= self->capacity) {
        return has_backrefs && !self->is_trial ? raise_limit_error(limits->memory, "bytes")
                                               : OUT_OF_ROOM;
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

SPECIALIZED Outcome
push(Backtracker *self, Path *path, uint32_t pc, Py_ssize_t highest, Py_ssize_t lowest)
{
    Outcome outcome = UNLIKELY(path->depth == self->capacity) ? grow_stack(self) : FOUND;
    if (outcome == FOUND) {
        self->stack[path->depth++] = (Choice){highest, lowest, pc};
    }
    return outcome;
}

/* Charge for the steps taken, and return how many more may be taken before the next call. Return -1
 * on failure, with an exception set unless a TRIAL search ran out of steps. */
static Py_ssize_t
charge_steps(Backtracker *self, Py_ssize_t overdraft)
{
    Search *search = self->search;
    self->steps_left -= overdraft;
    while (self->steps_left <= 0) {
        if (self->is_trial) {
            return -1;
        }
        Py_ssize_t pos = self->credited_to;
        self->credited_to = run_end(search, &any_char, pos, chunk_end(pos, search->text.length));
        if (self->credited_to <= pos) {
            return self->credited_to < 0 ? -1 : raise_limit_error(search->limits->steps, "steps");
        }
        self->steps_left += (int64_t)Py_MIN(search->limits->steps_per_char, INT32_MAX) *
                            (self->credited_to - pos);
    }
    Py_ssize_t granted = (Py_ssize_t)Py_MIN(self->steps_left, STEPS_BETWEEN_PAUSES);
    self->steps_left -= granted;
    return let_others_run(&search->work_left) < 0 ? -1 : granted;
}

/* Every loop passes through a join or a failure, so the budget is checked only there. */
SPECIALIZED bool
has_steps(Backtracker *self, Path *path)
{
    return !UNLIKELY(path->steps < 0) || (path->steps = charge_steps(self, -path->steps)) >= 0;
}

/* Record a visit to a join, and return FOUND if it is the first. If the visit was marked in the
 * bitmap, set `*row`. */
SPECIALIZED Outcome
visit(Backtracker *self, Path *path, uint64_t **row)
{
    int32_t index = path->program->code[path->pc].row;
    bool by_marks = index >= 0 && self->marks;
    Py_ssize_t *unrecorded = by_marks ? &self->unmarked_visits : &self->free_visits;
    if (!has_steps(self, path)) {
        return FAILED;
    }
    if (*unrecorded) {
        --*unrecorded;
        return FOUND;
    }
    if (!by_marks) {
        path->steps -= STATE_STEPS + path->program->live_slot_count;
        Outcome known = memo_add(&self->memo, self->search, path->pc, path->pos, path->slots);
        return known == FAILED ? FAILED : known == FOUND ? NOT_FOUND : FOUND;
    }
    *row = self->marks + (size_t)index * self->row_words;
    size_t offset = (size_t)(path->pos - self->first);
    uint64_t *word = *row + offset / 64, before = *word;
    *word |= (uint64_t)1 << offset % 64;
    return *word == before ? NOT_FOUND : FOUND;
}

/* Return how many consecutive bits from `offset` are clear, up to the end of their word. */
static inline Py_ssize_t
unmarked_from(const uint64_t *row, size_t offset)
{
    uint64_t marks = row[offset / 64] >> offset % 64;
    return marks ? lowest_bit(marks) : 64 - (int)(offset % 64);
}

static inline void
mark_from(uint64_t *row, size_t offset, Py_ssize_t count)
{
    row[offset / 64] |= UINT64_MAX >> (64 - count) << offset % 64;
}

/* Return the end of a run of `set` from `pos`, stopping before any position already visited. */
static inline Py_ssize_t
marked_run_end(Backtracker *self, uint64_t *row, const Set *set, Py_ssize_t pos)
{
    for (;;) {
        size_t next = (size_t)(pos + 1 - self->first);
        Py_ssize_t limit = pos + unmarked_from(row, next);
        Py_ssize_t reached = run_end(self->search, set, pos, Py_MIN(self->end, limit));
        if (reached <= pos) {
            return reached;
        }
        mark_from(row, next, reached - pos);
        bool filled_the_word = (next + (size_t)(reached - pos)) % 64 == 0;
        if (!filled_the_word) {
            return reached;
        }
        pos = reached;
    }
}

/* Consume as many characters of `set` as possible. One choice point covers all shorter runs. */
SPECIALIZED Outcome
take_run(Backtracker *self, Path *path, int width, const Set *set, uint64_t *row)
{
    Py_ssize_t from = path->pos;
    if (!set_has(set, peek_in(&path->text, width, from))) {
        return FOUND;
    }
    path->pos = row ? marked_run_end(self, row, set, from)
                    : run_end(self->search, set, from, path->end);
    if (path->pos <= from) {
        return path->pos < 0 ? FAILED : FOUND;
    }
    path->steps -= (path->pos - from) / 4;
    return push(self, path, path->pc, path->pos - 1, from);
}

/* Go to `preferred` and push the other branch, but skip a branch that would fail immediately. */
SPECIALIZED Outcome
take_split(Backtracker *self, Path *path, int width, uint32_t preferred)
{
    const Text *text = &path->text;
    uint32_t other = path->pc;
    if (!is_viable(path->program, preferred, text, width, path->pos)) {
        return FOUND;
    }
    path->pc = preferred;
    bool is_choice = is_viable(path->program, other, text, width, path->pos);
    return is_choice ? push(self, path, other, path->pos, path->pos) : FOUND;
}

SPECIALIZED Outcome
take_save(Backtracker *self, Path *path, uint32_t slot, Py_ssize_t value)
{
    Py_ssize_t before = path->slots[slot];
    path->slots[slot] = value;
    bool needs_undoing = path->depth && path->program->is_optional[slot];
    return needs_undoing ? push(self, path, RESTORE | slot, before, 0) : FOUND;
}

/* Compare in growing blocks, so that the steps charged are proportional to the work done. */
SPECIALIZED Outcome
compare(Backtracker *self, Path *path, const char *left, const char *right, Py_ssize_t bytes)
{
    for (Py_ssize_t done = 0, block = 64; done < bytes; done += block, block *= 2) {
        block = Py_MIN(Py_MIN(block, CHUNK), bytes - done);
        path->steps -= block / 64;
        if (memcmp(left + done, right + done, (size_t)block)) {
            return NOT_FOUND;
        }
        if (block > 64 && spend(&self->search->work_left, block) < 0) {
            return FAILED;
        }
    }
    return FOUND;
}

/* Compare one character at a time, with case folding. Set `*length` to the number that matched. */
static Outcome
compare_chars(Search *search, Py_ssize_t left, Py_ssize_t right, Py_ssize_t *length)
{
    const uint8_t *folding = search->program->folding;
    const Text *text = &search->text;
    for (Py_ssize_t done = 0; done < *length; done++) {
        Py_UCS4 first = char_at(text->data, text->width, left + done);
        Py_UCS4 again = char_at(text->data, text->width, right + done);
        bool can_fold = folding && first < 256 && again < 256;
        if (can_fold ? folding[first] != folding[again] : first != again) {
            *length = done;
            return NOT_FOUND;
        }
        if (spend(&search->work_left, 2) < 0) {
            return FAILED;
        }
    }
    return FOUND;
}

SPECIALIZED Outcome
take_backref(Backtracker *self, Path *path, int width, uint32_t slot)
{
    const Text *text = &path->text;
    const char *data = text->data;
    Py_ssize_t source = path->slots[slot], length = path->slots[slot + 1] - source, pos = path->pos;
    if (source == UNSET || length <= 0) {
        return source != UNSET && length == 0 ? FOUND : NOT_FOUND;
    }
    if (length > path->end - pos) {
        path->pos = path->end; /* With more text it might have matched. */
        return NOT_FOUND;
    }
    if (UNLIKELY(path->program->folding || width == JOINED)) {
        Outcome outcome = compare_chars(self->search, source, pos, &length);
        path->pos += length;
        path->steps -= length / 4;
        return outcome;
    }
    /* Checking the first character and the next instruction can avoid a long comparison. */
    if (char_at(data, width, source) != char_at(data, width, pos) ||
        !is_viable(path->program, path->pc, text, width, pos + length)) {
        return NOT_FOUND;
    }
    path->pos += length;
    if (length == 1) {
        return FOUND;
    }
    return compare(self, path, data + source * width, data + pos * width, length * width);
}

/* Run the path until it fails, matches, or reaches an instruction below `floor`. */
SPECIALIZED Outcome
advance(Backtracker *self, Path *path, int width, uint32_t floor)
{
    const Program *program = path->program;
    const Text *text = &path->text;
    for (Outcome outcome = FOUND; path->pc >= floor;) {
        const Instruction *instruction = &program->code[path->pc];
        uint32_t operand = instruction->operand;
        uint64_t *row = NULL;
        path->steps--;
        if (instruction->row != NOT_A_JOIN && (outcome = visit(self, path, &row)) != FOUND) {
            return outcome;
        }
        path->pc = instruction->following;
        switch (instruction->opcode) {
        case MATCH:
            return FOUND;
        case CHAR:
        case SET:
            if (path->pos == path->end ||
                !consumes(program, instruction, peek_in(text, width, path->pos++))) {
                return NOT_FOUND;
            }
            continue;
        case ASSERT:
            outcome = assertion_at(program, operand, text, width, path->pos) ? FOUND : NOT_FOUND;
            break;
        case RUN:
            outcome = take_run(self, path, width, &program->sets[operand], row);
            break;
        case SPLIT:
            outcome = take_split(self, path, width, operand);
            break;
        case SAVE:
            outcome = take_save(self, path, operand, path->pos);
            break;
        case FORGET:
            outcome = take_save(self, path, operand, UNSET);
            break;
        default:
            outcome = take_backref(self, path, width, operand);
        }
        if (outcome != FOUND) {
            return outcome;
        }
    }
    return FOUND;
}

#endif
