/* The Searcher type: a program at work on Python's strings. This is all that the engine offers. */

#ifndef COMPAT_SEARCHER_H
#define COMPAT_SEARCHER_H

#include "../matchers/states.h"
#include "subject.h"

typedef struct {
    PyObject_HEAD
    Limits limits;
} Settings;

typedef struct {
    PyObject_HEAD
    Settings *settings;
    DfaCache *cache; /* NULL while a search has it */
    bool takes_str, takes_bytes;
    Program program;
} Searcher;

extern PyTypeObject SettingsType, SearcherType;

int engine_add_to(PyObject *module);

/* One search of one subject. Other threads and signal handlers can run during it, so it holds a
 * reference to the searcher, and takes the searcher's cache away until it ends. */
typedef struct {
    Searcher *searcher;
    Subject subject;
    Search search;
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
    if (UNLIKELY(!(call->subject.is_str ? searcher->takes_str : searcher->takes_bytes))) {
        subject_close(&call->subject);
        Py_DECREF(searcher);
        return refuse_kind("pattern", call->subject.is_str);
    }
    Search *search = &call->search;
    search->program = &searcher->program;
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

/* An int's value if it can be an offset, and otherwise something negative. NULL is 0. */
static inline Py_ssize_t
offset_of(PyObject *number)
{
    /* Nearly all have one digit, and re_search reads four of them for each line. */
#if PY_VERSION_HEX < 0x030C0000
    if (number && PyLong_CheckExact(number) && (size_t)Py_SIZE(number) <= 1) {
        return Py_SIZE(number) ? (Py_ssize_t)((PyLongObject *)number)->ob_digit[0] : 0;
    }
#else
    if (number && PyLong_CheckExact(number) && PyUnstable_Long_IsCompact((PyLongObject *)number)) {
        return PyUnstable_Long_CompactValue((PyLongObject *)number);
    }
#endif
    Py_ssize_t offset = number ? PyLong_AsSsize_t(number) : 0;
    if (UNLIKELY(offset == -1)) {
        PyErr_Clear();
    }
    return offset;
}

/* The part of a subject that a search covers. Searcher.search describes the fields. */
typedef struct {
    Py_ssize_t start;
    PyObject *given; /* the int that `start` came from, for an error; borrowed, and NULL for 0 */
    int before, after;
    Py_ssize_t end, last;
} Scope;

#define INSIDE CONTEXTS

static inline Scope
scope_from(PyObject *start, int before)
{
    return (Scope){offset_of(start), start, before, EDGE, PY_SSIZE_T_MAX, PY_SSIZE_T_MAX};
}

extern const Scope whole_string;

int refuse_start(const Call *call, const Scope *scope);

/* Make the scope the whole text of the search. */
static inline int
call_narrow(Call *call, const Scope *scope)
{
    Search *search = &call->search;
    Text *text = &search->text;
    Py_ssize_t start = scope->start, end = Py_MAX(Py_MIN(scope->end, text->length), start);
    if (UNLIKELY((size_t)start > (size_t)text->length)) {
        return refuse_start(call, scope);
    }
    unsigned before = (unsigned)scope->before, after = (unsigned)scope->after;
    if (UNLIKELY(before == INSIDE || after == INSIDE)) {
        before = before == INSIDE ? context_of(search->program, peek(text, start - 1), OTHER) : before;
        after = after == INSIDE ? context_of(search->program, peek(text, end), OTHER) : after;
    }
    const char *data = (const char *)text->data + start * text->width;
    *text = (Text){data, end - start, text->width, (uint8_t)before, (uint8_t)after};
    search->last = Py_MAX(scope->last, start) - start;
    return 0;
}

/* search_find within the scope, with slots that count from the subject's beginning. */
static inline Outcome
call_find(Call *call, const Scope *scope, bool likely, Py_ssize_t *slots)
{
    if (call_narrow(call, scope) < 0) {
        return FAILED;
    }
    Outcome outcome = search_find(&call->search, 0, likely, slots);
    uint32_t count = scope->start && outcome == FOUND ? call->search.program->slots : 0;
    for (uint32_t slot = 0; slot < count; slot++) {
        slots[slot] += slots[slot] == UNSET ? 0 : scope->start;
    }
    return outcome;
}

/* Most lines hold no needle, or open with the wrong character. In a plain string, finding that out
 * runs no other code, and so needs no Call.
 * If there may be a match, `*needle` is what Search.first_needle should be. */
static inline bool
is_ruled_out(const Searcher *searcher, PyObject *string, Py_ssize_t *needle)
{
    const Landmark *landmark = &searcher->program.landmark;
    Text text;
    const bool anchored = searcher->program.anchored;
    *needle = UNSET;
    if (!anchored && (!landmark->length || landmark->before_line)) {
        return false;
    }
    if (PyUnicode_CheckExact(string) && PyUnicode_IS_COMPACT(string) && searcher->takes_str) {
        text = text_of_str(string);
    }
    else if (PyBytes_CheckExact(string) && searcher->takes_bytes) {
        text = text_of_bytes(string);
    }
    else {
        return false;
    }
    if (anchored) {
        return set_has(&searcher->program.never_first, peek(&text, 0));
    }
    if (text.length > searcher->settings->limits.short_text) {
        return false;
    }
    Py_ssize_t bound = text.length - landmark->length + 1;
    *needle = scan_for_needle(landmark, &text, 0, bound);
    return *needle >= bound || !peek(&text, *needle);
}

static inline Outcome
searcher_matches(Searcher *searcher, PyObject *string)
{
    Py_ssize_t needle, end;
    Call call;
    if (is_ruled_out(searcher, string, &needle)) {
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

/* Without `slots`, it only says whether there is a match. */
static inline Outcome
searcher_find(Searcher *searcher, PyObject *string, const Scope *scope, Py_ssize_t *slots)
{
    Py_ssize_t needle = UNSET, end;
    Call call;
    if (!scope->start && is_ruled_out(searcher, string, &needle)) {
        return NOT_FOUND;
    }
    if (call_begin(&call, searcher, string) < 0) {
        return FAILED;
    }
    call.search.first_needle = scope->end < call.search.text.length ? UNSET : needle;
    Outcome outcome = slots                           ? call_find(&call, scope, false, slots)
                      : call_narrow(&call, scope) < 0 ? FAILED
                                                      : search_any(&call.search, 0, &end);
    call_end(&call);
    return outcome;
}

PyObject *slots_as_tuple(const Py_ssize_t *slots, Py_ssize_t count);

/* successive.c. Each is the method of that name, which _engine/python/searcher.py describes. */
int searcher_split(Searcher *self, PyObject *string, PyObject *fields);
PyObject *searcher_replace(Searcher *self, PyObject *string, PyObject *template, bool every,
                           Py_ssize_t *count);
PyObject *searcher_lines(Searcher *self, PyObject *block, bool numbered);

#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

#endif
