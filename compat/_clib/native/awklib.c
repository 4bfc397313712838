/* The fast paths for AWKLIB. The first dependency of each is the pattern caches or, for its re_
 * form, the compiled pattern type. */

#include "clib.h"

enum { RSTART, RLENGTH, NF = 0 };

/* Return a borrowed reference to the searcher for a pattern argument, or NULL. */
static inline Searcher *
searcher_for(const Shortcut *self, PyObject *pattern)
{
    if (PyTuple_CheckExact(dependency(self, 0))) {
        return searcher_of(cached(dependency(self, 0), pattern));
    }
    Handle *handle = handle_for(self, pattern);
    return handle ? handle->searcher : NULL;
}

/* Set RSTART and RLENGTH, and return the string from the start of the match on, or None. */
static PyObject *
rest_from_match(const Shortcut *self, Call *call)
{
    Search *search = &call->search;
    Py_ssize_t slots[MAX_SLOTS];
    Outcome outcome = search_find(search, 0, SPAN_ONLY, slots);
    Py_ssize_t start = outcome == FOUND ? slots[0] : 0, end = outcome == FOUND ? slots[1] : 0;
    if (outcome == FAILED || set_variable(self, RSTART, start) < 0 ||
        set_variable(self, RLENGTH, end - start) < 0) {
        return NULL;
    }
    if (outcome != FOUND) {
        Py_RETURN_NONE;
    }
    end = run_end(search, &any_char, end, search->text.length);
    return end < 0 ? NULL : subject_slice(&call->subject, start, end);
}

SHORTCUT(shortcut_match)
{
    const Shortcut *self = shortcut_of(module);
    Searcher *searcher = count == 2 && !keywords ? searcher_for(self, args[1]) : NULL;
    if (!searcher) {
        return call_python(module, args, count, keywords);
    }
    Call call;
    if (call_begin(&call, searcher, args[0]) < 0) {
        return NULL;
    }
    PyObject *rest = rest_from_match(self, &call);
    call_end(&call);
    return rest;
}

/* Return the named tuple (text, count). This steals the reference to `text`. */
static PyObject *
new_pair(PyTypeObject *type, PyObject *text, Py_ssize_t count)
{
    if (!TUPLES_ARE_PLAIN) {
        /* Calling the type itself would run the __new__ of a named tuple, which is in Python. */
        PyObject *arguments = Py_BuildValue("((Nn))", text, count);
        PyObject *made = arguments ? PyTuple_Type.tp_new(type, arguments, NULL) : NULL;
        Py_XDECREF(arguments);
        return made;
    }
    PyObject *number = PyLong_FromSsize_t(count), *pair = number ? type->tp_alloc(type, 2) : NULL;
    if (!pair) {
        Py_XDECREF(number);
        Py_DECREF(text);
        return NULL;
    }
    PyTuple_SET_ITEM(pair, 0, text);
    PyTuple_SET_ITEM(pair, 1, number);
    return pair;
}

static inline PyObject *
substitute(PyObject *module, PyObject *const *args, Py_ssize_t count, PyObject *keywords,
           bool every)
{
    const Shortcut *self = shortcut_of(module);
    Searcher *searcher = count == 3 && !keywords ? searcher_for(self, args[0]) : NULL;
    PyObject *template = searcher ? cached(dependency(self, 1), args[1]) : NULL;
    if (!template) {
        return call_python(module, args, count, keywords);
    }
    Py_ssize_t replaced;
    Py_INCREF(template); /* The cache may be cleared while the search pauses. */
    PyObject *text = searcher_replace(searcher, args[2], template, every, &replaced);
    Py_DECREF(template);
    return text ? new_pair((PyTypeObject *)dependency(self, 2), text, replaced) : NULL;
}

SHORTCUT(shortcut_sub)
{
    return substitute(module, args, count, keywords, false);
}

SHORTCUT(shortcut_gsub)
{
    return substitute(module, args, count, keywords, true);
}

SHORTCUT(shortcut_split)
{
    const Shortcut *self = shortcut_of(module);
    Searcher *searcher = count == 3 && !keywords ? searcher_for(self, args[2]) : NULL;
    if (!searcher || !PyList_CheckExact(args[1])) {
        return call_python(module, args, count, keywords);
    }
    if (searcher_split(searcher, args[0], args[1]) < 0) {
        return NULL;
    }
    Py_ssize_t fields = PyList_GET_SIZE(args[1]) - 1;
    return set_variable(self, NF, fields) < 0 ? NULL : PyLong_FromSsize_t(fields);
}
