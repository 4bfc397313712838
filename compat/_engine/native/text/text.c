/* The parts of text.h that are not inlined. */

#include "text.h"

int
refuel(Py_ssize_t *fuel)
{
    *fuel = FULL_TANK;
    PyEval_RestoreThread(PyEval_SaveThread());
    return PyErr_CheckSignals();
}

int
text_copy(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t end,
          Py_ssize_t *fuel)
{
    for (Py_ssize_t pos = start; pos < end;) {
        Py_ssize_t length = chunk_end(pos, end) - pos;
        char *next = (char *)target + (pos - start) * width;
        if (width == text->width) {
            memcpy(next, (const char *)text->data + pos * width, (size_t)(length * width));
        }
        else {
            for (Py_ssize_t i = 0; i < length; i++) {
                PyUnicode_WRITE(width, next, i, char_at(text->data, text->width, pos + i));
            }
        }
        pos += length;
        if (spend(fuel, length * width) < 0) {
            return -1;
        }
    }
    return 0;
}
