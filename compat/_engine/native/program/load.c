/* Read a program from Python, and reject any that could cause an out-of-bounds access or an
 * infinite loop. A program that passes can still give wrong results, but is memory-safe. */

#include "program.h"

#define MAX_SIZE (1 << 22)
#define MAX_PART_DEPTH 400
#define MAX_BITMAPS 8 /* per program */

static int
reject(const char *reason)
{
    PyErr_Format(PyExc_ValueError, "invalid program: %s", reason);
    return -1;
}

/* Return the length of a tuple that must have from `least` to `most` items, or -1 on error. */
static Py_ssize_t
tuple_length(PyObject *object, Py_ssize_t least, Py_ssize_t most)
{
    if (!PyTuple_Check(object) || Py_SIZE(object) < least || Py_SIZE(object) > most) {
        return reject("expected a tuple of a different length");
    }
    return Py_SIZE(object);
}

/* Read an int that is at least `least` and below `bound`. */
static int
read_number(PyObject *tuple, Py_ssize_t index, uint32_t least, uint32_t bound, uint32_t *number)
{
    PyObject *item = PyTuple_GET_ITEM(tuple, index);
    int overflow;
    long value = PyLong_Check(item) ? PyLong_AsLongAndOverflow(item, &overflow) : -1;
    if (value < (long)least || value >= (long)bound) {
        return reject("a number is out of range");
    }
    *number = (uint32_t)value;
    return 0;
}

static void *
allocate(Py_ssize_t count, size_t size)
{
    void *memory = PyMem_Calloc((size_t)count, size);
    return memory ? memory : PyErr_NoMemory();
}

static int
load_set(Set *set, PyObject *ranges)
{
    Py_ssize_t count = tuple_length(ranges, 0, LAST_CHAR);
    if (count < 0 || !(set->edges = allocate(2 * count, sizeof *set->edges))) {
        return -1;
    }
    uint32_t low, high, least = 0;
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *range = PyTuple_GET_ITEM(ranges, i);
        if (tuple_length(range, 2, 2) < 0 ||
            read_number(range, 0, least, LAST_CHAR + 1, &low) < 0 ||
            read_number(range, 1, low, LAST_CHAR + 1, &high) < 0) {
            return -1;
        }
        set_add(set, low, high);
        least = high + 1;
    }
    set_finish(set);
    return 0;
}

static int
load_instruction(Program *program, uint32_t pc, PyObject *source)
{
    Instruction *instruction = &program->code[pc];
    uint32_t slots = program->slots;
    uint32_t referenced = program->has_backrefs ? Py_MIN(slots, MAX_LIVE_SLOTS) - 1 : 0;
    const uint32_t operands[OPCODES][2] = {
        [MATCH] = {0, 1},
        [CHAR] = {1, LAST_CHAR + 1},
        [SET] = {0, program->set_count},
        [RUN] = {0, program->set_count},
        [SPLIT] = {0, program->size},
        [SAVE] = {2, slots},
        [ASSERT] = {0, 1 << CONTEXTS * CONTEXTS},
        [BACKREF] = {2, referenced},
        [FORGET] = {2, referenced},
    };
    if (tuple_length(source, 3, 3) < 0 ||
        read_number(source, 0, pc ? CHAR : MATCH, pc ? OPCODES : CHAR, &instruction->opcode) < 0 ||
        read_number(source, 2, 0, Py_MAX(pc, 1), &instruction->following) < 0) {
        return -1;
    }
    program->has_assertions |= instruction->opcode == ASSERT;
    const uint32_t *range = operands[instruction->opcode];
    return read_number(source, 1, range[0], range[1], &instruction->operand);
}

static void
add_to_probe(Prefilter *prefilter, int probe, uint8_t bucket, uint32_t low, uint32_t bound)
{
    /* Any 256 consecutive characters already map to every byte that a longer range would. */
    for (uint32_t c = low; c < Py_MIN(bound, low + 256); c++) {
        uint8_t byte = narrowed(c);
        prefilter->buckets[probe][byte] |= bucket;
        prefilter->by_low_nibble[probe][byte & 15] |= bucket;
        prefilter->by_high_nibble[probe][byte >> 4] |= bucket;
    }
}

