/* A compiled program, validated and laid out for C. _engine/program.py documents the fields. */

#ifndef COMPAT_PROGRAM_H
#define COMPAT_PROGRAM_H

#include "../text/set.h"

enum { MATCH, CHAR, SET, RUN, SPLIT, SAVE, ASSERT, BACKREF, FORGET, OPCODES };

#define MAX_SLOTS 512
#define MAX_LIVE_SLOTS 20 /* A back-reference can name only the first nine groups. */
#define PROBES 3

/* A join is an instruction with several predecessors. Its `row` is an index into the backtracker's
 * visited bitmap, or one of these values. */
enum { NOT_A_JOIN = -1, KEYED_BY_CAPTURES = -2 };

typedef struct {
    uint32_t opcode, operand, following;
    uint32_t first_test; /* the first instruction from here on that is not a SAVE */
    uint32_t lowest, highest; /* bounds on the next character, on any path that matches from here */
    uint32_t live;
    int32_t row;
} Instruction;

/* The needles are distributed over eight buckets. A position is a candidate if the narrowed
 * characters at all probe offsets share a bucket. That accepts every needle, with few false
 * positives. */
typedef struct {
    Py_ssize_t length;         /* of each needle; 0 if there is no prefilter */
    Py_ssize_t probes[PROBES]; /* some may be the same */
    /* The probed characters if there is only one literal needle, or else zeros. */
    Py_UCS4 single_needle[PROBES];
    uint8_t by_low_nibble[PROBES][16], by_high_nibble[PROBES][16];
    uint8_t buckets[PROBES][256];
    Set lead;
    bool before_line;
} Prefilter;

/* One character of a literal, with its Knuth-Morris-Pratt border: the length of the longest proper
 * prefix that is also a suffix of the literal up to this character. */
typedef struct {
    uint32_t code, border;
} LiteralChar;

/* A short text that every match contains. A character c matches if `c | case_bit` is `code`. */
#define MAX_REQUIRED 24
typedef struct {
    uint8_t length;
    uint8_t probes[PROBES]; /* the offsets at which to compare first */
    struct {
        uint32_t code : 24, case_bit : 8;
    } chars[MAX_REQUIRED];
} Required;

enum { PLAIN, GROUP, SEQUENCE, REPEAT, LOOP, CHOICE, PART_KINDS };

typedef struct Part {
    uint32_t kind, entry, floor, group, least, count;
    struct Part *children;
} Part;

/* The compact form of a program, for the bit-parallel matcher. Its jumps pass over SAVEs, and it
 * lists each distinct test once. */
#define MAX_COMPACT_SIZE 128
#define MAX_TESTS 32
#define MAX_LOOPS 8

typedef struct {
    uint32_t opcode, operand; /* of a CHAR, a SET or an ASSERT */
} Condition;

typedef struct {
    _Alignas(8) uint8_t opcode; /* SET stands for CHAR too. */
    uint8_t next;
    uint8_t operand;    /* a SPLIT's preferred instruction, or else an index into `tests` */
    /* The lowest and the highest SPLIT that jump back to this instruction, or 0. */
    uint8_t outer_loop, inner_loop;
    uint8_t last_split; /* the highest SPLIT up to this instruction, or 0 */
} Operation;

typedef struct {
    uint8_t test_count, loop_count;
    bool splits_wide; /* Some test tells non-ASCII characters apart. */
    Condition tests[MAX_TESTS];
    Operation code[]; /* one for each instruction */
} Compact;

/* Equivalence classes of characters, which no instruction can tell apart. Class 0 is the end of the
 * text. */
typedef struct {
    uint32_t count;
    uint8_t of_byte[256];
    uint32_t *wide_edges; /* where the classes change, from 256 up */
    uint32_t wide_edge_count;
    /* If there are such edges, the class of c below 0x10000 is pages[page_of[c / 256]][c % 256]. */
    uint8_t page_of[256];
    uint16_t (*pages)[256];
} Classes;

