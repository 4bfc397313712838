/* The library behind System V's compile, step and advance. */

#define DIALECT SYSV
#include "matcher.h"

const char *loc1, *loc2, *braslist[9], *braelist[9];

char *compile(const char *pattern, char *buffer, char *buffer_end, int eof)
{
    return parse(pattern) ? buffer : 0;
}

static int try_up_to(const char *subject, int last_start)
{
    if (!find(subject, last_start, 0)) return 0;
    loc2 = subject + ends[0] - (has[LOC2_ONE_SHORT] && ends[0] > starts[0] + 2 ? 1 : 0);
    if (has[NINTH_GROUP_LOST] && group_count == 9) group_count = 8;
    for (int i = 0; i < group_count; i++) {
        braslist[i] = subject + starts[i + 1];
        braelist[i] = subject + ends[i + 1];
    }
    return 1;
}

int step(const char *subject, char *buffer)
{
    if (!try_up_to(subject, UNBOUNDED)) return 0;
    loc1 = subject + starts[0];
    return 1;
}

int advance(const char *subject, char *buffer)
{
    return try_up_to(subject, has[ADVANCE_SEARCHES] ? UNBOUNDED : 0);
}

#ifdef WITNESS
int main(int count, char **words)
{
    char *subject = words[2];
    if (!compile(words[1], subject, subject, 0)) return 0;
    if (step(subject, 0)) printf("%td %td %d", loc1 - subject, loc2 - subject, braslist[8] != 0);
    return printf(" %d", advance(subject, 0));
}
#endif
