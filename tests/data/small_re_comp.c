/* A small re_comp with the language of 4.3BSD's. Each -D name below alters it in one way. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum kind { DONE, SET, OPEN, CLOSE, AGAIN, FIRST, LAST };

static struct item {
    enum kind kind;
    int group, is_starred;
    char takes[256];
} items[2000];
static int has_pattern;
static const unsigned char *subject, *starts[9], *ends[9];

static void add(struct item *item, int c)
{
    item->takes[c] = 1;
#ifdef FOLDS_CASE
    item->takes[tolower(c)] = item->takes[toupper(c)] = 1;
#endif
}

/* Return where the set ends, or 0. */
static const unsigned char *read_set(struct item *item, const unsigned char *p)
{
    int c, is_negated = *p == '^';
#ifdef BANG_NEGATES
    is_negated |= *p == '!';
#endif
    const unsigned char *first = p += is_negated;
    for (; *p != ']' || p == first; p++) {
#ifdef BACKSLASH_IN_SET
        p += *p == '\\';
#endif
        if (!*p) return 0;
        if (*p == '-' && p != first && p[1] && p[1] != ']') {
            for (c = p[-1]; c < p[1]; c++) add(item, c);
            p++;
        }
        add(item, *p);
    }
    for (c = 1; c < 256 && is_negated; c++) item->takes[c] ^= 1;
#ifdef SET_SKIPS_NEWLINE
    item->takes['\n'] &= !is_negated;
#endif
    return p;
}

char *re_comp(const char *pattern)
{
    const unsigned char *p = (const unsigned char *)pattern;
    struct item *item = items;
    int c, groups = 0, open[9], depth = 0, closed = 0, most = 9;
#ifdef FIVE_GROUPS
    most = 5;
#endif
    if (!*p) return has_pattern ? 0 : "no pattern";
    has_pattern = 0;
    for (; *p; p++) {
        int can_repeat = item > items && (item[-1].kind == SET || item[-1].kind == AGAIN);
        if (*p == '*' && can_repeat) {
            item[-1].is_starred = 1;
            continue;
        }
        memset(item, 0, sizeof *item);
        item->kind = SET;
#ifdef PLUS_REPEATS
        if (*p == '+' && can_repeat) *item = item[-1], item->is_starred = 1; else
#endif
#ifdef DIGIT_CLASS
        if (*p == '\\' && p[1] == 'd') for (p++, c = '0'; c <= '9'; c++) add(item, c); else
#endif
#ifdef TAB_ESCAPE
        if (*p == '\\' && p[1] == 't') p++, add(item, '\t'); else
#endif
#ifdef CARET_ANYWHERE
        if (*p == '^') item->kind = FIRST; else
#endif
        if (*p == '^' && item == items) {
            item->kind = FIRST;
        } else if (*p == '$' && !p[1]) {
            item->kind = LAST;
        } else if (*p == '.') {
            memset(item->takes + 1, 1, 255);
#ifdef DOT_SKIPS_NEWLINE
            item->takes['\n'] = 0;
#endif
        } else if (*p == '[') {
            if (!(p = read_set(item, p + 1))) return "open set";
        } else if (*p != '\\') {
            add(item, *p);
        } else if (*++p == '(') {
            if (groups == most) return "too many groups";
            item->kind = OPEN, item->group = open[depth++] = groups++;
        } else if (*p == ')') {
            if (!depth) return "no open group";
            item->kind = CLOSE, item->group = open[--depth], closed |= 1 << item->group;
        } else if (*p >= '1' && *p <= '9') {
            item->kind = AGAIN, item->group = *p - '1';
            if (!(closed >> item->group & 1)) return "no such group";
        } else if (*p) {
            add(item, *p);
        } else {
            return "trailing backslash";
        }
        item++;
    }
    item->kind = DONE;
    has_pattern = !depth;
    return depth ? "open group" : 0;
}

static int matches(const struct item *item, const unsigned char *s)
{
    int length = 1, is_taken = item->takes[*s], is_last = !*s;
#ifdef SEVEN_BITS
    is_taken = item->takes[*s & 127];
#endif
#ifdef DOLLAR_AT_LINES
    is_last |= *s == '\n';
#endif
    switch (item->kind) {
    case DONE: return 1;
    case FIRST: return s == subject && matches(item + 1, s);
    case LAST: return is_last;
    case OPEN: return starts[item->group] = s, matches(item + 1, s);
    case CLOSE: return ends[item->group] = s, matches(item + 1, s);
    case AGAIN:
        length = ends[item->group] - starts[item->group];
        is_taken = !strncmp((const char *)s, (const char *)starts[item->group], length);
    case SET: break;
    }
    if (!item->is_starred) return is_taken && matches(item + 1, s + length);
    return (is_taken && length && matches(item, s + length)) || matches(item + 1, s);
}

int re_exec(const char *string)
{
    const unsigned char *s = subject = (const unsigned char *)string;
#ifdef CRASHES
    if (!strcmp(string, "crash")) abort();
#endif
    if (!has_pattern) return -1;
    do {
        if (matches(items, s)) return 1;
    } while (*s++);
    return 0;
}
