/* The total-field/scattered-field layer: the cells outside a region of total field that share an
 * edge with it. */
#ifndef YF_SOURCE_TFSF_LAYER_H
#define YF_SOURCE_TFSF_LAYER_H

#include "model/stack.h"
#include "source/waveform.h"
#include "space/load.h"
#include "stepper/stepper.h"

typedef struct yf_tfsf_layer {
    bool *total; /* for each edge: it or a periodic image belongs to a cell of the region */
    yf_index cell_count;
    yf_index *cells;
} yf_tfsf_layer;

/* Makes the direction a unit vector, and the amplitude exactly normal to it. */
yeefem_status yf_orient_wave(double direction[3], double amplitude[3], double polarisation[3]);

yf_fingerprint yf_fingerprint_wave(const char *kind, int32_t cell_tag,
                                   const yeefem_waveform *waveform, const double direction[3],
                                   const double amplitude[3]);

/* Collective. Fails if there is no such cell. */
yeefem_status yf_tfsf_layer_mark(const yeefem_space *space, int32_t cell_tag, yf_arena *arena,
                                 yf_tfsf_layer *out);

/* A plane wave on a stack, or else in one medium. */
typedef struct yf_tfsf_wave {
    const double *direction, *polarisation; /* unit vectors */
    const yf_stack *stack;
    const yf_medium *medium;
    bool is_periodic; /* it has the phases of the Bloch walls */
} yf_tfsf_wave;

/* Fails unless the wave solves Maxwell's equations in the layer. */
yeefem_status yf_tfsf_layer_check(const yeefem_stepper *stepper, const yf_tfsf_layer *layer,
                                  const yf_tfsf_wave *wave);

/* A load of zeros on both ends of all edges of the layer's cells, in `arena`; and in `scratch` each
   such edge's place among them. */
yeefem_status yf_tfsf_list_ends(const yeefem_mesh *mesh, const yf_tfsf_layer *layer,
                                yf_arena *scratch, yf_arena *arena, yf_index **edge_places,
                                yf_load *out);

/* Fails if a flux's surface has an edge of a plane wave's load: B around it is neither the total
   nor the scattered field. */
yeefem_status yf_check_flux_clear(const yeefem_mesh *mesh, const yf_end_list *surface,
                                  const yf_load *wave);

/* The same for all the stepper's fluxes. */
yeefem_status yf_check_fluxes_clear(const yeefem_stepper *stepper, const yf_load *wave);

#endif
