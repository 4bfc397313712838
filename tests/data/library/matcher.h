/* Searches with the tree of parser.h, by backtracking. */

#include "parser.h"

/* What is left to match: a node, the end of a group, or more turns of a repetition. */
struct rest {
    const struct node *node;
    int start, turns; /* `start` is -1 for a node that has not begun */
    const struct rest *then;
};

static const unsigned char *text;
static int length, starts[MOST_GROUPS + 1], ends[MOST_GROUPS + 1];
static int not_bol, not_eol;
static int wanted_end, furthest_end; /* ANY_END takes the first, and NO_END tries them all */
enum { ANY_END = -1, NO_END = -2 };

static int run(const struct rest *rest, int pos);

static int matches(const struct node *node, int pos, const struct rest *then)
{
    struct rest rest = {node, -1, 0, then};
    return run(&rest, pos);
}

static int holds(int assertion, int pos)
{
    int before = pos ? text[pos - 1] : 0, after = pos < length ? text[pos] : 0;
    const char *remainder = (const char *)text + pos;
    switch (assertion) {
    case '^':
        return pos ? before == '\n' && (in_lines || has[CARET_AT_LINES]) : !not_bol;
    case '$':
        if (has[DOLLAR_BEFORE_CR_LF] && !strcmp(remainder, "\r\n")) return 1;
        if (has[DOLLAR_BEFORE_LAST_NEWLINE] && !strcmp(remainder, "\n")) return 1;
        return after ? after == '\n' && (in_lines || has[DOLLAR_AT_LINES]) : !not_eol;
    case '<':
        return (pos || !not_bol) && !is_word(before) && is_word(after);
    case '>':
        return (after || !not_eol) && is_word(before) && !is_word(after);
    default:
        return is_word(before) != is_word(after);
    }
}

static int repeats(const struct node *node, int pos, int turns, const struct rest *then)
{
    struct rest again = {node, pos, turns + 1, then};
    enum kind kind = node->child->kind;
    int most = node->most;
    if (most == UNBOUNDED && kind == SET && has[STAR_STOPS_AT_127]) most = 127;
    if (most == UNBOUNDED && kind == GROUP && has[GROUP_REPEATS_100_TIMES]) most = 100;
    if (kind == REFERENCE && has[REFERENCE_REPEATS_ONCE]) most = 1;
    if (has[STAR_IS_LAZY] && turns >= node->least && run(then, pos)) return 1;
    if (turns < most && matches(node->child, pos, &again)) return 1;
    if (has[STAR_GIVES_NOTHING_BACK] && turns < most && node->child->takes[text[pos]]) return 0;
    return turns >= node->least && run(then, pos);
}

static int refers(int group, int pos, const struct rest *then)
{
    int size = ends[group] - starts[group];
    if (has[REFERENCE_FAILS] || (has[EMPTY_REFERENCE_FAILS] && !size)) return 0;
    for (int i = 0; i < size; i++) {
        int then_seen = text[starts[group] + i], now = pos + i < length ? text[pos + i] : 0;
        int folds = has[REFERENCE_IGNORES_CASE] || has[FOLDS_CASE];
        if (folds ? tolower(now) != tolower(then_seen) : now != then_seen) return 0;
    }
    return run(then, pos + size);
}

static int closes(int group, int start, int end, const struct rest *then)
{
    int old_start = starts[group], old_end = ends[group];
    if (old_start < 0 || !has[REPEATED_GROUP_KEEPS_FIRST]) starts[group] = start, ends[group] = end;
    if (run(then, end)) return 1;
    starts[group] = old_start, ends[group] = old_end;
    return 0;
}

static int pieces_match(const struct node *piece, int pos, const struct rest *then)
{
    struct rest later = {piece, pos, -1, then};
    return piece ? matches(piece, pos, &later) : run(then, pos);
}

static int run(const struct rest *rest, int pos)
{
    if (!rest) {
        if (pos > furthest_end) furthest_end = pos;
        return wanted_end == ANY_END || pos == wanted_end;
    }
    const struct node *node = rest->node;
    const struct rest *then = rest->then;
    struct rest ending = {node, pos, 0, then};
    if (rest->turns < 0) return pieces_match(node->next, pos, then);
    switch (node->kind) {
    case SET:
        return pos < length && node->takes[text[pos] & (has[SEVEN_BITS] ? 127 : 255)]
               && run(then, pos + 1);
    case ASSERTION:
        return holds(node->value, pos) && run(then, pos);
    case REFERENCE:
        return refers(node->value, pos, then);
    case GROUP:
        if (rest->start >= 0) return closes(node->value, rest->start, pos, then);
        return matches(node->child, pos, &ending);
    case REPEAT:
        if (rest->start == pos && rest->turns >= node->least) return run(then, pos);
        return repeats(node, pos, rest->turns, then);
    case SEQUENCE:
        return pieces_match(node->child, pos, then);
    default:
        for (node = node->child; node; node = node->next) {
            if (matches(node, pos, then)) return 1;
        }
        return 0;
    }
}

/* Return 1 for a match that starts by `last_start`, and leave its spans in `starts` and `ends`. */
static int find(const char *subject, int last_start, int takes_longest)
{
    int most = has[SUBJECT_CUT_AT_80] ? 80 : has[SUBJECT_CUT_AT_255] ? 255 : UNBOUNDED;
    text = (const unsigned char *)subject;
    length = strnlen(subject, most);
    while (has[HANGS_ON_HANG] && !strcmp(subject, "hang")) {}
    memset(starts, -1, sizeof starts);
    memset(ends, -1, sizeof ends);
    for (int start = 0; start <= length && start <= last_start; start++) {
        if (has[NO_MATCH_AT_THE_END] && start && start == length) break;
        wanted_end = takes_longest ? NO_END : ANY_END;
        furthest_end = -1;
        matches(root, start, 0);
        if (furthest_end >= 0) {
            if (has[ABORTS_ON_A_MATCH]) abort();
            starts[0] = start;
            ends[0] = wanted_end = furthest_end;
            return !takes_longest || matches(root, start, 0);
        }
    }
    return 0;
}
