/* The Searcher type, which runs a program on Python strings. This is the engine's whole C API. */

#ifndef COMPAT_SEARCHER_H
#define COMPAT_SEARCHER_H

#include "../matchers/states.h"
#include "subject.h"

typedef struct {
    PyObject_HEAD
    Limits limits;
} Settings;

/* This struct is kept small, for cache locality when many patterns are tried on each line. */
typedef struct {
    PyObject_HEAD
    Settings *settings;
    DfaCache *cache; /* NULL while a search is using it */
    bool accepts_str, accepts_bytes;
    Program *program;
    Required first_test; /* the program's required text, if it is the best test to make first */
} Searcher;

extern PyTypeObject SettingsType, SearcherType;

int engine_add_to(PyObject *module);

/* One search of one subject. Other threads and signal handlers can run during it, so it owns a
 * reference to the searcher, and removes the searcher's cache until it ends. */
typedef struct {
    Searcher *searcher;
    Subject subject;
    Search search;
    Text halves[2]; /* used if the text is JOINED */
} Call;

static inline int
call_begin(Call *call, Searcher *searcher, PyObject *string)
{
    /* Exporting a buffer can run Python code, which could drop the caller's reference. */
    call->searcher = (Searcher *)Py_NewRef(searcher);
    if (subject_open(&call->subject, string) < 0) {
        Py_DECREF(searcher);
        return -1;
    }
    if (UNLIKELY(!(call->subject.is_str ? searcher->accepts_str : searcher->accepts_bytes))) {
        subject_close(&call->subject);
        Py_DECREF(searcher);
        return raise_kind_error("pattern", call->subject.is_str);
    }
    Search *search = &call->search;
    search->program = searcher->program;
    search->limits = &searcher->settings->limits;
    search->text = subject_text(&call->subject);
    search->cache = searcher->cache;
    search->work_left = WORK_BETWEEN_PAUSES;
    search->first_needle = UNSET;
    search->last = PY_SSIZE_T_MAX;
    if (searcher->cache) {
        searcher->cache->in_use = true;
        searcher->cache = NULL;
    }
    return 0;
}

static inline void
call_end(Call *call)
{
    DfaCache *cache = call->search.cache;
    if (UNLIKELY(call->searcher->cache)) {
        dfa_cache_free(cache);
    }
    else if (cache) {
        cache->in_use = false;
        call->searcher->cache = cache;
    }
    subject_close(&call->subject);
    Py_DECREF(call->searcher);
}

/* Return an int's value, 0 for NULL, or a negative number if it is not a valid offset. */
static inline Py_ssize_t
offset_of(PyObject *number)
{
    if (!number) {
        return 0;
    }
    /* An int of one digit is read in place, which saves several percent of a short search. */
#if PY_VERSION_HEX >= 0x030C0000
    if (PyLong_CheckExact(number) && PyUnstable_Long_IsCompact((PyLongObject *)number)) {
        return PyUnstable_Long_CompactValue((PyLongObject *)number);
    }
#else
    if (PyLong_CheckExact(number) && (size_t)Py_SIZE(number) <= 1) {
        return Py_SIZE(number) ? (Py_ssize_t)((PyLongObject *)number)->ob_digit[0] : 0;
    }
#endif
    Py_ssize_t offset = PyLong_AsSsize_t(number);
    if (UNLIKELY(offset == -1)) {
        PyErr_Clear();
    }
    return offset;
}

/* The part of a subject that a search covers. Searcher.search describes the fields. */
typedef struct {
    Py_ssize_t start;
    PyObject *given; /* the original int for `start`, for error messages; borrowed, NULL for 0 */
    int before, after;
    Py_ssize_t end, last; /* With an end below PY_SSIZE_T_MAX, the string is counted. */
} Scope;

#define INSIDE CONTEXTS

static inline Scope
scope_from(PyObject *start, int before)
{
    return (Scope){offset_of(start), start, before, EDGE, PY_SSIZE_T_MAX, PY_SSIZE_T_MAX};
}

extern const Scope whole_string;

int raise_start_error(const Call *call, const Scope *scope);

Text joined_part(Text halves[2], Py_ssize_t start, Py_ssize_t end);

