/* Sorting by integer keys, in linear time. */
#ifndef YF_RADIX_H
#define YF_RADIX_H

#include "base/arena.h"

/* Sorts `keys`, and `items` along with them. Equal keys keep their order. Borrows memory from
   `arena`. */
yeefem_status yf_radix_sort(yf_arena *arena, int64_t count, uint64_t *keys, yf_index *items);

#endif
