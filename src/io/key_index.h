/* Finds things by the numbers that a file gives them, which may be sparse, huge or unordered. */
#ifndef YF_KEY_INDEX_H
#define YF_KEY_INDEX_H

#include "base/arena.h"

/* A key, and the position of its owner in some array. */
typedef struct yf_keyed {
    uint64_t key;
    int64_t position;
} yf_keyed;

/* Zero is empty. */
typedef struct yf_key_index {
    int64_t count;
    yf_keyed *items; /* ascending by key, once finished; an item's place then is its ordinal */
    /* If the keys are dense: for each number from the lowest key on, its ordinal or YF_NONE. */
    yf_index *ordinals;
    uint64_t ordinal_count;
} yf_key_index;

/* Adds a key whose position is the number of those before it. False if memory runs out. */
bool yf_key_index_add(yf_key_index *index, yf_arena *arena, uint64_t key);

/* Sorts the items; equal keys keep their order. False if memory runs out. */
bool yf_key_index_finish(yf_key_index *index, yf_arena *arena);

/* The ordinal of the first item with this key, or YF_NONE. */
int64_t yf_key_index_find(const yf_key_index *index, uint64_t key);

#endif
