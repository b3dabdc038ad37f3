/* Running Fourier transforms of some real signals, the channels: the sum over samples of
   weight * value * exp(-2 pi i f t), which is the amplitude of a field that goes as
   exp(+i omega t). */
#ifndef YF_TRANSFORM_H
#define YF_TRANSFORM_H

#include "base/arena.h"
#include "base/complex.h"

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
