/* A plane wave onto a periodic cell, as those who measure its orders read it. */
#ifndef YF_SOURCE_PERIODIC_WAVE_H
#define YF_SOURCE_PERIODIC_WAVE_H

#include "source/tabulated_wave.h"

/* Fails unless the stepper has exactly one. */
yeefem_status yf_find_periodic_wave(const yeefem_stepper *stepper, const yf_tabulated_wave **out);

/* Of the real part's transform. */
typedef struct yf_incident_line {
    yf_cdouble amplitude; /* at the origin, along the polarisation */
    double direction[3], polarisation[3];
    double power; /* through the cell */
} yf_incident_line;

/* Collective. Fails if the wave is too weak at that frequency. */
yeefem_status yf_periodic_wave_line(const yeefem_stepper *stepper, const yf_tabulated_wave *wave,
                                    double frequency, yf_incident_line *out);

#endif
