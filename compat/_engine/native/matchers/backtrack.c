/* Find group spans and match back-references by backtracking, without repeating a state.
 *
 * Alternatives are tried in program order, so the first match found is the one that V8 promises.
 * For the longest match, the search goes on, and keeps the first path to each further end.
 * Paths can meet only at a join, so only visits to joins are remembered: as one bit for each
 * position, or in the memo where a back-reference may still read the captures. With bits alone,
 * time is at most program size x span length. */

#include "path.h"

#define WINDOW_GROWTH 8

/* The highest position that passes the first test from `pc`, or else `floor`. */
SPECIALIZED Py_ssize_t
last_viable(const Path *path, int width, uint32_t pc, Py_ssize_t pos, Py_ssize_t floor)
{
    const Program *program = path->program;
    const Text *text = &path->text;
    const Instruction *test = &program->code[program->code[pc].first_test];
    if (test->opcode == CHAR) {
        /* Above the floor it is a shorter run than the longest, and so inside the text. */
        while (pos > floor && char_at(text->data, width, pos) != test->operand) {
            pos--;
        }
    }
    while (pos > floor && !is_viable(program, pc, text, width, pos)) {
        pos--;
    }
    return pos;
}

/* Take up the latest choice. NOT_FOUND means that it only had something to undo. */
SPECIALIZED Outcome
resume(Backtracker *self, Path *path, int width)
{
    Choice *choice = &self->stack[--path->depth];
    if (choice->pc & RESTORE) {
        path->slots[choice->pc & ~RESTORE] = choice->highest;
        return NOT_FOUND;
    }
    Py_ssize_t floor = Py_MAX(choice->lowest, choice->highest - CHUNK);
    path->pc = choice->pc;
    path->pos = last_viable(path, width, choice->pc, choice->highest, floor);
    path->steps -= (choice->highest - path->pos) / 4;
    path->depth += path->pos > choice->lowest;
    choice->highest = path->pos - 1;
    return FOUND;
}

/* The first start below `stop` that is worth an attempt, or else `stop`. */
SPECIALIZED Py_ssize_t
next_start(const Path *path, int width, Py_ssize_t start, Py_ssize_t stop)
{
    const Program *program = path->program;
    const Text *text = &path->text;
    const Py_ssize_t echoed = program->echoed, echo = program->echo;
    if (echo) {
        const void *data = text->data;
        for (Py_ssize_t bound = Py_MIN(stop, text->length - echo); start < bound; start++) {
            if (char_at(data, width, start + echoed) == char_at(data, width, start + echo)) {
                return start;
            }
        }
        return stop;
    }
    while (start < stop && !is_viable(program, program->entry, text, width, start)) {
        start++;
    }
    return start;
}

/* Begin at the next start that is worth an attempt, if there is one. */
SPECIALIZED Outcome
begin_attempt(Backtracker *self, Path *path, int width)
{
    for (Py_ssize_t start = path->start + 1; start <= self->last;) {
        Py_ssize_t from = start, stop = chunk_end(start, self->last + 1);
        start = next_start(path, width, start, stop);
        if (spend(&self->search->work_left, 2 * (start - from)) < 0) {
            return FAILED;
        }
        if (start < stop) {
            path->pc = path->program->entry;
            path->pos = path->start = start;
            self->free_visits =
                path->program->has_empty_turns ? 0 : self->search->limits->free_visits;
            if (path->program->has_optional_slots) {
                unset_groups(path->program, path->slots);
            }
            return FOUND;
        }
    }
    path->start = self->last;
    return self->last >= self->horizon ? UNDECIDED : NOT_FOUND;
}

/* Keep a match that stops short of the end, if it is the longest so far. */
static void
keep_if_longer(Backtracker *self, const Py_ssize_t *slots, Py_ssize_t end)
{
    if (end > self->best[1]) {
        memcpy(self->best, slots, self->program->slots * sizeof *slots);
        self->best[1] = end;
    }
}

