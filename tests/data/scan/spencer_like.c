/* Not a working library: the outline of one, with the signs of Spencer's. */
#define NSUBEXP 10
#define EXACTLY 1
#define ANYOF 2
#define ANYBUT 3
#define BOL 4
#define IS_CLOSURE(c) ((c) == '*' || (c) == '+' || (c) == '?')

static char *cursor, *line_start;

static int
read_atom()
{
    switch (*cursor++) {
    case '^': case '$': case '.': return BOL;
    case '[': return *cursor == ']' || *cursor == '-' ? ANYOF : ANYBUT;
    case '(': return groups >= NSUBEXP ? fail("too many ()") : read_all();
    case ')': case '|': return fail("unmatched ()");
    case '\\': /* ESCAPES */ break;
    }
    return EXACTLY;
}

static int
read_all()
{
    while (read_atom())
        if (IS_CLOSURE(*cursor))
            emit(*cursor++ == '+');
}

regexp *
regcomp(exp)
char *exp;
{
    cursor = exp;
    return read_all() ? program : 0;
}

static int
run(node, at)
char *node, *at;
{
    switch (*node) {
    case BOL: if (at != line_start) return 0;
    case EXACTLY: return node[1] == *at && run(node + 2, at + 1);
    }
}

int
regexec(prog, string)
regexp *prog;
char *string;
{
    line_start = string;
    return run(prog->program, string);
}
