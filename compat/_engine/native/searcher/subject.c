/* The parts of subject.h that are not inlined. */

#include "subject.h"

int
subject_open_buffer(Subject *subject, PyObject *object)
{
    if (!PyObject_CheckBuffer(object)) {
        PyObject *name = PyObject_GetAttrString((PyObject *)Py_TYPE(object), "__name__");
        if (name) {
            PyErr_Format(PyExc_TypeError, "the string must be str or bytes-like, not %S", name);
            Py_DECREF(name);
        }
        return -1;
    }
    if (PyObject_GetBuffer(object, &subject->view, PyBUF_FULL_RO) < 0) {
        return -1;
    }
    if (subject->view.len && !PyBuffer_IsContiguous(&subject->view, 'C')) {
        PyBuffer_Release(&subject->view);
        PyErr_SetString(PyExc_TypeError,
                        "the string must be contiguous in memory; copy it with bytes()");
        return -1;
    }
    subject->has_view = true;
    return 0;
}

PyObject *
subject_slice(const Subject *subject, Py_ssize_t start, Py_ssize_t end)
{
    if (subject->is_str) {
        return substring(subject->object, start, end);
    }
    Text text = subject_text(subject);
    if (end - start == text.length && PyBytes_CheckExact(subject->object)) {
        return Py_NewRef(subject->object);
    }
    if (end - start <= CHUNK) {
        return PyBytes_FromStringAndSize((const char *)text.data + start, end - start);
    }
    Py_ssize_t work_left = WORK_BETWEEN_PAUSES;
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, end - start);
    if (bytes && text_copy(PyBytes_AS_STRING(bytes), 1, &text, start, end, &work_left) < 0) {
        Py_CLEAR(bytes);
    }
    return bytes;
}

int
raise_kind_error(const char *role, bool subject_is_str)
{
    PyErr_Format(PyExc_TypeError,
                 "cannot use a non-ASCII %s %s with %s: "
                 "the encoding is unknown, so encode or decode one of them",
                 subject_is_str ? "bytes" : "str", role, subject_is_str ? "str" : "bytes");
    return -1;
}

/* Return a character width that fits the subject and all the parts, or 0 if the parts are invalid
 * for this subject. */
static int
width_for(const Subject *subject, PyObject *parts)
{
    int width = PyTuple_Check(parts) ? subject_text(subject).width : 0;
    for (Py_ssize_t i = 0; width && i < PyTuple_GET_SIZE(parts); i++) {
        PyObject *part = PyTuple_GET_ITEM(parts, i);
        if (PyUnicode_CheckExact(part) && PyUnicode_IS_COMPACT(part)) {
            width = Py_MAX(width, text_of_str(part).width);
        }
        else if (!PyLong_CheckExact(part)) {
            width = 0;
        }
    }
    return subject->is_str || width == 1 ? width : 0;
}

int
output_begin(Output *output, const Subject *subject, PyObject *template, const char *role)
{
    enum { PARTS, ONLY_FOR, FIELDS };
    bool is_template = PyTuple_Check(template) && PyTuple_GET_SIZE(template) == FIELDS;
    PyTypeObject *other_kind = subject->is_str ? &PyBytes_Type : &PyUnicode_Type;
    if (is_template && PyTuple_GET_ITEM(template, ONLY_FOR) == (PyObject *)other_kind) {
        return raise_kind_error(role, subject->is_str);
    }
    int width = is_template ? width_for(subject, PyTuple_GET_ITEM(template, PARTS)) : 0;
    if (!width) {
        PyErr_SetString(PyExc_TypeError, "expected a Template of the subject's string type");
        return -1;
    }
    output_begin_plain(output, subject, width);
    output->parts = PyTuple_GET_ITEM(template, PARTS);
    return 0;
}

void
output_begin_plain(Output *output, const Subject *subject, int width)
{
    output->subject = subject_text(subject);
    output->is_str = subject->is_str;
    output->width = width;
    output->data = (char *)output->inline_data;
    output->length = 0;
    output->capacity = (Py_ssize_t)sizeof output->inline_data >> width / 2;
    output->work_left = WORK_BETWEEN_PAUSES;
}

static int
grow(Output *output, Py_ssize_t needed)
{
    bool was_inline = output->data == (char *)output->inline_data;
    Py_ssize_t capacity = needed + needed / 2;
    char *data = needed > PY_SSIZE_T_MAX / 8 ? NULL
                                             : PyMem_Realloc(was_inline ? NULL : output->data,
                                                             (size_t)(capacity * output->width));
    if (!data) {
        PyErr_NoMemory();
        return -1;
    }
    if (was_inline) {
        memcpy(data, output->inline_data, (size_t)(output->length * output->width));
    }
    output->data = data;
    output->capacity = capacity;
    return 0;
}

int
output_append_slowly(Output *output, const Text *text, Py_ssize_t start, Py_ssize_t end)
{
    Py_ssize_t added = end - start;
    if (UNLIKELY(added > output->capacity - output->length) &&
        grow(output, output->length + added) < 0) {
        return -1;
    }
    char *target = output->data + output->length * output->width;
    output->length += added;
    return text_copy(target, output->width, text, start, end, &output->work_left);
}

int
output_expand(Output *output, const Py_ssize_t *slots, uint32_t count, Py_ssize_t base)
{
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(output->parts); i++) {
        PyObject *part = PyTuple_GET_ITEM(output->parts, i);
        int status = 0, overflow;
        if (!PyLong_CheckExact(part)) {
            Text text = text_of_str(part);
            status = output_append(output, &text, 0, text.length);
        }
        else {
            size_t group = (size_t)PyLong_AsLongAndOverflow(part, &overflow);
            if (group < count / 2 && slots[2 * group] != UNSET) {
                /* Clamping makes slots from a damaged pickle harmless. */
                Py_ssize_t start = Py_MAX(slots[2 * group] - base, 0);
                Py_ssize_t end = Py_MIN(slots[2 * group + 1] - base, output->subject.length);
                status = start < end ? output_append(output, &output->subject, start, end) : 0;
            }
        }
        if (status < 0) {
            return -1;
        }
    }
    return 0;
}

PyObject *
output_finish(Output *output, bool wanted)
{
    PyObject *result = NULL;
    if (wanted) {
        result = output->is_str
                     ? PyUnicode_FromKindAndData(output->width, output->data, output->length)
                     : PyBytes_FromStringAndSize(output->data, output->length);
    }
    if (output->data != (char *)output->inline_data) {
        PyMem_Free(output->data);
    }
    return result;
}
