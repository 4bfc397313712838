/* The CurrentPattern type: re_comp on a cached pattern, and re_exec, without a Python frame. */

#include "objects.h"

typedef struct {
    PyObject_HEAD
    PyObject *texts, *binaries; /* these hold only searchers, so there is no cycle to collect */
    Searcher *searcher;
} CurrentPattern;

static int
init(PyObject *object, PyObject *args, PyObject *keywords)
{
    static char *positional[] = {"", "", NULL};
    CurrentPattern *self = (CurrentPattern *)object;
    PyObject *texts, *binaries;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "O!O!:CurrentPattern", positional,
                                     &PyDict_Type, &texts, &PyDict_Type, &binaries)) {
        return -1;
    }
    Py_XSETREF(self->texts, Py_NewRef(texts));
    Py_XSETREF(self->binaries, Py_NewRef(binaries));
    Py_CLEAR(self->searcher);
    return 0;
}

static void
dealloc(PyObject *object)
{
    CurrentPattern *self = (CurrentPattern *)object;
    Py_XDECREF(self->texts);
    Py_XDECREF(self->binaries);
    Py_XDECREF(self->searcher);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *
get_searcher(PyObject *object, void *Py_UNUSED(closure))
{
    Searcher *searcher = ((CurrentPattern *)object)->searcher;
    return Py_NewRef(searcher ? (PyObject *)searcher : Py_None);
}

static int
set_searcher(PyObject *object, PyObject *value, void *Py_UNUSED(closure))
{
    if (!value || (value != Py_None && !Py_IS_TYPE(value, &SearcherType))) {
        PyErr_SetString(PyExc_TypeError, "_searcher must be a Searcher or None");
        return -1;
    }
    CurrentPattern *self = (CurrentPattern *)object;
    Py_XSETREF(self->searcher, value == Py_None ? NULL : (Searcher *)Py_NewRef(value));
    return 0;
}

static PyObject *
re_comp(PyObject *object, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"re_comp", 1, 1, {"string"}};
    CurrentPattern *self = (CurrentPattern *)object;
    PyObject *string, *cache = NULL;
    if (bind_arguments(&signature, args, count, keywords, &string) < 0) {
        return NULL;
    }
    if (PyUnicode_CheckExact(string) && PyUnicode_GetLength(string) > 0) {
        cache = self->texts;
    }
    else if (PyBytes_CheckExact(string) && PyBytes_GET_SIZE(string) > 0) {
        cache = self->binaries;
    }
    PyObject *cached = cache ? PyDict_GetItemWithError(cache, string) : NULL;
    if (cached) {
        return set_searcher(object, cached, NULL) < 0 ? NULL : Py_NewRef(Py_None);
    }
    return PyErr_Occurred() ? NULL : PyObject_CallMethod(object, "_compile", "(O)", string);
}

static PyObject *
re_exec(PyObject *object, PyObject *const *args, Py_ssize_t count, PyObject *keywords)
{
    static const Signature signature = {"re_exec", 1, 1, {"string"}};
    Searcher *searcher = ((CurrentPattern *)object)->searcher;
    PyObject *string;
    if (bind_arguments(&signature, args, count, keywords, &string) < 0) {
        return NULL;
    }
    if (searcher && string != Py_None) {
        Outcome outcome = searcher_matches(searcher, string);
        return outcome == FAILED ? NULL : PyLong_FromLong(outcome);
    }
    if (string != Py_None) {
        Subject subject;
        if (subject_open(&subject, string) < 0) {
            return NULL;
        }
        subject_close(&subject);
    }
    return PyLong_FromLong(-1);
}

static PyMethodDef methods[] = {
    {"re_comp", METHOD(re_comp), METH_FASTCALL | METH_KEYWORDS,
     "re_comp($self, /, string)\n--\n\n"
     "Make `string` the current pattern. Return None, or the error message."},
    {"re_exec", METHOD(re_exec), METH_FASTCALL | METH_KEYWORDS,
     "re_exec($self, /, string)\n--\n\n"
     "Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."},
    {0},
};

static PyGetSetDef attributes[] = {
    {"_searcher", get_searcher, set_searcher, NULL, NULL},
    {0},
};

PyTypeObject CurrentPatternType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "compat._engine._native.CurrentPattern",
    .tp_basicsize = sizeof(CurrentPattern),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
    .tp_new = PyType_GenericNew,
    .tp_init = init,
    .tp_dealloc = dealloc,
    .tp_methods = methods,
    .tp_getset = attributes,
};
