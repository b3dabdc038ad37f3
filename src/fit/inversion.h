/* Harmonic inversion: a record as a sum of damped oscillations. Time is counted in samples. */
#ifndef YF_INVERSION_H
#define YF_INVERSION_H

#include "fit/fourier.h"

enum { YF_LEAST_SAMPLES = 16, YF_MOST_SAMPLES = 1 << 30 };

/* The real part of amplitudes[c] exp(exponent n), in channel c at sample n. */
typedef struct yf_oscillation {
    yf_cdouble exponent;
    double error; /* an estimate, of the exponent */
    yf_cdouble *amplitudes;
} yf_oscillation;

typedef struct yf_oscillations {
    int64_t count;
    yf_oscillation *items; /* by ascending frequency */
} yf_oscillations;

/* Finds those from `lowest` to `highest` cycles a sample, within [0, 1/2], whose root mean square
   over the record is at least `threshold` times that of the strongest. The samples are finite. The
   result lies in `arena`. Fails with YEEFEM_ERROR_MEMORY. */
yeefem_status yf_harmonic_inversion(const yf_runtime *runtime, yf_arena *arena, yf_samples samples,
                                    double lowest, double highest, double threshold,
                                    yf_oscillations *out);

/* The root mean square of the amplitudes' magnitudes. */
double yf_oscillation_amplitude(const yf_oscillation *oscillation, int64_t channel_count);

/* The sum of x[n] exp(-2 pi i frequency n) from n = `first` on, for the oscillations of one
   channel. For one that does not decay it is the limit as its damping vanishes, or that formula
   continued. */
yf_cdouble yf_oscillations_tail(const yf_oscillations *oscillations, int64_t channel, int64_t first,
                                double frequency);

#endif
