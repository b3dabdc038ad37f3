/* A pack is as many numbers as a vector register holds; a row is PARTS packs. Only this file and
   the two that it includes know the precision and the instruction set. A compiler without GNU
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

/* An element of a vector is a real number, or a real part and then an imaginary part. A complex row
   fills two cache lines, and a pack has half as many lanes; the coefficients are the same real
   rows. */
#ifndef COMPONENTS
#define COMPONENTS 1
#endif

/* For a long loop body over the parts of a row. Narrower packs have too many, and wider ones one.
 */
#if PACK_BYTES == 32
#define UNROLL_FEW_PARTS UNROLL
#else
#define UNROLL_FEW_PARTS
#endif

enum { LANES = YF_ROW_BYTES / REAL_BYTES, NUMBERS = LANES * COMPONENTS, PARTS = NUMBERS / WIDTH };

typedef struct {
    real parts[COMPONENTS];
} element;
typedef pack row[PARTS];
typedef real weight_row[LANES];
typedef yf_local index_row[LANES];

/* The lane that number k of a pack belongs to, and which part of its element it is. */
#define LANE_OF(part, k) (((part)*WIDTH + (k)) / COMPONENTS)
#define PART_OF(part, k) (((part)*WIDTH + (k)) % COMPONENTS)

#define LIST_1(each, k) each(k)
#define LIST_2(each, k) LIST_1(each, k), LIST_1(each, (k) + 1)
#define LIST_4(each, k) LIST_2(each, k), LIST_2(each, (k) + 2)
#define LIST_8(each, k) LIST_4(each, k), LIST_4(each, (k) + 4)
#define LIST_16(each, k) LIST_8(each, k), LIST_8(each, (k) + 8)
#if WIDTH == 1
#define PACK_OF(each) LIST_1(each, 0)
#elif WIDTH == 2
#define PACK_OF(each) ((pack){LIST_2(each, 0)})
#elif WIDTH == 4
#define PACK_OF(each) ((pack){LIST_4(each, 0)})
#elif WIDTH == 8
#define PACK_OF(each) ((pack){LIST_8(each, 0)})
#else
#define PACK_OF(each) ((pack){LIST_16(each, 0)})
#endif

#if COMPONENTS == 2 && WIDTH * REAL_BYTES == 32
#include "kernels/complex_moves.h"
#else
/* The coefficients of one part of a row. */
TEMPLATE pack weight(const weight_row weights, int part) {
#if COMPONENTS == 1
    return ((const pack *)weights)[part];
#else
    const real *first = weights + LANE_OF(part, 0);
#define EACH(k) first[(k) / COMPONENTS]
    return PACK_OF(EACH);
#undef EACH
#endif
}

/* A sanitiser would not see the accesses of assembly. */
#if WIDTH * REAL_BYTES == 32 && !defined(YF_SANITIZED)
#include "kernels/real_moves.h"
#else
/* Single loads: the gather instructions are slower than these on most processors. */
TEMPLATE pack gather(const element *values, const index_row indices, int part) {
    const yf_local *first = indices + LANE_OF(part, 0);
#define EACH(k) values[first[(k) / COMPONENTS]].parts[PART_OF(part, k)]
    return PACK_OF(EACH);
#undef EACH
}

/* One lane after another, so an index may repeat. */
TEMPLATE void scatter_add(element *values, const index_row indices, int part, pack addend) {
    const yf_local *first = indices + LANE_OF(part, 0);
    UNROLL
    for (int k = 0; k < WIDTH; k++)
        values[first[k / COMPONENTS]].parts[PART_OF(part, k)] += LANE(addend, k);
}
#endif
#endif

TEMPLATE pack_bits widen(const index_row indices, int part) {
    const yf_local *first = indices + LANE_OF(part, 0);
    pack_bits bits = {0};
    UNROLL
    for (int k = 0; k < WIDTH; k++)
        LANE(bits, k) = first[k / COMPONENTS];
    return bits;
}

TEMPLATE void add_element(element *sum, const element *addend) {
    for (int k = 0; k < COMPONENTS; k++)
        sum->parts[k] += addend->parts[k];
}

/* Negates the lanes whose `flips` have this bit. */
TEMPLATE pack flip(pack numbers, pack_bits flips, int bit) {
    union {
        pack numbers;
        pack_bits bits;
    } both = {numbers};
    both.bits ^= flips >> bit << (8 * REAL_BYTES - 1);
    return both.numbers;
}

TEMPLATE double add_lanes(pack numbers) {
    double sum = 0;
    for (int lane = 0; lane < WIDTH; lane++)
        sum += LANE(numbers, lane);
    return sum;
}

/* Tables are read once a step, and asked for this many bytes before their use. */
enum { LOOK_AHEAD = 8192 };

/* The address may lie past the table, where a pointer must not go. */
TEMPLATE void fetch_ahead(const void *table, size_t offset) {
    PREFETCH((const void *)((uintptr_t)table + offset + LOOK_AHEAD)); // NOLINT(*-no-int-to-ptr)
}

TEMPLATE void fetch_row(const void *rows, int32_t k) {
    for (size_t i = 0; i < sizeof(row); i += YF_ROW_BYTES)
        fetch_ahead(rows, k * sizeof(row) + i);
}

TEMPLATE const weight_row *coefficient_rows(const yf_layout *layout, size_t offset) {
    return (const weight_row *)((real *)layout->coefficients + offset);
}

TEMPLATE const index_row *index_rows(const yf_layout *layout, size_t offset) {
    return (const index_row *)(layout->indices + offset);
}

#endif
