/* Running Fourier transforms of some real signals, the channels: the sum over samples of
   weight * value * exp(-2 pi i f t), which is the amplitude of a field that goes as
   exp(+i omega t). */
#ifndef YF_TRANSFORM_H
#define YF_TRANSFORM_H

#include "base/arena.h"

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
yf_complex yf_phase(double turns);

typedef struct yf_transform {
    int64_t frequency_count, channel_count;
    double *frequencies;
    yf_complex *factors; /* of the sample in hand */
    /* For each frequency the channels' real parts, then their imaginary parts. Only these change
       from sample to sample, so they can be a plug-in's state. */
    int64_t sum_count;
    double *sums;
} yf_transform;

/* Fails, naming the frequency, unless all lie from 0 to half the rate of samples that are
   `spacing` apart. */
yeefem_status yf_check_frequencies(int64_t count, const double *frequencies, double spacing);

/* Copies the frequencies. The sums start at zero. */
yeefem_status yf_transform_init(yf_arena *arena, int64_t frequency_count, const double *frequencies,
                                int64_t channel_count, yf_transform *out);

/* Adds a sample: one value for each channel, and the span of time that it stands for. */
void yf_transform_add(const yf_transform *transform, const yf_runtime *runtime, double time,
                      double weight, const double *values);

static inline yf_complex yf_transform_get(const yf_transform *transform, int64_t frequency,
                                          int64_t channel) {
    const double *sum = transform->sums + 2 * frequency * transform->channel_count + channel;
    return (yf_complex){sum[0], sum[transform->channel_count]};
}

#endif
