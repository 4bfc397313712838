/* fields PATTERN < FILE: print each match of an extended pattern, and then its groups. */

#include <regex.h>
#include <stdio.h>
#include <string.h>

#define MAXGROUPS 10

int
main(int argc, char **argv)
{
    char line[1024];
    regex_t re;
    regmatch_t match[MAXGROUPS];
    size_t i, at;
    int code;
    if (argc != 2) {
        fputs("usage: fields PATTERN < FILE\n", stderr);
        return 2;
    }
    if ((code = regcomp(&re, argv[1], REG_EXTENDED)) != 0) {
        regerror(code, &re, line, sizeof line);
        fprintf(stderr, "fields: %s\n", line);
        return 2;
    }
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        at = 0;
        while (at < strlen(line) && !regexec(&re, line + at, MAXGROUPS, match, at ? REG_NOTBOL : 0)) {
            for (i = 0; i <= re.re_nsub && i < MAXGROUPS; i++)
                if (match[i].rm_so == -1)
                    printf("-");
                else
                    printf("[%.*s]", (int)(match[i].rm_eo - match[i].rm_so), line + at + match[i].rm_so);
            printf("\n");
            at += match[0].rm_eo + (match[0].rm_so == match[0].rm_eo);
        }
    }
    regfree(&re);
    return 0;
}
