/* Build DFA states lazily, in a cache that is cleared when full.
 *
 * A state is the list of instructions that are waiting for a character, in priority order.
 * Assertions also need that character, so matches are reported one transition late. A
 * back-reference is treated as matching any text. Building a transition costs at most the size of
 * the program. */

#include "states.h"

#define FIRST_CAPACITY 512
#define LONGEST_ROW 400
#define CELLS_PER_BUCKET 16
#define CELLS_PER_FAR (sizeof(FarTransition) / sizeof(uint32_t))

/* The GIL guards these. */
static DfaCache **caches; /* the caches that contain states */
static size_t cache_count, cache_capacity, all_bytes;

static int
register_cache(DfaCache *cache)
{
    if (cache_count == cache_capacity) {
        size_t capacity = 2 * cache_capacity + 64;
        DfaCache **grown = PyMem_RawRealloc(caches, capacity * sizeof *caches);
        if (!grown) {
            return -1;
        }
        caches = grown;
        cache_capacity = capacity;
    }
    caches[cache->place = cache_count++] = cache;
    return 0;
}

static void
drop_states(DfaCache *cache)
{
    for (int kind = 0; kind < DFA_KINDS; kind++) {
        PyMem_Free(cache->dfas[kind].cells);
        cache->dfas[kind] = (Dfa){0};
    }
    if (cache->bytes) {
        DfaCache *moved = caches[--cache_count];
        caches[moved->place = cache->place] = moved;
    }
    all_bytes -= cache->bytes;
    cache->bytes = 0;
}

/* Evict at random, so that a program that cycles through too many patterns still keeps most. */
static void
make_room(size_t added, size_t limit)
{
    static uint64_t seed = 1;
    for (size_t passed = 0; all_bytes + added > limit && passed < cache_count;) {
        if (!passed) {
            seed = seed * 48271 % 0x7FFFFFFF;
        }
        DfaCache *cache = caches[(seed + passed) % cache_count];
        if (cache->in_use) {
            passed++;
        }
        else {
            drop_states(cache);
            passed = 0;
        }
    }
}

void
dfa_cache_free(DfaCache *cache)
{
    if (!cache) {
        return;
    }
    drop_states(cache);
    PyMem_Free(cache->first_source);
    PyMem_Free(cache);
}

static DfaCache *
cache_new(const Program *program)
{
    size_t size = program->size;
    DfaCache *cache = PyMem_Calloc(1, sizeof *cache + (3 * size + 1) * sizeof(uint32_t));
    if (!cache) {
        return NULL;
    }
    cache->seen_in_round = (uint32_t *)(cache + 1);
    cache->stack = cache->seen_in_round + size;
    cache->threads = cache->stack + size + 1;
    const Classes *classes = &program->classes;
    cache->row_length = classes->count <= LONGEST_ROW ? classes->count : classes->of_byte[255] + 1u;
    cache->in_use = true;
    return cache;
}

static int
need_cache(Search *search)
{
    if (!search->cache && !(search->cache = cache_new(search->program))) {
        PyErr_NoMemory();
        return -1;
    }
    return 0;
}

/* Create `search->cache` and its index of predecessors, if they do not exist yet. */
static int
index_sources(Search *search)
{
    if (need_cache(search) < 0 || search->cache->sources) {
        return search->cache ? 0 : -1;
    }
    const Program *program = search->program;
    size_t size = program->size;
    uint32_t *first = PyMem_Calloc(3 * size + 2, sizeof *first);
    if (!first) {
        PyErr_NoMemory();
        return -1;
    }
    uint32_t *sources = first + size + 2;
    /* A counting sort of the edges by their target. */
    for (uint32_t pc = 1; pc < size; pc++) {
        first[program->code[pc].following + 2]++;
        if (program->code[pc].opcode == SPLIT) {
            first[program->code[pc].operand + 2]++;
        }
    }
    for (size_t i = 2; i < size + 2; i++) {
        first[i] += first[i - 1];
    }
    for (uint32_t pc = 1; pc < size; pc++) {
        sources[first[program->code[pc].following + 1]++] = pc;
        if (program->code[pc].opcode == SPLIT) {
            sources[first[program->code[pc].operand + 1]++] = pc;
        }
    }
    search->cache->first_source = first;
    search->cache->sources = sources;
    return 0;
}

static bool
has_far_classes(const Search *search)
{
    return search->cache->row_length < search->program->classes.count;
}

/* Return the cells needed for a capacity: the states, their buckets and any far transitions. */
static size_t
all_cells(const Search *search, size_t capacity)
{
    size_t far_cells = has_far_classes(search) ? CELLS_PER_FAR * capacity : 0;
    return capacity + capacity / CELLS_PER_BUCKET + far_cells;
}

static size_t
largest_capacity(const Search *search)
{
    size_t allowed = Py_MIN((size_t)search->limits->dfa_bytes / sizeof(uint32_t), DEAD / 2);
    return allowed / all_cells(search, CELLS_PER_BUCKET) * CELLS_PER_BUCKET;
}

