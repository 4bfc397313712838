/* Reads a pattern into a tree. The front that includes this defines DIALECT first. */

#include <ctype.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mutations.h"

enum dialect { ED, SYSV, EGREP, REGCMP, EXTENDED };
enum kind { SET, ASSERTION, REFERENCE, GROUP, REPEAT, SEQUENCE, CHOICE };
enum { UNBOUNDED = 1 << 30, MOST_GROUPS = 255 };

struct node {
    enum kind kind;
    int value; /* an assertion's character, or a group's number */
    int least, most;
    struct node *child, *next;
    char takes[256];
};

static struct node nodes[8000], *root;
static int node_count, group_count, depth, ignores_case, in_lines;
static int returned_as[MOST_GROUPS + 1], return_count; /* n + 1 for each ( )$n */
static char is_closed[MOST_GROUPS + 1];
static unsigned char source[8000], *at;
static jmp_buf refusal;

static const int is_basic = DIALECT == ED || DIALECT == SYSV;

static void require(int condition)
{
    if (!condition) longjmp(refusal, 1);
}

static struct node *make(enum kind kind, int value)
{
    require(node_count < 8000);
    struct node *node = memset(&nodes[node_count++], 0, sizeof *node);
    node->kind = kind;
    node->value = value;
    return node;
}

static struct node *add(struct node *set, int low, int high)
{
    for (int c = low; c <= high; c++) {
        set->takes[c] = 1;
        if (ignores_case || has[FOLDS_CASE]) set->takes[tolower(c)] = set->takes[toupper(c)] = 1;
    }
    return set;
}

static struct node *add_class(struct node *set, int (*holds)(int))
{
    for (int c = 1; c < 256; c++) {
        if (holds(c)) add(set, c, c);
    }
    return set;
}

static struct node *character(int c) { return add(make(SET, 0), c, c); }
static int is_word(int c) { return isalnum(c) || (c == '_' && !has[UNDERSCORE_PARTS_WORDS]); }
static int is_xdigit(int c) { return isxdigit(c) && !(has[XDIGIT_LACKS_CAPITALS] && isupper(c)); }
static int sees(const char *text) { return text && !strncmp((char *)at, text, strlen(text)); }
static int at_end(void) { return !*at || (DIALECT == SYSV && *at == '\n'); }

static int take(const char *text)
{
    if (!sees(text)) return 0;
    at += strlen(text);
    return 1;
}

static const char *opening(void) { return is_basic || has[GROUPS_NEED_BACKSLASHES] ? "\\(" : "("; }
static const char *closing(void) { return is_basic || has[GROUPS_NEED_BACKSLASHES] ? "\\)" : ")"; }

static const char *bar(void)
{
    if (DIALECT != EGREP && DIALECT != EXTENDED) return 0;
    return has[BAR_NEEDS_BACKSLASH] ? "\\|" : "|";
}

/* Sets */

static int take_class(struct node *set)
{
    static const struct { const char *name; int (*holds)(int); } classes[] = {
        {"[:alnum:]", isalnum}, {"[:alpha:]", isalpha}, {"[:blank:]", isblank},
        {"[:cntrl:]", iscntrl}, {"[:digit:]", isdigit}, {"[:graph:]", isgraph},
        {"[:lower:]", islower}, {"[:print:]", isprint}, {"[:punct:]", ispunct},
        {"[:space:]", isspace}, {"[:upper:]", isupper}, {"[:xdigit:]", is_xdigit},
    };
    for (int i = 0; i < 12; i++) {
        if (take(classes[i].name)) return add_class(set, classes[i].holds) != 0;
    }
    return 0;
}

static int member(void)
{
    if (DIALECT == EXTENDED && take("[.space.]")) return ' ';
    if (DIALECT == EXTENDED && (sees("[.") || sees("[="))) {
        require(at[2] && at[3] == at[1] && at[4] == ']');
        return (at += 5)[-3];
    }
    if (has[BACKSLASH_QUOTES_IN_SET] && *at == '\\' && at[1]) at++;
    require(*at);
    return *at++;
}

