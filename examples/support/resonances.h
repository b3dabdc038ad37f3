/* The frequencies in a ringing signal, far more finely than its Fourier transform shows them. */
#ifndef EXAMPLE_RESONANCES_H
#define EXAMPLE_RESONANCES_H

#include <stdint.h>

/* A term amplitude * exp(-decay t) * cos(frequency t + phase), with t = 0 at the first sample. */
typedef struct resonance {
    double frequency; /* angular */
    double decay;
    double amplitude; /* the root mean square over the channels */
    double error;     /* an estimate, of the frequency */
} resonance;

/* Samples of a free oscillation, taken after the sources have ended. The record should span the
   time 2 pi over the mean spacing of the modes near the band, about ten times over. Several
   channels, such as probes, miss no mode and resolve more of them. */
typedef struct recording {
    int64_t count;
    int channels;
    double interval;
    const double *samples; /* all channels at one time, then at the next */
} recording;

/* Writes the resonances between the angular frequencies `low` and `high`, ascending, and returns
   their number, at most `capacity`. Left out are terms below 1e-4 of the band's strongest and
   those that move by over 1e-3 of their frequency when a tenth of the record is dropped. */
int find_resonances(recording signal, double low, double high, int capacity, resonance *out);

#endif
