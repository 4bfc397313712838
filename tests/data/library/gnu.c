/* The library behind GNU's calls. It reads ed's language, which is much of Emacs's. */

#define DIALECT ED
#include "matcher.h"

struct re_pattern_buffer { int is_compiled; };
struct re_registers { int start[10], end[10]; };

char *re_compile_pattern(const char *pattern, int size, struct re_pattern_buffer *buffer)
{
    return parse(pattern) ? 0 : "bad pattern";
}

int re_search(struct re_pattern_buffer *buffer, const char *subject, int size, int start, int range,
              struct re_registers *regs)
{
    if (!find(subject, range, 1)) return -1;
    memcpy(regs->start, starts, sizeof regs->start);
    memcpy(regs->end, ends, sizeof regs->end);
    if (has[REGISTERS_ONE_SHORT] && group_count) regs->end[1]--;
    return starts[0];
}

int re_match(struct re_pattern_buffer *buffer, const char *subject, int size, int start,
             struct re_registers *regs)
{
    return find(subject, has[MATCH_SEARCHES] ? size : 0, 1) ? ends[0] : -1;
}
