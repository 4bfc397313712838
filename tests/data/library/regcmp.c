/* The library behind System V's regcmp and regex. */

#define DIALECT REGCMP
#include <stdarg.h>

#include "matcher.h"

const char *__loc1;

char *regcmp(const char *pattern, ...) { return parse(pattern) ? (char *)root : 0; }

char *regex(const char *compiled, const char *subject, ...)
{
    char *texts[10];
    va_list arguments;
    va_start(arguments, subject);
    for (int n = 0; n < 10; n++) texts[n] = va_arg(arguments, char *);
    va_end(arguments);
    if (!find(subject, UNBOUNDED, 0)) return 0;
    /* Of two groups that share a number, the one that closes last wins. */
    int winners[10] = {0};
    for (int group = 1; group <= group_count; group++) {
        int n = returned_as[group] - 1;
        if (n < 0 || starts[group] < 0 || (has[RETURNS_END_AT_5] && n > 5)) continue;
        if (winners[n] && starts[group] < ends[winners[n]]) continue;
        winners[n] = group;
        sprintf(texts[n], "%.*s", ends[group] - starts[group], subject + starts[group]);
    }
    __loc1 = has[LOC1_NOT_SET] && starts[0] > 1 ? subject : subject + starts[0];
    return (char *)subject + ends[0];
}

#ifdef WITNESS
int main(int count, char **words)
{
    char t[999] = "", *subject = words[2], *end;
    if (!regcmp(words[1], NULL)) return 0;
    end = regex(0, subject, t, t, t, t, t, t, t, t, t, t);
    return end ? printf("%td %td %s", __loc1 - subject, end - subject, t) : printf("none");
}
#endif
