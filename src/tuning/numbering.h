/* Numbers keys from 0 in the order in which they first come, in memory that the caller lends. */
#ifndef YF_TUNING_NUMBERING_H
#define YF_TUNING_NUMBERING_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct yf_number_slot {
    uint64_t key;
    int32_t number; /* from 1; 0 in an empty slot */
} yf_number_slot;

typedef struct yf_key_numbering {
    yf_number_slot *slots;
    uint32_t mask;
    int32_t count;
} yf_key_numbering;

/* The slots that so many keys need. */
static inline size_t yf_slots_for(int64_t keys) {
    size_t slots = 16;
    while ((int64_t)slots <= keys)
        slots *= 2;
    return slots;
}

static inline yf_key_numbering yf_start_numbering(yf_number_slot *slots, int64_t keys) {
    memset(slots, 0, yf_slots_for(keys) * sizeof *slots);
    return (yf_key_numbering){slots, (uint32_t)yf_slots_for(keys) - 1, 0};
}

/* A new key gets the present count. */
static inline int32_t yf_number_of(yf_key_numbering *numbering, uint64_t key) {
    uint32_t at = (uint32_t)(key * 0x9e3779b97f4a7c15U >> 40) & numbering->mask;
    while (numbering->slots[at].number != 0 && numbering->slots[at].key != key)
        at = (at + 1) & numbering->mask;
    if (numbering->slots[at].number == 0)
        numbering->slots[at] = (yf_number_slot){key, ++numbering->count};
    return numbering->slots[at].number - 1;
}

#endif
