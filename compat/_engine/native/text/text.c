/* The parts of text.h that are not inlined. */

#include "text.h"

static PyObject *idle_code, *idle_globals;

Py_UCS4
joined_char_at(const Text halves[2], Py_ssize_t pos)
{
    if (pos < halves[0].length) {
        return PyUnicode_READ(halves[0].width, halves[0].data, pos);
    }
    return PyUnicode_READ(halves[1].width, halves[1].data, pos - halves[0].length);
}

int
pauses_init(void)
{
    idle_code = Py_CompileString("None", "<a pause in a search>", Py_eval_input);
    idle_globals = Py_BuildValue("{sO}", "__builtins__", PyEval_GetBuiltins());
    return idle_code && idle_globals ? 0 : -1;
}

/* Evaluating a trivial expression lets the interpreter release the GIL, which it does only if
 * another thread has requested it. Releasing it unconditionally would restart that thread's timer
 * each time, so the thread would never make its request. */
int
let_others_run(Py_ssize_t *work_left)
{
    *work_left = WORK_BETWEEN_PAUSES;
    PyObject *none = PyEval_EvalCode(idle_code, idle_globals, idle_globals);
    Py_XDECREF(none);
    return none ? PyErr_CheckSignals() : -1;
}

int
text_copy(void *target, int width, const Text *text, Py_ssize_t start, Py_ssize_t end,
          Py_ssize_t *work_left)
{
    for (Py_ssize_t pos = start; pos < end;) {
        Py_ssize_t length = chunk_end(pos, end) - pos;
        text_copy_short((char *)target + (pos - start) * width, width, text, pos, length);
        pos += length;
        if (spend(work_left, length * width) < 0) {
            return -1;
        }
    }
    return 0;
}
