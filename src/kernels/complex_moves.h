/* The moves of kernels/pack.h for complex elements in registers of 32 bytes. Compilers would take
   each element apart, and double the indexed loads. */
#ifndef YF_KERNEL_COMPLEX_MOVES_H
#define YF_KERNEL_COMPLEX_MOVES_H

#include <immintrin.h>

#if REAL_BYTES == 8
TEMPLATE pack weight(const weight_row weights, int part) {
    const __m256d twice = _mm256_broadcast_pd((const __m128d *)weights + part);
    return _mm256_shuffle_pd(twice, twice, 12);
}

TEMPLATE pack gather(const element *values, const index_row indices, int part) {
    const yf_local *first = indices + 2 * part;
    return _mm256_loadu2_m128d(values[first[1]].parts, values[first[0]].parts);
}

TEMPLATE void add_pair(element *sum, __m128d addend) {
    _mm_store_pd(sum->parts, _mm_load_pd(sum->parts) + addend);
}

TEMPLATE void scatter_add(element *values, const index_row indices, int part, pack addend) {
    const yf_local *first = indices + 2 * part;
    add_pair(values + first[0], _mm256_castpd256_pd128(addend));
    add_pair(values + first[1], _mm256_extractf128_pd(addend, 1));
}
#else
TEMPLATE pack weight(const weight_row weights, int part) {
    return _mm256_permutevar_ps(_mm256_broadcast_ps((const __m128 *)weights + part),
                                _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3));
}

/* Four indices with one load. */
TEMPLATE void unpack(const yf_local *first, size_t places[4]) {
    uint64_t four;
    memcpy(&four, first, sizeof four);
    for (int k = 0; k < 4; k += 2, four >>= 32) {
        FORGET(four);
        places[k] = (yf_local)four;
        places[k + 1] = (uint32_t)four >> 16;
    }
}

TEMPLATE __m128 load_pair(const element *from) {
    return _mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)from));
}

TEMPLATE __m128 gather_half(const element *values, const size_t *first) {
    return _mm_loadh_pi(load_pair(values + first[0]), (const __m64 *)(values + first[1]));
}

TEMPLATE pack gather(const element *values, const index_row indices, int part) {
    size_t first[4];
    unpack(indices + 4 * part, first);
    return _mm256_set_m128(gather_half(values, first + 2), gather_half(values, first));
}

TEMPLATE void add_pair(element *sum, __m128 addend) {
    _mm_storel_pi((__m64 *)sum, load_pair(sum) + addend);
}

TEMPLATE void scatter_half(element *values, const size_t *first, __m128 addend) {
    add_pair(values + first[0], addend);
    add_pair(values + first[1], _mm_movehl_ps(addend, addend));
}

TEMPLATE void scatter_add(element *values, const index_row indices, int part, pack addend) {
    size_t first[4];
    unpack(indices + 4 * part, first);
    scatter_half(values, first, _mm256_castps256_ps128(addend));
    scatter_half(values, first + 2, _mm256_extractf128_ps(addend, 1));
}
#endif

#endif
