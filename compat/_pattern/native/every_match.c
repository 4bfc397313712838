/* The methods of Pattern that go through every match: finditer, findall, split, sub and subn. */

#include "pattern.h"

/* A place in an iteration. Unlike Matches it holds no resources, so any code can run between two
 * matches. */
typedef struct {
    Pattern *pattern;
    Range range;
    Py_ssize_t pos; /* where the next search starts */
    Span latest;
} Cursor;

/* Check the subject and clamp the range. The cursor borrows its references. */
static int
cursor_open(Cursor *cursor, Pattern *pattern, Range range)
{
    Matches matches;
    if (begin_search(&matches, pattern, pattern->searcher, &range, SPAN) < 0) {
        return -1;
    }
    call_end(&matches.call);
    *cursor = (Cursor){pattern, range, range.pos, {UNSET, UNSET}};
    return 0;
}

/* Return the next Match, or NULL. There is no exception if the matches have run out. */
static PyObject *
cursor_next(Cursor *cursor)
{
    Pattern *pattern = cursor->pattern;
    Range range = cursor->range;
    Matches matches;
    Detail detail = detail_for(pattern, range.string, SPAN);
    if (begin_search(&matches, pattern, pattern->searcher, &range, detail) < 0) {
        return NULL;
    }
    matches.pos = cursor->pos;
    matches.slots[1] = cursor->latest.end;
    Outcome outcome = matches_next(&matches);
    call_end(&matches.call);
    if (outcome != FOUND) {
        cursor->pos = outcome == FAILED ? cursor->pos : PY_SSIZE_T_MAX;
        return NULL;
    }
    cursor->pos = matches.pos;
    cursor->latest = (Span){matches.slots[0], matches.slots[1]};
    return match_new(pattern, &range, detail, matches.slots);
}

typedef struct {
    PyObject_HEAD
    Cursor cursor; /* The iterator owns its references. */
} MatchIterator;

FAST_METHOD(pattern_finditer)
{
    Range range;
    Cursor cursor;
    MatchIterator *iterator;
    if (read_range("finditer", args, count, keywords, &range) < 0 ||
        cursor_open(&cursor, (Pattern *)object, range) < 0 ||
        !(iterator = PyObject_GC_New(MatchIterator, &MatchIteratorType))) {
        return NULL;
    }
    iterator->cursor = cursor;
    Py_INCREF(object);
    Py_INCREF(range.string);
    PyObject_GC_Track(iterator);
    return (PyObject *)iterator;
}

static PyObject *
iterator_next(PyObject *self)
{
    return cursor_next(&((MatchIterator *)self)->cursor);
}

static int
iterator_traverse(PyObject *self, visitproc visit, void *arg)
{
    Py_VISIT(((MatchIterator *)self)->cursor.range.string);
    return 0;
}

static void
iterator_dealloc(PyObject *self)
{
    PyObject_GC_UnTrack(self);
    Py_DECREF(((MatchIterator *)self)->cursor.pattern);
    Py_DECREF(((MatchIterator *)self)->cursor.range.string);
    PyObject_GC_Del(self);
}

PyTypeObject MatchIteratorType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.MatchIterator",
    .tp_basicsize = sizeof(MatchIterator),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_traverse = iterator_traverse,
    .tp_dealloc = iterator_dealloc,
    .tp_iter = PyObject_SelfIter,
    .tp_iternext = iterator_next,
};

static PyObject *
empty_string(const Pattern *pattern)
{
    return pattern->is_str ? PyUnicode_New(0, 0) : PyBytes_FromStringAndSize(NULL, 0);
}

/* Append what findall reports for each match. A group that took no part gives `empty`. */
static int
add_found(PyObject *list, Matches *matches, PyObject *empty)
{
    const Subject *subject = &matches->call.subject;
    uint32_t count = matches->count;
    Outcome outcome;
    while ((outcome = matches_next(matches)) == FOUND) {
        PyObject *item = count > 4 ? texts_of_groups(subject, matches->slots, count, empty)
                                   : text_between(subject, &matches->slots[count - 2], empty);
        if (add_item(list, item) < 0) {
            return -1;
        }
    }
    return outcome;
}

FAST_METHOD(pattern_findall)
{
    Pattern *self = (Pattern *)object;
    Range range;
    Matches matches;
    if (read_range("findall", args, count, keywords, &range) < 0 ||
        begin_search(&matches, self, self->searcher, &range, GROUPS) < 0) {
        return NULL;
    }
    PyObject *empty = empty_string(self), *list = empty ? PyList_New(0) : NULL;
    if (list && add_found(list, &matches, empty) < 0) {
        Py_CLEAR(list);
    }
    Py_XDECREF(empty);
    call_end(&matches.call);
    return list;
}

/* Read `count` or `maxsplit`, for which 0 means no limit. */
static inline int
read_most(PyObject *argument, Py_ssize_t *most)
{
    *most = 0;
    int status = read_integer(argument, most);
    *most = *most ? *most : PY_SSIZE_T_MAX;
    return status;
}

static int
add_fields(PyObject *list, Matches *matches, Py_ssize_t most)
{
    const Subject *subject = &matches->call.subject;
    const Py_ssize_t *slots = matches->slots;
    Py_ssize_t done = 0;
    Outcome outcome = FOUND;
    for (; most > 0 && (outcome = matches_next(matches)) == FOUND; most--) {
        if (add_item(list, subject_slice(subject, done, slots[0])) < 0) {
            return -1;
        }
        for (uint32_t slot = 2; slot < matches->count; slot += 2) {
            if (add_item(list, text_between(subject, &slots[slot], Py_None)) < 0) {
                return -1;
            }
        }
        done = slots[1];
    }
    Py_ssize_t end = matches->call.search.text.length;
    return outcome == FAILED ? -1 : add_item(list, subject_slice(subject, done, end));
}