/* Try every path in turn. If it is UNDECIDED, all starts before `self->first` have failed. */
SPECIALIZED Outcome
explore(Backtracker *self, int width, Py_ssize_t *slots)
{
    Path path = {self->program, self->search->text, self->end, 0, self->first - 1, 0, 0, 0, slots};
    path.steps = (Py_ssize_t)Py_MIN(self->steps_left, STEPS_BETWEEN_PAUSES);
    self->steps_left -= path.steps;
    Outcome outcome = NOT_FOUND;
    while (outcome == NOT_FOUND) {
        if (!has_steps(self, &path)) {
            return FAILED;
        }
        if (path.depth == 0) {
            if (UNLIKELY(self->best[1] != UNSET)) {
                memcpy(slots, self->best, self->program->slots * sizeof *slots);
                path.pos = slots[1];
                outcome = FOUND;
                break;
            }
            if ((outcome = begin_attempt(self, &path, width)) != FOUND) {
                break;
            }
        }
        else if (resume(self, &path, width) == NOT_FOUND) {
            continue;
        }
        outcome = advance(self, &path, width);
        if (UNLIKELY(path.pos >= self->horizon) && (outcome == FOUND || outcome == NOT_FOUND)) {
            outcome = UNDECIDED;
        }
        if (outcome == FOUND && self->longest && path.pos < self->end) {
            keep_if_longer(self, slots, path.pos);
            outcome = NOT_FOUND;
        }
    }
    self->steps_left += path.steps;
    self->first = slots[0] = path.start;
    slots[1] = path.pos;
    return outcome;
}

/* FOUND means that exploring can begin. With back-references it can do without marks. */
static inline Outcome
clear_marks(Backtracker *self)
{
    const Program *program = self->program;
    self->row_words = (size_t)(self->end - self->first + 1) / 64 + 1;
    self->marks = NULL;
    if (!program->rows) {
        return FOUND;
    }
    double bytes = (double)program->rows * (double)(Py_ssize_t)self->row_words * 8;
    if (bytes > (double)self->search->limits->backtrack_bytes) {
        return program->has_backrefs ? FOUND : OUT_OF_ROOM;
    }
    size_t words = program->rows * self->row_words;
    self->marks =
        words <= INLINE_WORDS ? memset(self->inline_marks, 0, 8 * words) : PyMem_Calloc(words, 8);
    if (!self->marks) {
        PyErr_NoMemory();
        return FAILED;
    }
    return FOUND;
}

static inline Outcome
explore_window(Backtracker *self, Py_ssize_t *slots)
{
    Outcome outcome = clear_marks(self);
    if (outcome != FOUND) {
        return outcome;
    }
    self->memo.keys = NULL;
    self->memo.capacity = self->memo.count = 0;
    self->stack = self->inline_stack;
    self->capacity = INLINE_CHOICES;
    self->unmarked_visits =
        self->program->has_empty_turns ? 0 : self->search->limits->unmarked_visits;
    self->best[1] = UNSET;
    unset_groups(self->program, slots);
    int width = self->search->text.width;
    outcome = width == 1 ? explore(self, 1, slots) : explore(self, width, slots);
    if (self->stack != self->inline_stack) {
        PyMem_Free(self->stack);
    }
    if (self->marks && self->marks != self->inline_marks) {
        PyMem_Free(self->marks);
    }
    if (self->memo.keys) {
        PyMem_Free(self->memo.keys);
    }
    return outcome;
}

static inline void
prepare(Backtracker *self, Search *search, Py_ssize_t first, int manner)
{
    const Limits *limits = search->limits;
    self->search = search;
    self->program = search->program;
    self->first = self->last = self->paid_from = first;
    self->horizon = PY_SSIZE_T_MAX;
    self->steps_left = search->program->has_backrefs ? limits->steps : INT64_MAX;
    self->longest = search->program->longest && !(manner & ANY_MATCH);
    if ((self->is_trial = manner & TRIAL)) {
        self->steps_left = (int64_t)Py_MIN(limits->steps_per_char, INT32_MAX) * limits->short_text;
    }
}

Outcome
backtrack_span(Search *search, Span span, Py_ssize_t *slots)
{
    Backtracker self;
    prepare(&self, search, span.start, 0);
    self.end = span.end;
    return explore_window(&self, slots);
}

/* The window grows geometrically, so a search costs in proportion to how far it had to look. */
Outcome
backtrack_from(Search *search, Py_ssize_t first, int manner, Py_ssize_t *slots)
{
    Backtracker self;
    prepare(&self, search, first, manner);
    Py_ssize_t length = search->text.length, size = search->limits->short_text;
    Outcome outcome = UNDECIDED;
    for (self.end = first; outcome == UNDECIDED; size = (self.end - first + 1) * WINDOW_GROWTH) {
        Py_ssize_t stop = size < length - first ? first + size : length;
        if ((self.end = run_end(search, &any_char, self.end, stop)) < 0) {
            return FAILED;
        }
        self.horizon = self.end == stop && stop < length ? stop : PY_SSIZE_T_MAX;
        self.last = search->program->anchored ? first : Py_MIN(self.end, search->last);
        outcome = explore_window(&self, slots);
    }
    return outcome == FAILED && !PyErr_Occurred() ? OUT_OF_ROOM : outcome;
}
