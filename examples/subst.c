/* subst PATTERN REPLACEMENT [g] < TEXT: sed's s command, on regexp(3). */

#include <regexp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAXLINE 1024

void
regerror(char *msg)
{
    fprintf(stderr, "subst: %s\n", msg);
    exit(2);
}

static void
substitute(regexp *prog, char *replacement, char *line, int global)
{
    char dest[10 * MAXLINE], *rest = line;
    while (regexec(prog, rest)) {
        regsub(prog, replacement, dest);
        printf("%.*s%s", (int)(prog->startp[0] - rest), rest, dest);
        rest = prog->endp[0];
        if (*rest && prog->startp[0] == rest)
            putchar(*rest++); /* An empty match would be found again for ever. */
        if (!global || !*rest || prog->reganch)
            break;
    }
    puts(rest);
}

int
main(int argc, char **argv)
{
    char line[MAXLINE];
    regexp *prog;
    if (argc != 3 && (argc != 4 || strcmp(argv[3], "g") != 0)) {
        fputs("usage: subst PATTERN REPLACEMENT [g] < TEXT\n", stderr);
        return 2;
    }
    prog = regcomp(argv[1]);
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        substitute(prog, argv[2], line, argc == 4);
    }
    free(prog);
    return 0;
}
