/* ed_subst s/PATTERN/REPLACEMENT/[g] < TEXT: ed's s command, on System V's <regexp.h>. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAXLINE 1024

static char *cursor; /* the part of the command that is still to be read */

static void
fail(int code)
{
    fprintf(stderr, "ed_subst: error %d\n", code);
    exit(2);
}

#define INIT
#define GETC() (*cursor++)
#define PEEKC() (*cursor)
#define UNGETC(c) (--cursor)
#define RETURN(end) return (end)
#define ERROR(code) fail(code)
#include <regexp.h>

static char expbuf[4 * MAXLINE];

static void
put_replacement(char *from, char *to)
{
    for (; from < to; from++) {
        if (*from == '&')
            printf("%.*s", (int)(loc2 - loc1), loc1);
        else if (*from == '\\' && *++from >= '1' && *from < '1' + nbra)
            printf("%.*s", (int)(braelist[*from - '1'] - braslist[*from - '1']),
                   braslist[*from - '1']);
        else
            putchar(*from);
    }
}

static void
substitute(char *line, char *from, char *to, int global)
{
    char *rest = line;
    locs = NULL;
    while (step(rest, expbuf)) {
        printf("%.*s", (int)(loc1 - rest), rest);
        put_replacement(from, to);
        rest = loc2;
        if (!global || circf || !*rest || rest == locs)
            break;
        locs = rest; /* No closure may end here, or x* would match nothing for ever. */
    }
    puts(rest);
}

int
main(int argc, char **argv)
{
    char line[MAXLINE], delimiter, *end;
    if (argc != 2 || argv[1][0] != 's' || !argv[1][1]) {
        fputs("usage: ed_subst s/PATTERN/REPLACEMENT/[g] < TEXT\n", stderr);
        return 2;
    }
    delimiter = argv[1][1];
    cursor = argv[1] + 2;
    compile(cursor, expbuf, expbuf + sizeof expbuf, delimiter);
    for (end = cursor; *end && *end != delimiter; end++)
        end += *end == '\\' && end[1];
    if (!*end || (end[1] && strcmp(end + 1, "g") != 0))
        fail(36);
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        substitute(line, cursor, end, end[1] == 'g');
    }
    return 0;
}