static struct node *set(void)
{
    struct node *node = make(SET, 0);
    int is_negated = take("^") || (has[BANG_NEGATES] && take("!"));
    const unsigned char *first = at;
    while (*at != ']' || (at == first && !has[BRACKET_ENDS_SET_AT_ONCE])) {
        if ((DIALECT == EXTENDED || has[CLASS_NAMES]) && take_class(node)) continue;
        if (DIALECT == EXTENDED) require(!sees("[:") && (at == first || *at != '-' || at[1] == ']'));
        if (DIALECT == SYSV) require(*at != '\n');
        int low = member();
        add(node, low, low);
        while (*at == '-' && at[1] && at[1] != ']') {
            at++;
            int high = member();
            require(is_basic || low < high || (low == high && DIALECT != REGCMP));
            add(node, low < high ? low : high, has[RANGE_LACKS_ITS_END] ? high - 1 : high);
            if (DIALECT == REGCMP || DIALECT == EXTENDED) break;
            low = high;
        }
    }
    at++;
    if (is_negated && (in_lines || has[SET_SKIPS_NEWLINE])) node->takes['\n'] = 1;
    for (int c = 1; c < 256 && is_negated; c++) node->takes[c] = !node->takes[c];
    return node;
}

/* Closures */

static int can_be_empty(const struct node *node)
{
    if (node->kind == SET) return 0;
    if (node->kind == REPEAT && !node->least) return 1;
    for (const struct node *child = node->child; child; child = child->next) {
        if (can_be_empty(child) == (node->kind == CHOICE)) return node->kind == CHOICE;
    }
    return node->kind != CHOICE;
}

static int sees_interval(void)
{
    if (DIALECT == SYSV) return sees("\\{");
    return *at == '{' && (DIALECT == REGCMP || (DIALECT == EXTENDED && isdigit(at[1])));
}

static int sees_closure(void)
{
    if (*at == '+') return is_basic ? has[PLUS_REPEATS] : !has[PLUS_IS_PLAIN];
    if (*at == '?') return bar() && !has[QUESTION_IS_PLAIN];
    return *at == '*' || sees_interval();
}

static int count(void)
{
    require(isdigit(*at));
    long number = strtol((char *)at, (char **)&at, 10);
    require(number <= (has[COUNTS_END_AT_99] ? 99 : DIALECT == SYSV ? 254 : 255));
    return number;
}

static void read_bounds(struct node *node)
{
    if (!take(is_basic ? "\\{" : "{")) {
        node->least = *at == '+';
        node->most = *at++ == '?' ? 1 : UNBOUNDED;
        return;
    }
    node->least = node->most = count();
    if (take(",")) node->most = isdigit(*at) ? count() : UNBOUNDED;
    require(take(is_basic ? "\\}" : "}") && node->least <= node->most);
    if (DIALECT == REGCMP && node->most == 255) node->most = UNBOUNDED;
    if (has[INTERVAL_TAKES_ONE_MORE] && node->most != UNBOUNDED) node->most++;
}

static struct node *with_closures(struct node *operand)
{
    if (!sees_closure() || (is_basic && operand->kind == ASSERTION)) return operand;
    if (is_basic && operand->kind == GROUP && !sees_interval()) return operand;
    struct node *node = make(REPEAT, 0);
    node->child = operand;
    /* ed takes several in a row, of which an interval wins. */
    int has_interval = 0;
    do {
        if (has_interval && !sees_interval()) {
            at++;
            continue;
        }
        if (is_basic && sees_interval()) require(operand->kind == SET && !has_interval++);
        read_bounds(node);
    } while (is_basic && sees_closure());
    require(!sees_closure());

    int loops_on_nothing = node->most == UNBOUNDED && can_be_empty(operand);
    if (DIALECT == EGREP) require(!loops_on_nothing);
    if (DIALECT == EXTENDED) require(operand->kind != ASSERTION || operand->value != '^');
    if (DIALECT == REGCMP) require(operand->kind != ASSERTION);
    for (int n = operand->value; DIALECT == REGCMP && operand->kind == GROUP && n <= group_count; n++) {
        require(!returned_as[n] || (n > operand->value && !loops_on_nothing));
    }
    return node;
}

/* The grammar */

static struct node *choice(void);

static struct node *group(void)
{
    int most = DIALECT == REGCMP || DIALECT == EXTENDED ? MOST_GROUPS : 9;
    require(group_count < (has[FIVE_GROUPS] ? 5 : most));
    require(++depth <= 2 || !has[GROUPS_NEST_TWO_DEEP]);
    struct node *node = make(GROUP, ++group_count);
    node->child = DIALECT == EXTENDED && sees(closing()) ? make(SEQUENCE, 0) : choice();
    require(take(closing()));
    depth--;
    is_closed[node->value] = 1;
    if (DIALECT == REGCMP && take("$")) {
        require(isdigit(*at) && return_count++ < 10);
        returned_as[node->value] = *at++ - '0' + 1;
    }
    return node;
}

