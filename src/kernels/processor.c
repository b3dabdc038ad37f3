#include "kernels/processor.h"

#ifdef YF_X86_KERNELS
#include <cpuid.h>

static bool has_all(unsigned bits, unsigned wanted) {
    return (bits & wanted) == wanted;
}

yeefem_kernel yf_widest_kernel(void) {
    unsigned a = 0, b = 0, c = 0, d = 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return YEEFEM_KERNEL_PORTABLE;
    unsigned saved = 0; /* the registers that the system saves */
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, 0x06) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has_all(b, bit_AVX2))
        return YEEFEM_KERNEL_PORTABLE;
    if (has_all(saved, 0xe6) &&
        has_all(b, bit_AVX512F | bit_AVX512VL | bit_AVX512BW | bit_AVX512DQ))
        return YEEFEM_KERNEL_AVX512;
    return YEEFEM_KERNEL_AVX2;
}
#else
yeefem_kernel yf_widest_kernel(void) {
    return YEEFEM_KERNEL_PORTABLE;
}
#endif

const yf_kernels *yf_kernels_for(yeefem_kernel kernel, yeefem_precision precision) {
    const bool single = precision == YEEFEM_SINGLE;
#ifdef YF_X86_KERNELS
    if (kernel == YEEFEM_KERNEL_AVX512)
        return single ? &yf_kernels_single_avx512 : &yf_kernels_double_avx512;
    if (kernel == YEEFEM_KERNEL_AVX2)
        return single ? &yf_kernels_single_avx2 : &yf_kernels_double_avx2;
#endif
    (void)kernel;
    return single ? &yf_kernels_single_portable : &yf_kernels_double_portable;
}

/* Each thread gets the same mode whatever the host has set: round to nearest, no traps. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>

uint64_t yf_flush_subnormals(void) {
    enum { NO_TRAPS = 0x1f80, FLUSH_RESULTS = 0x8000, FLUSH_INPUTS = 0x40 };
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(NO_TRAPS | FLUSH_RESULTS | FLUSH_INPUTS);
    return mode;
}

void yf_restore_subnormals(uint64_t mode) {
    _mm_setcsr((unsigned)mode);
}
#elif defined(__aarch64__) && defined(__GNUC__)
uint64_t yf_flush_subnormals(void) {
    uint64_t mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    yf_restore_subnormals(UINT64_C(1) << 24);
    return mode;
}

void yf_restore_subnormals(uint64_t mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}
#else
uint64_t yf_flush_subnormals(void) {
    return 0;
}

void yf_restore_subnormals(uint64_t mode) {
    (void)mode;
}
#endif