FAST_METHOD(pattern_split)
{
    static const Signature signature = {"split", 1, 2, 2, {"string", "maxsplit"}};
    Pattern *self = (Pattern *)object;
    PyObject *bound[2];
    Py_ssize_t most;
    if (bind_arguments(&signature, args, count, keywords, bound) < 0 ||
        read_most(bound[1], &most) < 0) {
        return NULL;
    }
    Range range = {bound[0], 0, PY_SSIZE_T_MAX};
    Matches matches;
    if (begin_search(&matches, self, self->searcher, &range, GROUPS) < 0) {
        return NULL;
    }
    PyObject *list = PyList_New(0);
    if (list && add_fields(list, &matches, most) < 0) {
        Py_CLEAR(list);
    }
    call_end(&matches.call);
    return list;
}

/* Append the texts between the matches and what `function` returns for each. Return the number of
 * matches, or -1. */
static Py_ssize_t
add_results(PyObject *list, Cursor *cursor, const Subject *subject, PyObject *function,
            Py_ssize_t most)
{
    Py_ssize_t count = 0, done = 0;
    PyObject *match;
    for (; count < most && (match = cursor_next(cursor)); count++) {
        PyObject *result = PyObject_CallOneArg(function, match);
        Py_DECREF(match);
        Span span = cursor->latest;
        bool failed =
            !result ||
            (done < span.start && add_item(list, subject_slice(subject, done, span.start)) < 0) ||
            (result != Py_None && PyList_Append(list, result) < 0);
        Py_XDECREF(result);
        if (failed) {
            return -1;
        }
        done = span.end;
    }
    bool failed =
        PyErr_Occurred() || add_item(list, subject_slice(subject, done, cursor->range.endpos)) < 0;
    return failed ? -1 : count;
}

static PyObject *
replace_by_calling(Pattern *self, PyObject *function, PyObject *string, Py_ssize_t most,
                   Py_ssize_t *count)
{
    Subject subject; /* While it is open, the function cannot resize a buffer. */
    Cursor cursor;
    PyObject *parts = NULL, *empty = NULL, *result = NULL;
    if (subject_open(&subject, string) < 0) {
        return NULL;
    }
    if (cursor_open(&cursor, self, (Range){string, 0, subject_text(&subject).length}) == 0 &&
        (parts = PyList_New(0)) && (empty = empty_string(self)) &&
        (*count = add_results(parts, &cursor, &subject, function, most)) >= 0) {
        result = self->is_str ? PyUnicode_Join(empty, parts)
                              : PyObject_CallMethod(empty, "join", "O", parts);
    }
    Py_XDECREF(parts);
    Py_XDECREF(empty);
    subject_close(&subject);
    return result;
}

/* Return whether a Template inserts a group other than the whole match. */
static inline bool
reads_groups(PyObject *template)
{
    bool has_parts = PyTuple_Check(template) && PyTuple_GET_SIZE(template) &&
                     PyTuple_Check(PyTuple_GET_ITEM(template, 0));
    PyObject *parts = has_parts ? PyTuple_GET_ITEM(template, 0) : NULL;
    for (Py_ssize_t i = 0; parts && i < PyTuple_GET_SIZE(parts); i++) {
        PyObject *part = PyTuple_GET_ITEM(parts, i);
        if (PyLong_CheckExact(part) && offset_of(part)) {
            return true;
        }
    }
    return false;
}

static PyObject *
replace_by_template(Pattern *self, PyObject *repl, PyObject *string, Py_ssize_t most,
                    Py_ssize_t *count)
{
    PyObject *template = pattern_template(self, repl), *result = NULL;
    if (!template) {
        return NULL;
    }
    Range range = {string, 0, PY_SSIZE_T_MAX};
    Matches matches;
    Py_ssize_t needle;
    if (is_ruled_out(self->searcher, string, true, &needle)) {
        *count = 0;
        result = Py_NewRef(string);
    }
    else if (begin_search(&matches, self, self->searcher, &range,
                          reads_groups(template) ? GROUPS : SPAN) == 0) {
        matches.call.search.first_needle = needle;
        result = matches_replace(&matches, template, most, count);
        call_end(&matches.call);
    }
    Py_DECREF(template);
    return result;
}

static inline PyObject *
replace(const Signature *signature, Pattern *self, PyObject *const *args, Py_ssize_t count,
        PyObject *keywords, Py_ssize_t *replaced)
{
    enum { REPL, STRING, COUNT };
    PyObject *bound[3];
    Py_ssize_t most;
    if (bind_arguments(signature, args, count, keywords, bound) < 0 ||
        read_most(bound[COUNT], &most) < 0) {
        return NULL;
    }
    bool is_function = Py_TYPE(bound[REPL])->tp_call;
    return is_function ? replace_by_calling(self, bound[REPL], bound[STRING], most, replaced)
                       : replace_by_template(self, bound[REPL], bound[STRING], most, replaced);
}

FAST_METHOD(pattern_sub)
{
    static const Signature signature = {"sub", 2, 3, 3, {"repl", "string", "count"}};
    Py_ssize_t replaced;
    return replace(&signature, (Pattern *)object, args, count, keywords, &replaced);
}

FAST_METHOD(pattern_subn)
{
    static const Signature signature = {"subn", 2, 3, 3, {"repl", "string", "count"}};
    Py_ssize_t replaced;
    PyObject *text = replace(&signature, (Pattern *)object, args, count, keywords, &replaced);
    return text ? Py_BuildValue("Nn", text, replaced) : NULL;
}