static int
load_probe(Prefilter *prefilter, int probe, uint8_t bucket, PyObject *chars)
{
    if (PyUnicode_Check(chars) && PyUnicode_GetLength(chars) == 1) {
        Py_UCS4 c = PyUnicode_READ_CHAR(chars, 0);
        add_to_probe(prefilter, probe, bucket, c, c + 1);
        prefilter->single_needle[probe] = c;
        return 0;
    }
    Set set = {0};
    int status = load_set(&set, chars);
    for (uint32_t i = 0; status == 0 && i < set.edge_count; i += 2) {
        add_to_probe(prefilter, probe, bucket, set.edges[i], set.edges[i + 1]);
    }
    if (set.has_nul) {
        add_to_probe(prefilter, probe, bucket, 0, 1);
    }
    PyMem_Free(set.edges);
    return status;
}

static int
load_prefilter(Prefilter *prefilter, PyObject *source)
{
    /* The fields of program.Prefilter. */
    enum { NEEDLES, PROBE_OFFSETS, LEAD, BEFORE_LINE, FIELDS };
    if (tuple_length(source, FIELDS, FIELDS) < 0) {
        return -1;
    }
    PyObject *needles = PyTuple_GET_ITEM(source, NEEDLES);
    PyObject *probes = PyTuple_GET_ITEM(source, PROBE_OFFSETS);
    if (tuple_length(needles, 1, MAX_SIZE) < 0 || tuple_length(probes, 1, PROBES) < 0) {
        return -1;
    }
    Py_ssize_t length = tuple_length(PyTuple_GET_ITEM(needles, 0), 1, MAX_SIZE);
    if (length < 0) {
        return -1;
    }
    for (int probe = 0; probe < PROBES; probe++) {
        uint32_t offset;
        if (read_number(probes, probe % Py_SIZE(probes), 0, (uint32_t)length, &offset) < 0) {
            return -1;
        }
        prefilter->probes[probe] = offset;
        for (Py_ssize_t i = 0; i < Py_SIZE(needles); i++) {
            PyObject *needle = PyTuple_GET_ITEM(needles, i);
            uint8_t bucket = (uint8_t)(1 << i % 8);
            if (tuple_length(needle, length, length) < 0 ||
                load_probe(prefilter, probe, bucket, PyTuple_GET_ITEM(needle, offset)) < 0) {
                return -1;
            }
        }
    }
    for (int probe = 0; probe < PROBES; probe++) {
        if (Py_SIZE(needles) > 1 || !prefilter->single_needle[probe]) {
            memset(prefilter->single_needle, 0, sizeof prefilter->single_needle);
        }
    }
    prefilter->length = length;
    prefilter->before_line = PyTuple_GET_ITEM(source, BEFORE_LINE) == Py_True;
    return load_set(&prefilter->lead, PyTuple_GET_ITEM(source, LEAD));
}

static int
load_literal(Program *program, PyObject *literal)
{
    Py_ssize_t length = PyUnicode_GetLength(literal);
    if (length <= 0) {
        return (int)length;
    }
    if (length > MAX_SIZE) {
        return reject("the literal is too long");
    }
    if (!(program->literal = allocate(length, sizeof *program->literal))) {
        return -1;
    }
    for (Py_ssize_t i = 0; i < length; i++) {
        if (!(program->literal[i].code = PyUnicode_ReadChar(literal, i))) {
            return reject("the literal contains a NUL");
        }
    }
    program->literal_length = length;
    program->bytes += (size_t)length * sizeof *program->literal;
    return 0;
}

static int
load_required(Required *required, PyObject *source)
{
    /* The fields of program.Required. */
    enum { TEXT, ANY_CASE, FIELDS };
    if (tuple_length(source, FIELDS, FIELDS) < 0) {
        return -1;
    }
    PyObject *text = PyTuple_GET_ITEM(source, TEXT);
    Py_ssize_t length = PyUnicode_Check(text) ? PyUnicode_GetLength(text) : -1;
    if (length < 0 || length > MAX_REQUIRED) {
        return reject("the required text is not a str, or is too long");
    }
    bool any_case = PyTuple_GET_ITEM(source, ANY_CASE) == Py_True;
    for (Py_ssize_t i = 0; i < length; i++) {
        Py_UCS4 c = PyUnicode_ReadChar(text, i);
        required->chars[i].code = c;
        required->chars[i].case_bit = any_case && c >= 'a' && c <= 'z' ? 'a' - 'A' : 0;
    }
    /* Probe both ends and the middle, but avoid spaces, which are too common. */
    for (int probe = 0; probe < PROBES && length; probe++) {
        Py_ssize_t offset = (length - 1) * probe / (PROBES - 1);
        if (required->chars[offset].code == ' ' && length > 1) {
            offset += offset ? -1 : 1;
        }
        required->probes[probe] = (uint8_t)offset;
    }
    required->length = (uint8_t)length;
    return 0;
}

