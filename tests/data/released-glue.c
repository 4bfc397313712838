/* Glue for `regexp-compat compare`. Edit it, and run: regexp-compat compare glue.c */

#define COMPARE_INTERFACE "regexp"
#define COMPARE_LEAVES_OUT "" /* headers that are not to be included */

/* What the library needs first. Each other file on the command line gets this too. */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>
#define exit compare_stop /* Call this to refuse a pattern. */

/* The library, and the calls of it */
#include "old.c"
static __typeof__(regcomp((char *)"")) compiled;

/* Return 1 if the pattern is taken. */
COMPARE_API int compare_compile(char *pattern, int flags)
{
    return (compiled = regcomp(pattern)) != 0;
}

/* Return 1 for a match. If you can, put the start and end of it and of nine groups in `offsets`. */
COMPARE_API int compare_search(char *subject, int flags, long *offsets)
{
    int i;
    if (!regexec(compiled, subject)) return 0;
    for (i = 0; i < 10 && i < (int)(sizeof compiled->startp / sizeof *compiled->startp); i++)
        if (compiled->startp[i] && compiled->endp[i]) {
            offsets[2 * i] = (char *)compiled->startp[i] - subject;
            offsets[2 * i + 1] = (char *)compiled->endp[i] - subject;
        }
    return 1;
}

