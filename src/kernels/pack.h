/* A pack is as many numbers as a vector register holds; a row is PARTS packs. This is the only
   file of the kernels that knows the precision and the instruction set. A compiler without GNU
   vectors gets packs of one number. */
#ifndef YF_PACK_H
#define YF_PACK_H

#include "kernels/kernels.h"

#include <math.h>
#include <string.h>

#if REAL_BYTES == 8
typedef double real;
typedef uint64_t real_bits;
#else
typedef float real;
typedef uint32_t real_bits;
#endif

#ifdef __GNUC__
#define WIDTH (PACK_BYTES / REAL_BYTES)
typedef real pack __attribute__((vector_size(PACK_BYTES)));
typedef real_bits pack_bits __attribute__((vector_size(PACK_BYTES)));
#define LANE(value, lane) (value)[lane]
#define PREFETCH(address) __builtin_prefetch(address)
/* Has the compiler read through a pointer again, where it would spill what it read before. */
#define FORGET(pointer) __asm__("" : "+r"(pointer))
#else
#define WIDTH 1
typedef real pack;
typedef real_bits pack_bits;
#define LANE(value, lane) (value)
#define PREFETCH(address) ((void)(address))
#define FORGET(pointer) ((void)(pointer))
#endif

/* TEMPLATE marks a function that is compiled anew for the constants that its caller passes. A build
   for debugging is better off without the copies. */
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(YF_SANITIZED)
#define TEMPLATE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 18")
#else
#define TEMPLATE static inline
#define UNROLL
#endif

enum { LANES = YF_ROW_BYTES / REAL_BYTES, PARTS = LANES / WIDTH };

typedef pack row[PARTS];
typedef yf_local index_row[PARTS][WIDTH];

#define LIST_1(a, i, k) (a)[(i)[k]]
#define LIST_2(a, i, k) LIST_1(a, i, k), LIST_1(a, i, (k) + 1)
#define LIST_4(a, i, k) LIST_2(a, i, k), LIST_2(a, i, (k) + 2)
#define LIST_8(a, i, k) LIST_4(a, i, k), LIST_4(a, i, (k) + 4)
#define LIST_16(a, i, k) LIST_8(a, i, k), LIST_8(a, i, (k) + 8)

/* Single loads: the gather instructions are slower than these on most processors. */
TEMPLATE pack gather(const real *values, const yf_local *index) {
#if WIDTH == 1
    return LIST_1(values, index, 0);
#elif WIDTH == 2
    return (pack){LIST_2(values, index, 0)};
#elif WIDTH == 4
    return (pack){LIST_4(values, index, 0)};
#elif WIDTH == 8
    return (pack){LIST_8(values, index, 0)};
#else
    return (pack){LIST_16(values, index, 0)};
#endif
}

/* One lane after another, so an index may repeat. */
TEMPLATE void scatter_add(real *values, const yf_local *index, pack addend) {
    UNROLL
    for (int lane = 0; lane < WIDTH; lane++)
        values[index[lane]] += LANE(addend, lane);
}

TEMPLATE pack_bits widen(const yf_local *index) {
    pack_bits bits = {0};
    UNROLL
    for (int lane = 0; lane < WIDTH; lane++)
        LANE(bits, lane) = index[lane];
    return bits;
}

/* Negates the lanes whose `flips` have this bit. */
TEMPLATE pack flip(pack value, pack_bits flips, int bit) {
    union {
        pack value;
        pack_bits bits;
    } both = {value};
    both.bits ^= flips >> bit << (8 * REAL_BYTES - 1);
    return both.value;
}

TEMPLATE double add_lanes(pack value) {
    double sum = 0;
    for (int lane = 0; lane < WIDTH; lane++)
        sum += LANE(value, lane);
    return sum;
}

/* Tables are read once a step, and asked for this many bytes before their use. */
enum { LOOK_AHEAD = 8192 };

/* The address may lie past the table, where a pointer must not go. */
TEMPLATE void fetch_ahead(const void *table, size_t offset) {
    PREFETCH((const void *)((uintptr_t)table + offset + LOOK_AHEAD)); // NOLINT(*-no-int-to-ptr)
}

TEMPLATE const row *coefficient_rows(const yf_layout *layout, size_t offset) {
    return (const row *)((real *)layout->coefficients + offset);
}

TEMPLATE const index_row *index_rows(const yf_layout *layout, size_t offset) {
    return (const index_row *)(layout->indices + offset);
}

#endif
