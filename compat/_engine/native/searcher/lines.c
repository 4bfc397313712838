/* Select lines from a block, as grep does. One search can pass over many lines. */

#include "searcher.h"

typedef struct {
    Output *output;    /* NULL if the lines are only counted */
    PyObject *numbers; /* NULL if they are not numbered */
    Py_ssize_t count;
    Py_ssize_t number, numbered_up_to; /* the number of the line that starts at that offset */
} Selection;

/* Set `line` to the line that contains `inside`, with its newline. The start is not looked for
 * below `floor`. */
static inline Outcome
line_around(Search *search, Py_ssize_t inside, Py_ssize_t floor, Span *line)
{
    const Text *text = &search->text;
    if (inside >= text->length) {
        return NOT_FOUND;
    }
    line->start = inside;
    while (line->start > floor && peek(text, line->start - 1) != '\n') {
        line->start--;
    }
    Py_ssize_t newline = run_end(search, &any_in_line, inside, text->length);
    line->end = Py_MIN(newline + 1, text->length);
    return newline < 0 || spend(&search->work_left, MATCH_WORK) < 0 ? FAILED : FOUND;
}

/* The DFA proposes each line, and the backtracker is confined to it. Left to run on through the
 * block, it would not skip the lines that cannot match. */
static Outcome
next_line_with_backrefs(Search *search, Py_ssize_t pos, Span *line)
{
    Py_ssize_t length = search->text.length;
    Outcome outcome = NOT_FOUND;
    for (Span span; outcome == NOT_FOUND && pos < length; pos = line->end) {
        if ((outcome = dfa_find_any(search, pos, &span)) != FOUND ||
            (outcome = line_around(search, span.end, pos, line)) != FOUND) {
            return outcome;
        }
        search->text.length = line->end - 1;
        outcome = search_any(search, line->start, &span.end);
        search->text.length = length;
    }
    return outcome;
}

/* Find the next line from `pos` that contains a match. Unless `needs_start`, its start may be any
 * position in it. */
static Outcome
next_line(Search *search, Py_ssize_t pos, bool needs_start, Span *line)
{
    if (search->program->has_backrefs) {
        return next_line_with_backrefs(search, pos, line);
    }
    Py_ssize_t inside;
    Outcome outcome = pos < search->text.length ? search_any(search, pos, &inside) : NOT_FOUND;
    if (outcome != FOUND) {
        return outcome;
    }
    return line_around(search, inside, needs_start ? pos : inside, line);
}

/* Select the `count` lines that make up `span`. */
static inline int
select_lines(Selection *selection, const Text *text, Span span, Py_ssize_t count)
{
    selection->count += count;
    if (selection->numbers) {
        selection->number += count_newlines(text, selection->numbered_up_to, span.start);
        selection->numbered_up_to = span.end;
        for (; count > 0; count--) {
            if (add_item(selection->numbers, PyLong_FromSsize_t(selection->number++)) < 0) {
                return -1;
            }
        }
    }
    return selection->output ? output_append(selection->output, text, span.start, span.end) : 0;
}

static int
select_all(Selection *selection, Search *search, bool invert)
{
    const Text *text = &search->text;
    bool needs_start = selection->output || selection->numbers;
    Span line = {0, 0};
    for (Outcome outcome = FOUND; outcome == FOUND;) {
        Py_ssize_t pos = line.end;
        if ((outcome = next_line(search, pos, needs_start, &line)) == FAILED) {
            return -1;
        }
        Span gap = {pos, outcome == FOUND ? line.start : text->length};
        int status = 0;
        if (invert && gap.start < gap.end) {
            status = select_lines(selection, text, gap, count_newlines(text, gap.start, gap.end));
        }
        else if (!invert && outcome == FOUND) {
            status = select_lines(selection, text, line, 1);
        }
        if (status < 0) {
            return -1;
        }
    }
    if (!selection->numbers) {
        return 0;
    }
    Py_ssize_t rest = count_newlines(text, selection->numbered_up_to, text->length);
    return add_item(selection->numbers, PyLong_FromSsize_t(selection->number + rest));
}

PyObject *
searcher_lines(Searcher *self, PyObject *block, bool invert, bool wants_text, Py_ssize_t first)
{
    PyObject *numbers = PyList_New(0);
    Call call;
    Output output;
    if (!numbers || call_begin(&call, self, block) < 0) {
        Py_XDECREF(numbers);
        return NULL;
    }
    call.search.text.is_counted = true;
    output_begin_plain(&output, &call.subject, call.search.text.width);
    Selection selection = {wants_text ? &output : NULL, first ? numbers : NULL, 0, first, 0};
    PyObject *text = output_finish(&output, select_all(&selection, &call.search, invert) == 0);
    call_end(&call);
    if (!text) {
        Py_DECREF(numbers);
        return NULL;
    }
    return Py_BuildValue("nNN", selection.count, text, numbers);
}