static int
grow(const Search *search, Dfa *dfa, size_t capacity)
{
    size_t added =
        sizeof(uint32_t) * (all_cells(search, capacity) - all_cells(search, dfa->capacity));
    make_room(added, (size_t)search->limits->all_dfas_bytes);
    uint32_t *cells = PyMem_New(uint32_t, all_cells(search, capacity));
    if (!cells || (!search->cache->bytes && register_cache(search->cache) < 0)) {
        PyMem_Free(cells);
        return -1;
    }
    PyMem_Free(dfa->cells);
    dfa->cells = cells;
    dfa->capacity = (uint32_t)capacity;
    dfa->bucket_count = (uint32_t)capacity / CELLS_PER_BUCKET;
    dfa->far_table =
        has_far_classes(search) ? (void *)(cells + capacity + dfa->bucket_count) : NULL;
    search->cache->bytes += added;
    all_bytes += added;
    return 0;
}

/* Discard every state, and grow the cache if the limit allows. */
static int
clear_and_grow(const Search *search, Dfa *dfa, size_t needed)
{
    size_t capacity = Py_MAX(FIRST_CAPACITY, Py_MAX(4 * (size_t)dfa->capacity, 8 * needed));
    capacity = Py_MAX(Py_MIN(capacity, largest_capacity(search)), 2 * needed + CELLS_PER_BUCKET);
    if (capacity > dfa->capacity && grow(search, dfa, capacity) < 0) {
        PyErr_NoMemory();
        return -1;
    }
    dfa->used = dfa->far_added = 0;
    memset(dfa->starts, 0, sizeof dfa->starts);
    size_t indexes = all_cells(search, dfa->capacity) - dfa->capacity;
    memset(dfa->cells + dfa->capacity, 0, indexes * sizeof *dfa->cells);
    return 0;
}

static inline uint32_t *
bucket_of(const Dfa *dfa, uint32_t hash)
{
    return dfa->cells + dfa->capacity + ((uint64_t)hash * dfa->bucket_count >> 32);
}

/* Find or add the state for `cache->threads`. Set `*emptied` if the cache had to be cleared. */
static uint32_t
intern(Search *search, Dfa *dfa, uint32_t count, uint32_t flags, bool *emptied)
{
    const uint32_t *threads = search->cache->threads;
    uint32_t row_length = search->cache->row_length, hash = flags;
    for (uint32_t i = 0; i < count; i++) {
        hash = (hash + threads[i]) * 0x9E3779B1u;
    }
    hash = (hash ^ hash >> 15) * 0x85EBCA6Bu;
    bool is_crowded =
        dfa->far_added > dfa->capacity / 4 && dfa->capacity < largest_capacity(search);

    uint32_t state = dfa->cells && !is_crowded ? *bucket_of(dfa, hash) : 0;
    while (state) {
        const uint32_t *cells = dfa->cells + state;
        if (cells[FLAGS] == flags && cells[THREAD_COUNT] == count &&
            !memcmp(cells + row_length, threads, count * sizeof *threads)) {
            return state;
        }
        state = cells[NEXT_IN_BUCKET];
    }

    uint32_t needed = HEADER_CELLS + row_length + count;
    *emptied = is_crowded || needed > dfa->capacity - dfa->used;
    if (*emptied && clear_and_grow(search, dfa, needed) < 0) {
        return UNKNOWN;
    }
    state = dfa->used + HEADER_CELLS;
    dfa->used += needed;
    uint32_t *cells = dfa->cells + state;
    uint32_t *bucket = bucket_of(dfa, hash);
    cells[ON_NUL] = UNKNOWN;
    cells[NEXT_IN_BUCKET] = *bucket;
    cells[THREAD_COUNT] = count;
    cells[FLAGS] = flags;
    memset(cells, 0xFF, row_length * sizeof *cells);
    memcpy(cells + row_length, threads, count * sizeof *threads);
    return *bucket = state;
}

/* The working state for advancing a list of threads by one character. */
typedef struct {
    const Program *program;
    DfaCache *cache;
    Py_UCS4 c;
    unsigned behind, ahead;
    uint32_t count, visits;
    bool matched;
} Step;

static inline bool
first_visit(Step *step, uint32_t pc)
{
    if (step->cache->seen_in_round[pc] == step->cache->round) {
        return false;
    }
    step->cache->seen_in_round[pc] = step->cache->round;
    step->visits++;
    return true;
}

static void
follow_forward(Step *step, uint32_t thread, bool longest)
{
    uint32_t *stack = step->cache->stack, *threads = step->cache->threads, depth = 0;
    stack[depth++] = thread;
    /* Once a thread has matched, all lower-priority threads are dropped. */
    while (depth && (longest || !step->matched)) {
        uint32_t pc = stack[--depth];
        const Instruction *instruction = &step->program->code[pc];
        if (!is_within_bounds(instruction, step->c) || !first_visit(step, pc)) {
            continue;
        }
        switch (instruction->opcode) {
        case MATCH:
            step->matched = true;
            continue;
        case CHAR:
        case SET:
            if (consumes(step->program, instruction, step->c)) {
                threads[step->count++] = instruction->following;
            }
            continue;
        case RUN:
        case BACKREF:
            if (instruction->opcode == RUN ? consumes(step->program, instruction, step->c)
                                           : step->c != 0) {
                threads[step->count++] = pc;
            }
            break;
        case ASSERT:
            if (!assertion_between(instruction->operand, step->behind, step->ahead)) {
                continue;
            }
            break;
        }
        stack[depth++] = instruction->following;
        if (instruction->opcode == SPLIT) {
            stack[depth++] = instruction->operand;
        }
    }
}

