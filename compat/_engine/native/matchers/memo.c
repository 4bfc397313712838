/* An open-addressed hash set of backtracking states. */

#include "memo.h"

#define FIRST_CAPACITY 256

static int
clear_and_grow(Memo *memo, size_t key_bytes, size_t room)
{
    size_t capacity = memo->capacity ? memo->capacity : FIRST_CAPACITY;
    if (memo->capacity && 2 * capacity <= room / key_bytes) {
        capacity *= 2;
    }
    PyMem_Free(memo->keys);
    *memo = (Memo){PyMem_Calloc(capacity, key_bytes), capacity, 0};
    return memo->keys ? 0 : -1;
}

Outcome
memo_add(Memo *memo, const Search *search, uint32_t pc, Py_ssize_t pos, const Py_ssize_t *slots)
{
    const Program *program = search->program;
    Py_ssize_t key[2 + MAX_LIVE_SLOTS];
    size_t length = 0;
    key[length++] = (Py_ssize_t)pc + 1;
    key[length++] = pos;
    for (uint32_t rest = program->live_slots; rest; rest &= rest - 1) {
        int slot = lowest_bit(rest);
        key[length++] = program->code[pc].live >> slot & 1 ? slots[slot] : UNSET;
    }
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++) {
        hash = (hash + (uint64_t)key[i]) * 0x9E3779B97F4A7C15u;
        hash ^= hash >> 29;
    }

    size_t key_bytes = length * sizeof *key;
    size_t room = (size_t)search->limits->memory / 2;
    if (2 * memo->count >= memo->capacity && clear_and_grow(memo, key_bytes, room) < 0) {
        PyErr_NoMemory();
        return FAILED;
    }
    for (;; hash++) {
        Py_ssize_t *entry = memo->keys + (hash & (memo->capacity - 1)) * length;
        if (!entry[0]) {
            memcpy(entry, key, key_bytes);
            memo->count++;
            return NOT_FOUND;
        }
        if (!memcmp(entry, key, key_bytes)) {
            return FOUND;
        }
    }
}
