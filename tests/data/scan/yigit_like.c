/* Not a working library: the outline of one, with the signs of Yigit's. */
#define MAXTAG 10
enum { BOT, EOT, BOW, EOW, CLO };
char *bopat[MAXTAG], *eopat[MAXTAG];

char *
re_comp(char *text)
{
    for (; *text; text++)
        switch (*text) {
        case '^': case '$': case '.': case '[': case ']': case '-': emit(*text); break;
        case '*': case '+': emit(*text == '+' ? CLO : -CLO); break;
        case '\\':
            if (*++text == '(' || *text == ')') emit(BOT);
            if (*text == '<' || *text == '>') emit(BOW);
        }
    return 0;
}

static char *
walk(char *code, char *at)
{
    switch (*code) {
    case BOT: bopat[code[1]] = at; return walk(code + 2, at);
    case EOT: eopat[code[1]] = at; return walk(code + 2, at);
    }
}

int
re_exec(char *line)
{
    return walk(compiled, line) != 0;
}
