/* killfile PATTERN...: copy the lines that no pattern matches. It links with regex.c. */

#include <stdio.h>
#include <string.h>

char *re_comp(const char *pattern);
int re_exec(const char *string);

int main(int count, char **patterns)
{
    char line[1024];
    while (fgets(line, sizeof line, stdin)) {
        int is_killed = 0;
        line[strcspn(line, "\n")] = '\0';
        for (int i = 1; i < count && !is_killed; i++) {
            char *error = re_comp(patterns[i]);
            if (error) {
                fprintf(stderr, "killfile: %s: %s\n", patterns[i], error);
                return 2;
            }
            is_killed = re_exec(line);
        }
        if (!is_killed) puts(line);
    }
    return 0;
}