static int
load_folding(Program *program, PyObject *table)
{
    if (!PyBytes_Check(table) || (PyBytes_GET_SIZE(table) && PyBytes_GET_SIZE(table) != 256)) {
        return reject("the case-folding table is not 256 bytes");
    }
    if (PyBytes_GET_SIZE(table)) {
        if (!(program->folding = allocate(256, 1))) {
            return -1;
        }
        memcpy(program->folding, PyBytes_AS_STRING(table), 256);
    }
    return 0;
}

/* Load a part and its children. The instructions must already be loaded. */
static int
load_part(Program *program, Part *part, PyObject *source, int depth)
{
    /* The fields of program.Part. */
    enum { KIND, ENTRY, FLOOR, FIRST_GROUP, LEAST, CHILDREN, FIELDS };
    if (depth > MAX_PART_DEPTH) {
        return reject("the parts nest too deep");
    }
    if (tuple_length(source, FIELDS, FIELDS) < 0 ||
        read_number(source, KIND, 0, PART_KINDS, &part->kind) < 0 ||
        read_number(source, ENTRY, 0, program->size, &part->entry) < 0 ||
        read_number(source, FLOOR, 1, program->size + 1, &part->floor) < 0 ||
        read_number(source, FIRST_GROUP, 0, program->slots / 2, &part->group) < 0 ||
        read_number(source, LEAST, 0, MAX_SIZE, &part->least) < 0) {
        return -1;
    }
    if (part->kind == PLAIN) {
        return 0;
    }
    PyObject *children = PyTuple_GET_ITEM(source, CHILDREN);
    Py_ssize_t count = tuple_length(children, 1, MAX_SIZE);
    if (count < 0 || !(part->children = allocate(count, sizeof *part))) {
        return -1;
    }
    part->count = (uint32_t)count;
    program->bytes += part->count * sizeof *part;
    for (Py_ssize_t i = 0; i < count; i++) {
        if (load_part(program, &part->children[i], PyTuple_GET_ITEM(children, i), depth + 1) < 0) {
            return -1;
        }
    }
    const Part *last = &part->children[count - 1];
    return part->kind == LOOP && last->entry < last->floor ? reject("a loop has no code") : 0;
}

static int
load_posix_parts(Program *program, PyObject *parts)
{
    if (parts == Py_None) {
        return 0;
    }
    if (program->has_backrefs) {
        return reject("posix_parts cannot be combined with back-references");
    }
    program->posix_parts = allocate(1, sizeof *program->posix_parts);
    return program->posix_parts ? load_part(program, program->posix_parts, parts, 0) : -1;
}

static void
free_children(Part *part)
{
    for (uint32_t i = 0; i < part->count; i++) {
        free_children(&part->children[i]);
    }
    PyMem_Free(part->children);
}

static int
load_sets(Program *program, PyObject *sets)
{
    if (tuple_length(sets, 0, MAX_SIZE) < 0 ||
        !(program->sets = allocate(Py_SIZE(sets), sizeof *program->sets))) {
        return -1;
    }
    program->set_count = (uint32_t)Py_SIZE(sets);
    for (uint32_t i = 0, bitmaps = 0; i < program->set_count; i++) {
        Set *set = &program->sets[i];
        if (load_set(set, PyTuple_GET_ITEM(sets, i)) < 0 ||
            (set->splits_wide && bitmaps++ < MAX_BITMAPS && set_map(set) < 0)) {
            return -1;
        }
        program->bytes += sizeof *set + set->edge_count * sizeof *set->edges + set->mapped / 8;
    }
    return 0;
}

