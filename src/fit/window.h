/* Damped oscillations from a window of a record's Fourier bins.

   Exponents are in units of a bin, and count from the window's centre: s stands for the sequence
   z^n = exp(2 pi (s + i centre) n / N) in a record of N samples. Its transform at the bins
   w = exp(2 pi i k / N) is (1 - z^N) / (N (1 - z / w)), a rational function of w with the pole z.
   So the bins are exact values of a rational function, however short the record, and white noise
   stays white. Oscillations outside the window add a smooth background, which takes a few more
   poles.

   Nothing here allocates, so a task may call it. */
#ifndef YF_WINDOW_H
#define YF_WINDOW_H

#include "fit/fourier.h"

enum {
    YF_WINDOW_BINS = 128,
    YF_WINDOW_CHANNELS = 16,
    /* Of the Loewner matrix, which has one for each channel and at most every other bin. */
    YF_WINDOW_COLUMNS = YF_WINDOW_BINS / 2 * YF_WINDOW_CHANNELS
};

typedef struct yf_window {
    int64_t sample_count, centre;
    int bin_count, channel_count;
    yf_cdouble nodes[YF_WINDOW_BINS]; /* w - 1, with k counted from the centre */
    yf_cdouble values[YF_WINDOW_CHANNELS * YF_WINDOW_BINS];

    int pole_count;
    yf_cdouble exponents[YF_WINDOW_BINS];
    double deviations[YF_WINDOW_BINS]; /* the standard deviation that noise gives each exponent */

    /* The least-squares fit with those exponents. */
    yf_qr basis;
    double basis_lengths[YF_WINDOW_BINS];
    yf_cdouble coefficients[YF_WINDOW_CHANNELS * YF_WINDOW_BINS];
    yf_cdouble residuals[YF_WINDOW_CHANNELS * YF_WINDOW_BINS]; /* as yf_qr_solve leaves them */

    /* Room to work in. */
    yf_cdouble wide[YF_WINDOW_COLUMNS * YF_WINDOW_BINS];
    yf_cdouble square[3][YF_WINDOW_BINS * YF_WINDOW_BINS];
    yf_cdouble diagonal[YF_WINDOW_COLUMNS];
    int order[YF_WINDOW_COLUMNS];
} yf_window;

/* The bins in a window, and the first of them. */
static inline int yf_window_size(int64_t sample_count) {
    return sample_count < YF_WINDOW_BINS ? (int)sample_count : YF_WINDOW_BINS;
}

static inline int64_t yf_window_start(int64_t sample_count, int64_t centre) {
    return centre - yf_window_size(sample_count) / 2;
}

/* Finds the exponents that stand out of the noise, with their deviations. The record must be of
   order one. */
void yf_window_fit(yf_window *window, const yf_bins *bins, int64_t centre);

/* After that, writes one channel's coefficient of z^n for each exponent. */
void yf_window_amplitudes(const yf_window *window, const yf_bins *bins, int64_t channel,
                          yf_cdouble *amplitudes);

/* The first estimate of the exponents, from the nodes and values. */
void yf_window_estimate(yf_window *window);

/* exp(z) - 1, accurate for small z too. */
yf_cdouble yf_cexpm1(yf_cdouble z);

#endif
