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
        text_copy_briefly((char *)target + (pos - start) * width, width, text, pos, length);
        pos += length;
        if (spend(fuel, length * width) < 0) {
            return -1;
        }
    }
    return 0;
}
