#include "base/radix.h"

#include <string.h>

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

typedef struct {
    uint64_t *keys;
    yf_index *items;
} pairs;

static void sort_by_digit(int64_t count, int shift, pairs from, pairs to) {
    int64_t start[DIGITS + 1] = {0};
    for (int64_t i = 0; i < count; i++)
        start[(from.keys[i] >> shift) % DIGITS + 1]++;
    for (int digit = 1; digit < DIGITS; digit++)
        start[digit] += start[digit - 1];
    for (int64_t i = 0; i < count; i++) {
        const int64_t place = start[(from.keys[i] >> shift) % DIGITS]++;
        to.keys[place] = from.keys[i];
        to.items[place] = from.items[i];
    }
}

static void sort(int64_t count, pairs given, pairs other) {
    uint64_t varying = 0;
    for (int64_t i = 0; i < count; i++)
        varying |= given.keys[i] ^ given.keys[0];
    pairs from = given, to = other;
    for (int shift = 0; shift < 64; shift++) {
        if (!(varying >> shift & 1))
            continue;
        sort_by_digit(count, shift, from, to);
        const pairs sorted = to;
        to = from;
        from = sorted;
        shift += DIGIT_BITS - 1;
    }
    if (from.keys != given.keys) {
        memcpy(given.keys, from.keys, (size_t)count * sizeof *given.keys);
        memcpy(given.items, from.items, (size_t)count * sizeof *given.items);
    }
}

yeefem_status yf_radix_sort(yf_arena *arena, int64_t count, uint64_t *keys, yf_index *items) {
    const pairs other = {YF_NEW(arena, uint64_t, count), YF_NEW(arena, yf_index, count)};
    const bool fits = other.keys && other.items;
    if (fits)
        sort(count, (pairs){keys, items}, other);
    yf_free(arena, other.keys);
    yf_free(arena, other.items);
    return fits ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}
