/* A plane wave that enters from a table: the source behind layered and periodic plane waves. */
#ifndef YF_SOURCE_TABULATED_WAVE_H
#define YF_SOURCE_TABULATED_WAVE_H

#include "model/lattice.h"
#include "source/source.h"
#include "source/table_load.h"

/* It has no state: its current follows from the clock alone. */
typedef struct yf_tabulated_wave {
    yf_plugin plugin;
    yf_incidence incidence;
    yf_tfsf_layer layer;
    yf_lattice lattice; /* an area of 0 for a layered wave */
    /* The unit vector of the host's, and the layer's extent along t and along n. */
    double direction[3], along[2], heights[2];
    yf_layer_levels *levels;
    yf_wave_table table;
    double delay; /* of the incident wave at its reference, where t is 0 */

    yf_table_load *currents;
    yf_load load;
    yf_injection *injection;
    /* The currents at the last few samples, in a ring, and which samples those are. */
    double *ring;
    int64_t held[YF_TABLE_NODES];
} yf_tabulated_wave;

/* NULL for another plug-in. */
const yf_tabulated_wave *yf_as_tabulated_wave(const yf_plugin *plugin);

/* What the host gave. */
typedef struct yf_wave_request {
    int32_t cell_tag;
    int64_t length;
    const double *direction, *amplitude;
    const yeefem_waveform *waveform;
} yf_wave_request;

/* What tells one kind of wave from the other. Each may be NULL. */
typedef struct yf_wave_kind {
    const char *name; /* checkpoints hold its hash */
    /* Before the stack is read: may replace the direction that stands in for its normal. */
    yeefem_status (*find_normal)(const yeefem_stepper *stepper, yf_arena *scratch,
                                 yf_tabulated_wave *wave, double normal[3]);
    /* Once the wave is that of a fixed angle. */
    yeefem_status (*adapt)(const yeefem_stepper *stepper, yf_tabulated_wave *wave);
    /* Once it has its table. */
    yeefem_status (*check)(const yf_tabulated_wave *wave);
} yf_wave_kind;

yeefem_status yf_add_tabulated_wave(yeefem_stepper *stepper, const yf_wave_kind *kind,
                                    const yf_wave_request *request, double *delay);

#endif
