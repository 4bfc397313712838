/* msgfilter RULES < LOG: label each message by the first rule that matches it.
 *
 * A rule is a label, a tab and a pattern. The label "drop" discards the message. There is only
 * one current pattern, so each rule is compiled again for each message. */

#include <stdio.h>
#include <string.h>

#define MAXRULES 100
#define MAXLINE 1024

char *re_comp(const char *);
int re_exec(const char *);

static char labels[MAXRULES][MAXLINE], *patterns[MAXRULES];
static int nrules;

static int
read_rules(FILE *file)
{
    while (nrules < MAXRULES && fgets(labels[nrules], MAXLINE, file)) {
        char *rule = labels[nrules], *tab, *error;
        rule[strcspn(rule, "\n")] = '\0';
        if (rule[0] == '#' || (tab = strchr(rule, '\t')) == NULL)
            continue;
        *tab = '\0';
        if ((error = re_comp(tab + 1)) != NULL) {
            fprintf(stderr, "msgfilter: %s: %s\n", tab + 1, error);
            return 0;
        }
        patterns[nrules++] = tab + 1;
    }
    return 1;
}

static const char *
classify(const char *message)
{
    int i;
    for (i = 0; i < nrules; i++) {
        re_comp(patterns[i]);
        if (re_exec(message) == 1)
            return labels[i];
    }
    return "other";
}

int
main(int argc, char **argv)
{
    char message[MAXLINE];
    FILE *file;
    if (argc != 2) {
        fputs("usage: msgfilter RULES < LOG\n", stderr);
        return 2;
    }
    if ((file = fopen(argv[1], "r")) == NULL) {
        perror(argv[1]);
        return 2;
    }
    if (!read_rules(file))
        return 2;
    while (fgets(message, sizeof message, stdin)) {
        const char *label;
        message[strcspn(message, "\n")] = '\0';
        label = classify(message);
        if (strcmp(label, "drop") != 0)
            printf("%s: %s\n", label, message);
    }
    return 0;
}
