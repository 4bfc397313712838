/* A compiled program, checked and laid out for C. _engine/program.py says what it means. */

#ifndef COMPAT_PROGRAM_H
#define COMPAT_PROGRAM_H

#include "text.h"

enum { MATCH, CHAR, SET, RUN, SPLIT, SAVE, ASSERT, BACKREF, OPCODES };

#define MAX_SLOTS 20
#define UNSET (-1)
#define PROBES 3

typedef struct {
    uint8_t has[256];
    uint32_t *edges; /* the code points at which membership flips, in order */
    uint32_t edge_count;
    int lone_gap; /* the only byte besides NUL that is not a member; 0 for none, -1 for several */
} Set;

/* A join has several ways in. Its `row` says how the backtracker remembers visits. */
enum { NOT_A_JOIN = -1, KEYED_BY_CAPTURES = -2 };

typedef struct {
    uint32_t opcode, operand, following;
    uint32_t first_test; /* the first instruction from here on that is not a SAVE */
    uint32_t live;
    int32_t row;
} Instruction;

/* The needles, spread over eight buckets. A position is a candidate when the low bytes of the
 * characters at all the probes share a bucket. That passes every needle, and little else. */
typedef struct {
    Py_ssize_t length; /* of each needle; 0 if there is no landmark */
    Py_ssize_t probes[PROBES]; /* some may be the same */
    uint8_t buckets[PROBES][256];
    uint8_t by_low_nibble[PROBES][16], by_high_nibble[PROBES][16];
    Set lead;
    bool before_line;
} Landmark;

/* One character of a literal, and the longest proper prefix that the text up to it ends with. */
typedef struct {
    uint32_t code, border;
} LiteralChar;

typedef struct {
    Instruction *code;
    Set *sets;
    uint32_t size, set_count, entry, slots;
    uint32_t echoed, echo;
    uint32_t rows; /* joins that are remembered by position alone */
    uint32_t live_slots, live_slot_count; /* the slots that are live somewhere */
    /* The slots that a path may leave alone or set twice. The others need no undoing after a
     * failure, since whichever path goes on will set them again before they are read. */
    uint32_t optional_slots;
    bool longest, anchored, has_backrefs, has_assertions;

    /* Characters of one class are alike to every instruction. Class 0 is NUL alone. */
    uint32_t classes;
    uint8_t class_of_byte[256];
    uint32_t *wide_edges; /* where the classes change, from 256 up */
    uint32_t wide_edge_count;

    LiteralChar *literal;
    Py_ssize_t literal_length;
    Landmark landmark;
} Program;

/* Fill a zeroed Program from a program.Program. Free it afterwards even if this fails. */
int program_load(Program *program, PyObject *source);
void program_free(Program *program);

/* Derive what the matchers need from code that has been checked. */
int program_prepare(Program *program);

static inline uint32_t
edges_up_to(const uint32_t *edges, uint32_t count, Py_UCS4 c)
{
    uint32_t low = 0, high = count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (edges[middle] <= c) {
            low = middle + 1;
        }
        else {
            high = middle;
        }
    }
    return low;
}

static inline bool
set_has(const Set *set, Py_UCS4 c)
{
    return c < 256 ? set->has[c] : edges_up_to(set->edges, set->edge_count, c) & 1;
}

static inline uint32_t
class_of(const Program *program, Py_UCS4 c)
{
    if (c < 256) {
        return program->class_of_byte[c];
    }
    return program->class_of_byte[255] +
           edges_up_to(program->wide_edges, program->wide_edge_count, c);
}

/* Whether a CHAR, SET or RUN takes the character. */
static inline bool
consumes(const Program *program, const Instruction *instruction, Py_UCS4 c)
{
    if (instruction->opcode == CHAR) {
        return instruction->operand == c;
    }
    return set_has(&program->sets[instruction->operand], c);
}

#endif