typedef struct {
    Instruction *code;
    Set *sets;
    uint32_t size, set_count, entry, slots;
    uint32_t group_offset, backref_offset;
    uint32_t rows;                        /* joins that are memoized by position alone */
    uint32_t live_slots, live_slot_count; /* the slots that are live somewhere */
    bool longest, has_empty_iterations, prefer_no_trailing_assertion;
    bool has_backrefs, has_assertions, has_splits, anchored;
    bool must_give_back; /* Some run includes all that can follow it, as in `.*;`. */
    bool ends_with_text; /* Every match runs to the end of a text without NULs. */
    bool has_few_first_chars; /* Only a few characters can start a match. */
    uint8_t *folding; /* a case-folding table of 256 bytes, or NULL */
    Part *posix_parts; /* or NULL */
    Compact *compact;  /* or NULL */
    size_t bytes;     /* the memory allocated for the program */
    LiteralChar *literal;
    Py_ssize_t literal_length;
    Prefilter prefilter;
    Required required;
    Classes classes;
    Set word, newlines;
    Set never_first; /* the characters that cannot start a match */
    /* The slots that a path may skip or set twice. The others need not be restored on backtracking,
     * because every path sets them again before they are read. */
    bool is_optional[MAX_SLOTS], has_optional_slots;
} Program;

/* Fill a zeroed Program from a program.Program. Call `program_free` even if this fails. */
int program_load(Program *program, PyObject *source);
void program_free(Program *program);

/* Derive the matchers' tables from a validated program. */
int program_prepare(Program *program);
int compact_prepare(Program *program);
int classes_find(Classes *classes, const Program *program);

SPECIALIZED uint32_t
class_of(const Classes *classes, int width, Py_UCS4 c)
{
    if (width == 1 || !classes->pages) {
        return classes->of_byte[Py_MIN(c, 255)];
    }
    if (width == 2 || c < 0x10000) {
        return classes->pages[classes->page_of[c / 256]][c % 256];
    }
    return classes->of_byte[255] + edges_up_to(classes->wide_edges, classes->wide_edge_count, c);
}

/* Return the assertion context of `c`, or `edge` if `c` is the end of the text. */
static inline unsigned
context_of(const Program *program, Py_UCS4 c, unsigned edge)
{
    if (set_has(&program->word, c)) {
        return WORD_CHAR;
    }
    return c == 0 ? edge : set_has(&program->newlines, c) ? NEWLINE : OTHER;
}

/* The bits of an assertion's table that have a character after the position. */
#define INNER_ROW (1u << NEWLINE | 1u << WORD_CHAR | 1u << OTHER)
#define BEFORE_A_CHAR (INNER_ROW * (((1u << CONTEXTS * CONTEXTS) - 1) / ((1u << CONTEXTS) - 1)))
/* Those that have a character on both sides. */
#define BETWEEN_CHARS (BEFORE_A_CHAR >> 2 * CONTEXTS << CONTEXTS)

static inline bool
assertion_between(uint64_t table, unsigned before, unsigned after)
{
    return table >> (CONTEXTS * before + after) & 1;
}

/* Return the bit of an assertion's table that applies at `pos`. */
SPECIALIZED unsigned
contexts_at(const Program *program, const Text *text, int width, Py_ssize_t pos)
{
    unsigned before = context_of(program, peek_in(text, width, pos - 1), text->before);
    unsigned after = context_of(program, peek_in(text, width, pos), text->after);
    return CONTEXTS * before + after;
}

SPECIALIZED bool
assertion_at(const Program *program, uint64_t table, const Text *text, int width, Py_ssize_t pos)
{
    return table >> contexts_at(program, text, width, pos) & 1;
}

static inline bool
is_within_bounds(const Instruction *instruction, Py_UCS4 c)
{
    return c - instruction->lowest <= instruction->highest - instruction->lowest;
}

/* Return whether a CHAR, SET or RUN instruction accepts `c`. */
static inline bool
consumes(const Program *program, const Instruction *instruction, Py_UCS4 c)
{
    if (instruction->opcode == CHAR) {
        return instruction->operand == c;
    }
    return set_has(&program->sets[instruction->operand], c);
}

/* Return false if one quick test shows that nothing can match from `pc` at `pos`. */
SPECIALIZED bool
is_viable(const Program *program, uint32_t pc, const Text *text, int width, Py_ssize_t pos)
{
    const Instruction *test = &program->code[program->code[pc].first_test];
    if (test->opcode == ASSERT) {
        return assertion_at(program, test->operand, text, width, pos);
    }
    Py_UCS4 c = peek_in(text, width, pos);
    return test->opcode == SET ? consumes(program, test, c) : is_within_bounds(test, c);
}

#endif