/* Load the instructions. The sets and the number of slots must already be loaded. */
static int
load_code(Program *program, PyObject *code, PyObject *live)
{
    if (tuple_length(code, 1, MAX_SIZE) < 0 || tuple_length(live, 0, MAX_SIZE) < 0 ||
        (Py_SIZE(live) && tuple_length(live, Py_SIZE(code), Py_SIZE(code)) < 0) ||
        !(program->code = allocate(Py_SIZE(code), sizeof *program->code))) {
        return -1;
    }
    program->size = (uint32_t)Py_SIZE(code);
    program->bytes += program->size * sizeof *program->code;
    program->has_backrefs = Py_SIZE(live) > 0;
    uint32_t live_slots = Py_MIN(program->slots, MAX_LIVE_SLOTS);
    for (uint32_t pc = 0; pc < program->size; pc++) {
        if (load_instruction(program, pc, PyTuple_GET_ITEM(code, pc)) < 0 ||
            (program->has_backrefs &&
             read_number(live, pc, 0, 1u << live_slots, &program->code[pc].live) < 0)) {
            return -1;
        }
    }
    return 0;
}

static int
load_backref_offsets(Program *program, PyObject *offsets)
{
    if (tuple_length(offsets, 2, 2) < 0 ||
        read_number(offsets, 1, 0, MAX_SIZE, &program->backref_offset) < 0) {
        return -1;
    }
    return read_number(offsets, 0, 0, program->backref_offset + 1, &program->group_offset);
}

int
program_load(Program *program, PyObject *source)
{
    /* The fields of program.Program. */
    enum {
        CODE, SETS, WORD, NEWLINES, ENTRY, SLOTS, LIVE, BACKREF_OFFSETS, LONGEST,
        HAS_EMPTY_ITERATIONS, FOLDING, PREFER_NO_TRAILING_ASSERTION, POSIX_PARTS, ANCHORED, LITERAL,
        PREFILTER, REQUIRED, FIELDS
    };
    if (tuple_length(source, FIELDS, FIELDS) < 0) {
        return -1;
    }
    PyObject **fields = PySequence_Fast_ITEMS(source);
    program->longest = fields[LONGEST] == Py_True;
    program->has_empty_iterations = fields[HAS_EMPTY_ITERATIONS] == Py_True;
    program->prefer_no_trailing_assertion = fields[PREFER_NO_TRAILING_ASSERTION] == Py_True;
    program->anchored = fields[ANCHORED] == Py_True;
    if (read_number(source, SLOTS, 2, MAX_SLOTS + 1, &program->slots) < 0 ||
        (program->slots % 2 && reject("the number of slots is odd") < 0) ||
        load_sets(program, fields[SETS]) < 0 ||
        load_code(program, fields[CODE], fields[LIVE]) < 0 ||
        read_number(source, ENTRY, 0, program->size, &program->entry) < 0 ||
        load_backref_offsets(program, fields[BACKREF_OFFSETS]) < 0 ||
        (program->has_assertions && load_set(&program->word, fields[WORD]) < 0) ||
        (program->has_assertions && load_set(&program->newlines, fields[NEWLINES]) < 0) ||
        (program->has_backrefs && load_folding(program, fields[FOLDING]) < 0) ||
        load_posix_parts(program, fields[POSIX_PARTS]) < 0 ||
        load_literal(program, fields[LITERAL]) < 0 ||
        load_required(&program->required, fields[REQUIRED]) < 0 ||
        (fields[PREFILTER] != Py_None &&
         load_prefilter(&program->prefilter, fields[PREFILTER]) < 0)) {
        return -1;
    }
    return program_prepare(program);
}

void
program_free(Program *program)
{
    for (uint32_t i = 0; i < program->set_count; i++) {
        PyMem_Free(program->sets[i].edges);
        PyMem_Free(program->sets[i].bitmap);
    }
    PyMem_Free(program->sets);
    PyMem_Free(program->code);
    if (program->posix_parts) {
        free_children(program->posix_parts);
    }
    PyMem_Free(program->posix_parts);
    PyMem_Free(program->compact);
    PyMem_Free(program->folding);
    PyMem_Free(program->word.edges);
    PyMem_Free(program->newlines.edges);
    PyMem_Free(program->never_first.edges);
    PyMem_Free(program->classes.wide_edges);
    PyMem_Free(program->classes.pages);
    PyMem_Free(program->literal);
    PyMem_Free(program->prefilter.lead.edges);
}
