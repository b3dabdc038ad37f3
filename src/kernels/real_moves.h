/* The moves of kernels/pack.h for real numbers in registers of 32 bytes. Loads are their limit, so
   one load brings four indices. They are in assembly because compilers unpack many rows of indices
   ahead of their use, and then spill them. */
#ifndef YF_KERNEL_REAL_MOVES_H
#define YF_KERNEL_REAL_MOVES_H

#include <immintrin.h>

/* These tell the compiler what the instructions read and write. */
typedef struct {
    yf_local indices[4];
} four_indices;

typedef struct {
    element values[YF_LOCAL_LIMIT];
} whole_part;

// clang-format off
/* Unpacks the indices into the registers a, b, c and d. */
#define UNPACK \
    "movq %[indices], %[d]\n\t" \
    "movzwl %w[d], %k[a]\n\t" \
    "movl %k[d], %k[b]\n\t" \
    "shrl $16, %k[b]\n\t" \
    "shrq $32, %[d]\n\t" \
    "movzwl %w[d], %k[c]\n\t" \
    "shrl $16, %k[d]\n\t"
#define PLACES [a] "=&r"(a), [b] "=&r"(b), [c] "=&r"(c), [d] "=&r"(d)
#define SOURCES [values] "r"(values), [indices] "m"(*(const four_indices *)first)
#define READS "m"(*(const whole_part *)values)
#define WRITES "+m"(*(whole_part *)values)

#if REAL_BYTES == 8
#define AT(index) "(%[values], %[" #index "], 8)"
#define ADD(addend, index) \
    "vaddsd " AT(index) ", %[" #addend "], %[sum]\n\t" \
    "vmovsd %[sum], " AT(index) "\n\t"

TEMPLATE pack gather(const element *values, const index_row indices, int part) {
    const yf_local *first = indices + 4 * part;
    uint64_t a, b, c, d;
    __m128d low, high;
    __asm__ volatile(UNPACK
                     "vmovsd " AT(a) ", %[low]\n\t"
                     "vmovhpd " AT(b) ", %[low], %[low]\n\t"
                     "vmovsd " AT(c) ", %[high]\n\t"
                     "vmovhpd " AT(d) ", %[high], %[high]"
                     : PLACES, [low] "=x"(low), [high] "=x"(high) : SOURCES, READS : "cc");
    return _mm256_set_m128d(high, low);
}

TEMPLATE void scatter_add(element *values, const index_row indices, int part, pack addend) {
    const yf_local *first = indices + 4 * part;
    uint64_t a, b, c, d;
    __m128d sum;
    __asm__ volatile(UNPACK
                     ADD(low, a) "vunpckhpd %[low], %[low], %[sum]\n\t" ADD(sum, b)
                     ADD(high, c) "vunpckhpd %[high], %[high], %[sum]\n\t" ADD(sum, d)
                     : PLACES, [sum] "=&x"(sum), WRITES
                     : SOURCES, [low] "x"(_mm256_castpd256_pd128(addend)),
                       [high] "x"(_mm256_extractf128_pd(addend, 1))
                     : "cc");
}
#else
#define AT(index) "(%[values], %[" #index "], 4)"
#define ADD(addend, index) \
    "vaddss " AT(index) ", %[" #addend "], %[sum]\n\t" \
    "vmovss %[sum], " AT(index) "\n\t"

TEMPLATE __m128 gather_half(const element *values, const yf_local *first) {
    uint64_t a, b, c, d;
    __m128 half;
    __asm__ volatile(UNPACK
                     "vmovss " AT(a) ", %[half]\n\t"
                     "vinsertps $16, " AT(b) ", %[half], %[half]\n\t"
                     "vinsertps $32, " AT(c) ", %[half], %[half]\n\t"
                     "vinsertps $48, " AT(d) ", %[half], %[half]"
                     : PLACES, [half] "=x"(half) : SOURCES, READS : "cc");
    return half;
}

TEMPLATE void scatter_half(element *values, const yf_local *first, __m128 half) {
    uint64_t a, b, c, d;
    __m128 sum;
    __asm__ volatile(UNPACK
                     ADD(half, a)
                     "vmovshdup %[half], %[sum]\n\t" ADD(sum, b)
                     "vunpckhps %[half], %[half], %[sum]\n\t" ADD(sum, c)
                     "vshufps $255, %[half], %[half], %[sum]\n\t" ADD(sum, d)
                     : PLACES, [sum] "=&x"(sum), WRITES : SOURCES, [half] "x"(half) : "cc");
}
// clang-format on

TEMPLATE pack gather(const element *values, const index_row indices, int part) {
    const __m128 low = gather_half(values, indices + 8 * part);
    return _mm256_set_m128(gather_half(values, indices + 8 * part + 4), low);
}

TEMPLATE void scatter_add(element *values, const index_row indices, int part, pack addend) {
    scatter_half(values, indices + 8 * part, _mm256_castps256_ps128(addend));
    scatter_half(values, indices + 8 * part + 4, _mm256_extractf128_ps(addend, 1));
}
#endif

#undef UNPACK
#undef PLACES
#undef SOURCES
#undef READS
#undef WRITES
#undef AT
#undef ADD

#endif
