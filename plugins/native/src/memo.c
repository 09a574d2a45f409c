/* A hash table with open addressing. It holds no references, and a small one allocates nothing. */
#include "native.h"

void memo_init(Memo *memo)
{
    memo->entries = memo->first_entries;
    memo->capacity = Py_ARRAY_LENGTH(memo->first_entries);
    memo->count = 0;
    memset(memo->first_entries, 0, sizeof memo->first_entries);
}

void memo_free(Memo *memo)
{
    if (memo->entries != memo->first_entries)
        PyMem_Free(memo->entries);
}

static Entry *slot_of(Entry *entries, size_t capacity, PyObject *node, Index number)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15u;
    uint64_t hash = ((uintptr_t)node + (uint64_t)number * golden_ratio) * golden_ratio;
    for (size_t at = (size_t)(hash >> 32);; at++) {
        Entry *entry = entries + (at & (capacity - 1));
        if (!entry->node || (entry->node == node && entry->number == number))
            return entry;
    }
}

Entry *memo_find(const Memo *memo, PyObject *node, Index number)
{
    Entry *entry = slot_of(memo->entries, memo->capacity, node, number);
    return entry->node ? entry : NULL;
}

/* The entry of a key that is new. It moves when the next one is added. */
Entry *memo_add(Memo *memo, PyObject *node, Index number)
{
    if (4 * ++memo->count > 3 * memo->capacity) {
        size_t capacity = 4 * memo->capacity;
        Entry *entries = PyMem_Calloc(capacity, sizeof(Entry));
        if (!entries) {
            PyErr_NoMemory();
            return NULL;
        }
        for (Entry *old = memo->entries; old < memo->entries + memo->capacity; old++)
            if (old->node)
                *slot_of(entries, capacity, old->node, old->number) = *old;
        memo_free(memo);
        memo->entries = entries;
        memo->capacity = capacity;
    }
    Entry *entry = slot_of(memo->entries, memo->capacity, node, number);
    entry->node = node;
    entry->number = number;
    return entry;
}
