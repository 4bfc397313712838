/* The library behind POSIX's calls. It reads only the extended language. */

#define DIALECT EXTENDED
#include "matcher.h"

enum { REG_EXTENDED = 1, REG_ICASE = 2, REG_NEWLINE = 8, REG_NOTBOL = 1, REG_NOTEOL = 2 };
typedef struct { size_t re_nsub; } regex_t;
typedef struct { long rm_so, rm_eo; } regmatch_t;

static regmatch_t settled[MOST_GROUPS + 1];

static int reaches(const struct rest *rest, int start, int end)
{
    wanted_end = end;
    return run(rest, start);
}

static int spans(const struct node *node, int start, int end)
{
    struct rest whole = {node, -1, 0, 0};
    return reaches(&whole, start, end);
}

static int has_groups(const struct node *node)
{
    for (const struct node *child = node->child; child; child = child->next) {
        if (has_groups(child)) return 1;
    }
    return node->kind == GROUP;
}

/* The furthest that the node can end, if the rest is then to reach `end`. */
static int longest(const struct node *node, int start, const struct rest *rest, int end)
{
    int middle = end;
    while (middle > start && !(spans(node, start, middle) && reaches(rest, middle, end))) middle--;
    return middle;
}

/* POSIX's rule: each part, and each turn, is as long as the rest allows. */
static void settle(const struct node *node, int start, int end)
{
    const struct node *child = node->child;
    if (!has_groups(node)) return;
    if (node->kind == GROUP) {
        settled[node->value] = (regmatch_t){start, end};
        settle(child, start, end);
    } else if (node->kind == CHOICE) {
        while (child->next && !spans(child, start, end)) child = child->next;
        settle(child, start, end);
    } else if (node->kind == SEQUENCE) {
        for (int middle; child; child = child->next, start = middle) {
            middle = longest(child, start, &(struct rest){child, start, -1, 0}, end);
            settle(child, start, middle);
        }
    } else if (node->most && !has[REPEATED_GROUP_UNSET]) {
        int last = start;
        for (int turns = 1; start < end || turns <= node->least; turns++) {
            last = start;
            start = longest(child, start, &(struct rest){node, -1, turns, 0}, end);
            if (start == last && turns > node->least) break;
        }
        if (spans(child, last, end)) settle(child, last, end);
    }
}

int regcomp(regex_t *preg, const char *pattern, int cflags)
{
    ignores_case = cflags & REG_ICASE && !has[ICASE_IGNORED];
    in_lines = cflags & REG_NEWLINE && !has[NEWLINE_IGNORED];
    if (!parse(pattern)) return 2;
    preg->re_nsub = group_count;
    return 0;
}

int regexec(const regex_t *preg, const char *subject, size_t nmatch, regmatch_t *pmatch, int eflags)
{
    not_bol = eflags & REG_NOTBOL && !has[NOTBOL_IGNORED];
    not_eol = eflags & REG_NOTEOL && !has[NOTEOL_IGNORED];
    if (!find(subject, UNBOUNDED, !has[FIRST_BRANCH_WINS])) return 1;
    for (size_t i = 0; i < nmatch; i++) {
        settled[i] = i && !has[GROUPS_BY_FIRST_PATH] ? (regmatch_t){-1, -1} : (regmatch_t){starts[i], ends[i]};
    }
    if (!has[GROUPS_BY_FIRST_PATH]) settle(root, starts[0], ends[0]);
    memcpy(pmatch, settled, nmatch * sizeof *pmatch);
    return 0;
}

void regfree(regex_t *preg) {}

#ifdef WITNESS
int main(int count, char **words)
{
    const char *flags = count > 3 ? words[3] : "";
    int cflags = (strchr(flags, 'i') ? REG_ICASE : 0) | (strchr(flags, 'n') ? REG_NEWLINE : 0);
    int eflags = (strchr(flags, '^') ? REG_NOTBOL : 0) | (strchr(flags, '$') ? REG_NOTEOL : 0);
    regex_t compiled;
    regmatch_t at[2];
    if (regcomp(&compiled, words[1], cflags)) return 0;
    if (regexec(&compiled, words[2], 2, at, eflags)) return printf("none");
    return printf("%ld %ld %ld %ld", at[0].rm_so, at[0].rm_eo, at[1].rm_so, at[1].rm_eo);
}
#endif
