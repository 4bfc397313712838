/* Build character classes. */

#include "set.h"

Set any_char, any_in_line;

void
set_add(Set *set, uint32_t low, uint32_t high)
{
    if (low == 0) {
        set->has_nul = true;
        if (++low > high) {
            return;
        }
    }
    set->edges[set->edge_count++] = low;
    set->edges[set->edge_count++] = high + 1;
    if (low < 256) {
        memset(set->has + low, 1, Py_MIN(high, 255) + 1 - low);
    }
}

void
set_finish(Set *set)
{
    uint64_t tables[2][2] = {{0}}, row[2];
    for (int high_nibble = 0; high_nibble < 16; high_nibble++) {
        memcpy(row, set->has + 16 * high_nibble, sizeof row);
        tables[high_nibble / 8][0] |= row[0] << high_nibble % 8;
        tables[high_nibble / 8][1] |= row[1] << high_nibble % 8;
    }
    memcpy(set->by_nibble, tables, sizeof tables);
    const uint8_t *gap = memchr(set->has + 1, 0, 255);
    bool is_alone = gap && !memchr(gap + 1, 0, (size_t)(set->has + 255 - gap));
    set->only_non_member = !gap ? 0 : is_alone ? (int)(gap - set->has) : -1;
    set->splits_wide = edges_up_to(set->edges, set->edge_count, 128) !=
                       edges_up_to(set->edges, set->edge_count, LAST_CHAR);
}

int
set_map(Set *set)
{
    uint32_t mapped = 0x10000;
    if (!(set->bitmap = PyMem_Calloc(mapped / 8, 1))) {
        PyErr_NoMemory();
        return -1;
    }
    for (uint32_t i = 0; i < set->edge_count; i += 2) {
        for (uint32_t c = set->edges[i], end = Py_MIN(set->edges[i + 1], mapped); c < end;) {
            bool fills_a_byte = c % 8 == 0 && end - c >= 8;
            set->bitmap[c / 8] |= (uint8_t)(fills_a_byte ? 0xFF : 1 << c % 8);
            c += fills_a_byte ? 8 : 1;
        }
    }
    set->mapped = mapped;
    return 0;
}

void
sets_init(void)
{
    static uint32_t edges[6];
    if (any_char.edges) {
        return;
    }
    any_char.edges = edges;
    set_add(&any_char, 0, LAST_CHAR);
    set_finish(&any_char);
    any_in_line.edges = edges + 2;
    set_add(&any_in_line, 0, '\n' - 1);
    set_add(&any_in_line, '\n' + 1, LAST_CHAR);
    set_finish(&any_in_line);
}
