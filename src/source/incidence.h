/* A plane wave that falls on a stack, frequency by frequency. Lengths are the model's. */
#ifndef YF_SOURCE_INCIDENCE_H
#define YF_SOURCE_INCIDENCE_H

#include "model/stack_wave.h"
#include "source/waveform.h"

typedef struct yf_incidence {
    yf_stack stack;
    int sense;
    double axes[3][3];    /* t, s and n, as in model/stack_wave.h */
    double amplitudes[2]; /* of the s and the p wave */
    /* The wavenumber along t is omega * slowness at a fixed angle, and `wavenumber` between Bloch
       walls. The other one is 0. */
    double slowness, wavenumber;
    bool is_complex;  /* then it has only positive frequencies, and its real part is the wave */
    double reference; /* the height at which the incident wave follows the waveform */
    /* The wave is zero up to the first frequency, and has its full strength from the second. */
    double dark, bright;
    yeefem_waveform waveform;
} yf_incidence;

/* Goes smoothly from 0 at `low` to 1 at `high`. */
double yf_smooth_step(double x, double low, double high);

/* The share of the waveform that the wave has at a frequency. */
static inline double yf_incidence_share(const yf_incidence *incidence, double frequency) {
    return yf_smooth_step(frequency, incidence->dark, incidence->bright);
}

/* For a frequency above `dark`. Returns the factor that gives the wave the phase 0 at the
   reference. */
yf_cdouble yf_incidence_solve(const yf_incidence *incidence, double frequency, yf_stack_wave *out);

/* `factor` times E of both waves together, along the axes. */
void yf_incidence_field(const yf_incidence *incidence, const yf_stack_wave *wave, yf_cdouble factor,
                        int layer, double height, yf_cdouble out[3]);

#endif
