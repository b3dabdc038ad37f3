#include "io/key_index.h"

/* A direct table may be this many times as long as the list. */
enum { MAX_SPARSENESS = 8 };

bool yf_key_index_add(yf_key_index *index, yf_arena *arena, uint64_t key) {
    yf_keyed *items = yf_reserve(arena, index->items, index->count + 1, sizeof *items);
    if (!items)
        return false;
    items[index->count] = (yf_keyed){key, index->count};
    index->items = items;
    index->count++;
    return true;
}

static void merge(const yf_keyed *from, int64_t begin, int64_t middle, int64_t end, yf_keyed *to) {
    int64_t left = begin, right = middle;
    for (int64_t i = begin; i < end; i++) {
        const bool take_left = right == end || (left < middle && from[left].key <= from[right].key);
        to[i] = from[take_left ? left++ : right++];
    }
}

static bool sort(yf_key_index *index, yf_arena *arena) {
    const int64_t count = index->count;
    int64_t ascending = 1;
    while (ascending < count && index->items[ascending - 1].key <= index->items[ascending].key)
        ascending++;
    if (ascending >= count)
        return true;
    yf_keyed *spare = YF_NEW(arena, yf_keyed, count);
    if (!spare)
        return false;
    for (int64_t width = 1; width < count; width *= 2) {
        yf_keyed *from = index->items;
        for (int64_t begin = 0; begin < count; begin += 2 * width)
            merge(from, begin, begin + width < count ? begin + width : count,
                  begin + 2 * width < count ? begin + 2 * width : count, spare);
        index->items = spare;
        spare = from;
    }
    yf_free(arena, spare);
    return true;
}

bool yf_key_index_finish(yf_key_index *index, yf_arena *arena) {
    if (!sort(index, arena))
        return false;
    if (index->count == 0 || index->count > INT32_MAX)
        return true;
    const uint64_t lowest = index->items[0].key;
    const uint64_t span = index->items[index->count - 1].key - lowest;
    if (span >= MAX_SPARSENESS * (uint64_t)index->count)
        return true;
    index->ordinals = YF_NEW(arena, yf_index, (int64_t)span + 1);
    if (!index->ordinals)
        return false;
    index->ordinal_count = span + 1;
    for (uint64_t i = 0; i <= span; i++)
        index->ordinals[i] = YF_NONE;
    for (int64_t ordinal = index->count - 1; ordinal >= 0; ordinal--)
        index->ordinals[index->items[ordinal].key - lowest] = (yf_index)ordinal;
    return true;
}

int64_t yf_key_index_find(const yf_key_index *index, uint64_t key) {
    if (index->ordinals) {
        const uint64_t offset = key - index->items[0].key;
        return offset < index->ordinal_count ? index->ordinals[offset] : YF_NONE;
    }
    int64_t low = 0, high = index->count;
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (index->items[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low < index->count && index->items[low].key == key ? low : YF_NONE;
}
