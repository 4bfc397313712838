/* The parts of reading a subject that are not inlined. */

#include "text.h"

#define BLOCK 32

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
    if (subject->is_str) {
        return PyUnicode_Substring(subject->object, start, end);
    }
    if (end - start == subject->text.length && PyBytes_CheckExact(subject->object)) {
        return Py_NewRef(subject->object);
    }
    return PyBytes_FromStringAndSize((const char *)subject->text.data + start, end - start);
}

/* A whole block is tested without a branch, which compilers turn into vector code. */
SPECIALIZED Py_ssize_t
first_block_with_nul(const Text *text, int width, Py_ssize_t pos)
{
    for (; text->length - pos >= BLOCK; pos += BLOCK) {
        uint16_t nuls = 0;
        for (int i = 0; i < BLOCK; i++) {
            nuls |= width == 2 ? !((const Py_UCS2 *)text->data)[pos + i]
                               : !((const Py_UCS4 *)text->data)[pos + i];
        }
        if (nuls) {
            break;
        }
    }
    return pos;
}

Py_ssize_t
text_end(const Text *text, Py_ssize_t pos)
{
    if (text->width == 1) {
        const char *data = text->data;
        const char *nul = memchr(data + pos, 0, (size_t)(text->length - pos));
        return nul ? nul - data : text->length;
    }
    pos = text->width == 2 ? first_block_with_nul(text, 2, pos)
                           : first_block_with_nul(text, 4, pos);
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