static void
follow_backward(Step *step, uint32_t thread)
{
    const Program *program = step->program;
    DfaCache *cache = step->cache;
    uint32_t depth = 0;
    if (first_visit(step, thread)) {
        cache->stack[depth++] = thread;
    }
    while (depth) {
        uint32_t pc = cache->stack[--depth];
        step->matched |= pc == program->entry;
        if (program->code[pc].opcode == RUN && consumes(program, &program->code[pc], step->c)) {
            cache->threads[step->count++] = pc;
        }
        for (uint32_t i = cache->first_source[pc]; i < cache->first_source[pc + 1]; i++) {
            uint32_t source = cache->sources[i];
            const Instruction *instruction = &program->code[source];
            if (instruction->opcode == CHAR || instruction->opcode == SET) {
                if (consumes(program, instruction, step->c)) {
                    cache->threads[step->count++] = source;
                }
            }
            else if ((instruction->opcode != ASSERT ||
                      assertion_between(instruction->operand, step->ahead, step->behind)) &&
                     first_visit(step, source)) {
                cache->stack[depth++] = source;
            }
        }
    }
}

uint32_t
dfa_add_start(Search *search, DfaKind kind, unsigned behind, unsigned edge)
{
    const Program *program = search->program;
    if ((kind == REVERSE ? index_sources(search) : need_cache(search)) < 0) {
        return UNKNOWN;
    }
    Dfa *dfa = &search->cache->dfas[kind];
    bool seeking = kind == FIRST && !program->anchored, emptied;
    search->cache->threads[0] = kind == REVERSE ? 0 : program->entry;
    uint32_t flags = behind | edge << EDGE_SHIFT | (seeking ? SEEKING : 0);
    uint32_t state = intern(search, dfa, !seeking, flags, &emptied);
    if (state != UNKNOWN) {
        dfa->starts[behind][edge] = state;
    }
    return state;
}

uint32_t
dfa_stop_seeking(Search *search, uint32_t state)
{
    DfaCache *cache = search->cache;
    const uint32_t *cells = cache->dfas[FIRST].cells + state;
    bool emptied;
    memcpy(cache->threads, cells + cache->row_length, cells[THREAD_COUNT] * sizeof *cells);
    return intern(search, &cache->dfas[FIRST], cells[THREAD_COUNT], cells[FLAGS] & ~SEEKING,
                  &emptied);
}

uint32_t
dfa_add_transition(Search *search, DfaKind kind, uint32_t state, Py_UCS4 c)
{
    const Program *program = search->program;
    DfaCache *cache = search->cache;
    Dfa *dfa = &cache->dfas[kind];
    const uint32_t *cells = dfa->cells + state;
    if (++cache->round == 0) {
        memset(cache->seen_in_round, 0, program->size * sizeof cache->round);
        cache->round = 1;
    }

    unsigned behind = cells[FLAGS] & BEHIND_BITS, edge = (cells[FLAGS] & ~SEEKING) >> EDGE_SHIFT;
    Step step = {program, cache, c, behind, context_of(program, c, edge), 0, 0, false};
    bool seeking = cells[FLAGS] & SEEKING, emptied = false;
    bool longest = kind == FROM_START && program->longest;
    for (uint32_t i = 0; i < cells[THREAD_COUNT]; i++) {
        if (kind == REVERSE) {
            follow_backward(&step, cells[cache->row_length + i]);
        }
        else {
            follow_forward(&step, cells[cache->row_length + i], longest);
        }
    }
    if (seeking) {
        follow_forward(&step, program->entry, false);
        seeking = c && !step.matched;
    }

    uint32_t target = DEAD;
    if (step.count || seeking) {
        uint32_t flags = (program->has_assertions ? step.ahead : EDGE) | edge << EDGE_SHIFT |
                         (seeking ? SEEKING : 0);
        if ((target = intern(search, dfa, step.count, flags, &emptied)) == UNKNOWN) {
            return UNKNOWN;
        }
    }
    target |= step.matched ? MATCHED : 0;
    uint32_t class = class_of(&program->classes, 4, c);
    if (!emptied && c == COUNTED_NUL) {
        (dfa->cells + state)[ON_NUL] = target;
    }
    else if (!emptied && class < cache->row_length) {
        dfa->cells[state + class] = target;
    }
    else if (!emptied) {
        *far_place(dfa, state, class) = (FarTransition){state, class, target};
        dfa->far_added++;
    }
    Py_ssize_t work = 50 + 5 * (Py_ssize_t)step.visits + cache->row_length / 8;
    return spend(&search->work_left, work) < 0 ? UNKNOWN : target;
}
