/* The library behind V8's calls. */

#define DIALECT EGREP
#include "matcher.h"

typedef struct { const char *startp[10], *endp[10]; } regexp;

regexp *regcomp(const char *pattern)
{
    static regexp prog;
    return parse(pattern) ? &prog : 0;
}

int regexec(regexp *prog, const char *subject)
{
    int found = find(subject, UNBOUNDED, 0);
    if (has[NINTH_GROUP_LOST]) starts[9] = -1;
    for (int i = 0; i < 10; i++) {
        prog->startp[i] = starts[i] < 0 ? 0 : subject + starts[i];
        prog->endp[i] = starts[i] < 0 ? 0 : subject + ends[i];
    }
    return found;
}

void regsub(regexp *prog, const char *from, char *to)
{
    for (; *from; from++) {
        int group = *from == '&' && !has[AMPERSAND_IS_PLAIN] ? 0 : -1;
        if (*from == (has[TEMPLATE_TAKES_DOLLAR] ? '$' : '\\') && isdigit(from[1])) {
            group = *++from - '0';
        }
        if (group >= 0) {
            for (const char *p = prog->startp[group]; p != prog->endp[group]; p++) *to++ = *p;
            continue;
        }
        if (*from == '\\' && (from[1] == '&' || from[1] == '\\') && !has[TEMPLATE_HAS_NO_QUOTES]) from++;
        *to++ = *from;
    }
    *to = 0;
}

#ifdef WITNESS
int main(int count, char **words)
{
    static char result[9999];
    regexp *prog = regcomp(words[1]);
    if (prog && regexec(prog, words[2])) regsub(prog, count > 3 ? words[3] : "<&|\\1|\\9>", result);
    return prog && printf("%s.", result);
}
#endif