/* Restrict the text of the search to the scope. */
static inline int
call_narrow(Call *call, const Scope *scope)
{
    Search *search = &call->search;
    Text *text = &search->text;
    Py_ssize_t start = scope->start, end = Py_MAX(Py_MIN(scope->end, text->length), start);
    if (UNLIKELY((size_t)start > (size_t)text->length)) {
        return raise_start_error(call, scope);
    }
    bool is_counted = text->is_counted = scope->end < PY_SSIZE_T_MAX;
    unsigned before = (unsigned)scope->before, after = (unsigned)scope->after;
    if (UNLIKELY(before == INSIDE)) {
        before = context_of(search->program, peek(text, start - 1), OTHER);
    }
    if (UNLIKELY(after == INSIDE)) {
        after = context_of(search->program, peek(text, end), OTHER);
    }
    Text part = UNLIKELY(text->width == JOINED) ? joined_part(call->halves, start, end)
                                                : text_part(*text, start, end);
    *text = (Text){part.data, part.length, part.width, (uint8_t)before, (uint8_t)after, is_counted};
    search->last = Py_MAX(scope->last, start) - start;
    return 0;
}

/* Run `search_find` within the scope. The slots are relative to the start of the whole subject. */
static inline Outcome
call_find(Call *call, const Scope *scope, int hints, Py_ssize_t *slots)
{
    if (call_narrow(call, scope) < 0) {
        return FAILED;
    }
    Outcome outcome = search_find(&call->search, 0, hints, slots);
    if (scope->start && outcome == FOUND) {
        uint32_t count = hints & SPAN_ONLY ? 2 : call->search.program->slots;
        for (uint32_t slot = 0; slot < count; slot++) {
            slots[slot] += slots[slot] == UNSET ? 0 : scope->start;
        }
    }
    return outcome;
}

/* Set `*text` and return true if `string` is an exact str or bytes that the searcher accepts. */
static inline bool
read_exact_string(const Searcher *searcher, PyObject *string, Text *text)
{
    if (PyUnicode_CheckExact(string) && PyUnicode_IS_COMPACT(string)) {
        *text = text_of_str(string);
        return searcher->accepts_str;
    }
    if (PyBytes_CheckExact(string)) {
        *text = text_of_bytes(string);
        return searcher->accepts_bytes;
    }
    return false;
}

/* A required text no longer than this rejects little that the other tests do not. */
#define LONGEST_IMPLIED PROBES
/* A subject is scanned for the required text if it is at most this many times `short_text`. */
#define LONGEST_LINE 8

/* Return true if a quick test shows that there is no match. Most lines contain no needle, lack the
 * required text, or start with the wrong character. For an exact str or bytes these tests run no
 * Python code, and so need no Call. If there may be a match, set `*needle` to the value for
 * Search.first_needle. */
static inline bool
is_ruled_out(const Searcher *searcher, PyObject *string, bool is_counted, Py_ssize_t *needle)
{
    Py_ssize_t short_text = searcher->settings->limits.short_text;
    Text text;
    *needle = UNSET;
    if (!read_exact_string(searcher, string, &text)) {
        return false;
    }
    bool is_line = text.length / LONGEST_LINE <= short_text;
    if (is_line && searcher->first_test.length) {
        return !contains_required(&searcher->first_test, &text);
    }
    const Program *program = searcher->program;
    const Prefilter *prefilter = &program->prefilter;
    if (program->anchored) {
        if (set_has(&program->never_first, peek(&text, 0))) {
            return true;
        }
    }
    else if (prefilter->length && !prefilter->before_line && text.length <= short_text) {
        Py_ssize_t bound = text.length - prefilter->length + 1;
        *needle = scan_for_needle(prefilter, &text, 0, bound);
        if (*needle >= bound || (!is_counted && !peek(&text, *needle))) {
            return true;
        }
    }
    return is_line && program->required.length > LONGEST_IMPLIED &&
           !contains_required(&program->required, &text);
}

