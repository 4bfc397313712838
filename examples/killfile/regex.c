/* A re_comp with the language and the messages of 4.3BSD's, altered as programs often altered it:
 * + repeats, \t is a tab, \d is a digit, and the dot does not match a newline. */

#include <string.h>

enum kind { DONE, SET, OPEN, CLOSE, AGAIN, FIRST, LAST };
enum { MOST_ITEMS = 4000, MOST_GROUPS = 9 };

static struct item {
    enum kind kind;
    int group, may_repeat, may_be_absent;
    char takes[256];
} items[MOST_ITEMS];
static int has_pattern;
static const unsigned char *subject, *starts[MOST_GROUPS], *ends[MOST_GROUPS];

static void add(struct item *item, int first, int last)
{
    for (int c = first; c <= last; c++) item->takes[c] = 1;
}

/* Return where the set ends, or NULL. */
static const unsigned char *read_set(struct item *item, const unsigned char *p)
{
    int is_negated = *p == '^';
    if (is_negated) p++;
    for (const unsigned char *first = p; *p != ']' || p == first; p++) {
        if (!*p) return NULL;
        if (*p == '-' && p != first && p[1] && p[1] != ']') {
            add(item, p[-1], p[1]);
            p++;
        }
        add(item, *p, *p);
    }
    for (int c = 1; is_negated && c < 256; c++) item->takes[c] = !item->takes[c];
    return p;
}

char *re_comp(const char *pattern)
{
    struct item *item = items, *plain_star = NULL;
    int groups = 0, depth = 0, open[MOST_GROUPS], is_closed[MOST_GROUPS] = {0};
    if (!*pattern) return has_pattern ? NULL : "No previous regular expression";
    has_pattern = 0;
    for (const unsigned char *p = (const unsigned char *)pattern; *p; p++) {
        int can_repeat = item > items && (item[-1].kind == SET || item[-1].kind == AGAIN);
        /* A star with nothing to repeat is plain, and so is a star after it. */
        if (can_repeat && *p == '*' && item - 1 == plain_star) can_repeat = 0;
        if ((*p == '*' || *p == '+') && can_repeat) {
            item[-1].may_repeat = 1;
            if (*p == '*') item[-1].may_be_absent = 1;
            continue;
        }
        if (item == items + MOST_ITEMS - 1) return "Regular expression too long";
        *item = (struct item){.kind = SET};
        if (*p == '*') plain_star = item;
        if (*p == '^' && item == items) {
            item->kind = FIRST;
        } else if (*p == '$' && !p[1]) {
            item->kind = LAST;
        } else if (*p == '.') {
            add(item, 1, 255);
            item->takes['\n'] = 0;
        } else if (*p == '[') {
            if (!(p = read_set(item, p + 1))) return "missing ]";
        } else if (*p != '\\') {
            add(item, *p, *p);
        } else if (!*++p) {
            return "trailing \\";
        } else if (*p == '(') {
            if (groups == MOST_GROUPS) return "too many \\(\\) pairs";
            item->kind = OPEN;
            item->group = open[depth++] = groups++;
        } else if (*p == ')') {
            if (!depth) return "unmatched \\)";
            item->kind = CLOSE;
            item->group = open[--depth];
            is_closed[item->group] = 1;
        } else if (*p >= '1' && *p <= '9') {
            item->kind = AGAIN;
            item->group = *p - '1';
            if (!is_closed[item->group]) return "no such group";
        } else if (*p == 'd') {
            add(item, '0', '9');
        } else if (*p == 't') {
            add(item, '\t', '\t');
        } else {
            add(item, *p, *p);
        }
        item++;
    }
    item->kind = DONE;
    has_pattern = !depth;
    return depth ? "unmatched \\(" : NULL;
}

static int matches(const struct item *item, const unsigned char *s)
{
    size_t length = 1;
    int is_taken = item->takes[*s];
    switch (item->kind) {
    case DONE:
        return 1;
    case FIRST:
        return s == subject && matches(item + 1, s);
    case LAST:
        return !*s;
    case OPEN:
        starts[item->group] = s;
        return matches(item + 1, s);
    case CLOSE:
        ends[item->group] = s;
        return matches(item + 1, s);
    case AGAIN:
        length = ends[item->group] - starts[item->group];
        is_taken = !strncmp((const char *)s, (const char *)starts[item->group], length);
        break;
    case SET:
        break;
    }
    if (is_taken && length && item->may_repeat && matches(item, s + length)) return 1;
    if (is_taken && matches(item + 1, s + length)) return 1;
    return item->may_be_absent && matches(item + 1, s);
}

int re_exec(const char *string)
{
    const unsigned char *s = subject = (const unsigned char *)string;
    if (!has_pattern) return -1;
    do {
        if (matches(items, s)) return 1;
    } while (*s++);
    return 0;
}
