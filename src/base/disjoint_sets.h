/* Disjoint sets, in which an item points to a lower one and the lowest to itself. */
#ifndef YF_BASE_DISJOINT_SETS_H
#define YF_BASE_DISJOINT_SETS_H

#include "base/arena.h"

static inline yf_index *yf_new_sets(yf_arena *arena, yf_index count) {
    yf_index *lower = YF_NEW(arena, yf_index, count);
    for (yf_index i = 0; lower && i < count; i++)
        lower[i] = i;
    return lower;
}

static inline yf_index yf_lowest_of(yf_index *lower, yf_index item) {
    while (lower[item] != item) {
        lower[item] = lower[lower[item]];
        item = lower[item];
    }
    return item;
}

static inline void yf_unite(yf_index *lower, yf_index a, yf_index b) {
    a = yf_lowest_of(lower, a);
    b = yf_lowest_of(lower, b);
    lower[a > b ? a : b] = a > b ? b : a;
}

#endif
