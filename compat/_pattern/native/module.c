/* The module compat._engine._native, which has the C types of this layer and of all below it. */

#include "pattern.h"

static PyMethodDef functions[] = {
    {"shortcut", shortcut_new, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "compat._engine._native",
    .m_doc = "The matchers' inner loops, and fast paths for the most frequent calls.",
    .m_size = -1, /* The types and the list of DFA caches are global, and rely on the GIL. */
    .m_methods = functions,
};

PyMODINIT_FUNC
PyInit__native(void)
{
    PyTypeObject *types[] = {&HandleType,  &LastMatchType,      &SpansType,
                             &ReturnsType, &CurrentPatternType, &TaggedPatternType,
                             &PatternType, &MatchType,          &MatchIteratorType};
    PyObject *module = PyModule_Create(&definition);
    if (module && (engine_add_to(module) < 0 || shortcuts_init() < 0)) {
        Py_CLEAR(module);
    }
    for (size_t i = 0; module && i < sizeof types / sizeof *types; i++) {
        if (PyModule_AddType(module, types[i]) < 0) {
            Py_CLEAR(module);
        }
    }
    return module;
}
