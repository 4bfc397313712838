/* Python strings as input (a Subject, which is read in place) and as output (an Output). */

#ifndef COMPAT_SUBJECT_H
#define COMPAT_SUBJECT_H

#include "../text/text.h"

/* A subject, with the buffer export, if any, that stops its memory from moving. */
typedef struct {
    PyObject *object; /* borrowed */
    bool is_str, has_view;
    Py_buffer view;
} Subject;

int subject_open_buffer(Subject *subject, PyObject *object);

static inline int
subject_open(Subject *subject, PyObject *object)
{
    subject->object = object;
    subject->has_view = false;
    subject->is_str = PyUnicode_Check(object);
    if (subject->is_str) {
#if PY_VERSION_HEX < 0x030C0000
        return PyUnicode_READY(object);
#else
        return 0;
#endif
    }
    return PyBytes_CheckExact(object) ? 0 : subject_open_buffer(subject, object);
}

static inline Text
subject_text(const Subject *subject)
{
    if (UNLIKELY(subject->has_view)) {
        /* An empty buffer's pointer may be null, on which even memchr is undefined. */
        const void *data = subject->view.len ? subject->view.buf : "";
        return (Text){data, subject->view.len, 1, EDGE, EDGE, false};
    }
    return subject->is_str ? text_of_str(subject->object) : text_of_bytes(subject->object);
}

static inline void
subject_close(Subject *subject)
{
    if (subject->has_view) {
        PyBuffer_Release(&subject->view);
    }
}

/* Return the characters from `start` to `end`, as str or bytes like the subject. This may pause. */
PyObject *subject_slice(const Subject *subject, Py_ssize_t start, Py_ssize_t end);

/* Raise the TypeError for mixing a non-ASCII str argument with a bytes subject, or the reverse. */
int raise_kind_error(const char *role, bool subject_is_str);

/* A growing string, wide enough for a subject and for all that a program.Template adds to it. */
typedef struct {
    Text subject;
    bool is_str;
    PyObject *parts; /* of the template; borrowed */
    char *data;
    Py_ssize_t length, capacity, work_left;
    int width;
    Py_UCS4 inline_data[256];
} Output;

/* `role` names the template in an error. If this succeeds, `output_finish` must follow. */
int output_begin(Output *output, const Subject *subject, PyObject *template, const char *role);
/* Begin an output that has no template, with characters of this width. */
void output_begin_plain(Output *output, const Subject *subject, int width);
int output_append_slowly(Output *output, const Text *text, Py_ssize_t start, Py_ssize_t end);
/* Append the template, filled in from `count` slots. The subject's text begins at offset `base`. */
int output_expand(Output *output, const Py_ssize_t *slots, uint32_t count, Py_ssize_t base);
/* Free the output. If `wanted`, return its contents as str or bytes, like the subject. */
PyObject *output_finish(Output *output, bool wanted);

static inline int
output_append(Output *output, const Text *text, Py_ssize_t start, Py_ssize_t end)
{
    Py_ssize_t added = end - start;
    int width = output->width;
    if (UNLIKELY(added > Py_MIN(output->capacity - output->length, CHUNK))) {
        return output_append_slowly(output, text, start, end);
    }
    text_copy_short(output->data + output->length * width, width, text, start, added);
    output->length += added;
    return spend(&output->work_left, added);
}

#endif
