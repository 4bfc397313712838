/* compat._engine._native: the same names as _engine/python, whose docstrings describe them. */

#include "objects.h"

static PyObject *
configure(PyObject *Py_UNUSED(module), PyObject *source)
{
    Limits read;
    Py_ssize_t *fields[] = {
        &read.steps, &read.memory, &read.steps_per_char,
        &read.dfa_bytes, &read.all_dfas_bytes, &read.backtrack_bytes, &read.short_text,
        &read.unmarked_visits, &read.free_visits,
    };
    Py_ssize_t count = sizeof fields / sizeof *fields;
    if (!PyTuple_Check(source) || PyTuple_GET_SIZE(source) != count) {
        return PyErr_Format(PyExc_TypeError, "expected Limits, not %R", source);
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        if (read_index(PyTuple_GET_ITEM(source, i), fields[i]) < 0) {
            return NULL;
        }
        if (*fields[i] < 0) {
            return PyErr_Format(PyExc_ValueError, "a limit is negative in %R", source);
        }
    }
    limits = read;
    Py_RETURN_NONE;
}

static PyMethodDef functions[] = {
    {"configure", configure, METH_O, NULL},
    {0},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "compat._engine._native",
    .m_doc = "The engine's inner loops.",
    .m_size = -1, /* The limits and the list of caches are global, and rely on the GIL. */
    .m_methods = functions,
};

PyMODINIT_FUNC
PyInit__native(void)
{
    PyTypeObject *types[] = {&SearcherType, &CurrentPatternType, &LastMatchType, &ExecutorType};
    PyObject *module = PyModule_Create(&definition);
    for (size_t i = 0; module && i < sizeof types / sizeof *types; i++) {
        if (PyModule_AddType(module, types[i]) < 0) {
            Py_CLEAR(module);
        }
    }
    skip_init();
    return module;
}
