/* Parse the keyword arguments of a vectorcall. CPython has no public API for this. */

#include "clib.h"

int
bind_slowly(const Signature *signature, PyObject *const *args, Py_ssize_t count,
            PyObject *keywords, PyObject **bound)
{
    const char *function = signature->function;
    if (count > signature->positional) {
        PyErr_Format(PyExc_TypeError, "%s() takes at most %d positional argument%s (%zd given)",
                     function, signature->positional, signature->positional == 1 ? "" : "s", count);
        return -1;
    }
    for (Py_ssize_t k = 0; keywords && k < PyTuple_GET_SIZE(keywords); k++) {
        PyObject *keyword = PyTuple_GET_ITEM(keywords, k);
        int i = signature->count - 1;
        while (i >= 0 && PyUnicode_CompareWithASCIIString(keyword, signature->names[i])) {
            i--;
        }
        if (i < 0 || bound[i]) {
            PyErr_Format(PyExc_TypeError, "%s() got %s argument %R", function,
                         i < 0 ? "an unexpected keyword" : "multiple values for", keyword);
            return -1;
        }
        bound[i] = args[count + k];
    }
    for (int i = 0; i < signature->required; i++) {
        if (!bound[i]) {
            PyErr_Format(PyExc_TypeError, "%s() missing required argument '%s'", function,
                         signature->names[i]);
            return -1;
        }
    }
    return 0;
}
