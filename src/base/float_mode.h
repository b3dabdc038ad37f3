/* The floating-point mode of a task: round to nearest, no traps, and subnormal numbers taken for
   zero, since they arise ahead of every wave front and are slow. It is the same on every thread,
   whatever the host has set there. yf_enter_task_mode returns the mode to put back. */
#ifndef YF_FLOAT_MODE_H
#define YF_FLOAT_MODE_H

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>

typedef unsigned yf_float_mode;

static inline void yf_set_float_mode(yf_float_mode mode) {
    _mm_setcsr(mode);
}

static inline yf_float_mode yf_enter_task_mode(void) {
    enum { NO_TRAPS = 0x1f80, FLUSH_RESULTS = 0x8000, FLUSH_INPUTS = 0x40 };
    const yf_float_mode hosts = _mm_getcsr();
    yf_set_float_mode(NO_TRAPS | FLUSH_RESULTS | FLUSH_INPUTS);
    return hosts;
}

#elif defined(__aarch64__) && defined(__GNUC__)
#include <stdint.h>

typedef uint64_t yf_float_mode;

static inline void yf_set_float_mode(yf_float_mode mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}

static inline yf_float_mode yf_enter_task_mode(void) {
    enum { FLUSH = 1 << 24 };
    yf_float_mode hosts = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(hosts));
    yf_set_float_mode(FLUSH);
    return hosts;
}

#else /* Standard C cannot ask for the flushing. */
#include <fenv.h>

typedef fenv_t yf_float_mode;

static inline void yf_set_float_mode(yf_float_mode mode) {
    (void)fesetenv(&mode);
}

static inline yf_float_mode yf_enter_task_mode(void) {
    yf_float_mode hosts;
    (void)fegetenv(&hosts);
    (void)fesetenv(FE_DFL_ENV);
    return hosts;
}
#endif

#endif
