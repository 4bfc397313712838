/* Partition the characters into equivalence classes, to keep the DFA's rows short. */

#include "program.h"

static int
compare_edges(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

static void
add_edge(Classes *classes, uint32_t edge)
{
    if (edge < 256) {
        classes->of_byte[edge] = 1;
    }
    else if (edge <= LAST_CHAR) {
        classes->wide_edges[classes->wide_edge_count++] = edge;
    }
}

static void
add_edges_of(Classes *classes, const Set *set)
{
    for (uint32_t i = 0; i < set->edge_count; i++) {
        add_edge(classes, set->edges[i]);
    }
}

static int
collect_edges(Classes *classes, const Program *program)
{
    size_t most = program->word.edge_count + program->newlines.edge_count;
    for (uint32_t pc = 0; pc < program->size; pc++) {
        most += program->code[pc].opcode == CHAR && program->code[pc].operand >= 255 ? 2 : 0;
    }
    for (uint32_t i = 0; i < program->set_count; i++) {
        most += program->sets[i].edge_count;
    }
    if (most > INT32_MAX || !(classes->wide_edges = PyMem_New(uint32_t, most))) {
        return -1;
    }

    add_edge(classes, 1);
    if (program->has_assertions) {
        add_edges_of(classes, &program->newlines);
        add_edges_of(classes, &program->word);
    }
    for (uint32_t pc = 0; pc < program->size; pc++) {
        if (program->code[pc].opcode == CHAR) {
            add_edge(classes, program->code[pc].operand);
            add_edge(classes, program->code[pc].operand + 1);
        }
    }
    for (uint32_t i = 0; i < program->set_count; i++) {
        add_edges_of(classes, &program->sets[i]);
    }
    return 0;
}

/* Build the two-level class table. Consecutive pages with no class boundary share memory. */
static int
lay_out_pages(Classes *classes)
{
    const uint32_t *edges = classes->wide_edges;
    uint32_t count = classes->wide_edge_count;
    for (uint32_t page = 1; page < 256; page++) {
        bool differs = page == 1 || edges_up_to(edges, count, 256 * page - 256) !=
                                        edges_up_to(edges, count, 256 * page + 255);
        classes->page_of[page] = classes->page_of[page - 1] + differs;
    }
    if (!(classes->pages = PyMem_Malloc((classes->page_of[255] + 1u) * sizeof *classes->pages))) {
        return -1;
    }
    for (uint32_t c = 0; c < 256; c++) {
        classes->pages[0][c] = classes->of_byte[c];
    }
    for (uint32_t page = 1, passed = 0; page < 256; page++) {
        uint8_t index = classes->page_of[page];
        for (uint32_t c = 0; c < 256 && index != classes->page_of[page - 1]; c++) {
            passed += passed < count && edges[passed] == 256 * page + c;
            classes->pages[index][c] = (uint16_t)(classes->of_byte[255] + passed);
        }
    }
    return 0;
}

int
classes_find(Classes *classes, const Program *program)
{
    if (collect_edges(classes, program) < 0) {
        return -1;
    }
    for (int byte = 1; byte < 256; byte++) {
        classes->of_byte[byte] += classes->of_byte[byte - 1];
    }
    uint32_t *edges = classes->wide_edges, distinct = 0;
    qsort(edges, classes->wide_edge_count, sizeof *edges, compare_edges);
    for (uint32_t i = 0; i < classes->wide_edge_count; i++) {
        if (!distinct || edges[i] != edges[distinct - 1]) {
            edges[distinct++] = edges[i];
        }
    }
    classes->wide_edge_count = distinct;
    classes->count = classes->of_byte[255] + 1u + distinct;
    return distinct ? lay_out_pages(classes) : 0;
}