static struct node *escape(void)
{
    if (!*at && has[TAKES_LAST_BACKSLASH]) return character('\\');
    require(!at_end());
    int c = *at++, code, length;
    if (is_basic && c >= '1' && c <= (has[REFERENCES_END_AT_5] ? '5' : '9')) {
        require(is_closed[c - '0']);
        return make(REFERENCE, c - '0');
    }
    require(c != '{' || !has[QUOTED_BRACE_REFUSED]);
    if (c == 'n' && (DIALECT == SYSV || has[NEWLINE_ESCAPE])) return character('\n');
    if (c == 't' && has[TAB_ESCAPE]) return character('\t');
    if (c == 'd' && has[DIGIT_CLASS]) return add_class(make(SET, 0), isdigit);
    if (c == 's' && has[SPACE_CLASS]) return add_class(make(SET, 0), isspace);
    if (c == 'w' && has[WORD_CLASS]) return add_class(make(SET, 0), is_word);
    if ((c == '<' || c == '>') && has[WORD_EDGES]) return make(ASSERTION, c);
    if (c == 'b' && has[WORD_BOUNDARY]) return make(ASSERTION, c);
    if ((c == 'x' && has[HEX_ESCAPE] && sscanf((char *)at, "%2x%n", &code, &length) == 1)
        || (c == '0' && has[OCTAL_ESCAPE] && sscanf((char *)at, "%2o%n", &code, &length) == 1)) {
        at += length;
        return character(code & 255);
    }
    return character(c);
}

static struct node *atom(void)
{
    int anchors_anywhere = bar() != 0, is_first = at == source;
    if (take(opening())) return group();
    if (DIALECT == EXTENDED && take("[[:<:]]")) return make(ASSERTION, '<');
    if (DIALECT == EXTENDED && take("[[:>:]]")) return make(ASSERTION, '>');
    if (sees_closure()) require(is_basic && !(sees_interval() && depth));
    int c = *at++;
    require(c != ']' || !has[LONE_BRACKET_REFUSED]);
    if (c == '\\') return escape();
    if (c == '[') return set();
    if (c == '^' && (is_first || anchors_anywhere || has[CARET_ANYWHERE])) return make(ASSERTION, c);
    if (c == '$' && (at_end() || anchors_anywhere)) return make(ASSERTION, c);
    if (c != '.') return character(c);
    struct node *dot = add(make(SET, 0), 1, has[DOT_SKIPS_HIGH_BYTES] ? 127 : 255);
    dot->takes['\n'] = !in_lines && !has[DOT_SKIPS_NEWLINE];
    return dot;
}

static struct node *sequence(void)
{
    struct node *node = make(SEQUENCE, 0), **link = &node->child;
    while (!at_end() && !sees(bar()) && !(sees(closing()) && (depth || DIALECT != EXTENDED))) {
        /* In 4.3BSD, a star that repeats nothing is not repeated by the next one either. */
        *link = DIALECT == ED && take("*") ? character('*') : with_closures(atom());
        link = &(*link)->next;
    }
    require(node->child || DIALECT != EXTENDED);
    return node;
}

static struct node *choice(void)
{
    struct node *node = make(CHOICE, 0), *last = node->child = sequence();
    while (take(bar())) {
        struct node *branch = sequence();
        if (has[LAST_BRANCH_WINS]) {
            branch->next = node->child;
            node->child = branch;
        } else {
            last = last->next = branch;
        }
    }
    return node;
}

/* Return whether the pattern is taken. */
static int parse(const char *pattern)
{
    int most = has[PATTERN_CUT_AT_64] ? 64 : has[PATTERN_CUT_AT_255] ? 255 : 7000;
    sprintf((char *)(at = source), "%.*s", most, pattern);
    node_count = group_count = depth = return_count = 0;
    memset(is_closed, 0, sizeof is_closed);
    memset(returned_as, 0, sizeof returned_as);
    root = 0;
    if (setjmp(refusal)) return 0;
    require(!at_end() || DIALECT == EGREP || DIALECT == ED);
    struct node *tree = choice();
    require(at_end());
    root = tree;
    return 1;
}