static inline Outcome
searcher_matches(Searcher *searcher, PyObject *string)
{
    Py_ssize_t needle, end;
    Call call;
    if (is_ruled_out(searcher, string, false, &needle)) {
        return NOT_FOUND;
    }
    if (call_begin(&call, searcher, string) < 0) {
        return FAILED;
    }
    call.search.first_needle = needle;
    Outcome outcome = search_any(&call.search, 0, &end);
    call_end(&call);
    return outcome;
}

/* Search within the scope. If `slots` is NULL, only report whether there is a match. */
static inline Outcome
searcher_find(Searcher *searcher, PyObject *string, const Scope *scope, int hints,
              Py_ssize_t *slots)
{
    Py_ssize_t needle = UNSET, end;
    Call call;
    if (!scope->start && is_ruled_out(searcher, string, scope->end < PY_SSIZE_T_MAX, &needle)) {
        return NOT_FOUND;
    }
    if (call_begin(&call, searcher, string) < 0) {
        return FAILED;
    }
    call.search.first_needle = scope->end < call.search.text.length ? UNSET : needle;
    Outcome outcome = slots                           ? call_find(&call, scope, hints, slots)
                      : call_narrow(&call, scope) < 0 ? FAILED
                                                      : search_any(&call.search, 0, &end);
    call_end(&call);
    return outcome;
}

/* Like `searcher_find`, in the first `seam` characters of `string` followed by `sequel`. */
Outcome searcher_find_joined(Searcher *self, PyObject *string, Py_ssize_t seam, PyObject *sequel,
                             const Scope *scope, int hints, Py_ssize_t *slots);

PyObject *slots_as_tuple(const Py_ssize_t *slots, Py_ssize_t count);

/* Append `item`, stealing the reference. `item` may be NULL after an error. */
static inline int
add_item(PyObject *list, PyObject *item)
{
    int status = item ? PyList_Append(list, item) : -1;
    Py_XDECREF(item);
    return status;
}

/* An iteration over the matches in one subject. End it with `call_end`. */
typedef struct {
    Call call;
    Py_ssize_t pos;   /* where the next search starts */
    uint32_t count;   /* how many slots to find: 2 for the span alone */
    PyObject *divide; /* NULL, or a borrowed function that finds the groups */
    Py_ssize_t slots[MAX_SLOTS]; /* of the latest match */
} Matches;

#define MATCH_WORK 50 /* the fixed work charged for each match */

static inline int
matches_begin(Matches *matches, Searcher *searcher, PyObject *string)
{
    matches->pos = 0;
    matches->count = 2;
    matches->divide = NULL;
    matches->slots[1] = UNSET;
    return call_begin(&matches->call, searcher, string);
}

/* Set the groups of the latest match to those of `divide(subject, start, end, length)`. */
Outcome matches_divide(Matches *matches);

/* Find the next match. As in sed and AWK, an empty match may not adjoin the previous one. */
static inline Outcome
matches_next(Matches *matches)
{
    Search *search = &matches->call.search;
    Py_ssize_t *slots = matches->slots, previous_end = slots[1];
    int hints = matches->count == 2 ? SPAN_ONLY : 0;
    while (matches->pos <= search->text.length) {
        if (spend(&search->work_left, MATCH_WORK) < 0) {
            return FAILED;
        }
        Outcome outcome = search_find(search, matches->pos, hints, slots);
        if (outcome != FOUND) {
            return outcome;
        }
        matches->pos = Py_MAX(slots[1], slots[0] + 1);
        if (slots[1] != previous_end) {
            return UNLIKELY(matches->divide) ? matches_divide(matches) : FOUND;
        }
    }
    return NOT_FOUND;
}

/* Return the subject with up to `most` matches replaced, and set `*count` to their number. */
PyObject *matches_replace(Matches *matches, PyObject *template, Py_ssize_t most, Py_ssize_t *count);

/* successive.c and lines.c. These are the methods that _engine/python/searcher.py documents. */
int searcher_split(Searcher *self, PyObject *string, PyObject *fields);
PyObject *searcher_replace(Searcher *self, PyObject *string, PyObject *template, bool every,
                           Py_ssize_t *count);
PyObject *searcher_lines(Searcher *self, PyObject *block, bool invert, bool wants_text,
                         Py_ssize_t first);

#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

#endif
