/* A run of consecutive bins of the discrete Fourier transform of a record of any length. */
#ifndef YF_FOURIER_H
#define YF_FOURIER_H

#include "base/arena.h"
#include "fit/dense.h"

/* Real samples: all channels at one time, then at the next. */
typedef struct yf_samples {
    int64_t count, channel_count;
    const double *values;
} yf_samples;

/* Bin k is the mean of x[n] exp(-2 pi i k n / sample_count). k may be any whole number. */
typedef struct yf_bins {
    int64_t sample_count, channel_count;
    int64_t first, count;
    yf_cdouble *values; /* one channel after another */
} yf_bins;

/* Fails with YEEFEM_ERROR_MEMORY. At most 2^30 samples and bins. */
yeefem_status yf_fourier_bins(const yf_runtime *runtime, yf_arena *arena, yf_samples samples,
                              int64_t first, int64_t count, yf_bins *out);

#endif
