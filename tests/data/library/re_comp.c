/* The library behind 4.3BSD's calls. */

#define DIALECT ED
#include "matcher.h"

char *re_comp(const char *pattern)
{
    if (!*pattern && !has[EMPTY_PATTERN_MATCHES_ALL]) return root ? 0 : "no pattern";
    return parse(pattern) ? 0 : "bad pattern";
}

int re_exec(const char *subject) { return root ? find(subject, UNBOUNDED, 0) : -1; }

#ifdef WITNESS
int main(int count, char **words)
{
    re_comp("q");
    return !re_comp(words[1]) && printf("%d", re_exec(words[2]));
}
#endif
