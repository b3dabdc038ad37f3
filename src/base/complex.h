/* Complex numbers, without the optional type of C. */
#ifndef YF_BASE_COMPLEX_H
#define YF_BASE_COMPLEX_H

#include "base/vector.h"

typedef struct yf_complex {
    double re, im;
} yf_complex;

static inline yf_complex yf_complex_product(yf_complex a, yf_complex b) {
    return (yf_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* sum += factor * a */
static inline void yf_complex_add(yf_complex *sum, double factor, yf_complex a) {
    sum->re += factor * a.re;
    sum->im += factor * a.im;
}

static inline void yf_complex_store(yf_complex a, double out[2]) {
    out[0] = a.re;
    out[1] = a.im;
}

/* exp(i 2 pi turns) */
static inline yf_complex yf_phase(double turns) {
    const double angle = 2 * YF_PI * (turns - floor(turns));
    return (yf_complex){cos(angle), sin(angle)};
}

#endif
