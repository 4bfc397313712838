/* The Python types, and what they need from each other. */

#ifndef COMPAT_OBJECTS_H
#define COMPAT_OBJECTS_H

#include "states.h"

typedef struct {
    PyObject_HEAD
    Program program;
    DfaCache *cache; /* NULL while a search has it */
    bool takes_str, takes_bytes;
} Searcher;

extern PyTypeObject SearcherType, CurrentPatternType, LastMatchType, ExecutorType;

/* One search of one subject. Other threads and signal handlers can run during it, so it holds a
 * reference to the searcher, and takes the searcher's cache away until it ends. */
typedef struct {
    Searcher *searcher;
    Subject subject;
    Search search;
} Call;

int call_refuse(Call *call, Py_ssize_t start);

/* The search sees the subject from `start` as its whole text. */
static inline int
call_begin(Call *call, Searcher *searcher, PyObject *string, Py_ssize_t start)
{
    /* Exporting a buffer can run Python code, which could drop the caller's reference. */
    call->searcher = (Searcher *)Py_NewRef(searcher);
    if (subject_open(&call->subject, string) < 0) {
        Py_DECREF(searcher);
        return -1;
    }
    Text text = call->subject.text;
    if (UNLIKELY(!(call->subject.is_str ? searcher->takes_str : searcher->takes_bytes) ||
                 (size_t)start > (size_t)text.length)) {
        return call_refuse(call, start);
    }
    text.data = (const char *)text.data + start * text.width;
    text.length -= start;
    call->search = (Search){&searcher->program, text, searcher->cache, FULL_TANK, UNSET};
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

/* Most lines hold no needle. In a short str or bytes, finding that out runs no other code, and so
 * needs no Call. If there may be a match, `*needle` is what Search.first_needle should be. */
static inline bool
is_ruled_out(const Searcher *searcher, PyObject *string, Py_ssize_t *needle)
{
    const Landmark *landmark = &searcher->program.landmark;
    Text text;
    *needle = UNSET;
    if (!landmark->length || landmark->before_line) {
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
    return text.length <= limits.short_text && (*needle = first_needle(landmark, &text)) == UNSET;
}

static inline Outcome
searcher_matches(Searcher *searcher, PyObject *string)
{
    Py_ssize_t needle;
    Call call;
    if (is_ruled_out(searcher, string, &needle)) {
        return NOT_FOUND;
    }
    if (call_begin(&call, searcher, string, 0) < 0) {
        return FAILED;
    }
    call.search.first_needle = needle;
    Outcome outcome = search_exists(&call.search);
    call_end(&call);
    return outcome;
}

/* search_find, with slots that count from the start of the subject. */
Outcome call_find(Call *call, bool likely, Py_ssize_t *slots);

/* successive.c: Searcher.split and Searcher.replace. */
PyObject *searcher_split(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *searcher_replace(PyObject *self, PyObject *const *args, Py_ssize_t count);

/* arguments.c. Match a vectorcall to a signature; an optional argument left out is NULL. */
typedef struct {
    const char *function;
    int required, count;
    const char *names[3];
} Signature;

int bind_slowly(const Signature *signature, PyObject *const *args, Py_ssize_t count,
                PyObject *keywords, PyObject **bound);

static inline int
bind_arguments(const Signature *signature, PyObject *const *args, Py_ssize_t count,
               PyObject *keywords, PyObject **bound)
{
    for (int i = 0; i < signature->count; i++) {
        bound[i] = i < count ? args[i] : NULL;
    }
    if (UNLIKELY(keywords || count < signature->required || count > signature->count)) {
        return bind_slowly(signature, args, count, keywords, bound);
    }
    return 0;
}

/* An optional index, clamped to the range of Py_ssize_t. */
static inline int
read_index(PyObject *argument, Py_ssize_t *index)
{
    *index = argument ? PyNumber_AsSsize_t(argument, NULL) : 0;
    return *index == -1 && PyErr_Occurred() ? -1 : 0;
}

#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

#endif
