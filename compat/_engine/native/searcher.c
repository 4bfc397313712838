/* The Searcher type: one program and its cache of DFA states. */

#include "objects.h"

int
call_refuse(Call *call, Py_ssize_t start)
{
    bool is_str = call->subject.is_str;
    if (is_str ? call->searcher->takes_str : call->searcher->takes_bytes) {
        PyErr_Format(PyExc_ValueError, "start %zd is outside the string, of length %zd", start,
                     call->subject.text.length);
    }
    else {
        PyErr_Format(PyExc_TypeError,
                     "cannot use a non-ASCII %s pattern with %s: "
                     "the encoding is unknown, so encode or decode one of them",
                     is_str ? "bytes" : "str", is_str ? "str" : "bytes");
    }
    subject_close(&call->subject);
    Py_DECREF(call->searcher);
    return -1;
}

Outcome
call_find(Call *call, bool likely, Py_ssize_t *slots)
{
    Outcome outcome = search_find(&call->search, 0, likely, slots);
    Py_ssize_t start = call->subject.text.length - call->search.text.length;
    uint32_t count = start && outcome == FOUND ? call->search.program->slots : 0;
    for (uint32_t slot = 0; slot < count; slot++) {
        slots[slot] += slots[slot] == UNSET ? 0 : start;
    }
    return outcome;
}

static PyObject *
slots_as_tuple(const Py_ssize_t *slots, Py_ssize_t count)
{
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t i = 0; tuple && i < count; i++) {
        PyObject *offset = PyLong_FromSsize_t(slots[i]);
        if (!offset) {
            Py_DECREF(tuple);
            return NULL;
        }
        PyTuple_SET_ITEM(tuple, i, offset);
    }
    return tuple;
}

static PyObject *
searcher_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    static char *positional[] = {"", "", NULL};
    PyObject *program, *only_for;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "OO:Searcher", positional, &program,
                                     &only_for)) {
        return NULL;
    }
    Searcher *self = (Searcher *)type->tp_alloc(type, 0);
    if (!self || program_load(&self->program, program) < 0) {
        Py_XDECREF(self);
        return NULL;
    }
    self->takes_str = only_for != (PyObject *)&PyBytes_Type;
    self->takes_bytes = only_for != (PyObject *)&PyUnicode_Type;
    return (PyObject *)self;
}

static void
searcher_dealloc(PyObject *object)
{
    Searcher *self = (Searcher *)object;
    dfa_cache_free(self->cache);
    program_free(&self->program);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
matches(PyObject *self, PyObject *string)
{
    Outcome outcome = searcher_matches((Searcher *)self, string);
    return outcome == FAILED ? NULL : PyBool_FromLong(outcome);
}

static PyObject *
search(PyObject *object, PyObject *const *args, Py_ssize_t count)
{
    static const Signature signature = {"search", 1, 2, {"subject", "start"}};
    Searcher *self = (Searcher *)object;
    PyObject *bound[2];
    Py_ssize_t start, slots[MAX_SLOTS];
    Call call;
    if (bind_arguments(&signature, args, count, NULL, bound) < 0 ||
        read_index(bound[1], &start) < 0 || call_begin(&call, self, bound[0], start) < 0) {
        return NULL;
    }
    Outcome outcome = call_find(&call, false, slots);
    call_end(&call);
    if (outcome != FOUND) {
        return outcome == FAILED ? NULL : Py_NewRef(Py_None);
    }
    return slots_as_tuple(slots, self->program.slots);
}

static PyMethodDef methods[] = {
    {"matches", matches, METH_O, NULL},
    {"search", METHOD(search), METH_FASTCALL, NULL},
    {"split", METHOD(searcher_split), METH_FASTCALL, NULL},
    {"replace", METHOD(searcher_replace), METH_FASTCALL, NULL},
    {0},
};

PyTypeObject SearcherType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.Searcher",
    .tp_basicsize = sizeof(Searcher),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = searcher_new,
    .tp_dealloc = searcher_dealloc,
    .tp_methods = methods,
};
