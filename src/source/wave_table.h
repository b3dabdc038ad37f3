/* An incident field as samples in time, at some heights in each layer: its levels. Elsewhere along
   the layers the field is the same but for a delay or a phase. */
#ifndef YF_SOURCE_WAVE_TABLE_H
#define YF_SOURCE_WAVE_TABLE_H

#include "source/incidence.h"

/* Samples and levels are close enough for a polynomial through this many. */
enum { YF_TABLE_NODES = 6 };

/* A level holds the integral of E over time along the three axes, then the current density: that of
   displacement, conduction and the poles. */
enum { YF_TABLE_INTEGRAL = 0, YF_TABLE_CURRENT = 3, YF_TABLE_WIDTH = 6 };

typedef struct yf_layer_levels {
    double low, high; /* the heights that are wanted; none if low > high */
    int64_t first, count;
} yf_layer_levels;

typedef struct yf_wave_table {
    yf_layer_levels *layers;
    int64_t level_count;
    int part_count; /* 2 for a complex wave */
    double spacing; /* sample i is that of the waveform's start + i * spacing */
    int64_t first, sample_count;
    int64_t lag; /* the most by which a place is behind the first that the wave reaches */
    /* The samples at which the wave starts and has risen, and at which it starts to fall and is
     * gone. The first is at most 0. */
    int64_t fades[4];
    int64_t period; /* the last so many samples repeat for ever; 0 for a pulse */
    double *values; /* by sample, part and level */
    /* The peak of the waveform's spectrum, and that of the wave's, which lacks what is dark. */
    double waveform_peak, peak, peak_frequency;
} yf_wave_table;

/* `layers` has an entry with its heights for each layer of the stack, and is kept. The wave takes
   `sweep_time` along the layers, from the first place where it is wanted to the last. */
yeefem_status yf_wave_table_create(const yf_runtime *runtime, const yf_incidence *incidence,
                                   double time_step, double sweep_time, yf_layer_levels *layers,
                                   yf_arena *arena, yf_wave_table *out);

/* Cuts the wave's tails off. It must multiply the field at all places at one time: if it travelled
   with the wave, it would leave charge at the interfaces. */
double yf_wave_table_share(const yf_wave_table *table, int64_t sample);

/* The levels of a sample. Around one with a share, the table has all that its places need. */
const double *yf_wave_table_row(const yf_wave_table *table, int64_t sample, int part);

/* Adds `factor` times Lagrange's weights for a place x among nodes at 0, 1, 2 and so on. */
static inline void yf_add_node_weights(double x, double factor, double weights[YF_TABLE_NODES]) {
    static const double scales[] = {-1. / 120, 1. / 24, -1. / 12, 1. / 12, -1. / 24, 1. / 120};
    double below[YF_TABLE_NODES] = {factor}, above = 1;
    for (int k = 1; k < YF_TABLE_NODES; k++)
        below[k] = below[k - 1] * (x - (k - 1));
    for (int k = YF_TABLE_NODES - 1; k >= 0; k--) {
        weights[k] += scales[k] * below[k] * above;
        above *= x - k;
    }
}

#endif
