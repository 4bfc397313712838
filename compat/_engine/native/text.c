/* The parts of reading a subject that are not inlined. */

#include "text.h"

int
subject_open_buffer(Subject *subject, PyObject *object)
{
    if (!PyObject_CheckBuffer(object)) {
        PyErr_Format(PyExc_TypeError, "the string must be str or bytes-like, not %.100s",
                     Py_TYPE(object)->tp_name);
        return -1;
    }
    if (PyObject_GetBuffer(object, &subject->view, PyBUF_STRIDED_RO) < 0) {
        return -1;
    }
    if (!PyBuffer_IsContiguous(&subject->view, 'C')) {
        PyBuffer_Release(&subject->view);
        PyErr_SetString(PyExc_TypeError,
                        "the string must be contiguous in memory; copy it with bytes()");
        return -1;
    }
    subject->has_view = true;
    /* An empty buffer's pointer may be null, on which even memchr is undefined. */
    subject->text = (Text){subject->view.len ? subject->view.buf : "", subject->view.len, 1};
    return 0;
}

PyObject *
subject_slice(const Subject *subject, Py_ssize_t start, Py_ssize_t end)
{
    const char *first = (const char *)subject->text.data + start * subject->text.width;
    if (subject->is_str) {
        return PyUnicode_FromKindAndData(subject->text.width, first, end - start);
    }
    return PyBytes_FromStringAndSize(first, end - start);
}

Py_ssize_t
text_end(const Text *text, Py_ssize_t pos)
{
    if (text->width == 1) {
        const char *data = text->data;
        const char *nul = memchr(data + pos, 0, (size_t)(text->length - pos));
        return nul ? nul - data : text->length;
    }
    while (peek(text, pos)) {
        pos++;
    }
    return pos;
}

int
refuel(Py_ssize_t *fuel)
{
    *fuel = FULL_TANK;
    PyEval_RestoreThread(PyEval_SaveThread());
    return PyErr_CheckSignals();
}
