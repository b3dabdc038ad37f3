/* Sorting that tasks may use: unlike qsort it never allocates. */
#ifndef YF_SORT_H
#define YF_SORT_H

#include <stdint.h>

/* Ascending, in place, in n log n time. */
void yf_sort_integers(int64_t count, int32_t *items);

/* The position of the first item that is not below `value`, among ascending items. */
static inline int32_t yf_lower_bound(int32_t count, const int32_t *items, int32_t value) {
    int32_t first = 0;
    while (count > 0) {
        const int32_t half = count / 2;
        first += items[first + half] < value ? count - half : 0;
        count = half;
    }
    return first;
}

/* The same for global numbers. */
static inline int64_t yf_find_number(int64_t count, const int64_t *numbers, int64_t value) {
    int64_t first = 0;
    while (count > 0) {
        const int64_t half = count / 2;
        first += numbers[first + half] < value ? count - half : 0;
        count = half;
    }
    return first;
}

/* The first place after `place` whose byte differs from that one's, or else `end`. */
int64_t yf_end_of_run(const uint8_t *bytes, int64_t place, int64_t end);

#endif
