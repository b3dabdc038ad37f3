#include "mesh/sort.h"

#include <string.h>

enum { INSERTION_LIMIT = 32 };

static void insertion_sort(int64_t count, int32_t *items) {
    for (int64_t i = 1; i < count; i++) {
        const int32_t item = items[i];
        int64_t place = i;
        for (; place > 0 && items[place - 1] > item; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

/* Puts `item` in the heap below the empty `place`. */
static void sift_down(int64_t count, int32_t *heap, int64_t place, int32_t item) {
    for (int64_t child = 2 * place + 1; child < count; child = 2 * place + 1) {
        if (child + 1 < count && heap[child + 1] > heap[child])
            child++;
        if (heap[child] <= item)
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = item;
}

void yf_sort_integers(int64_t count, int32_t *items) {
    if (count <= INSERTION_LIMIT) {
        insertion_sort(count, items);
        return;
    }
    for (int64_t i = count / 2 - 1; i >= 0; i--)
        sift_down(count, items, i, items[i]);
    for (int64_t last = count - 1; last > 0; last--) {
        const int32_t item = items[last];
        items[last] = items[0];
        sift_down(last, items, 0, item);
    }
}

int64_t yf_end_of_run(const uint8_t *bytes, int64_t place, int64_t end) {
    const uint8_t value = bytes[place++];
    const uint64_t pattern = value * UINT64_C(0x0101010101010101);
    for (uint64_t words[4]; place + 32 <= end && bytes[place] == value; place += 32) {
        memcpy(words, bytes + place, sizeof words);
        if ((words[0] ^ pattern) | (words[1] ^ pattern) | (words[2] ^ pattern) |
            (words[3] ^ pattern))
            break;
    }
    while (place < end && bytes[place] == value)
        place++;
    return place;
}
