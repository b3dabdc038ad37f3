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
    /* The registers that the system saves. Volatile, or it could run ahead of the test above. */
    unsigned saved = 0;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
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

const yf_kernels *yf_complex_kernels_for(yeefem_kernel kernel, yeefem_precision precision) {
    const bool single = precision == YEEFEM_SINGLE;
#ifdef YF_X86_KERNELS
    if (kernel >= YEEFEM_KERNEL_AVX2)
        return single ? &yf_kernels_complex_single_avx2 : &yf_kernels_complex_double_avx2;
#endif
    (void)kernel;
    return single ? &yf_kernels_complex_single_portable : &yf_kernels_complex_double_portable;
}
